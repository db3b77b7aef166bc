//! What holds for every kind of study alike.

use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};
use simcare::{Execution, Simulator};

use crate::common;
use crate::submit;
use crate::village::{Village, assert_says, words};

const DETOUR: &str = "travel.detour_factor";

/// Each kind as a command, and as the question of a request such as Python sends.
fn kinds(village: &Village) -> [(String, Value); 6] {
    village.write("t.csv", "indicator,value,tolerance\naccess_distance_km,3,0.2\n");
    let vary = format!("{DETOUR}=1..2");
    let targets = village.path("t.csv");
    [
        ("run village.ron".into(), json!("run")),
        ("compare village.ron alone.ron".into(), json!("compare")),
        (
            format!("sweep village.ron --vary {DETOUR}=1,2"),
            json!({"sweep": {"grid": [format!("{DETOUR}=1,2")]}}),
        ),
        ("warmup village.ron --years 10".into(), json!({"warmup_over": 10})),
        (
            format!("calibrate village.ron --targets t.csv --vary {vary} --budget 6"),
            json!({"calibrate": {"targets": targets, "vary": [vary], "budget": 6}}),
        ),
        (
            "locate village.ron --close --finalists 1".into(),
            json!({"locate": {"question": {"kind": "close"}, "finalists": 1}}),
        ),
    ]
}

/// The tables of a folder, and of the study inside it if it is a search.
fn tables(village: &Village, folder: &str) -> Vec<(String, Vec<u8>)> {
    let folders = ["", "/check", "/finalists"].map(|inner| format!("{folder}{inner}"));
    let files =
        folders.iter().filter(|it| village.path(it).exists()).flat_map(|it| village.files(it));
    let tables: Vec<_> = files.filter(|(name, _)| name.ends_with(".csv")).collect();
    assert!(tables.iter().any(|(name, _)| name == "summary.csv"), "{folder}");
    tables
}

/// Starts a command, and ends it with `signal` once it has stored two runs. Returns what it said.
pub(crate) fn stop(village: &Village, line: &str, folder: &str, signal: &str) -> String {
    let mut command = common::command(village.root());
    command.args(words(line)).args(["--threads", "1", "--out", folder]);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    while village.stored_count(folder) < 2 {
        assert!(child.try_wait().unwrap().is_none(), "{line} ended before it could be stopped");
        std::thread::sleep(Duration::from_millis(1));
    }
    let kill = format!("kill -{signal} {}", child.id());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert_eq!(output.status.code(), None, "{line} ended before it could be stopped");
    String::from_utf8(output.stderr).unwrap()
}

#[test]
fn each_kind_gives_the_same_tables_from_the_command_a_request_slurm_and_after_a_kill() {
    for position in 0..6 {
        let village = submit::cluster();
        village.write("village.ron", &village.read("village.ron").replace("0.25", "2"));
        let (line, question) = kinds(&village)[position].clone();
        let line = &format!("{line} --runs 16");
        village.succeed(&format!("{line} --out command"));
        let expected = tables(&village, "command");

        let files = words(line).into_iter().filter(|word| word.ends_with(".ron"));
        let scenarios: Value =
            files.map(|it| json!({"source": village.path(it), "overrides": ["runs=16"]})).collect();
        let request =
            json!({"question": question, "scenarios": scenarios, "out": village.path("request")});
        Execution::new(&Simulator::new())
            .perform(&serde_json::from_value(request).unwrap())
            .unwrap();
        assert!(tables(&village, "request") == expected, "{line}: as a request");

        let submit = || {
            let mut command = submit::command(&village);
            command.args(words(line)).args(["--out", "slurm", "--tasks", "2", "--json"]);
            serde_json::from_slice::<Value>(&command.output().unwrap().stdout).unwrap()
        };
        let sent = submit();
        for task in 0..sent["tasks"].as_u64().unwrap() {
            assert!(submit::start(&village, 1, task as u32).status.success(), "{line}");
        }
        let has_merge = sent["jobs"].as_array().unwrap().len() == 2;
        assert!(!has_merge || submit::start(&village, 2, 0).status.success(), "{line}");
        assert!(tables(&village, "slurm") == expected, "{line}: on Slurm");
        assert_eq!(submit()["state"], "complete", "{line}");

        stop(&village, line, "killed", "KILL");
        assert_says(&village.refuse("report killed"), &["not finished"]);
        assert_says(&village.remarks(&format!("{line} --out killed")), &["finished runs"]);
        assert!(tables(&village, "killed") == expected, "{line}: after a kill");
    }
}

#[test]
fn a_signal_ends_a_study_with_advice_on_how_to_go_on() {
    let said = stop(&Village::new(), "run village.ron --runs 100000", "out", "TERM");
    assert_says(&said, &["kept in out", "Repeat the command"]);
}

#[test]
fn any_kind_makes_way_for_any_other_only_by_force_and_leaves_no_file_behind() {
    let village = Village::new();
    let lines = kinds(&village).map(|(line, _)| format!("{line} --runs 2"));
    let names = |folder: &str| {
        let entries = village.path(folder).read_dir().unwrap();
        let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name()).collect();
        names.sort();
        names
    };
    village.succeed(&format!("{} --out out", lines[3]));
    // Each search follows a plain study and the other search, and is followed by both.
    for (step, position) in [4, 5, 1, 5, 4, 2].into_iter().enumerate() {
        let line = &lines[position];
        village.succeed("report out");
        assert_says(&village.refuse(&format!("{line} --out out")), &["different study", "--force"]);
        village.succeed(&format!("{line} --out out --force"));
        village.succeed(&format!("{line} --out fresh-{step}"));
        assert_eq!(names("out"), names(&format!("fresh-{step}")), "{line}");
        assert!(village.files("out") == village.files(&format!("fresh-{step}")), "{line}");
    }
}
