//! Scenarios and users' files.

#[path = "../common/mod.rs"]
mod common;
#[path = "../common/pbf.rs"]
mod pbf;

mod archives;
mod cases;
mod codes;
mod commands;
mod counts;
mod england;
mod formats;
mod fuzz;
mod hours;
mod joins;
mod limits;
mod mangled;
mod maps_and_routes;
mod matrices;
mod places;
mod roads;
mod scenarios;
mod shapes;
mod side_tables;
mod tables;
mod totals;

use std::path::PathBuf;

use simcare::{Result, Scenario, ScenarioBuilder};

const PEOPLE: &str = "lat,lon,population\n50.60,6.30,700\n50.61,6.32,300\n";
const DOCTORS: &str = "id,lat,lon,opening_hours\nA,50.6,6.31,Mo-Fr 08:00-12:00\n";

/// A folder that goes away with the test.
struct Scratch(tempfile::TempDir);

impl Scratch {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }

    fn tables(&self, people: impl AsRef<[u8]>, doctors: impl AsRef<[u8]>) -> ScenarioBuilder {
        let (people, doctors) = (self.write("people", people), self.write("doctors", doctors));
        Scenario::builder().population(people).physicians(doctors)
    }

    fn scenario(&self, name: &str, ron: &str) -> Result<Scenario> {
        Scenario::load(self.write(name, ron).to_str().unwrap())
    }
}

fn load(people: impl AsRef<[u8]>, doctors: impl AsRef<[u8]>, sets: &[&str]) -> Result<Scenario> {
    let scratch = Scratch::new();
    sets.iter().fold(scratch.tables(people, doctors), |builder, set| builder.set(set)).build()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in: {text}");
    }
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(outcome: Result<T>, parts: &[&str]) {
    let error = outcome.unwrap_err();
    assert!(error.is_wrong_input());
    assert_has(&error.to_string(), parts);
}

fn warnings(scenario: &Scenario) -> String {
    scenario.warnings().iter().map(|warning| format!("{warning}\n")).collect()
}
