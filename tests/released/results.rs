//! Short runs of every built-in scenario, and of the made-up ones in `second/`, give the stored
//! figures to the last digit.
//!
//! `results.json` is the base, and each `results/revision-N.json` holds what revision N of the
//! model added or changed. After a correction of the model, raise `MODEL_REVISION`. Then, or to
//! add a scenario, run `SIMCARE_STORE_RESULTS=1 cargo test --test released results`, and say why
//! in the commit. Storing never replaces a figure within a revision.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use simcare::{Scenario, Simulator};

use crate::common::succeed;
use crate::folders::{copy_of, read_json};

const MADE_UP: [&str; 12] = [
    "paper",
    "teams",
    "lists",
    "access",
    "town",
    "registered",
    "extra-staff",
    "without",
    "registered-without",
    "timeline",
    "split",
    "projection",
];
const TABLES: [&str; 7] =
    ["years", "physicians", "practices", "registrations", "transfers", "areas", "area_years"];

/// The indicators of a scenario by name, and the hashes of its tables' columns as `table.column`.
type Figures = BTreeMap<String, Value>;
type Results = BTreeMap<String, Figures>;

fn built_in(name: &str) -> Figures {
    // Long enough for a scenario's timeline to take effect.
    let horizon = if name == "eifel/retirement-wave" { 4.25 } else { 0.5 };
    let scenario = Scenario::builder()
        .source(name)
        .set("warmup_years=0.25")
        .set(&format!("horizon_years={horizon}"))
        .build()
        .unwrap();
    let experiment = Simulator::new().prepare(&scenario).unwrap();
    let indicators = experiment.run(1).start().unwrap().finish().unwrap().indicators;
    serde_json::from_value(json!(indicators)).unwrap()
}

fn made_up(scratch: &Path, name: &str) -> Figures {
    let (file, out) = (format!("{name}.ron"), format!("results/{name}"));
    let printed = succeed(scratch, &["run", &file, "--out", &out, "--json"]);
    let printed: Value = serde_json::from_str(&printed).unwrap();
    let indicators = printed["indicators"].as_object().unwrap().iter();
    let mut figures: Figures =
        indicators.map(|(name, estimate)| (name.clone(), estimate["mean"].clone())).collect();
    for table in TABLES {
        let path = scratch.join(&out).join(format!("{table}.csv"));
        // Not every scenario has every table. A lost one shows in its missing figures.
        let Ok(mut reader) = csv::Reader::from_path(path) else { continue };
        let rows: Vec<_> = reader.records().map(Result::unwrap).collect();
        for (at, column) in reader.headers().unwrap().iter().enumerate() {
            let cells: Vec<&str> = rows.iter().map(|row| &row[at]).collect();
            let hash = format!("{:x}", Sha256::digest(cells.join("\n")));
            figures.insert(format!("{table}.{column}"), hash[..12].into());
        }
    }
    figures
}

/// The revision that today's program writes into a manifest.
fn model_revision() -> u64 {
    let scratch = copy_of("second");
    succeed(scratch.path(), &["run", "paper.ron", "--runs", "1", "--out", "today"]);
    read_json(&scratch.path().join("today/manifest.json"))["model_revision"].as_u64().unwrap()
}

/// Up to revision 2, unmet need was what is now called seen late.
fn name_today(name: String, revision: u64) -> String {
    match revision {
        ..=2 => {
            name.replace("unmet_need_pct", "seen_late_pct").replace("n_unmet_needs", "n_seen_late")
        }
        _ => name,
    }
}

/// A folder with `results.json` and the files of the revisions.
struct Stored(PathBuf);

impl Stored {
    fn file(&self, revision: u64) -> PathBuf {
        self.0.join(format!("results/revision-{revision}.json"))
    }

    fn read(path: &Path) -> Results {
        serde_json::from_value(read_json(path)).unwrap()
    }

