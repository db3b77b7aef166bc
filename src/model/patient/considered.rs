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
#[repr(C, packed(2))]
pub(crate) struct Considered {
    /// The driving distance.
    pub km: f32,
    /// Inverted, so that the one listed first ranks highest.
    physician: u16,
    /// The top bit is for practising, and the others are the rating's.
    /// The bits of a float that is not negative are in the order of its value.
    rating: u32,
}

impl Considered {
    const PRACTISING: u32 = 1 << 31;

    /// With a rating of zero.
    #[inline]
    pub(crate) fn new(physician: PhysicianNumber, km: f32, practising: bool) -> Self {
        Self { km, physician: !physician.0, rating: u32::from(practising) << 31 }
    }

    #[inline]
    pub(crate) fn physician(&self) -> PhysicianNumber {
        PhysicianNumber(!self.physician)
    }

    #[inline]
    pub(crate) fn is_practising(&self) -> bool {
        self.rating & Self::PRACTISING != 0
    }

    pub(crate) fn set_practising(&mut self, practising: bool) {
        self.rating = self.rating & !Self::PRACTISING | u32::from(practising) << 31;
    }

    /// The appointment rating.
    #[inline]
    pub(crate) fn rating(&self) -> f32 {
        Self::rating_in(self.rank())
    }

    #[inline]
    pub(super) fn rating_in(rank: u64) -> f32 {
        f32::from_bits((rank >> 32) as u32 & !Self::PRACTISING)
    }

    /// The rating must not be negative.
    #[inline]
    pub(crate) fn set_rating(&mut self, rating: f32) {
        self.rating = self.rating & Self::PRACTISING | rating.to_bits();
    }

    /// Larger is better: practising at all, then the rating, then being listed first.
    /// The lowest 16 bits are zero.
    #[inline]
    pub(super) fn rank(&self) -> u64 {
        u64::from(self.rating) << 32 | u64::from(self.physician) << 16
    }
}

/// A rating after an adjustment; never negative.
#[inline]
pub(crate) fn adjusted(rating: f32, change: f32) -> f32 {
    let sum = rating + change;
    if sum > 0.0 { sum } else { 0.0 }
}
