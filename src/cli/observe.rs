//! The options of `simcare run` that look inside one run: `--trace` and `--event-log`.

use std::path::PathBuf;

use clap::ArgGroup;

use crate::error::{Error, Result};
use crate::execution::watch::{has_ending, watch};
use crate::measure::observe::event_log::EventLog;
use crate::measure::observe::trace::Trace;
use crate::measure::observe::window::{DayRange, Window};
use crate::model::calendar::Calendar;
use crate::run::Experiment;
use crate::store::draft::Draft;
use crate::store::layout::is_reserved;

#[derive(clap::Args)]
#[group(id = "observe")]
#[command(
    group = ArgGroup::new("traced").args(["trace", "trace_file"]).multiple(true),
    group = ArgGroup::new("watched").args(["trace", "trace_file", "event_log"]).multiple(true),
)]
pub(super) struct Args {
    /// Tell on standard error what patients and physicians do, as in --trace --patient 17
    #[arg(long)]
    trace: bool,
    /// Write the trace to a file instead
    #[arg(long, value_name = "FILE")]
    trace_file: Option<PathBuf>,
    /// Limit the trace to these patients, numbered from 0
    #[arg(long, value_name = "N", value_delimiter = ',', requires = "traced")]
    patient: Vec<u64>,
    /// Limit the trace to this physician; may be repeated
    #[arg(long, value_name = "ID", requires = "traced")]
    physician: Vec<String>,
    /// Write the steps of each visit for vidigi, as in --event-log visits.csv (or .parquet)
    #[arg(long, value_name = "FILE", value_parser = table_file)]
    event_log: Option<PathBuf>,
    /// The days to trace and log, from the start of the horizon [default: 0..7; 0.. with --patient]
    #[arg(long, value_name = "FROM..TO", allow_hyphen_values = true, requires = "watched")]
    days: Option<DayRange>,
    /// The run to trace and log
    #[arg(long, value_name = "N", default_value_t = 1, requires = "watched")]
    #[arg(value_parser = clap::value_parser!(u32).range(1..))]
    watch_run: u32,
    /// Replace the trace file or event log if it exists
    #[arg(long, requires = "watched")]
    overwrite: bool,
}

fn table_file(text: &str) -> Result<PathBuf, &'static str> {
    let path = PathBuf::from(text);
    let known = has_ending(&path, "csv") || has_ending(&path, "parquet");
    known.then_some(path).ok_or("give a name that ends in .csv or .parquet")
}

/// Does nothing unless one of the options is given.
pub(super) fn execute(args: &Args, experiment: impl FnOnce() -> Result<Experiment>) -> Result<()> {
    let is_traced = args.trace || args.trace_file.is_some();
    if !is_traced && args.event_log.is_none() {
        return Ok(());
    }
    let place = |file: &Option<PathBuf>| std::path::absolute(file.as_ref()?).ok();
    if args.event_log.is_some() && place(&args.event_log) == place(&args.trace_file) {
        return Err(Error::input("--trace-file", "it is the event log too", "name two files"));
    }
    if let Some(file) = args.event_log.iter().chain(&args.trace_file).find(|at| is_reserved(at)) {
        let message = "a result folder keeps this name for a file of its own";
        return Err(Error::input(file.display().to_string(), message, "choose another name"));
    }
    let experiment = experiment()?;
    let calendar = Calendar::of(experiment.scenario().parameters());
    let window = |usual| Window::new(args.days.unwrap_or(usual), calendar);
    let draft = |file: &Option<PathBuf>| {
        file.as_ref().map(|file| Draft::begin(file, args.overwrite)).transpose()
    };
    let usual = if args.patient.is_empty() { DayRange::FIRST_WEEK } else { DayRange::HORIZON };
    let number = |&given: &u64| experiment.scenario().find_patient(given).map_or(given, |it| it.0);
    let patients: Vec<_> = args.patient.iter().map(number).collect();
    let trace = Trace::new(window(usual)?, &patients, &args.physician);
    let log = EventLog::new(window(DayRange::FIRST_WEEK)?);
    let trace = is_traced.then_some((trace, draft(&args.trace_file)?));
    let part = experiment.part_with(args.watch_run, args.physician.first(), args.patient.first());
    watch(experiment.run(args.watch_run).part(part), trace, Some(log).zip(draft(&args.event_log)?))
}
