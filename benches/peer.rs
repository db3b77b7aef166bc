//! A full baseline run against 46 million empty plans in ixa, side by side on one thread.
//!
//! `cargo bench --features peer --bench peer -- REGION TOWN` then times studies of `england`. Each
//! of the two folders has a `population.csv` and a `practices.csv`.

mod common;

use std::cell::RefCell;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use ixa::Context;
use rand::RngExt;
use rand_distr::Exp1;
use serde_json::Value;
use simcare::plugin::{Key, Stream};
use simcare::{Scenario, Simulator};
use tempfile::TempDir;

const PLANS: u64 = 46_000_000;
const PENDING: u64 = 55_000;

thread_local! {
    // Outside the context and the closures, which is the cheapest way for ixa.
    static STATE: RefCell<(Stream, u64)> = RefCell::new((Key::new(1).stream(), 0));
}

/// An empty plan: it only adds its successor.
fn plan(context: &mut Context) {
    let (delay, done) = STATE.with_borrow_mut(|(stream, count)| {
        *count += 1;
        (stream.sample::<f64, _>(Exp1), *count >= PLANS + PENDING)
    });
    if done {
        context.abort();
    } else {
        context.add_plan(context.get_current_time() + delay, plan);
    }
}

fn empty_plans() {
    STATE.with_borrow_mut(|(_, count)| *count = 0);
    let mut context = Context::new();
    (0..PENDING).for_each(|_| plan(&mut context));
    context.execute();
    assert_eq!(STATE.with_borrow(|(_, count)| *count), PLANS + PENDING);
}

fn baseline() {
    let scenario = Scenario::load("eifel/baseline").unwrap();
    let experiment = Simulator::new().prepare(&scenario).unwrap();
    std::hint::black_box(experiment.run(1).start().unwrap().finish().unwrap());
}

/// Runs the program in `folder`, and returns the seconds and the JSON that it prints.
fn timed(folder: &Path, words: &str) -> (f64, Value) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_simcare"));
    let began = Instant::now();
    let output = command.current_dir(folder).args(words.split(' ')).arg("--json").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    (began.elapsed().as_secs_f64(), serde_json::from_slice(&output.stdout).unwrap())
}

/// A folder with `today.ron` for the tables in `tables`, and `gp.ron` with one more GP in the first practice.
fn scenarios(tables: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for file in ["population.csv", "practices.csv"] {
        fs::copy(Path::new(tables).join(file), folder.path().join(file)).unwrap();
    }
    let practices = fs::read_to_string(folder.path().join("practices.csv")).unwrap();
    let id = practices.lines().nth(1).and_then(|row| row.split(',').next()).unwrap();
    let today = r#"(extends: "england", population: (file: "population.csv"), physicians: (file: "practices.csv"))"#;
    let gp = format!(
        r#"(extends: "today.ron", changes: [(practice: "{id}", action: "add_staff", gp_fte: 1)])"#
    );
    fs::write(folder.path().join("today.ron"), today).unwrap();
    fs::write(folder.path().join("gp.ron"), gp).unwrap();
    folder
}

fn ratio(what: &str, seconds: f64, against: f64) {
    println!("{what:<52} {seconds:6.1} s against {against:6.1} s: {:5.2}", seconds / against);
}

/// One run of one year without a warm-up.
fn region(tables: &str, plan: f64) {
    let folder = scenarios(tables);
    let year = |words: &str| timed(folder.path(), &format!("{words} --runs 1 --warmup-years 0"));
    let (alone, result) = year("run today.ron --threads 1");
    let plans = alone / result["patients"].as_f64().unwrap() / plan;
    println!("a patient-year, in empty plans {plans:.1}");
    let (today, _) = year("run today.ron --threads 2");
    year("run today.ron --threads 2 --store store");
    ratio("one thread against two", alone, today);
    ratio("one more GP against today alone", year("compare today.ron gp.ron --threads 2").0, today);
    ratio(
        "the same with today in the store",
        year("compare today.ron gp.ron --threads 2 --store store").0,
        today,
    );
    ratio(
        "with a result folder against without",
        year("run today.ron --threads 2 --out out").0,
        today,
    );
}

fn town(tables: &str) {
    let folder = scenarios(tables);
    let [locate, run] = ["locate today.ron --add-clinician", "run today.ron"]
        .map(|words| timed(folder.path(), &format!("{words} --runs 2 --threads 2")).0);
    ratio("where one more GP helps most, against today", locate, run);
}

fn main() {
    let [peer, ours] = common::medians(3, [&mut empty_plans, &mut baseline]);
    println!("ixa, {PLANS} empty plans   {peer:6.2} s");
    println!("eifel/baseline, one run     {ours:6.2} s");
    println!("ratio                       {:6.2}", ours / peer);
    let folders: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    folders.first().inspect(|tables| region(tables, peer / PLANS as f64));
    folders.get(1).inspect(|tables| town(tables));
}
