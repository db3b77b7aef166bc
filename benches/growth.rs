//! Time and memory against the size of the region and the number of threads, through the binary.
//!
//! `cargo bench --bench growth -- PART...` does some of `sizes`, `threads`, `join` and `huge`.
//! The last two are left out by default, since they need 1.5 GB of disk and 14 GB of memory.

mod common;

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Instant;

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

const PRACTICES: u32 = 6_500;

/// England's practices, their postcodes, and a directory of so many `postcodes` that is as wide as
/// that of the ONS: three spellings of the postcode, 44 codes of areas, and the coordinates.
fn write_directory(folder: &Path, postcodes: u32) -> std::io::Result<()> {
    let postcode = |at: u32, gap: &str| {
        let letter = |at: u32| char::from(b'A' + (at % 26) as u8);
        let [first, second] = [at / 26 / 6760, at / 6760].map(letter);
        format!("{first}{second}1{gap}{}{}{}", at / 676 % 10, letter(at / 26), letter(at))
    };
    let create = |name| File::create(folder.join(name)).map(BufWriter::new);
    let mut file = create("postcodes.csv")?;
    let areas: String = (0..44).map(|area| format!("area{area},")).collect();
    writeln!(file, "pcd,pcd2,pcds,{areas}lat,long")?;
    for at in 0..postcodes {
        ["", "  ", " "].iter().try_for_each(|gap| write!(file, "\"{}\",", postcode(at, gap)))?;
        (0..44).try_for_each(|area| {
            write!(file, "\"E{area:02}{:05}\",", at / 30 / (1 + area * area))
        })?;
        let [north, east] = [at / 2000, at % 2000].map(|step| f64::from(step) / 4000.0);
        writeln!(file, "{:.6},{:.6}", 52.0 + north, east - 2.0)?;
    }
    let (mut staff, mut addresses) = (create("staff.csv")?, create("addresses.csv")?);
    writeln!(staff, "PRAC_CODE,TOTAL_GP_HC")?;
    writeln!(addresses, "PRACTICE_CODE,PRACTICE_POSTCODE")?;
    for at in 0..PRACTICES {
        writeln!(staff, "P{at:05},1")?;
        writeln!(addresses, "P{at:05},{}", postcode(at * (postcodes / PRACTICES), " "))?;
    }
    [file, staff, addresses].iter_mut().try_for_each(Write::flush)
}

/// Joins the tables of the working folder, and prints the seconds and the peak of memory.
fn join_here() {
    let start = Instant::now();
    let scenario = Scenario::builder().text(
        r#"(
        population: (list: [(lat: 52.0, lon: -2.0)]),
        physicians: (file: "staff.csv", via: "addresses.csv", places: "postcodes.csv", default_hours: "Mo 8-12"),
    )"#,
    );
    assert_eq!(scenario.build().unwrap().physicians().len(), PRACTICES as usize);
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("unknown");
    println!("{} {}", start.elapsed().as_secs_f64(), peak.trim());
}

/// Each size has a process of its own, and so a peak of its own.
fn join(folder: &Path) {
    println!(" postcodes  seconds  ratio per row  peak");
    let mut first = None;
    for postcodes in [270_000, 900_000, 2_700_000] {
        write_directory(folder, postcodes).unwrap();
        let mut child = Command::new(std::env::current_exe().unwrap());
        let child = child.arg("join-here").current_dir(folder).stdout(Stdio::piped());
        let output = String::from_utf8(finish(child.spawn().unwrap())).unwrap();
        let (seconds, peak) = output.trim().split_once(' ').unwrap();
        let seconds: f64 = seconds.parse().unwrap();
        let per_row = seconds / f64::from(postcodes);
        let ratio = per_row / *first.get_or_insert(per_row);
        println!("{postcodes:>10} {seconds:>8.1} {ratio:>14.2}  {peak}");
    }
}

fn main() {
    let mut parts: Vec<_> =
        std::env::args().skip(1).filter(|word| !word.starts_with("--")).collect();
    if parts.is_empty() {
        parts = ["sizes", "threads"].map(String::from).into();
    }
    let wanted = |part: &str| parts.iter().any(|other| other == part);
    if wanted("join-here") {
        return join_here();
    }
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
    if wanted("join") {
        join(folder);
    }
    if wanted("threads") {
        threads(folder);
    }
}
