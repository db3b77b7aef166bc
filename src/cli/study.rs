//! What all studies have in common: their options, and the way from a request to printed results.

use std::path::PathBuf;

use super::console;
use super::options::ExecutionArgs;
use super::progress::Progress;
use crate::error::Result;
use crate::execution;
use crate::present::result_set::ResultSet;
use crate::run::Simulator;
use crate::store::layout::CALIBRATED;
use crate::study::prepared::Keep;
use crate::study::request::{Question, Request};
use crate::study::task::Task;
use crate::study::{Study, Watcher};

/// A command that asks for a study.
pub(super) trait StudyCommand {
    fn asked(&self) -> Result<Asked>;
}

/// A request, and whether its answer is to be printed as JSON.
pub(super) struct Asked {
    pub request: Request,
    pub json: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Study")]
pub(super) struct FolderArgs {
    /// Store each run and write the results here; the same command goes on after a break
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write over a folder that holds a different study or other files
    #[arg(long, requires = "out")]
    force: bool,
    /// Keep finished runs and parts here for any later study, and use those that are here
    #[arg(long, value_name = "DIR")]
    store: Option<PathBuf>,
    /// The size that the store is kept within [default: 5GB]
    #[arg(long, value_name = "SIZE", requires = "store")]
    store_size: Option<String>,
    #[command(flatten)]
    execution: ExecutionArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Study")]
pub(super) struct PrecisionArgs {
    /// Add runs until intervals reach at most this far from the mean: NAME=1%, NAME=0.5 or 1%
    #[arg(long, value_name = "TARGET", value_delimiter = ',')]
    precision: Vec<String>,
    /// The most runs that --precision may go to
    #[arg(long, value_name = "N", default_value_t = Request::MAX_RUNS, requires = "precision")]
    max_runs: u32,
}

/// The options of a study whose runs are all known beforehand.
#[derive(clap::Args)]
#[command(next_help_heading = "Study")]
pub(super) struct StudyArgs {
    /// Do only part I of N, to be joined by `simcare merge`
    #[arg(long, value_name = "I/N", requires = "out")]
    shard: Option<String>,
    /// Print only this indicator in the text; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    indicator: Vec<String>,
    /// Set this table of observations beside the results; may be repeated
    #[arg(long, value_name = "FILE", requires = "out")]
    observed: Vec<PathBuf>,
    /// With `week`, add the table `weeks`, which has each indicator for every week of the horizon
    #[arg(long, value_name = "week")]
    every: Option<String>,
    /// Write every patient, visit and episode of illness to Parquet files in DIR/records
    #[arg(long, requires = "out")]
    records: bool,
    #[command(flatten)]
    precision: PrecisionArgs,
    #[command(flatten)]
    folder: FolderArgs,
}

impl FolderArgs {
    pub(super) fn add_to(&self, request: Request) -> Asked {
        let (store, store_size) = (self.store.clone(), self.store_size.clone());
        let request =
            Request { out: self.out.clone(), force: self.force, store, store_size, ..request };
        Asked { request: self.execution.add_to(request), json: self.execution.json }
    }
}

impl PrecisionArgs {
    pub(super) fn add_to(&self, request: Request) -> Request {
        Request { precision: self.precision.clone(), max_runs: Some(self.max_runs), ..request }
    }
}

impl StudyArgs {
    pub(super) fn add_to(&self, request: Request) -> Asked {
        self.folder.add_to(self.precision.add_to(Request {
            shard: self.shard.clone(),
            indicators: self.indicator.clone(),
            observed: self.observed.clone(),
            every: self.every.clone(),
            records: self.records,
            ..request
        }))
    }
}

/// Does the study of a command, and prints its results.
pub(super) fn execute(command: &dyn StudyCommand, simulator: &Simulator) -> Result<()> {
    perform(&command.asked()?, simulator, |_| Ok(()))
}

/// `before_runs` is called once the folder is open.
pub(super) fn perform(
    Asked { request, json }: &Asked,
    simulator: &Simulator,
    before_runs: impl FnOnce(Study) -> Result<()>,
) -> Result<()> {
    let progress = Progress::new();
    let study = request.load(simulator, &progress)?;
    let task = Task::new(&study, simulator, Keep::Details, &progress)?;
    progress.count_in(task.unit());
    let begun = task.begin(&progress)?;
    say_how_to_resume_on_a_signal(request);
    before_runs(study)?;
    let results = execution::finish(begun)?;
    progress.end();
    // A calibration ends with the scenario that it has fitted.
    let is_calibration = matches!(request.question, Question::Calibrate(_));
    let fitted = is_calibration.then(|| match &request.out {
        Some(out) => format!("\nWrote {}\n", out.join(CALIBRATED).display()),
        None => format!("\n{}", results.text_of(CALIBRATED).unwrap_or_default()),
    });
    show(&results, *json, &fitted.unwrap_or_default(), &progress)
}
/// Prints `results` as JSON, or as text with `more` after it, and then those of their warnings that
/// `progress` has not shown yet.
pub(super) fn show(results: &ResultSet, json: bool, more: &str, progress: &Progress) -> Result<()> {
    let text = || console::with_flags(&results.to_string()) + more;
    console::print(&if json { results.to_json().into() } else { text() })?;
    results.warnings().iter().for_each(|warning| progress.warn(warning));
    Ok(())
}

/// The signal still ends the program at once, since each stored run is whole or absent.
#[cfg(unix)]
fn say_how_to_resume_on_a_signal(request: &Request) {
    use signal_hook::consts::{SIGINT, SIGTERM};

    let advice = match &request.out {
        Some(out) => format!(
            "The finished runs are kept in {}. Repeat the command to go on from there.",
            out.display()
        ),
        None => "With --out DIR, finished runs are kept, and the same command goes on.".into(),
    };
    // A shell has its background jobs ignore Ctrl-C, which a handler would undo.
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0);
    let heard = [SIGINT, SIGTERM].into_iter().filter(|signal| ignored >> (signal - 1) & 1 == 0);
    let Ok(mut signals) = signal_hook::iterator::Signals::new(heard) else { return };
    std::thread::spawn(move || {
        for signal in signals.forever() {
            console::remark(&format!("\nThe study was stopped. {advice}"));
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
}

#[cfg(not(unix))]
fn say_how_to_resume_on_a_signal(_: &Request) {}
