//! An event as the queue holds it.

use crate::engine::time::{Span, Time};

/// One event in 128 bits, whose numeric order is the order of handling.
///
/// From the top: time (45 bits), live or cancelling (1), kind (8), subject (42), token (32).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry(u128);

impl Entry {
    /// Later than every event.
    pub(super) const LAST: Self = Self(u128::MAX);
    const TIME_SHIFT: u32 = 83;
    const LIVE: u128 = 1 << 82;
    const SUBJECT_MASK: u64 = (1 << 42) - 1;

    #[inline]
    pub(crate) fn new(time: Time, kind: u8, subject: u64, token: u32) -> Self {
        debug_assert!(subject <= Self::SUBJECT_MASK);
        let high = (time.elapsed().millis() as u64) << 19 | u64::from(kind) << 10 | subject >> 32;
        Self(u128::from(high) << 64 | Self::LIVE | u128::from(subject << 32 | u64::from(token)))
    }

    #[inline]
    pub(super) fn millis(self) -> u64 {
        (self.0 >> Self::TIME_SHIFT) as u64
    }

    #[inline]
    pub(super) fn day(self) -> usize {
        (self.millis() / Span::DAY.millis() as u64) as usize
    }

    #[inline]
    pub(crate) fn time(self) -> Time {
        Time::START + Span::from_millis(self.millis() as i64)
    }

    #[inline]
    pub(crate) fn kind(self) -> u8 {
        (self.0 >> 74) as u8
    }

    #[inline]
    pub(crate) fn subject(self) -> u64 {
        (self.0 >> 32) as u64 & Self::SUBJECT_MASK
    }

    #[inline]
    pub(crate) fn token(self) -> u32 {
        self.0 as u32
    }

    #[inline]
    pub(super) fn is_live(self) -> bool {
        self.0 & Self::LIVE != 0
    }

    /// The mark that makes this entry stale.
    #[inline]
    pub(crate) fn cancelling(self) -> Self {
        Self(self.0 & !Self::LIVE)
    }

    /// The entry that this mark cancels, or this entry itself.
    #[inline]
    pub(super) fn live(self) -> Self {
        Self(self.0 | Self::LIVE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_gives_back_its_parts() {
        let time = Time::START + Span::YEAR * 1000;
        let entry = Entry::new(time, 255, (1 << 42) - 2, 7);
        let parts = (entry.time(), entry.kind(), entry.subject(), entry.token());
        assert_eq!(parts, (time, 255, (1 << 42) - 2, 7));
        assert!(entry.is_live() && !entry.cancelling().is_live());
        assert_eq!(entry.cancelling().live(), entry);
    }
}
