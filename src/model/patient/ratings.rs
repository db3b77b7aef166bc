//! The physicians whom a patient considers, and what the patient thinks of them.

use bevy_ecs::prelude::*;

use super::considered::{Choice, Considered, adjusted};
use super::walk_in_ratings::WalkInRatings;
use crate::engine::random::Key;

/// A patient's consideration set, ratings and family physician.
#[derive(Component, Default)]
#[repr(align(64))]
pub struct Ratings {
    /// The `near` ones by distance, then the others.
    pub(crate) considered: Box<[Considered]>,
    pub(crate) walk_in: WalkInRatings,
    /// None of the others is nearer than this.
    others_km: u16,
    pub(crate) near: u16,
    /// The two highest ranked; the same one twice if there is no other.
    pub(crate) best: [Choice; 2],
    /// No third physician is rated higher, so most changes need no look at the rest.
    third_at_most: f32,
    /// `NOBODY` for a patient without a chronic illness.
    family: Choice,
    /// The farthest considered physician, rounded up.
    farthest_km: u16,
}

impl Ratings {
    /// Ratings with nobody in them yet, whose initial values will derive from `key`.
    pub(crate) fn new(key: Key, chronic: bool) -> Self {
        let family = if chronic { Choice(0) } else { Choice::NOBODY };
        Self {
            walk_in: WalkInRatings { key, ..WalkInRatings::default() },
            family,
            ..Self::default()
        }
    }

    /// Each considered physician's [number](crate::plugin::Physician::number) and appointment rating.
    pub fn appointment_ratings(&self) -> impl Iterator<Item = (usize, f64)> {
        self.considered.iter().map(|entry| (entry.physician.index(), entry.rating.into()))
    }

    /// The walk-in ratings that experience has changed, and perhaps others, in no order.
    pub fn learned_walk_in_ratings(&self) -> impl Iterator<Item = f64> {
        self.walk_in.stored().map(f64::from)
    }

    /// The [number](crate::plugin::Physician::number) of a chronic patient's family physician.
    pub fn family_physician(&self) -> Option<usize> {
        self.is_chronic().then(|| self.get(self.family).physician.index())
    }

    #[inline]
    pub(crate) fn get(&self, choice: Choice) -> &Considered {
        &self.considered[choice.index()]
    }

    #[inline]
    pub(crate) fn is_chronic(&self) -> bool {
        self.family != Choice::NOBODY
    }

    #[inline]
    pub(crate) fn family(&self) -> Choice {
        self.family
    }

    #[inline]
    pub(crate) fn farthest_km(&self) -> f32 {
        self.farthest_km.into()
    }

    #[inline]
    pub(crate) fn others_km(&self) -> f32 {
        self.others_km.into()
    }

    /// Sets the consideration set, of which the first `near` are in order of distance.
    pub(crate) fn set_considered(&mut self, considered: Box<[Considered]>, near: usize) {
        self.others_km =
            considered[near..].iter().fold(f32::INFINITY, |km, entry| km.min(entry.km)) as u16;
        self.farthest_km = considered.iter().fold(0.0, |km, entry| entry.km.max(km)).ceil() as u16;
        (self.considered, self.near) = (considered, near as u16);
    }

    /// Makes the highest rated physician the family physician.
    pub(crate) fn choose_family(&mut self) {
        self.family = self.best[0];
    }

    /// Everyone considered, best first.
    pub(crate) fn ranked(&self) -> Vec<Choice> {
        let mut all: Vec<_> = (0..self.considered.len() as u16).map(Choice).collect();
        all.sort_unstable_by_key(|&choice| std::cmp::Reverse(self.get(choice).rank()));
        all
    }

    /// Changes an appointment rating, and thinks again about the family physician.
    #[inline(always)]
    pub(crate) fn adjust(&mut self, choice: Choice, change: f32, family_switch_factor: f32) {
        let entry = &mut self.considered[choice.index()];
        entry.rating = adjusted(entry.rating, change);
        // Most often the favourite gains, and is the family physician already if anyone is.
        let settled = (self.family == choice) | !self.is_chronic();
        if !((choice == self.best[0]) & (change >= 0.0) & settled) {
            self.rank_anew(choice, family_switch_factor);
        }
    }