    fn as_of(&self, revision: u64) -> Results {
        let later = (0..=revision).map(|it| (it, self.file(it))).filter(|(_, file)| file.exists());
        let mut results = Results::new();
        for (of, file) in [(0, self.0.join("results.json"))].into_iter().chain(later) {
            for (scenario, figures) in Self::read(&file) {
                let figures = figures.into_iter().map(|(name, it)| (name_today(name, of), it));
                results.entry(scenario).or_default().extend(figures);
            }
        }
        results
    }

    /// A line for each stored figure that `found` lacks or has with another value.
    fn changes(&self, revision: u64, found: &Results) -> Vec<String> {
        let mut changes = Vec::new();
        for (scenario, figures) in self.as_of(revision) {
            for (name, stored) in figures {
                match found.get(&scenario).and_then(|figures| figures.get(&name)) {
                    Some(today) if *today == stored => {}
                    Some(today) => changes.push(format!("{scenario}: {name} {stored} -> {today}")),
                    None => changes.push(format!("{scenario}: {name} is gone")),
                }
            }
        }
        changes
    }

    /// Adds what is new in `found` to the file of `revision`.
    fn store(&self, revision: u64, found: &Results) -> Result<(), &'static str> {
        let file = self.file(revision);
        if file.exists() && !self.changes(revision, found).is_empty() {
            return Err("results have changed, so raise MODEL_REVISION before you store them");
        }
        let stored = self.as_of(revision);
        let mut own = if file.exists() { Self::read(&file) } else { Results::new() };
        for (scenario, figures) in found {
            for (name, value) in figures {
                if stored.get(scenario).and_then(|figures| figures.get(name)) != Some(value) {
                    own.entry(scenario.clone()).or_default().insert(name.clone(), value.clone());
                }
            }
        }
        fs::create_dir_all(file.parent().unwrap()).unwrap();
        fs::write(file, serde_json::to_string_pretty(&own).unwrap() + "\n").unwrap();
        Ok(())
    }
}

#[test]
fn every_scenario_gives_the_stored_results_of_the_model_s_revision() {
    let scratch = copy_of("second");
    let mut found: Results = Scenario::built_in().map(|it| (it.into(), built_in(it))).collect();
    found.extend(MADE_UP.map(|name| (format!("second/{name}"), made_up(scratch.path(), name))));
    let stored = Stored(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released"));
    let revision = model_revision();
    if std::env::var_os("SIMCARE_STORE_RESULTS").is_some() {
        stored.store(revision, &found).unwrap();
    }
    let changes = stored.changes(revision, &found).join("\n");
    assert!(changes.is_empty(), "these differ from revision {revision} of the model:\n{changes}");
    // Without its file, a raised revision would let one later change of results be stored.
    assert!(stored.file(revision).exists(), "revision {revision} has no stored results");
    assert!(stored.as_of(revision).keys().eq(found.keys()), "a scenario has no stored results");
}

#[test]
fn a_changed_figure_can_be_stored_only_under_a_new_revision() {
    let scratch = tempfile::tempdir().unwrap();
    fs::write(scratch.path().join("results.json"), r#"{"town": {"wait": 1}}"#).unwrap();
    let stored = Stored(scratch.path().into());
    let town = |figures: Value| {
        Results::from([("town".into(), Figures::from_iter(figures.as_object().unwrap().clone()))])
    };
    let (added, changed) = (town(json!({"wait": 1, "km": 5})), town(json!({"wait": 2, "km": 5})));

    stored.store(2, &added).unwrap();
    assert_eq!(stored.changes(2, &changed), ["town: wait 1 -> 2"]);
    assert_eq!(stored.changes(2, &town(json!({"wait": 1}))), ["town: km is gone"]);
    assert!(stored.store(2, &changed).is_err());

    stored.store(3, &changed).unwrap();
    assert_eq!(Stored::read(&stored.file(3)), town(json!({"wait": 2})));
    assert_eq!([stored.as_of(2), stored.as_of(3)], [added, changed]);
}
