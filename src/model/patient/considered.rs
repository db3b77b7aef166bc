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
pub(crate) struct Considered {
    /// The driving distance.
    pub km: f32,
    /// The appointment rating.
    pub rating: f32,
    pub physician: PhysicianNumber,
    pub practising: bool,
}

impl Considered {
    /// Larger is better: practising at all, then the rating, then being listed first.
    #[inline]
    pub(super) fn rank(&self) -> u64 {
        // The bits of a float that is not negative are in the order of its value.
        u64::from(self.practising) << 48
            | u64::from(self.rating.to_bits()) << 16
            | u64::from(!self.physician.0)
    }
}

/// A rating after an adjustment; never negative.
#[inline]
pub(crate) fn adjusted(rating: f32, change: f32) -> f32 {
    let sum = rating + change;
    if sum > 0.0 { sum } else { 0.0 }
}
