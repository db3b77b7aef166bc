//! The physicians whom a patient considers, and what the patient thinks of them.

use std::hint::select_unpredictable;

use bevy_ecs::prelude::*;

use super::considered::{Choice, Considered, adjusted};
use super::walk_in_ratings::WalkInRatings;
use crate::engine::prefetch::prefetch_all;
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
        self.considered.iter().map(|entry| (entry.physician().index(), entry.rating().into()))
    }

    /// The walk-in ratings that experience has changed, and perhaps others, in no order.
    pub fn learned_walk_in_ratings(&self) -> impl Iterator<Item = f64> {
        self.walk_in.stored().map(f64::from)
    }

    /// The [number](crate::plugin::Physician::number) of a chronic patient's family physician.
    pub fn family_physician(&self) -> Option<usize> {
        self.is_chronic().then(|| self.get(self.family).physician().index())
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
        entry.set_rating(adjusted(entry.rating(), change));
        // Most often the favourite gains, and is the family physician already if anyone is.
        let doubts = (choice.0 ^ self.best[0].0) | self.family_differs() | u16::from(change < 0.0);
        if doubts != 0 {
            self.rank_anew(choice, family_switch_factor);
        }
    }

    /// Not zero if there is a family physician other than the highest ranked.
    #[inline(always)]
    fn family_differs(&self) -> u16 {
        // Whether a patient is chronic would be a badly predicted branch.
        (self.family.0 ^ self.best[0].0).min(self.family.0 ^ Choice::NOBODY.0)
    }

    /// The rank, with the position in its lowest bits, so that maxima find both.
    #[inline(always)]
    fn standing(&self, choice: Choice) -> u64 {
        self.get(choice).rank() | u64::from(choice.0)
    }

    fn rank_anew(&mut self, choice: Choice, family_switch_factor: f32) {
        let ([one, other], own) =
            (self.best.map(|best| self.standing(best)), self.standing(choice));
        let is_outsider = (own ^ one).min(own ^ other) != 0;
        let rating =
            select_unpredictable(is_outsider, u32::MAX, Considered::rating_in(own).to_bits());
        if rating <= self.third_at_most.to_bits() {
            self.rank_all();
        } else {
            let challenger = select_unpredictable(is_outsider, own, 0);
            let [first, second, third] = ranked_in([one.max(other), one.min(other), 0], challenger);
            self.best = [first, second].map(|standing| Choice(standing as u16));
            let third = Considered::rating_in(third);
            self.third_at_most =
                if third > self.third_at_most { third } else { self.third_at_most };
        }
        if self.family_differs() != 0 {
            let (best, family) = (self.get(self.best[0]).rating(), self.get(self.family).rating());
            if best > family && best >= family_switch_factor * family {
                self.choose_family();
            }
        }
    }

    /// Finds the best two by looking at all.
    #[inline(never)]
    pub(crate) fn rank_all(&mut self) {
        prefetch_all(&self.considered);
        let standings =
            (0..).zip(&self.considered).map(|(position, entry)| entry.rank() | position);
        let top = standings.fold([0; 3], ranked_in);
        let second = if self.considered.len() > 1 { top[1] } else { top[0] };
        self.best = [top[0], second].map(|standing| Choice(standing as u16));
        self.third_at_most = Considered::rating_in(top[2]);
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

/// The highest three of `top`, which is in order, and `new`. It needs no branch.
#[inline(always)]
fn ranked_in(top: [u64; 3], new: u64) -> [u64; 3] {
    [top[0].max(new), top[1].max(new.min(top[0])), top[2].max(new.min(top[1]))]
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::model::roster::PhysicianNumber;

    fn ratings(values: &[f32]) -> Ratings {
        let entry = |(number, &rating)| {
            let mut entry = Considered::new(PhysicianNumber(number), 1.0, true);
            entry.set_rating(rating);
            entry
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
        assert_eq!(ratings.get(Choice(1)).rating(), 0.0);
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
