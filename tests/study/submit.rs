//! Against stand-ins for Slurm's commands. `.ci/slurm` tries the real ones.

use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Output};

use crate::common;
use crate::village::{Village, assert_says, words};

const STUDY: &str = "compare village.ron alone.ron";
const OUT: &str = "it's $HOME 100%";

/// `sbatch` keeps job N as `jobs/N.sh` and `jobs/N.options`; the file `queue` is the queue.
fn cluster() -> Village {
    let village = Village::new();
    village.write("queue", "");
    village.write("jobs/last", "0");
    let sbatch = r#"[ "$1" = --version ] && exit
        id=$(($(cat jobs/last) + 1)); echo $id > jobs/last
        printf '%s\n' "$@" > jobs/$id.options; cat > jobs/$id.sh; echo "$id;cluster""#;
    for (name, script) in [
        ("sbatch", sbatch),
        ("squeue", "cat queue"),
        ("sinfo", "echo 64000"),
        ("scontrol", "echo 'MaxArraySize            = 3'"),
    ] {
        village.write(&format!("bin/{name}"), &format!("#!/bin/sh\n{script}\n"));
        let executable = std::fs::Permissions::from_mode(0o755);
        std::fs::set_permissions(village.path(&format!("bin/{name}")), executable).unwrap();
    }
    village
}

fn submit(village: &Village, more: &[&str]) -> String {
    let path = format!("{}:{}", village.path("bin").display(), std::env::var("PATH").unwrap());
    let mut command = common::command(village.root());
    command.env("PATH", path).arg("submit").args(words(STUDY)).args(["--out", OUT]).args(more);
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

fn start(village: &Village, job: u32, task: u32) -> Output {
    let mut command = Command::new("sh");
    command
        .arg(village.path(&format!("jobs/{job}.sh")))
        .env("SLURM_ARRAY_TASK_ID", task.to_string());
    command.output().unwrap()
}

#[test]
fn a_second_call_submits_only_what_is_missing() {
    let village = cluster();
    let said = submit(&village, &["--sbatch", "--time=5", "--sbatch=--comment=a b"]);
    assert_says(&said, &["Job 1 does 8 runs in 3 tasks"]);
    let options = village.read("jobs/1.options");
    assert_says(&options, &["--array=0-2\n--time=5\n--comment=a b\n", "--mem=", "100%%/logs/"]);
    assert_says(&village.read("jobs/2.options"), &["--dependency=afterany:1\n", "--time=5"]);

    village.write("queue", "77\n2\n");
    assert_says(&submit(&village, &[]), &["job 2 of this study is still in the queue"]);
    village.write("queue", "77\n");

    assert!(start(&village, 1, 0).status.success() && start(&village, 1, 2).status.success());
    let merge = start(&village, 2, 0);
    assert_says(&String::from_utf8_lossy(&merge.stderr), &["shard 2/3: missing"]);

    assert_says(&submit(&village, &[]), &["Job 3 does 3 runs in 1 task."]);
    assert_says(&village.read("jobs/3.options"), &["--array=1\n"]);
    assert!(start(&village, 3, 1).status.success() && start(&village, 4, 0).status.success());
    village.succeed(&format!("{STUDY} --out local"));
    village.assert_same(OUT, "local");
    assert_says(&submit(&village, &[]), &["Nothing to submit"]);
    assert_says(&submit(&village, &["--runs", "5"]), &["2 runs in 2 tasks"]);
}

#[test]
fn a_dry_run_submits_and_writes_nothing() {
    let village = cluster();
    let calls = submit(&village, &["--dry-run", "--tasks", "2", "--threads", "2"]);
    assert_says(&calls, &["--array=0-1", "--cpus-per-task=2", "+ 1))/2", r"'it'\''s $HOME 100%'"]);
    assert!(!calls.contains("--dry-run") && !calls.contains("--tasks"));
    assert!(!village.path(OUT).exists() && village.read("jobs/last") == "0");
}

#[test]
fn without_slurm_or_a_folder_the_remedy_is_named() {
    let village = Village::new();
    assert_says(&village.refuse("submit run village.ron"), &["--out DIR"]);
    let mut command = common::command(village.root());
    let output = command
        .env("PATH", village.root())
        .args(words("submit run village.ron --out out"))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert_says(&String::from_utf8_lossy(&output.stderr), &["sbatch", "login node"]);
    assert!(!village.path("out").exists());
}
