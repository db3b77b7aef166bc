//! Against stand-ins for Slurm's commands. `.ci/slurm` tries the real ones.

use std::os::unix::fs::PermissionsExt;
use std::process::{Command, Output};

use crate::common;
use crate::village::{Village, assert_says, words};

const STUDY: &str = "compare village.ron alone.ron";
const OUT: &str = "it's $HOME 100%";

/// `sbatch` keeps job N as `jobs/N.sh` and `jobs/N.options`, and sends it to another cluster,
/// whose queue, in a hidden partition, is the file `queue`.
pub(crate) fn cluster() -> Village {
    let village = Village::new();
    village.write("queue", "");
    village.write("jobs/last", "0");
    let sbatch = r#"[ "$1" = --version ] && exit
        case "$*" in *--partition=none*) echo invalid partition >&2; exit 1; esac
        id=$(($(cat jobs/last) + 1)); echo $id > jobs/last
        printf '%s\n' "$@" > jobs/$id.options; cat > jobs/$id.sh; echo "$id;cluster""#;
    for (name, script) in [
        ("sbatch", sbatch),
        (
            "squeue",
            r#"case "$*" in *--clusters=cluster*--all*) echo CLUSTER: cluster; cat queue; esac"#,
        ),
        ("scancel", r#"echo "scancel $*" >> jobs/calls"#),
        ("sinfo", "echo 64000"),
        ("scontrol", r#"echo "scontrol $*" >> jobs/calls; echo 'MaxArraySize            = 3'"#),
    ] {
        village.write(&format!("bin/{name}"), &format!("#!/bin/sh\n{script}\n"));
        let executable = std::fs::Permissions::from_mode(0o755);
        std::fs::set_permissions(village.path(&format!("bin/{name}")), executable).unwrap();
    }
    village
}

/// `simcare submit`, which finds the stand-ins.
pub(crate) fn command(village: &Village) -> Command {
    let path = format!("{}:{}", village.path("bin").display(), std::env::var("PATH").unwrap());
    let mut command = common::command(village.root());
    command.env("PATH", path).arg("submit");
    command
}

fn attempt(village: &Village, more: &[&str]) -> Output {
    command(village).args(words(STUDY)).args(["--out", OUT]).args(more).output().unwrap()
}

fn submit(village: &Village, more: &[&str]) -> String {
    let output = attempt(village, more);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

pub(crate) fn start(village: &Village, job: u32, task: u32) -> Output {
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
    assert_says(
        &village.read("jobs/2.options"),
        &["--dependency=afterany:1\n", "--time=5", "--clusters=cluster"],
    );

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
fn force_replaces_results_only_once_the_array_is_accepted() {
    let village = cluster();
    common::succeed(village.root(), &["run", "village.ron", "--out", OUT]);
    let before = village.files(OUT);
    assert!(!attempt(&village, &["--force", "--sbatch=--partition=none"]).status.success());
    assert!(village.files(OUT) == before);

    let lock = std::fs::File::open(village.path(OUT).join("stored-runs/lock")).unwrap();
    lock.lock().unwrap();
    assert!(!attempt(&village, &["--force"]).status.success() && village.files(OUT) == before);
    assert_says(&village.read("jobs/calls"), &["scancel --clusters=cluster 1"]);
    lock.unlock().unwrap();

    submit(&village, &["--force"]);
    assert_says(&village.read("jobs/2.options"), &["--hold"]);
    assert_says(&village.read("jobs/calls"), &["scontrol --clusters=cluster release 2"]);
    assert!(start(&village, 2, 0).status.success() && !village.path(OUT).join("runs.csv").exists());
}

#[test]
fn a_folder_that_has_lost_a_table_or_a_run_is_not_complete() {
    for (lost, answer) in [
        ("summary.csv", "Every run is stored. Job 1 then writes the tables"),
        ("differences.parquet", "Every run is stored"),
        ("run-3", "1 run in 1 task"),
    ] {
        let village = cluster();
        common::succeed(village.root(), &[&words(STUDY)[..], &["--out", OUT]].concat());
        let file =
            if lost == "run-3" { village.stored(OUT, 1, lost) } else { format!("{OUT}/{lost}") };
        std::fs::remove_file(village.path(&file)).unwrap();
        assert_says(&submit(&village, &[]), &[answer]);
    }
}

#[test]
fn passed_options_go_only_where_they_do_no_harm() {
    let village = cluster();
    submit(&village, &words("--sbatch=--mem-per-cpu=1G --sbatch=--array=0-9%1 --sbatch=--quiet"));
    let [array, merge] = [1, 2].map(|job| village.read(&format!("jobs/{job}.options")));
    assert!(array.contains("--array=0-2%1\n") && !merge.contains("--array"), "{array}{merge}");
    for options in [array, merge] {
        assert!(options.contains("--mem-per-cpu=1G") && !options.contains("--mem="), "{options}");
        assert!(!options.contains("--quiet"), "{options}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_task_asks_for_what_reading_the_inputs_takes() {
    let village = cluster();
    let asked = |more: &[&str]| -> u32 {
        let calls = submit(&village, &[&["--dry-run"], more].concat());
        calls.split("--mem=").nth(1).unwrap().split('M').next().unwrap().parse().unwrap()
    };
    let plain = asked(&[]);
    // Blanks add nothing to the region, but a pipe is held in memory.
    let pipe = village.path("pipe.csv");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    let note = " ".repeat(40_000);
    let rows = format!("50.6,6.3,1,{note}\n").repeat(2000);
    let writer = std::thread::spawn(move || {
        std::fs::write(pipe, format!("lat,lon,population,note\n{rows}"))
    });
    village.write("alone.ron", &village.read("alone.ron").replace("people.csv", "pipe.csv"));
    assert!(asked(&[]) >= plain + 76, "{plain}");
    writer.join().unwrap().unwrap();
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
