//! A full baseline run against 46 million empty plans in ixa, side by side on one thread.
//!
//! `cargo bench --features peer --bench peer -- FOLDER...` then does a year of `england/v1`, split,
//! with the `population.csv` and `practices.csv` of each folder, and the first again on two threads.

mod common;

use std::cell::RefCell;
use std::process::Command;

use ixa::Context;
use rand::RngExt;
use rand_distr::Exp1;
use simcare::plugin::{Key, Stream};
use simcare::{Scenario, Simulator};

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

/// Runs one year without a warm-up through the binary, and returns the patients.
fn split_year(folder: &str, threads: u32) -> f64 {
    let words = "run england/v1 --runs 1 --warmup-years 0 --set split.patients=30000 --json";
    let mut command = Command::new(env!("CARGO_BIN_EXE_simcare"));
    command.args(words.split(' ')).args(["--threads", &threads.to_string()]);
    command.args(["--population", &format!("{folder}/population.csv")]);
    let output =
        command.args(["--physicians", &format!("{folder}/practices.csv")]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let result: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
    result["patients"].as_f64().unwrap()
}

fn main() {
    let [peer, ours] = common::medians(3, [&mut empty_plans, &mut baseline]);
    println!("ixa, {PLANS} empty plans   {peer:6.2} s");
    println!("eifel/baseline, one run     {ours:6.2} s");
    println!("ratio                       {:6.2}", ours / peer);
    let folders: Vec<_> = std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    for (position, folder) in folders.iter().enumerate() {
        let mut patients = 0.0;
        let [one] = common::medians(1, [&mut || patients = split_year(folder, 1)]);
        let plans = one / patients / (peer / PLANS as f64);
        println!("{folder}: {one:.1} s, or {plans:.1} plans a patient-year");
        if position == 0 {
            let [two] = common::medians(1, [&mut || _ = split_year(folder, 2)]);
            println!("on two threads: {:.2} times as fast", one / two);
        }
    }
}
