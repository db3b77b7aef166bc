//! How a patient goes about getting care.

use crate::engine::random::Stream;
use crate::engine::time::Span;
use crate::scenario::hours::HalfDays;

pub(crate) struct Habits {
    /// For punctuality, walk-in arrivals, service times and cancelling.
    pub stream: Stream,
    /// Zero without a chronic illness.
    pub chronic_interval_days: f32,
    pub chronic_willingness_days: f32,
    pub availability: HalfDays,
    pub age_class: u8,
}

impl Habits {
    #[inline]
    pub(crate) fn chronic_interval(&self) -> Span {
        Span::from_days(self.chronic_interval_days.into())
    }

    #[inline]
    pub(crate) fn chronic_willingness(&self) -> Span {
        Span::from_days(self.chronic_willingness_days.into())
    }
}
