//! `simcare submit`.

use crate::error::Result;
use crate::simulation::Simulator;

#[derive(clap::Args)]
pub(super) struct Args {}

pub(super) fn execute(_args: Args, _simulator: &Simulator) -> Result<()> {
    todo!()
}
