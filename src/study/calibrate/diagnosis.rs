//! What a search has shown: why a target is missed, and how firmly each parameter is held.

use nalgebra::DMatrix;
use serde::Serialize;

use super::search::{End, Misses, Search};
use crate::error::Result;

/// How far to each side of the best point a slope is taken, as a share of the range. A shorter
/// step would mostly measure noise.
const PROBE: f64 = 0.15;
/// A value within this share of the range from a bound is on it.
const NEAR_BOUND: f64 = 0.02;
/// A parameter that can move this share of its range to each side is not pinned down.
const LOOSE: f64 = 0.25;
/// Keeps the other parameters within their bounds: moving one by half its range counts as much
/// as missing a target by its tolerance.
const STIFFNESS: f64 = 4.0;

/// Why a target is missed on fresh seeds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Cause {
    /// The best point has nothing to measure it by.
    Unobserved,
    /// The best point met it on the search's seeds.
    Chance,
    /// The search was cut short.
    Budget,
    /// Every point fell on the same side of it.
    OutOfReach,
    /// No point met it together with the others.
    Conflict,
}

/// How firmly the targets hold one parameter.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub(crate) struct Hold {
    /// `lower` or `upper`.
    pub on_bound: Option<&'static str>,
    pub pinned: bool,
    /// The values that fit within about a tolerance as well, if the others may follow.
    pub fits_from: f64,
    pub fits_to: f64,
    /// The parameter that can make up for it, if it has an effect and is not pinned down.
    pub trades_with: Option<String>,
}

impl Search {
    /// The least and the greatest miss of a target over all points.
    pub(crate) fn extremes(&self, target: usize) -> Option<(f64, f64)> {
        let misses = || self.points.iter().filter_map(|point| point.misses[target]);
        misses().reduce(f64::min).zip(misses().reduce(f64::max))
    }

    pub(crate) fn cause(&self, target: usize) -> Cause {
        match (self.best().misses[target], self.extremes(target)) {
            (None, _) | (_, None) => Cause::Unobserved,
            (Some(miss), _) if miss.abs() <= 1.0 => Cause::Chance,
            _ if self.end == End::Budget => Cause::Budget,
            (_, Some((least, most))) if least > 1.0 || most < -1.0 => Cause::OutOfReach,
            _ => Cause::Conflict,
        }
    }

    /// Takes the slopes at the best point, for which `attempt` tries two points a parameter.
    pub(super) fn holds(
        &self,
        attempt: impl FnOnce(&[Vec<f64>]) -> Result<Vec<Misses>>,
    ) -> Result<Vec<Hold>> {
        let (best, count) = (self.best(), self.parameters.len());
        let centre = self.shares(&best.values);
        let probes = self.parameters.iter().enumerate().flat_map(|(index, parameter)| {
            [-1.0, 1.0].map(|side| {
                let mut values = best.values.clone();
                values[index] =
                    parameter.at(centre[index] + side * PROBE.max(parameter.least_step()));
                values
            })
        });
        let probes: Vec<Vec<f64>> = probes.collect();
        let misses = attempt(&probes)?;
        let slope = |index: usize, target: usize| {
            // The best point stands in for a probe that the scenario refuses.
            let end = |probe: usize| match misses[probe][target] {
                Some(miss) => Some((self.parameters[index].share(probes[probe][index]), miss)),
                None => Some((centre[index], best.misses[target]?)),
            };
            let ((low, below), (high, above)) = (end(2 * index)?, end(2 * index + 1)?);
            (high > low).then(|| (above - below) / (high - low))
        };
        let information = |row: usize, column: usize| -> f64 {
            let product = |target| Some(slope(row, target)? * slope(column, target)?);
            (0..best.misses.len()).filter_map(product).sum()
        };
        let information = DMatrix::from_fn(count, count, information);
        Ok((0..count).map(|index| self.hold(index, centre[index], &information)).collect())
    }

    fn hold(&self, index: usize, share: f64, information: &DMatrix<f64>) -> Hold {
        let others = || (0..self.parameters.len()).filter(|other| *other != index);
        let mut stiffened = information.clone();
        others().for_each(|other| stiffened[(other, other)] += STIFFNESS);
        let covariance = stiffened.cholesky().map(|factors| factors.inverse());
        let slack = covariance.as_ref().map_or(f64::INFINITY, |it| it[(index, index)].sqrt());
        let has_effect = information[(index, index)].sqrt() * LOOSE > 1.0;
        let partner = covariance.filter(|_| has_effect && slack >= LOOSE).and_then(|covariance| {
            let offset = |other: usize| {
                covariance[(other, index)].abs() * information[(other, other)].sqrt()
            };
            others().max_by(|a, b| offset(*a).total_cmp(&offset(*b)))
        });
        let parameter = &self.parameters[index];
        Hold {
            on_bound: match share {
                _ if share <= NEAR_BOUND => Some("lower"),
                _ if share >= 1.0 - NEAR_BOUND => Some("upper"),
                _ => None,
            },
            pinned: slack < LOOSE,
            fits_from: parameter.at(share - slack),
            fits_to: parameter.at(share + slack),
            trades_with: partner.map(|other| self.parameters[other].key.clone()),
        }
    }
}
