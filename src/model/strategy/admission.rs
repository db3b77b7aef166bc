//! Who is let into the waiting room, and the paper's priority threshold.

use serde::Deserialize;

use super::scheduling::Scheduling;
use super::visit::{Visit, VisitKind};
use crate::engine::time::{Span, Time};
use crate::scenario::section::{Check, Parameters};

/// An estimate has run away at this multiple of its first value, or of the paper's 420 seconds.
const RUNAWAY: f64 = 3.0;
const RUNAWAY_FROM: f64 = 420.0;

/// What a physician knows when a patient stands at the door.
#[non_exhaustive]
pub struct AtTheDoor<'a> {
    /// The patient, who has arrived just now.
    pub visit: &'a Visit,
    /// The end of the buffer of the session that they came for.
    pub buffer_ends: Time,
    /// How many are in the waiting room.
    pub waiting: u32,
    /// How many of them have an appointment.
    pub waiting_with_appointment: u32,
    /// How many of them have none.
    pub waiting_without_appointment: u32,
    pub(crate) book: &'a dyn Scheduling,
    pub(crate) session: u16,
    pub(crate) opens: Time,
}

impl AtTheDoor<'_> {
    /// How many appointments of that session are still to come.
    #[inline(always)]
    pub fn upcoming_appointments(&self) -> u32 {
        self.book.upcoming(self.session, self.opens, self.visit.arrived)
    }
}

/// How one physician decides whom to admit. Whoever is admitted will be treated.
pub trait Admission: Send + Sync + 'static {
    /// Whether the patient may stay.
    fn admits(&mut self, door: &AtTheDoor<'_>) -> bool;

    /// Learns from the end of a buffer: how many still wait, and whether the physician is idle.
    fn session_closed(&mut self, _waiting: u32, _idle: bool) {}

    /// How long it expects a treatment to take, if it goes by that. The trace shows it.
    fn expected_service_time(&self) -> Option<Span> {
        None
    }
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct PriorityThreshold {
    expected_service_seconds: f64,
    increase_seconds: f64,
    increase_from_waiting: u32,
    decrease_seconds: f64,
    minimum_seconds: f64,
    /// The paper has no such bound.
    maximum_seconds: Option<f64>,
}

impl Parameters for PriorityThreshold {
    fn check(&self, check: &mut Check<'_>) {
        let day = 0.0..=86_400.0;
        check.within("minimum_seconds", self.minimum_seconds, day.clone());
        check.within(
            "expected_service_seconds",
            self.expected_service_seconds,
            self.minimum_seconds..=*day.end(),
        );
        if let Some(most) = self.maximum_seconds {
            check.within("maximum_seconds", most, self.expected_service_seconds..=*day.end());
        }
        check.within("increase_seconds", self.increase_seconds, day.clone());
        check.within("decrease_seconds", self.decrease_seconds, day);
    }
}

impl PriorityThreshold {
    pub(super) fn reception(self) -> Reception {
        Reception {
            expected_seconds: self.expected_service_seconds,
            rejected_walk_in: false,
            rule: self,
        }
    }
}

pub(crate) struct Reception {
    expected_seconds: f64,
    /// Since the last buffer ended.
    rejected_walk_in: bool,
    rule: PriorityThreshold,
}

impl Reception {
    /// Whether the estimate is so far above where it began that it no longer follows treatments.
    pub(crate) fn has_run_away(&self) -> bool {
        self.expected_seconds > RUNAWAY * self.rule.expected_service_seconds.max(RUNAWAY_FROM)
    }
}

impl Admission for Reception {
    #[inline(always)]
    fn admits(&mut self, door: &AtTheDoor<'_>) -> bool {
        let visit = door.visit;
        if visit.emergency {
            return true;
        }
        if visit.kind != VisitKind::WalkIn {
            return visit.arrived <= door.buffer_ends;
        }
        let patients = f64::from(door.waiting + door.upcoming_appointments());
        let remaining = (door.buffer_ends - visit.arrived).millis() as f64;
        let admitted = patients * self.expected_seconds * 1000.0 < remaining;
        self.rejected_walk_in |= !admitted;
        admitted
    }

    fn session_closed(&mut self, waiting: u32, idle: bool) {
        let rejected_walk_in = std::mem::take(&mut self.rejected_walk_in);
        if waiting >= self.rule.increase_from_waiting {
            let raised = self.expected_seconds + self.rule.increase_seconds;
            self.expected_seconds =
                self.rule.maximum_seconds.map_or(raised, |most| raised.min(most));
        } else if idle && rejected_walk_in {
            let lowered = self.expected_seconds - self.rule.decrease_seconds;
            self.expected_seconds = lowered.max(self.rule.minimum_seconds);
        }
    }

    fn expected_service_time(&self) -> Option<Span> {
        Some(Span::from_minutes(self.expected_seconds / 60.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected seconds after a session that ended like this.
    fn learned(before: f64, rejected_walk_in: bool, waiting: u32, idle: bool) -> f64 {
        let rule = PriorityThreshold {
            expected_service_seconds: 420.0,
            increase_seconds: 60.0,
            increase_from_waiting: 3,
            decrease_seconds: 20.0,
            minimum_seconds: 20.0,
            maximum_seconds: Some(600.0),
        };
        let mut reception = Reception { expected_seconds: before, rejected_walk_in, rule };
        reception.session_closed(waiting, idle);
        // A rejection teaches once.
        reception.session_closed(0, true);
        reception.expected_seconds
    }

    #[test]
    fn three_waiting_at_the_end_of_the_buffer_add_a_minute() {
        assert_eq!(
            [learned(420.0, false, 2, false), learned(420.0, true, 3, false)],
            [420.0, 480.0]
        );
    }

    #[test]
    fn the_estimate_stops_at_its_bound() {
        assert_eq!([learned(570.0, true, 3, false), learned(600.0, true, 3, false)], [600.0; 2]);
    }

    #[test]
    fn being_idle_after_a_rejection_takes_off_twenty_seconds_down_to_twenty() {
        assert_eq!(
            [
                learned(420.0, true, 0, true),
                learned(420.0, false, 0, true),
                learned(420.0, true, 0, false)
            ],
            [400.0, 420.0, 420.0]
        );
        assert_eq!(learned(30.0, true, 0, true), 20.0);
    }
}
