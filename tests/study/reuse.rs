//! Exact parts, and the store that keeps them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use simcare::plugin::*;
use simcare::study::Study;
use simcare::{Execution, ResultSet, Simulator};

use crate::changed::{mixed, scenario, town};
use crate::village::Village;

const GP: &str = r#"(practice: "B", action: "add_staff", gp_fte: 1)"#;

fn entries(store: &Path) -> BTreeSet<PathBuf> {
    store.join("entries-1").read_dir().unwrap().map(|it| it.unwrap().path()).collect()
}

fn tables(results: &ResultSet) -> Vec<(String, String)> {
    results.tables().map(|it| (it.name().into(), serde_json::to_string(it).unwrap())).collect()
}

/// The parts of run 1 must add up to what one world gives, but for the order of the sums.
fn assert_parts_are_exact(text: &str) {
    let (scenario, simulator) = (scenario(text), Simulator::new());
    let whole = simulator.prepare(&scenario).unwrap().run(1).start().unwrap().finish().unwrap();
    let outcome =
        Study::run(scenario.with_overrides(&["runs=1"]).unwrap()).execute(&simulator).unwrap();
    for (name, value) in &whole.indicators {
        let (one, other) = (
            value.unwrap_or(-1.0),
            outcome.scenarios()[0].estimate(name).and_then(|it| it.mean).unwrap_or(-1.0),
        );
        assert!((one - other).abs() <= 1e-9 * one.abs(), "{name} is {one} and {other} in {text}");
    }
}

proptest! {
    #![proptest_config(Config { cases: 30, rng_seed: RngSeed::Fixed(26), failure_persistence: None, max_shrink_iters: 30, ..Config::default() })]

    #[test]
    fn the_parts_of_a_run_give_what_one_world_does((settled, dated) in mixed(), seed: u32) {
        assert_parts_are_exact(&town(&settled, &dated, &format!("seed: {seed},")));
    }

    #[test]
    fn reuse_changes_no_byte(first in mixed(), second in mixed()) {
        let (store, simulator) = (tempfile::tempdir().unwrap(), Simulator::new());
        let [first, second] = [first, second].map(|(settled, dated)| Study::run(scenario(&town(&settled, &dated, ""))));
        let of = |study: &Study| tables(&Execution::new(&simulator).study(study).unwrap());
        of(&first.store(store.path()));
        of(&Study::run(scenario(&town("", "", ""))).store(store.path()));
        prop_assert!(of(&second) == of(&second.clone().store(store.path())));
    }
}

#[test]
fn parts_are_exact_with_every_behaviour_that_does_not_couple_practices() {
    for behaviour in ["holidays", "breaks", "longer_hours", "treatment_effect", "recall"] {
        let text =
            town(GP, "", "").replace("behaviours: (", &format!("behaviours: ({behaviour}: (), "));
        assert_parts_are_exact(&text);
    }
}

/// A plugin that counts the worlds that have begun, and how to declare it.
fn counting(worlds: &Arc<AtomicUsize>) -> impl Plugin + Clone + use<> {
    let worlds = Arc::clone(worlds);
    move |app: &mut App| {
        let worlds = Arc::clone(&worlds);
        app.add_systems(Daily, move |mut has_begun: Local<bool>| {
            worlds.fetch_add(usize::from(!std::mem::replace(&mut *has_begun, true)), Relaxed);
        });
    }
}

