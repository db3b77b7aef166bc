//! The command line: one file for each command, and no logic of its own.

mod calibrate;
mod check;
mod compare;
mod console;
mod init;
mod locate;
mod merge;
mod observe;
mod options;
mod profile;
mod progress;
mod report;
mod run;
mod serve;
mod slurm;
mod study;
mod submit;
mod sweep;
mod synth;
mod travel;
mod warmup;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::error::Result;
use crate::run::Simulator;

const EXAMPLES: &str = "Examples:
  simcare serve --out workbench
  simcare run eifel/baseline
  simcare compare eifel/baseline eifel/decline-medium --out results
  simcare report results
  simcare init my-region --population census.csv --physicians doctors.geojson";

/// Simulates a region's primary care, patient by patient.
#[derive(Parser)]
#[command(name = "simcare", version, after_help = EXAMPLES)]
enum Command {
    /// Open the workbench, to try changes on a map in the browser
    Serve(serve::Args),
    /// Run a scenario and print its indicators
    Run(run::LocalArgs),
    /// Set scenarios against the first, with paired intervals
    Compare(compare::Args),
    /// Vary parameters of a scenario
    Sweep(sweep::Args),
    /// Advise on the length of the warm-up
    Warmup(warmup::Args),
    /// Find where to open a practice, add a clinician, or least afford a closure
    Locate(locate::Args),
    /// Write the time and distance from each cell to each practice
    Travel(travel::Args),
    /// Fit parameters to observed figures
    Calibrate(calibrate::Args),
    /// Write the report of a result folder
    Report(report::Args),
    /// List every problem of a scenario, and sum up what it holds
    Check(check::Args),
    /// Write a scenario for your own two files
    Init(init::Args),
    /// Write a made-up region of any size
    Synth(synth::Args),
    /// Show where a run spends its time and memory
    Profile(profile::Args),
    /// Send a study to Slurm
    Submit(submit::Args),
    /// Join the shards of a study
    Merge(merge::Args),
    /// Print the completion script for a shell
    #[command(after_help = "Example:\n  source <(simcare completions bash)")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

/// The whole `simcare` command line, with the plugins of `simulator` in it.
///
/// ```no_run
/// fn main() -> std::process::ExitCode {
///     simcare::cli::main(simcare::Simulator::new())
/// }
/// ```
pub fn main(simulator: Simulator) -> ExitCode {
    let program = std::env::current_exe().ok().map(OsString::from);
    ExitCode::from(main_with(simulator, program.as_slice(), std::env::args_os()))
}

/// Like [`main`], in a process that is not the command's own, such as Python's. It returns the exit
/// status, but ends the process after `--help` or a wrong option.
///
/// `launcher` is what a Slurm job calls to start this command. The first of `arguments` is its name.
pub fn main_with(
    simulator: Simulator,
    launcher: &[OsString],
    arguments: impl IntoIterator<Item = OsString>,
) -> u8 {
    let arguments: Vec<OsString> = arguments.into_iter().collect();
    let outcome = match Command::parse_from(&arguments) {
        Command::Serve(args) => serve::execute(args, simulator),
        Command::Run(args) => run::execute(args, &simulator),
        Command::Compare(args) => study::execute(&args, &simulator),
        Command::Sweep(args) => study::execute(&args, &simulator),
        Command::Warmup(args) => study::execute(&args, &simulator),
        Command::Locate(args) => study::execute(&args, &simulator),
        Command::Travel(args) => travel::execute(args),
        Command::Calibrate(args) => study::execute(&args, &simulator),
        Command::Report(args) => report::execute(args),
        Command::Check(args) => check::execute(args, &simulator),
        Command::Init(args) => init::execute(args),
        Command::Synth(args) => synth::execute(args),
        Command::Profile(args) => profile::execute(args, &simulator),
        Command::Submit(args) => submit::execute(args, &simulator, launcher, &arguments),
        Command::Merge(args) => merge::execute(args),
        Command::Completions { shell } => completions(shell),
    };
    let Err(error) = outcome else { return 0 };
    console::warn(error.warnings());
    error.problems().iter().for_each(|problem| console::remark(&format!("error: {problem}")));
    if error.is_wrong_input() { 2 } else { 1 }
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Command::command(), "simcare", &mut script);
    console::print(&String::from_utf8_lossy(&script))
}
