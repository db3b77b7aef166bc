//! How soon the workbench has its first figures for a change, against one whole run of today.
//!
//! `cargo bench --bench workbench -- SCENARIO`, or without a scenario on the made-up town.

#[path = "../tests/common/workbench.rs"]
mod workbench;

use std::time::Instant;

use serde_json::{Value, json};
use workbench::Workbench;

const TOWN: &str = "assets/workbench/town/scenario.ron";
/// Each takes another practice, since the store would answer a repeated change at once.
const ROUNDS: usize = 5;

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The seconds from saving an option until the page has its first figures. It is then deleted.
fn first_figures(bench: &Workbench, change: Value) -> f64 {
    let (answers, mut saved) = (bench.get("/api/state")["work"]["answers"].take(), Value::Null);
    let time = seconds(|| {
        saved = bench.post("/api/options", json!({"content": {"name": "It", "changes": [change]}}));
        bench.wait_for(|work| work["answers"] != answers);
        assert_eq!(bench.get("/api/answer")["of"][0]["id"], saved["id"]);
    });
    let revision = &saved["options"][0]["revision"];
    bench.post("/api/options", json!({"id": saved["id"], "revision": revision, "content": null}));
    bench.settle();
    time
}

fn main() {
    let given = std::env::args().skip(1).find(|word| !word.starts_with('-'));
    let scenario = std::fs::canonicalize(given.as_deref().unwrap_or(TOWN)).unwrap();
    let (folder, scenario) = (tempfile::tempdir().unwrap(), scenario.to_str().unwrap());
    let bench = Workbench::start(folder.path(), &[scenario, "--out", "bench"]);
    bench.settle();
    let sites = bench.get("/api/region")["sites"].take();
    let sites = sites.as_array().unwrap();
    let whole_run = |more: &[&str]| {
        let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_simcare"));
        command.current_dir(folder.path()).args(["run", scenario, "--runs", "1"]).args(more);
        seconds(|| assert!(command.output().unwrap().status.success()))
    };
    let round = |round: usize| {
        let id = &sites[round * sites.len() / ROUNDS]["id"];
        [
            whole_run(&[]),
            whole_run(&["--out", &format!("out-{round}")]),
            first_figures(&bench, json!({"action": "add_staff", "practice": id, "gp_fte": 1})),
            first_figures(&bench, json!({"action": "close", "practice": id})),
        ]
    };
    let rounds: Vec<_> = (0..ROUNDS.min(sites.len())).map(round).collect();
    let median = |of: &dyn Fn(&[f64; 4]) -> f64| {
        let mut values: Vec<_> = rounds.iter().map(of).collect();
        values.sort_by(f64::total_cmp);
        values[values.len() / 2]
    };
    for (at, name) in
        ["one whole run", "with places", "one more GP", "a closure"].into_iter().enumerate()
    {
        let (time, ratio) = (median(&|it| it[at]), median(&|it| it[at] / it[0]));
        println!("{name:<14}{time:6.2} s{ratio:6.2} of a run");
    }
}
