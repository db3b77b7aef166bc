//! `simcare submit`.

use std::ffi::OsString;
use std::io::Write;

use serde_json::json;

use super::conduct::StudyArgs;
use super::options::ScenarioArgs;
use super::{compare, console, sweep, warmup};
use crate::error::{Error, Result};
use crate::output::numerals::counted;
use crate::output::slurm::{Receipt, Request, Step, Submission};
use crate::run::Simulator;
use crate::study::Study;
use crate::study::memory::peak_so_far;

const EXAMPLES: &str = "Repeat the command to submit only what is missing.

Examples:
  simcare submit run eifel/baseline --runs 200 --out results
  simcare submit compare a.ron b.ron --out results --sbatch=--time=30 --sbatch=--partition=short
  simcare submit sweep a.ron --design samples.csv --out results --tasks 100 --dry-run";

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
    Run {
        #[command(flatten)]
        scenario: ScenarioArgs,
        #[command(flatten)]
        options: StudyArgs,
    },
    /// Scenarios against the first
    Compare(compare::Args),
    /// A sweep over parameters
    Sweep(sweep::Args),
    /// A study of the warm-up
    Warmup(warmup::Args),
}

pub(super) fn execute(
    args: Args,
    simulator: &Simulator,
    launcher: &[OsString],
    typed: &[OsString],
) -> Result<()> {
    let (study, options) = match &args.command {
        Command::Run { scenario, options } => {
            let scenario = scenario.load()?;
            console::warn(scenario.warnings());
            (Study::run(scenario), options)
        }
        Command::Compare(args) => (args.study()?, &args.options),
        Command::Sweep(args) => (args.study(simulator)?, &args.options),
        Command::Warmup(args) => (args.study()?, &args.options),
    };
    let Some(out) = &options.out else {
        let remedy = "give --out DIR, on a file system that the nodes share";
        return Err(Error::input("--out", "the tasks need a folder to write to", remedy));
    };
    if options.shard.is_some() {
        let remedy = "leave it out; --tasks N sets their number";
        return Err(Error::input("--shard", "submit makes the shards itself", remedy));
    }
    let prepared = options.prepare(study, simulator)?;
    let execution = &options.execution;
    let threads = execution.threads.map_or(1, usize::from);
    let mut memory = prepared.need.total(threads, prepared.plan.scenarios.len());
    // This machine's memory says nothing about the nodes', so only the user's budget counts.
    if let Some(limit) = execution.max_memory {
        prepared.admit()?;
        memory = memory.min(limit);
    }
    let mut arguments = study_arguments(typed.iter().skip(2).cloned());
    if execution.threads.is_none() {
        arguments.insert(1, "--threads=1".into());
    }
    let request = Request {
        plan: &prepared.plan,
        out,
        force: options.force,
        launcher,
        arguments,
        threads,
        memory,
        reading: peak_so_far(),
        most_tasks: args.tasks,
        sbatch_options: &args.sbatch,
    };
    let (text, object) = match request.next_step()? {
        Step::Finished => (
            format!("Nothing to submit: {} is complete.\n", out.display()),
            json!({"state": "complete"}),
        ),
        Step::Waiting(jobs) => (
            format!("Nothing submitted: job {} of this study is still in the queue.\n", jobs[0]),
            json!({"state": "queued", "jobs": jobs}),
        ),
        Step::Submit(submission) => send(&request, &submission, args.dry_run)?,
    };
    console::print(&if execution.json { format!("{object:#}\n") } else { text })
}

/// What to say about it, as text and as JSON.
fn send(
    request: &Request<'_>,
    submission: &Submission,
    dry_run: bool,
) -> Result<(String, serde_json::Value)> {
    let Submission { runs, tasks, .. } = *submission;
    for note in &submission.notes {
        // A note that cannot be shown must not stop the work.
        let _ = writeln!(std::io::stderr(), "{note}");
    }
    let unit = if submission.is_split { "part" } else { "run" };
    let work = format!("{} in {}", counted(runs, unit), counted(tasks, "task"));
    if dry_run {
        let array = submission.array.as_ref();
        let merge = submission.merge.after(array.map(|_| "ARRAY_JOB_ID"));
        let calls: Vec<String> =
            array.into_iter().chain([&merge]).map(ToString::to_string).collect();
        let text = format!("# {work}, then the merge\n{}", calls.join("\n"));
        return Ok((
            text,
            json!({"state": "dry_run", "runs": runs, "tasks": tasks, "calls": calls}),
        ));
    }
    let Receipt { array, merge, warnings } = request.submit(submission)?;
    console::warn(&warnings);
    let first = array
        .as_ref()
        .map_or("Every run is stored.".to_owned(), |id| format!("Job {id} does {work}."));
    let text = format!(
        "{first} Job {merge} then writes the tables.\nLogs: {}\n",
        request.logs()?.display()
    );
    let jobs: Vec<String> = array.into_iter().chain([merge]).collect();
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
