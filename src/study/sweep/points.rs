//! Which points a sweep visits, before they are checked against a scenario.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::axis::Axis;
use super::design::Design;
use super::values::Variation;
use crate::error::{Error, Result};
use crate::run::Simulator;
use crate::scenario::Scenario;

/// The points of a [sweep](crate::study::Study::sweep).
///
/// Each key is written as `KEY=20,40,60`, `KEY=20..60`, `KEY=20..60:9` or
/// `KEY=10%`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Points(Choice);

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Choice {
    Grid(Vec<String>),
    LatinHypercube(Vec<String>, NonZeroUsize),
    OneAtATime(Vec<String>),
    File(PathBuf),
}

impl Points {
    /// Every combination of the values.
    pub fn grid(vary: &[impl AsRef<str>]) -> Result<Self> {
        Ok(Self(Choice::Grid(checked(vary)?)))
    }

    /// A sample of `count` points.
    pub fn latin_hypercube(vary: &[impl AsRef<str>], count: NonZeroUsize) -> Result<Self> {
        Ok(Self(Choice::LatinHypercube(checked(vary)?, count)))
    }

    /// One key at a time, which ranks the keys by their effect.
    pub fn one_at_a_time(vary: &[impl AsRef<str>]) -> Result<Self> {
        Ok(Self(Choice::OneAtATime(checked(vary)?)))
    }

    /// A text table with the keys as its header and a point in each row.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        Self(Choice::File(path.into()))
    }

    pub(crate) fn design(&self, base: &Scenario, simulator: &Simulator) -> Result<Design> {
        let axes = |vary: &[String]| Axis::all(base, simulator, &variations(vary)?);
        match &self.0 {
            Choice::Grid(vary) => Design::grid(base, &axes(vary)?),
            Choice::LatinHypercube(vary, count) => {
                Design::latin_hypercube(base, &axes(vary)?, count.get())
            }
            Choice::OneAtATime(vary) => Design::one_at_a_time(base, &axes(vary)?),
            Choice::File(path) => Design::file(base, simulator, path),
        }
    }
}

fn checked(vary: &[impl AsRef<str>]) -> Result<Vec<String>> {
    variations(vary).map(|_| vary.iter().map(|text| text.as_ref().into()).collect())
}

fn variations(vary: &[impl AsRef<str>]) -> Result<Vec<Variation>> {
    if vary.is_empty() {
        return Err(Error::option("vary", "nothing is varied", "name a key and its values"));
    }
    vary.iter().map(|text| Error::parse("vary", text.as_ref())).collect()
}
