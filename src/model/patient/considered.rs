//! One physician in a patient's consideration set.

use crate::model::roster::PhysicianNumber;

/// A position in one patient's consideration set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Choice(pub u16);

impl Choice {
    pub(super) const NOBODY: Self = Self(u16::MAX);

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

#[derive(Clone, Copy, Debug)]
#[repr(C, packed(4))]
pub(crate) struct Considered {
    /// The driving distance.
    pub km: f32,
    /// From the top: practising (1 bit), the rating (31), the physician's number inverted (16).
    /// The bits of a float that is not negative are in the order of its value.
    rank: u64,
}

impl Considered {
    const PRACTISING: u64 = 1 << 63;
    const RATING: u64 = (i32::MAX as u64) << 32;

    /// With a rating of zero.
    #[inline]
    pub(crate) fn new(physician: PhysicianNumber, km: f32, practising: bool) -> Self {
        Self { km, rank: u64::from(practising) << 63 | u64::from(!physician.0) << 16 }
    }

    #[inline]
    pub(crate) fn physician(&self) -> PhysicianNumber {
        PhysicianNumber(!(self.rank >> 16) as u16)
    }

    #[inline]
    pub(crate) fn is_practising(&self) -> bool {
        self.rank & Self::PRACTISING != 0
    }

    pub(crate) fn set_practising(&mut self, practising: bool) {
        self.rank = self.rank & !Self::PRACTISING | u64::from(practising) << 63;
    }

    /// The appointment rating.
    #[inline]
    pub(crate) fn rating(&self) -> f32 {
        Self::rating_in(self.rank)
    }

    #[inline]
    pub(super) fn rating_in(rank: u64) -> f32 {
        f32::from_bits(((rank & Self::RATING) >> 32) as u32)
    }

    /// The rating must not be negative.
    #[inline]
    pub(crate) fn set_rating(&mut self, rating: f32) {
        self.rank = self.rank & !Self::RATING | u64::from(rating.to_bits()) << 32;
    }

    /// Larger is better: practising at all, then the rating, then being listed first.
    /// The lowest 16 bits are zero.
    #[inline]
    pub(super) fn rank(&self) -> u64 {
        self.rank
    }
}

/// A rating after an adjustment; never negative.
#[inline]
pub(crate) fn adjusted(rating: f32, change: f32) -> f32 {
    let sum = rating + change;
    if sum > 0.0 { sum } else { 0.0 }
}
