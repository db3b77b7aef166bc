//! The points of a sweep, once they have been checked against a scenario.

use std::collections::BTreeSet;
use std::path::Path;

use rand::RngExt;
use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::axis::Axis;
use super::file;
use super::values::MAX_POINTS;
use crate::engine::random::Key;
use crate::error::{Error, Result};
use crate::run::Simulator;
use crate::scenario::Scenario;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Method {
    Grid,
    LatinHypercube,
    File,
    OneAtATime,
}

/// What a result folder keeps of a sweep, beside each point's values.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sweep {
    /// The name of the scenario that is varied.
    pub scenario: String,
    pub method: Method,
    pub keys: Vec<String>,
    /// One at a time: for each key, the positions of the points with its first and last value.
    /// The unchanged scenario is at 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ends: Vec<[usize; 2]>,
    /// Every setting of the unchanged scenario.
    pub resolved: Value,
}

pub(crate) struct Design {
    pub sweep: Sweep,
    pub points: Vec<Point>,
}

#[derive(Clone)]
pub(crate) struct Point {
    pub name: String,
    /// One for each key.
    pub values: Vec<String>,
    pub overrides: Vec<String>,
}

impl Design {
    /// Every combination; the last key changes fastest.
    pub(super) fn grid(base: &Scenario, axes: &[Axis]) -> Result<Self> {
        let mut design = Self::new(base, Method::Grid, keys(axes))?;
        let levels: Vec<Vec<String>> = axes.iter().map(|axis| axis.levels(5)).collect();
        let count = levels.iter().fold(1, |count: usize, of| count.saturating_mul(of.len()));
        for index in 0..within_limit(count)? {
            let mut stride = count;
            let row = levels.iter().map(|levels| {
                stride /= levels.len();
                levels[index / stride % levels.len()].clone()
            });
            design.push(row.collect());
        }
        Ok(design)
    }

    /// Each key's range is cut into `count` equal parts, and each part is used once.
    pub(super) fn latin_hypercube(base: &Scenario, axes: &[Axis], count: usize) -> Result<Self> {
        within_limit(count)?;
        let mut design = Self::new(base, Method::LatinHypercube, keys(axes))?;
        let root = Key::new(base.parameters().seed).named("latin hypercube");
        for row in hypercube(root, &design.sweep.keys, count) {
            design.push(axes.iter().zip(row).map(|(axis, share)| axis.at(share)).collect());
        }
        Ok(design)
    }

    /// The unchanged scenario, then each key through its values with the others left alone.
    pub(super) fn one_at_a_time(base: &Scenario, axes: &[Axis]) -> Result<Self> {
        let mut design = Self::new(base, Method::OneAtATime, keys(axes))?;
        let unchanged: Vec<String> = axes.iter().map(|axis| axis.unchanged.clone()).collect();
        let name = base.name().to_owned();
        design.points.push(Point { name, values: unchanged.clone(), overrides: Vec::new() });
        for (index, axis) in axes.iter().enumerate() {
            let (first, levels) = (design.points.len(), axis.levels(2));
            if levels.len() < 2 {
                let place = format!("the option `vary` {}", axis.key);
                return Err(Error::input(
                    place,
                    "an effect needs two values",
                    "write LOW,HIGH or 10%",
                ));
            }
            within_limit(first + levels.len())?;
            for level in levels {
                let name = format!("{}={level}", axis.key);
                let mut values = unchanged.clone();
                values[index] = level;
                design.points.push(Point { overrides: vec![name.clone()], name, values });
            }
            design.sweep.ends.push([first, design.points.len() - 1]);
        }
        Ok(design)
    }

    /// A table with the keys as its header and a point in each row.
    pub(crate) fn file(base: &Scenario, simulator: &Simulator, path: &Path) -> Result<Self> {
        let (keys, rows) = file::read(path, MAX_POINTS)?;
        let mut design = Self::new(base, Method::File, keys)?;
        for (place, values) in rows {
            design.push(values);
            let overrides = &design.points[design.points.len() - 1].overrides;
            let checked =
                base.with_overrides(overrides).and_then(|point| simulator.prepare(&point));
            checked.map_err(|error| error.moved(|own| format!("{place}, as {own}")))?;
        }
        Ok(design)
    }

    fn new(base: &Scenario, method: Method, keys: Vec<String>) -> Result<Self> {
        let mut seen = BTreeSet::new();
        for key in &keys {
            if key == "runs" {
                let message = "every point has the same number of runs";
                return Err(Error::input(
                    "runs",
                    message,
                    "leave it out, and give the option `runs`",
                ));
            }
            if !seen.insert(key) {
                return Err(Error::input(key, "this key is varied twice", "name it once"));
            }
        }
        let scenario = base.name().to_owned();
        let sweep = Sweep { scenario, method, keys, ends: Vec::new(), resolved: base.resolved() };
        Ok(Self { sweep, points: Vec::new() })
    }

    fn push(&mut self, values: Vec<String>) {
        let pairs = self.sweep.keys.iter().zip(&values);
        let overrides: Vec<String> = pairs.map(|(key, value)| format!("{key}={value}")).collect();
        let name = match self.sweep.method {
            Method::Grid => overrides.join(", "),
            _ => format!("point {}", self.points.len() + 1),
        };
        self.points.push(Point { name, values, overrides });
    }
}

fn keys(axes: &[Axis]) -> Vec<String> {
    axes.iter().map(|axis| axis.key.clone()).collect()
}

fn within_limit(points: usize) -> Result<usize> {
    if points <= MAX_POINTS {
        return Ok(points);
    }
    Err(Error::option(
        "vary",
        format!("the sweep has more than {MAX_POINTS} points"),
        "take fewer values, or sample fewer points with the option `latin_hypercube`",
    ))
}

/// `count` rows. Each of `keys` has one random share from each of `count` equal parts of [0, 1).
pub(crate) fn hypercube(root: Key, keys: &[String], count: usize) -> Vec<Vec<f64>> {
    let mut rows = vec![Vec::new(); count];
    for key in keys {
        let mut stream = root.named(key).stream();
        let mut shares: Vec<f64> =
            (0..count).map(|part| (part as f64 + stream.random::<f64>()) / count as f64).collect();
        shares.shuffle(&mut stream);
        rows.iter_mut().zip(shares).for_each(|(row, share)| row.push(share));
    }
    rows
}