    fn rank_anew(&mut self, choice: Choice, family_switch_factor: f32) {
        let entry = *self.get(choice);
        let [first, second] = self.best.map(|choice| *self.get(choice));
        if self.best.contains(&choice) {
            if entry.rating <= self.third_at_most {
                self.rank_all();
            } else if second.rank() > first.rank() {
                self.best.swap(0, 1);
            }
        } else if entry.rank() > second.rank() {
            self.third_at_most = self.third_at_most.max(second.rating);
            self.best = if entry.rank() > first.rank() {
                [choice, self.best[0]]
            } else {
                [self.best[0], choice]
            };
        } else {
            self.third_at_most = self.third_at_most.max(entry.rating);
        }
        if self.is_chronic() && self.best[0] != self.family {
            let (best, family) = (self.get(self.best[0]).rating, self.get(self.family).rating);
            if best > family && best >= family_switch_factor * family {
                self.choose_family();
            }
        }
    }

    /// Finds the best two by looking at all.
    pub(crate) fn rank_all(&mut self) {
        // With the position in the lowest bits, three running maxima need no branch.
        let mut top = [0_u64; 3];
        for (position, entry) in self.considered.iter().enumerate() {
            let rank = entry.rank();
            let packed = (rank >> 48) << 63 | (rank & !(1 << 48)) << 16 | position as u64;
            top = [
                top[0].max(packed),
                top[1].max(packed.min(top[0])),
                top[2].max(packed.min(top[1])),
            ];
        }
        let second = if self.considered.len() > 1 { top[1] } else { top[0] };
        self.best = [top[0], second].map(|packed| Choice(packed as u16));
        self.third_at_most = f32::from_bits((top[2] >> 32) as u32 & i32::MAX as u32);
    }

    /// Adds a physician, wherever they are, to the consideration set.
    pub(crate) fn consider(&mut self, entry: Considered) {
        self.walk_in.forget_table(self.considered.len());
        self.set_considered(
            self.considered.iter().copied().chain([entry]).collect(),
            self.near.into(),
        );
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        size_of_val(&*self.considered) + self.walk_in.heap_bytes()
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::model::roster::PhysicianNumber;

    fn ratings(values: &[f32]) -> Ratings {
        let entry = |(number, &rating)| Considered {
            km: 1.0,
            rating,
            physician: PhysicianNumber(number),
            practising: true,
        };
        let considered = (0..).zip(values).map(entry).collect();
        let mut ratings = Ratings { considered, ..Ratings::default() };
        ratings.rank_all();
        ratings.choose_family();
        ratings
    }

    #[test]
    fn the_family_physician_changes_at_twenty_percent_more() {
        let mut ratings = ratings(&[100.0, 90.0]);
        ratings.adjust(Choice(1), 29.9, 1.2);
        assert_eq!(ratings.family_physician(), Some(0));
        ratings.adjust(Choice(1), 0.2, 1.2);
        assert_eq!(ratings.family_physician(), Some(1));
    }

    #[test]
    fn at_zero_ratings_stay_and_so_does_the_family_physician() {
        let mut ratings = ratings(&[0.0, 5.0]);
        ratings.adjust(Choice(1), -20.0, 1.2);
        assert_eq!(ratings.get(Choice(1)).rating, 0.0);
        assert_eq!(ratings.best, [Choice(0), Choice(1)]);
        assert_eq!(ratings.family_physician(), Some(1));
    }

    #[test]
    fn the_kept_best_two_are_always_those_of_a_full_sort() {
        let mut random = Key::new(1).stream();
        for count in 1..8 {
            let mut ratings = ratings(&vec![10.0; count]);
            for _ in 0..2000 {
                let choice = Choice(random.random_range(0..count as u16));
                ratings.adjust(choice, random.random_range(-5..5) as f32, 1.2);
                let ranked = ratings.ranked();
                assert_eq!(ratings.best, [ranked[0], ranked[1.min(count - 1)]]);
            }
        }
    }
}
