//! A time in six bytes, so that a patient's plans and illnesses fit their cache lines.

use crate::engine::time::{Span, Time};

/// Any time of a run. Later ones, some 9,000 years on, become the last that it can hold.
#[derive(Clone, Copy, PartialEq)]
#[repr(C, packed(2))]
pub(crate) struct ShortTime(u32, u16);

const NEVER: i64 = (1 << 48) - 1;

impl From<Time> for ShortTime {
    #[inline(always)]
    fn from(time: Time) -> Self {
        let millis = time.elapsed().millis().clamp(0, NEVER - i64::from(time != Time::NEVER));
        Self(millis as u32, (millis >> 32) as u16)
    }
}

impl ShortTime {
    pub(crate) const NEVER: Self = Self(u32::MAX, u16::MAX);

    #[inline(always)]
    pub(crate) fn get(self) -> Time {
        let millis = i64::from(self.0) | i64::from(self.1) << 32;
        if millis == NEVER { Time::NEVER } else { Time::START + Span::from_millis(millis) }
    }
}

impl std::fmt::Debug for ShortTime {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.get().fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_of_a_run_come_back_exactly_and_later_ones_stay_after_it() {
        let last = Time::START + Span::YEAR * 1000 + Span::from_millis(1);
        for time in [Time::START, last, Time::NEVER] {
            assert_eq!(ShortTime::from(time).get(), time);
        }
        let far = ShortTime::from(Time::START + Span::YEAR * 20_000).get();
        assert!(last < far && far < Time::NEVER);
    }
}
