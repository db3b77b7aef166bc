//! Keeps a patient's two highest rated physicians, so that few changes need a look at the rest.

use std::hint::select_unpredictable;

use super::considered::Considered;
use crate::engine::raw::prefetch::prefetch_all;

#[derive(Clone, Copy, Default)]
pub(crate) struct Ranking {
    /// Their positions; the same one twice if there is no other.
    pub best: [u16; 2],
    /// No third physician is rated higher.
    third_at_most: f32,
}

/// The rank, with the position in its lowest bits, so that maxima find both.
#[inline(always)]
fn standing(considered: &[Considered], position: u16) -> u64 {
    considered[usize::from(position)].rank() | u64::from(position)
}

/// The highest three of `top`, which is in order, and `new`. It needs no branch.
#[inline(always)]
fn ranked_in(top: [u64; 3], new: u64) -> [u64; 3] {
    [top[0].max(new), top[1].max(new.min(top[0])), top[2].max(new.min(top[1]))]
}

impl Ranking {
    #[inline(never)]
    pub(crate) fn of(considered: &[Considered]) -> Self {
        prefetch_all(considered);
        let standings = (0..).zip(considered).map(|(position, entry)| entry.rank() | position);
        let top = standings.fold([0; 3], ranked_in);
        let second = if considered.len() > 1 { top[1] } else { top[0] };
        let best = [top[0], second].map(|standing| standing as u16);
        Self { best, third_at_most: Considered::rating_in(top[2]) }
    }

    #[inline(always)]
    pub(crate) fn first(self) -> u16 {
        self.best[0]
    }

    /// All positions, best first.
    pub(crate) fn all(considered: &[Considered]) -> Vec<u16> {
        let mut all: Vec<_> = (0..considered.len() as u16).collect();
        all.sort_unstable_by_key(|&position| std::cmp::Reverse(standing(considered, position)));
        all
    }

    #[inline(always)]
    pub(crate) fn set_rating(&mut self, considered: &mut [Considered], position: u16, rating: f32) {
        let entry = &mut considered[usize::from(position)];
        let has_fallen = rating < entry.rating();
        entry.set_rating(rating);
        // Most often the favourite gains.
        if (position ^ self.best[0]) | u16::from(has_fallen) != 0 {
            self.rank_anew(considered, position);
        }
    }

    fn rank_anew(&mut self, considered: &[Considered], position: u16) {
        let [one, other] = self.best.map(|best| standing(considered, best));
        let own = standing(considered, position);
        let is_outsider = (own ^ one).min(own ^ other) != 0;
        let rating =
            select_unpredictable(is_outsider, u32::MAX, Considered::rating_in(own).to_bits());
        if rating <= self.third_at_most.to_bits() {
            *self = Self::of(considered);
            return;
        }
        let challenger = select_unpredictable(is_outsider, own, 0);
        let [first, second, third] = ranked_in([one.max(other), one.min(other), 0], challenger);
        self.best = [first, second].map(|standing| standing as u16);
        let third = Considered::rating_in(third);
        self.third_at_most = if third > self.third_at_most { third } else { self.third_at_most };
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::engine::random::Key;
    use crate::model::roster::PhysicianNumber;

    #[test]
    fn the_kept_best_two_are_always_those_of_a_full_sort() {
        let mut random = Key::new(1).stream();
        for count in 1..8 {
            let entry = |number| Considered::new(PhysicianNumber::new(number), 1.0, number != 2);
            let mut considered: Vec<_> = (0..count).map(entry).collect();
            let mut ranking = Ranking::of(&considered);
            for _ in 0..2000 {
                let position = random.random_range(0..count);
                let rating = considered[position].rating() + random.random_range(-5..5) as f32;
                ranking.set_rating(&mut considered, position as u16, rating.max(0.0));
                let mut plain: Vec<_> = (0..count).collect();
                let key = |at: usize| (considered[at].is_practising(), considered[at].rating());
                plain.sort_by(|&a, &b| key(b).partial_cmp(&key(a)).unwrap());
                assert_eq!(ranking.best.map(usize::from), [plain[0], plain[1.min(count - 1)]]);
                assert!(Ranking::all(&considered).into_iter().map(usize::from).eq(plain));
            }
        }
    }
}