#[test]
fn only_what_has_changed_is_simulated_again() {
    let (store, worlds) = (tempfile::tempdir().unwrap(), Arc::default());
    let simulated = |simulator: &Simulator, text: &str| {
        let study = Study::run(scenario(text).with_overrides(&["runs=1"]).unwrap());
        study.store(store.path()).execute(simulator).unwrap();
        AtomicUsize::swap(&worlds, 0, Relaxed)
    };
    let local = |revision| Simulator::new().with_local_plugin("count", revision, counting(&worlds));
    let today = town("", "", "");
    assert_eq!([simulated(&local(1), &today), simulated(&local(1), &today)], [5, 0]);
    assert_eq!(simulated(&local(1), &town(GP, "", "")), 1);
    assert_eq!(
        simulated(&local(1), &town(r#"(practice: "A", action: "merge", successor: "B")"#, "", "")),
        1
    );
    // Any other input, setting of a plugin or revision misses the store.
    assert_eq!(simulated(&local(2), &today), 5);
    for (from, to) in [
        ("runs: 2,", "runs: 2, seed: 9,"),
        ("runs: 2,", "runs: 2, pace: (extras: 0.11),"),
        ("runs: 2,", "runs: 2, travel: (speed_kmh: 26),"),
        ("runs: 2,", "runs: 2, costs: (site: 1),"),
        ("behaviours: (", "behaviours: (no_shows: (probability: 0.02), "),
        ("horizon_years: 0.15", "horizon_years: 0.16"),
        ("count: 300", "count: 301"),
        ("lon: -1.31", "lon: -1.311"),
    ] {
        assert_eq!(simulated(&local(1), &today.replace(from, to)), 5, "{to}");
    }
    // A plugin that may couple practices gets whole runs again, and an undeclared one nothing.
    let declared = Simulator::new().with_declared_plugin("count", 1, counting(&worlds));
    assert_eq!([&today, &today, &town(GP, "", "")].map(|it| simulated(&declared, it)), [1, 0, 1]);
    let unknown = Simulator::new().with_plugin(counting(&worlds));
    assert_eq!([&today, &today].map(|it| simulated(&unknown, it)), [1, 1]);
}

fn with_today() -> Village {
    let folder = Village::new();
    folder.write("today.ron", &town("", "", ""));
    folder.write("gp.ron", &town(GP, "", ""));
    folder
}

#[test]
fn a_profile_runs_in_one_world_and_estimates_the_memory_of_that() {
    let parts = Simulator::new().prepare(&scenario(&town("", "", ""))).unwrap();
    let of_one_part = parts.shared_memory().0 + parts.memory_per_run().0;
    let profile = with_today().json("profile today.ron");
    assert!(profile["estimated_memory_bytes"].as_u64().unwrap() > of_one_part);
}

#[test]
fn weeks_and_records_are_whole_with_a_store_that_lacks_them() {
    let folder = with_today();
    folder.succeed("run today.ron --store store");
    for more in ["--every week", "--records"] {
        folder.succeed(&format!("compare today.ron gp.ron {more} --out fresh --force"));
        folder.succeed(&format!(
            "compare today.ron gp.ron {more} --out reused --force --store store"
        ));
        folder.assert_same("fresh", "reused");
    }
    let count = |root: &str| walk(&folder.path(root).join("records"));
    assert!(count("fresh") > 0 && count("fresh") == count("reused"));
}

/// The bytes of all files below a folder.
fn walk(path: &Path) -> u64 {
    match path.read_dir() {
        Ok(entries) => entries.map(|it| walk(&it.unwrap().path())).sum(),
        Err(_) => path.metadata().unwrap().len(),
    }
}

#[test]
fn a_damaged_entry_is_simulated_again() {
    let folder = with_today();
    folder.succeed("run today.ron --store store --out first");
    let all = Vec::from_iter(entries(&folder.path("store")));
    for (at, path) in all.iter().enumerate() {
        let text = std::fs::read_to_string(path).unwrap();
        let damaged = match at % 3 {
            0 => text[..text.len() / 2].to_owned(),
            1 => text[..64].to_owned() + &text[64..].replace('1', "2"),
            _ => std::fs::read_to_string(&all[all.len() - 1 - at % 2]).unwrap(),
        };
        std::fs::write(path, damaged).unwrap();
    }
    folder.succeed("run today.ron --store store --out second");
    folder.assert_same("first", "second");
}

#[test]
fn two_processes_share_a_store_that_stays_within_its_size() {
    let folder = with_today();
    folder.succeed("compare today.ron gp.ron --runs 6 --out alone --store large");
    std::thread::scope(|scope| {
        for out in ["one", "other"] {
            let line = format!(
                "compare today.ron gp.ron --runs 6 --out {out} --store small --store-size 100KB"
            );
            let folder = &folder;
            scope.spawn(move || folder.succeed(&line));
        }
    });
    folder.assert_same("alone", "one");
    folder.assert_same("alone", "other");
    let [small, large] = ["small", "large"].map(|it| walk(&folder.path(it)));
    assert!((1..=100_000).contains(&small) && large > 200_000, "{small} {large}");
}
