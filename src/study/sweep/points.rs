//! Which points a sweep visits, before they are checked against a scenario.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use super::{Design, Variation};
use crate::error::{Error, Result};
use crate::run::Simulator;
use crate::scenario::Scenario;

/// The points of a [sweep](crate::study::Study::sweep).
///
/// Each key is given as `--vary` takes it: `KEY=20,40,60`, `KEY=20..60`, `KEY=20..60:9` or
/// `KEY=10%`.
#[derive(Clone, Debug)]
pub struct Points(pub(crate) Choice);

#[derive(Clone, Debug)]
pub(crate) enum Choice {
    Grid(Vec<Variation>),
    LatinHypercube(Vec<Variation>, NonZeroUsize),
    OneAtATime(Vec<Variation>),
    File(PathBuf),
}

impl Points {
    /// Every combination of the values.
    pub fn grid(vary: &[impl AsRef<str>]) -> Result<Self> {
        Ok(Self(Choice::Grid(variations(vary)?)))
    }

    /// A sample of `count` points.
    pub fn latin_hypercube(vary: &[impl AsRef<str>], count: NonZeroUsize) -> Result<Self> {
        Ok(Self(Choice::LatinHypercube(variations(vary)?, count)))
    }

    /// One key at a time, which ranks the keys by their effect.
    pub fn one_at_a_time(vary: &[impl AsRef<str>]) -> Result<Self> {
        Ok(Self(Choice::OneAtATime(variations(vary)?)))
    }

    /// A text table with the keys as its header and a point in each row.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self(Choice::File(path.into()))
    }

    pub(crate) fn design(&self, base: &Scenario, simulator: &Simulator) -> Result<Design> {
        match &self.0 {
            Choice::Grid(vary) => Design::grid(base, simulator, vary),
            Choice::LatinHypercube(vary, count) => {
                Design::latin_hypercube(base, simulator, vary, count.get())
            }
            Choice::OneAtATime(vary) => Design::one_at_a_time(base, simulator, vary),
            Choice::File(path) => Design::file(base, simulator, path),
        }
    }
}

fn variations(vary: &[impl AsRef<str>]) -> Result<Vec<Variation>> {
    if vary.is_empty() {
        return Err(Error::input("--vary", "nothing is varied", "name a key and its values"));
    }
    vary.iter().map(|text| Error::parse("--vary", text.as_ref())).collect()
}
