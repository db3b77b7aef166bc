//! The practices that the people of each cell may register with, weighted by distance.

use rstar::RTree;
use rstar::primitives::GeomWithData;

use super::Scenario;
use super::lists::Registration;
use super::place::Km;
use super::practice::Entrance;
use super::routes::{Origin, Router, Target};
use crate::engine::random::Key;
use crate::engine::time::Span;

/// A cell has so many practices to choose from at most.
pub(crate) const MOST_OPTIONS: usize = 100;
/// A practice is left out if distance alone puts its utility this far below the nearest one's.
const HOPELESS: f64 = 10.0;

/// One practice that a cell's people may choose.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pull {
    pub practice: u32,
    /// The exponential of the utility of the distance, relative to the nearest open practice.
    pub weight: f32,
}

pub(crate) struct Catchments {
    /// By cell, nearest first.
    pub(super) pulls: Vec<Box<[Pull]>>,
    /// The longest travel distance from a cell to its nearest open practice.
    pub longest_km: f32,
}

/// One place of a practice, by the practice's number.
type Site = (u32, Target);

/// The sites, for going through them from the nearest on.
struct Sites<'a> {
    router: &'a Router,
    index: RTree<GeomWithData<[f64; 3], Site>>,
}

impl Sites<'_> {
    /// Those that can be reached, each with how far it seems.
    fn outward(&self, from: Origin) -> Box<dyn Iterator<Item = (&Site, Km)> + '_> {
        let by_line = self.index.nearest_neighbor_iter(from.point.0).filter_map(move |found| {
            Some((&found.data, self.router.perceived_km(from, &found.data.1)?))
        });
        if self.router.table.is_none() {
            return Box::new(by_line);
        }
        // The nearest by line may all lie across a river.
        let mut by_route: Vec<_> = by_line.collect();
        by_route.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
        Box::new(by_route.into_iter())
    }
}

impl Catchments {
    pub(super) fn new(scenario: &Scenario, rule: &Registration, practices: &[Entrance]) -> Self {
        let router = scenario.router();
        let places = (0..).zip(practices).flat_map(|(number, practice): (u32, _)| {
            let targets = practice.sites.iter().map(|&place| router.target(&practice.id, place));
            targets.map(move |target| GeomWithData::new(target.point.0, (number, target)))
        });
        let sites = Sites { router, index: RTree::bulk_load(places.collect()) };
        let cost = |km: Km| rule.distance_decay * km.0.powf(rule.distance_exponent);
        let mut longest = 0.0_f64;
        let of_cell = |from: Origin| {
            let (mut costs, mut nearest) = (Vec::<(u32, f64)>::new(), None);
            for (&(number, ref target), km) in sites.outward(from) {
                if costs.len() >= MOST_OPTIONS && nearest.is_some() {
                    break;
                }
                let is_open = practices[number as usize].hours > Span::ZERO;
                if is_open && nearest.is_none_or(|(least, _)| km < least) {
                    nearest = Some((km, target));
                }
                match costs.iter_mut().find(|known| known.0 == number) {
                    Some(other_place) => other_place.1 = other_place.1.min(cost(km)),
                    None => costs.push((number, cost(km))),
                }
            }
            let distance = nearest.and_then(|(_, target)| router.direct_km(from, target));
            longest = longest.max(distance.unwrap_or_default().0);
            let least = cost(nearest.map_or(Km(f64::INFINITY), |(km, _)| km));
            costs.retain(|&(_, cost)| cost <= least + HOPELESS);
            costs.sort_by(|a, b| a.1.total_cmp(&b.1).then(a.0.cmp(&b.0)));
            let pull = |(practice, cost): (u32, f64)| Pull {
                practice,
                weight: (least - cost).min(60.0).exp() as f32,
            };
            costs.into_iter().map(pull).collect()
        };
        let pulls = scenario.origins().into_iter().map(of_cell).collect();
        Self { pulls, longest_km: (longest * router.line.detour_factor) as f32 }
    }

    pub(crate) fn of(&self, cell: u32) -> &[Pull] {
        &self.pulls[cell as usize]
    }
}

/// The practice with the highest utility plus Gumbel noise; `None` if no weight is above zero.
///
/// `options` are practices with their keys and the exponentials of their utilities. The noise
/// is keyed by patient and practice, so a change of one practice moves only those whom it wins
/// or loses.
#[inline]
pub(crate) fn best_choice<P>(
    patient: Key,
    options: impl Iterator<Item = (P, Key, f64)>,
) -> Option<P> {
    let (mut best, mut highest) = (None, 0.0);
    for (practice, key, weight) in options {
        if let Some(score) = score_above(highest, patient.and(key), weight) {
            (best, highest) = (Some(practice), score);
        }
    }
    best
}

/// What [`best_choice`] ranks a patient's option by.
pub(crate) fn score(patient: Key, option: Key, weight: f64) -> f64 {
    score_above(0.0, patient.and(option), weight).unwrap_or(0.0)
}

/// The exponential of a utility plus Gumbel noise, if it is above `highest`.
#[inline(always)]
fn score_above(highest: f64, noise: Key, weight: f64) -> Option<f64> {
    // The logarithm of one over an exponential variate is Gumbel noise.
    let uniform = f64::from(noise.uniform()) + 0.5 / f64::from(1 << 24);
    // The exponential variate is above the uniform one, so most need no logarithm.
    let score = (weight > highest * uniform).then(|| weight / -(-uniform).ln_1p())?;
    (score > highest).then_some(score)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn practices_are_chosen_in_proportion_to_their_weights() {
        let (weights, count) = ([1.0, 0.0, 6.0, 3.0], 40_000);
        let mut chosen = [0.0; 4];
        for patient in 0..count {
            let options = (0..4).map(|at| (at, Key::new(0).at(at as u64), weights[at]));
            chosen[best_choice(Key::new(1).at(patient), options).unwrap()] += 1.0;
        }
        for (chosen, weight) in chosen.into_iter().zip(weights) {
            let (share, count): (f64, _) = (weight / 10.0, count as f64);
            assert!((chosen - count * share).abs() <= 4.0 * (count * share * (1.0 - share)).sqrt());
        }
    }
}
