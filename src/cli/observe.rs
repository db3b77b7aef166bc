//! The options of `simcare run` that look inside one run: `--trace` and `--event-log`.

use crate::error::Result;
use crate::simulation::Experiment;

#[derive(clap::Args)]
pub(super) struct Args {}

/// Does nothing unless one of the options is given.
pub(super) fn execute(_args: &Args, _experiment: &Experiment) -> Result<()> {
    Ok(())
}
