//! What `run`, `compare`, `sweep` and `warmup` have in common: the options of a study, and the way
//! from them to its results.

use std::path::{Path, PathBuf};

use super::progress::Progress;
use crate::cli::console;
use crate::cli::options::ExecutionArgs;
use crate::error::Result;
use crate::output::folder::Folder;
use crate::output::numerals::counted;
use crate::output::observed;
use crate::output::text::Text;
use crate::run::Simulator;
use crate::study::plan::Shard;
use crate::study::precision::{Precision, Target};
use crate::study::prepared::Prepared;
use crate::study::{Outcome, Study};

#[derive(clap::Args)]
#[command(next_help_heading = "Study")]
pub(super) struct StudyArgs {
    /// Store each run and write the tables here; the same command goes on after a break
    #[arg(long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Write over a folder that holds a different study or other files
    #[arg(long, requires = "out")]
    pub force: bool,
    /// Add runs until intervals reach at most this far from the mean: NAME=1%, NAME=0.5 or 1%
    #[arg(long, value_name = "TARGET", value_delimiter = ',')]
    precision: Vec<Target>,
    /// The most runs that --precision may go to
    #[arg(long, value_name = "N", default_value_t = 200, requires = "precision")]
    max_runs: u32,
    /// Do only part I of N, to be joined by `simcare merge`
    #[arg(long, value_name = "I/N", requires = "out")]
    pub shard: Option<Shard>,
    /// Print only this indicator in the text; may be repeated
    #[arg(long, value_name = "NAME", value_delimiter = ',')]
    indicator: Vec<String>,
    /// Set this table of observations beside the results; may be repeated
    #[arg(long, value_name = "FILE", requires = "out")]
    observed: Vec<PathBuf>,
    #[command(flatten)]
    pub execution: ExecutionArgs,
}

/// A study that fits into memory, with its folder open.
pub(super) struct Ready<'a> {
    args: &'a StudyArgs,
    prepared: Prepared,
    folder: Option<Folder>,
}

impl StudyArgs {
    /// Checks the study with these options, for this machine or another.
    pub(super) fn prepare(&self, mut study: Study, simulator: &Simulator) -> Result<Prepared> {
        study = study.threads(self.execution.threads());
        if let Some(limit) = self.execution.max_memory {
            study = study.max_memory(limit);
        }
        if !self.precision.is_empty() {
            study = study
                .precision(Precision { targets: self.precision.clone(), max_runs: self.max_runs });
        }
        let prepared = study.prepare(simulator, self.out.is_some())?;
        console::warn(&prepared.warnings);
        for name in &self.indicator {
            prepared.plan.indicator("--indicator", name)?;
        }
        Ok(prepared)
    }

    pub(super) fn ready(&self, study: Study, simulator: &Simulator) -> Result<Ready<'_>> {
        let prepared = self.prepare(study, simulator)?;
        prepared.admit()?;
        let (observed, warnings) = prepared.observed(&self.observed)?;
        console::warn(&warnings);
        let open = |root: &Path| Folder::open(root, &prepared.plan, self.shard, self.force);
        let mut folder = self.out.as_deref().map(open).transpose()?;
        folder.iter_mut().for_each(|folder| console::warn(&std::mem::take(&mut folder.warnings)));
        if let Some(root) = self.out.as_ref().filter(|_| !self.observed.is_empty()) {
            observed::keep(root, &observed)?;
        }
        Ok(Ready { args: self, prepared, folder })
    }
}

impl Ready<'_> {
    pub(super) fn conduct(self) -> Result<()> {
        let Self { args, prepared, folder } = self;
        let json = args.execution.json;
        if let Some((shard, folder)) = args.shard.zip(folder.as_ref()) {
            let runs =
                prepared.execute_shard(shard, folder.store(), &Progress::of(&prepared.plan))?;
            return console::print(&if json {
                format!("{:#}\n", serde_json::json!({"shard": shard.to_string(), "runs": runs}))
            } else {
                format!("Shard {shard} is stored: {}.\n", counted(runs, prepared.plan.unit()))
            });
        }
        let mut outcome =
            prepared.execute(folder.as_ref().map(Folder::store), &Progress::of(&prepared.plan))?;
        // The scenarios go before the tables take their share of memory.
        drop(prepared);
        if let Some(folder) = folder {
            outcome = folder.finish(outcome)?;
        }
        let beside = args.out.as_deref().map(observed::finish).transpose()?.flatten();
        present(&outcome, &args.indicator, json)?;
        beside.filter(|_| !json).map_or(Ok(()), |text| console::print(&text))
    }
}

pub(super) fn present(outcome: &Outcome, chosen: &[String], json: bool) -> Result<()> {
    console::print(&if json { outcome.to_json() } else { Text { outcome, chosen }.to_string() })?;
    console::warn(&outcome.warnings());
    Ok(())
}
