//! `simcare submit`.

use std::ffi::OsString;

use serde_json::json;

use super::progress::Progress;
use super::slurm::{Order, Step, Submission};
use super::study::{Asked, StudyCommand};
use super::{calibrate, compare, console, locate, run, sweep, warmup};
use crate::error::{Error, Result};
use crate::present::numerals::counted;
use crate::run::Simulator;
use crate::study::prepared::Keep;
use crate::study::task::Task;

const EXAMPLES: &str = "Repeat the command to submit only what is missing.

Examples:
  simcare submit run eifel/baseline --runs 200 --out results
  simcare submit compare a.ron b.ron --out results --sbatch=--time=30 --sbatch=--partition=short
  simcare submit sweep a.ron --design samples.csv --out results --tasks 100 --dry-run
  simcare submit locate a.ron --open 2 --out sites --threads 16";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, next_help_heading = "Slurm")]
pub(super) struct Args {
    /// Pass this option on to sbatch, as in --sbatch=--time=30; may be repeated
    #[arg(long, global = true, value_name = "OPTION", allow_hyphen_values = true)]
    sbatch: Vec<OsString>,
    /// Pack the runs into at most N tasks [default: as many as the cluster allows]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    tasks: Option<u32>,
    /// Print the calls of sbatch, and neither submit nor write anything
    #[arg(long, global = true)]
    dry_run: bool,
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// The runs of one scenario
    Run(run::Args),
    /// Scenarios against the first
    Compare(compare::Args),
    /// A sweep over parameters
    Sweep(sweep::Args),
    /// A study of the warm-up
    Warmup(warmup::Args),
    /// A calibration, whose rounds share one job
    Calibrate(calibrate::Args),
    /// A siting question, whose rounds share one job
    Locate(locate::Args),
}

pub(super) fn execute(
    args: Args,
    simulator: &Simulator,
    launcher: &[OsString],
    typed: &[OsString],
) -> Result<()> {
    let command: &dyn StudyCommand = match &args.command {
        Command::Run(args) => args,
        Command::Compare(args) => args,
        Command::Sweep(args) => args,
        Command::Warmup(args) => args,
        Command::Calibrate(args) => args,
        Command::Locate(args) => args,
    };
    let Asked { request, json } = command.asked()?;
    let Some(out) = &request.out else {
        let remedy = "give --out DIR, on a file system that the nodes share";
        return Err(Error::input("--out", "the tasks need a folder to write to", remedy));
    };
    if request.shard.is_some() {
        let remedy = "leave it out; --tasks N sets their number";
        return Err(Error::input("--shard", "submit makes the shards itself", remedy));
    }
    let progress = Progress::new();
    let task = Task::new(&request.load(simulator, &progress)?, simulator, Keep::Places, &progress)?;
    let mut arguments = study_arguments(typed.iter().skip(2).cloned());
    if request.threads.is_none() {
        arguments.insert(1, "--threads=1".into());
    }
    let order = Order {
        task: &task,
        out,
        launcher,
        arguments,
        most_tasks: args.tasks,
        sbatch_options: &args.sbatch,
    };
    let (text, object) = match order.next_step()? {
        Step::Finished => (
            format!("Nothing to submit: {} is complete.\n", out.display()),
            json!({"state": "complete"}),
        ),
        Step::Waiting(jobs) => (
            format!("Nothing submitted: job {} of this study is still in the queue.\n", jobs[0]),
            json!({"state": "queued", "jobs": jobs}),
        ),
        Step::Submit(submission) => send(&order, &submission, args.dry_run)?,
    };
    console::print(&if json { format!("{object:#}\n") } else { text })
}

/// What to say about it, as text and as JSON.
fn send(
    order: &Order<'_>,
    submission: &Submission,
    dry_run: bool,
) -> Result<(String, serde_json::Value)> {
    submission.notes.iter().for_each(|note| console::remark(note));
    let Submission { runs, tasks, work, merge, .. } = submission;
    let amount = match runs {
        Some(runs) => format!("{} in {}", counted(runs, order.task.unit()), counted(tasks, "task")),
        None => "the whole search".into(),
    };
    if dry_run {
        let merge = merge.as_ref().map(|it| it.after(work.as_ref().map(|_| "ARRAY_JOB_ID")));
        let calls: Vec<String> = work.iter().chain(&merge).map(ToString::to_string).collect();
        let then = if merge.is_some() { ", then the merge" } else { "" };
        let text = format!("# {amount}{then}\n{}", calls.join("\n"));
        return Ok((
            text,
            json!({"state": "dry_run", "runs": runs, "tasks": tasks, "calls": calls}),
        ));
    }
    let [work, merge] = order.submit(submission)?;
    let first = work.as_ref().map(|id| format!("Job {id} does {amount}."));
    let then = merge.as_ref().map(|id| format!(" Job {id} then writes the tables."));
    let (first, logs) = (first.unwrap_or("Every run is stored.".into()), order.logs()?);
    let text = format!("{first}{}\nLogs: {}\n", then.unwrap_or_default(), logs.display());
    let jobs: Vec<String> = work.into_iter().chain(merge).collect();
    Ok((text, json!({"state": "submitted", "runs": runs, "tasks": tasks, "jobs": jobs})))
}

/// The words after `submit`, without the options that are not meant for the tasks.
fn study_arguments(mut words: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut kept = Vec::new();
    while let Some(word) = words.next() {
        match &*word.to_string_lossy() {
            "--" => kept.extend([word.clone()].into_iter().chain(&mut words)),
            "--sbatch" | "--tasks" => drop(words.next()),
            "--dry-run" | "--force" | "--json" => {}
            text if text.starts_with("--sbatch=") || text.starts_with("--tasks=") => {}
            _ => kept.push(word.clone()),
        }
    }
    kept
}
