//! A list of changed walk-in ratings, summed up so that a search seldom has to go through it.

use crate::model::tuning::walk_in_ratings::Learned;
use crate::scenario::hours::HalfDay;

const FAR: usize = u32::BITS as usize - 1;

pub(super) struct Changes<'a> {
    list: &'a [Learned],
    /// By half-day, a bit for each position. Those from [`FAR`] on share the last.
    positions: [u32; HalfDay::COUNT],
    /// By half-day, the bits of the highest rating, which are in the order of its value.
    highest: [u32; HalfDay::COUNT],
}

impl<'a> Changes<'a> {
    #[inline(always)]
    pub(super) fn of(list: &'a [Learned]) -> Self {
        let (mut positions, mut highest) = ([0; HalfDay::COUNT], [0; HalfDay::COUNT]);
        for Learned { rating, position, half_day } in list {
            positions[half_day.index()] |= 1 << usize::from(*position).min(FAR);
            highest[half_day.index()] = highest[half_day.index()].max(rating.to_bits());
        }
        Self { list, positions, highest }
    }

    #[inline(always)]
    pub(super) fn contain(&self, half_day: HalfDay, position: usize) -> bool {
        let is_it =
            |entry: &Learned| (entry.half_day, usize::from(entry.position)) == (half_day, position);
        self.positions[half_day.index()] >> position.min(FAR) & 1 == 1
            && (position < FAR || self.list.iter().any(is_it))
    }

    /// Zero if there is none.
    #[inline(always)]
    pub(super) fn highest(&self, half_day: HalfDay) -> f32 {
        f32::from_bits(self.highest[half_day.index()])
    }

    /// Those of `half_day` that are not rated below `bar`.
    #[inline(always)]
    pub(super) fn at_least(&self, half_day: HalfDay, bar: f32) -> impl Iterator<Item = &Learned> {
        self.list.iter().filter(move |entry| (entry.half_day == half_day) & (entry.rating >= bar))
    }
}
