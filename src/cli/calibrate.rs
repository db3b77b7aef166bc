//! `simcare calibrate`.

use std::num::{NonZeroU32, NonZeroUsize};
use std::path::PathBuf;

use super::console;
use super::options::{ExecutionArgs, ScenarioArgs};
use super::progress::Progress;
use crate::error::Result;
use crate::run::Simulator;
use crate::study::Calibration;

const EXAMPLES: &str = "The best point is checked with --runs runs on fresh seeds.

Examples:
  simcare calibrate eifel/baseline --warmup-years 2 --targets targets.csv --out fit \\
    --vary service.appointment.meanlog=1.5..2.5 --vary age_classes.elderly.illnesses_per_year.slope=5..12
  simcare calibrate eifel/baseline --durations consultations.csv --out fit
  simcare calibrate my-region.ron --registrations registered.csv --out fit
  simcare run fit/calibrated.ron";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    /// A table of what to meet: indicator, value, tolerance, and perhaps area and fit
    #[arg(long, value_name = "FILE")]
    targets: Option<PathBuf>,
    /// A numeric key of the scenario to fit to the targets, and its bounds; may be repeated
    #[arg(long, value_name = "KEY=LOW..HIGH")]
    vary: Vec<String>,
    /// Fit service times to a table of durations: minutes, and perhaps kind and count
    #[arg(long, value_name = "FILE")]
    durations: Option<PathBuf>,
    /// Fit the choice of practice to a table of cell_id, practice and patients
    #[arg(long, value_name = "FILE")]
    registrations: Option<PathBuf>,
    /// The most points to try [default: 20 for each key, and 20 more]
    #[arg(long, value_name = "N", requires = "vary")]
    budget: Option<NonZeroUsize>,
    /// The runs at each point [default: as the targets' noise needs, and at most --runs]
    #[arg(long, value_name = "N", requires = "vary")]
    search_runs: Option<NonZeroU32>,
    /// Store each run and write calibrated.ron here; the same command goes on after a break
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Write over a folder that holds a different calibration or other files
    #[arg(long, requires = "out")]
    force: bool,
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    execution: ExecutionArgs,
}

pub(super) fn execute(args: Args, simulator: &Simulator) -> Result<()> {
    let scenario = args.scenario.load()?;
    console::warn(scenario.warnings());
    let calibration = Calibration {
        scenario,
        targets: args.targets,
        vary: args.vary,
        durations: args.durations,
        registrations: args.registrations,
        budget: args.budget.map(NonZeroUsize::get),
        search_runs: args.search_runs.map(NonZeroU32::get),
        threads: Some(args.execution.threads()),
        max_memory: args.execution.max_memory,
    };
    let calibrated =
        calibration.conduct(simulator, args.out.as_deref(), args.force, &Progress::new())?;
    console::print(&match args.out {
        _ if args.execution.json => calibrated.to_json(),
        Some(out) => format!("{calibrated}\nWrote {}\n", out.join("calibrated.ron").display()),
        None => format!("{calibrated}\n{}", calibrated.to_ron()),
    })?;
    console::warn(&calibrated.warnings());
    Ok(())
}
