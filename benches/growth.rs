//! Time and memory against the size of the region and the number of threads, through the binary.
//!
//! `cargo bench --bench growth -- PART...` does some of `sizes`, `threads` and `huge`.
//! The last is left out by default, since it needs 14 GB.

mod common;

use std::path::Path;
use std::process::{Child, Command, Stdio};

use serde_json::Value;
use simcare::Scenario;

fn start(folder: &Path, args: &str) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_simcare"));
    command.current_dir(folder).args(args.split(' ')).stdout(Stdio::piped()).stderr(Stdio::null());
    command.spawn().unwrap()
}

fn finish(child: Child) -> Vec<u8> {
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success());
    output.stdout
}

/// Profiles the baseline and `others` in turns on one thread, and prints the median run of each.
fn sizes(folder: &Path, rounds: usize, others: &[String]) {
    let scenarios: Vec<&str> =
        ["eifel/baseline"].into_iter().chain(others.iter().map(String::as_str)).collect();
    let mut profiles = vec![Vec::<Value>::new(); scenarios.len()];
    for _ in 0..rounds {
        for (args, profiles) in scenarios.iter().zip(&mut profiles) {
            let json = finish(start(folder, &format!("profile {args} --threads 1 --json")));
            profiles.push(serde_json::from_slice(&json).unwrap());
        }
    }
    let number = |profile: &Value, key: &str| profile[key].as_f64().unwrap_or(f64::NAN);
    let time = |profile: &Value| number(profile, "nanoseconds_per_patient_year");
    profiles.iter_mut().for_each(|all| all.sort_by(|a, b| time(a).total_cmp(&time(b))));
    let baseline = &profiles[0][rounds / 2];
    println!("  patients years  seconds  ns/p-year  ratio  peak, MB estimate, MB");
    for profile in profiles.iter().map(|all| &all[rounds / 2]) {
        println!(
            "{:>10} {:>5} {:>8.1} {:>10.0} {:>6.2} {:>9.0} {:>12.0}",
            number(profile, "patients"),
            number(profile, "years"),
            number(profile, "seconds"),
            time(profile),
            time(profile) / time(baseline),
            number(profile, "peak_memory_bytes") / 1e6,
            number(profile, "estimated_memory_bytes") / 1e6,
        );
    }
}

fn region(folder: &Path, patients: u32) -> String {
    let name = patients.to_string();
    if !folder.join(&name).exists() {
        Scenario::synthesize(patients, 1, &folder.join(&name)).unwrap();
    }
    format!("{name}/scenario.ron")
}

fn threads(folder: &Path) {
    let short = "run eifel/baseline --warmup-years 3";
    // Each takes about a second, so that few rounds would mostly measure the machine's noise.
    let [threads, processes] = common::medians(
        31,
        [&mut || _ = finish(start(folder, &format!("{short} --runs 4 --threads 2"))), &mut || {
            _ = [1, 2]
                .map(|seed| start(folder, &format!("{short} --runs 2 --threads 1 --seed {seed}")))
                .map(finish);
        }],
    );
    println!("four runs on two threads: {:.2} times two processes", threads / processes);

    let large = format!("run {} --runs 1 --warmup-years 0", region(folder, 1_000_000));
    for years in [0.25, 1.0] {
        let on = |threads| {
            _ = finish(start(
                folder,
                &format!("{large} --horizon-years {years} --threads {threads}"),
            ))
        };
        let [one, two] = common::medians(5, [&mut || on(1), &mut || on(2)]);
        println!("{years} years of a million patients on two threads: {:.2} times one", two / one);
    }
}

fn main() {
    let mut parts: Vec<_> =
        std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    if parts.is_empty() {
        parts = ["sizes", "threads"].map(String::from).into();
    }
    let wanted = |part: &str| parts.iter().any(|other| other == part);
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();

    if wanted("sizes") {
        let two_years = |patients| format!("{} --warmup-years 1", region(folder, patients));
        sizes(folder, 7, &[300_000, 1_000_000].map(two_years));
    }
    if wanted("huge") {
        let cap = "--set consideration.nearest=20 --set consideration.distant_mean=1";
        sizes(folder, 1, &[format!("{} --warmup-years 0 {cap}", region(folder, 10_000_000))]);
    }
    if wanted("threads") {
        threads(folder);
    }
}
