//! One physician in a patient's consideration set, in ten bytes.

use crate::model::roster::PhysicianNumber;

#[derive(Clone, Copy, Debug)]
#[repr(C, packed(2))]
pub(crate) struct Considered {
    /// The travel distance.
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
        Self { km, physician: !(physician.index() as u16), rating: u32::from(practising) << 31 }
    }

    #[inline]
    pub(crate) fn physician(&self) -> PhysicianNumber {
        PhysicianNumber::new((!self.physician).into())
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

/// How far a consideration set reaches, which bounds the walk-in search.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extent {
    /// So many come first, in order of distance.
    pub near: u16,
    /// None of the others is nearer than this.
    pub(super) others_km: u16,
    /// Rounded up.
    pub(super) farthest_km: u16,
}

impl Extent {
    pub(crate) fn of(considered: &[Considered], near: usize) -> Self {
        let others_km = considered[near..].iter().fold(f32::INFINITY, |km, it| km.min(it.km));
        let farthest_km = considered.iter().fold(0.0, |km, it| it.km.max(km));
        Self {
            near: near as u16,
            others_km: others_km as u16,
            farthest_km: farthest_km.ceil() as u16,
        }
    }
}
