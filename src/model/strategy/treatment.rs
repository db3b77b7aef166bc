//! The order and speed of treatment, and the paper's priority first come, first served.

use std::hint::select_unpredictable;

use serde::Deserialize;

use super::visit::{Visit, VisitKind};
use crate::engine::choice::choose;
use crate::engine::prefetch::prefetch_at;
use crate::engine::time::Time;
use crate::scenario::section::{Check, Parameters};

/// How one physician works through the waiting room.
pub trait Treatment: Send + Sync + 'static {
    /// Takes in an admitted patient. Early ones are handed over when their session opens.
    fn enqueue(&mut self, visit: Visit);

    /// Gives back the patient to treat now. Every patient must be given back in the end.
    fn next(&mut self, now: Time) -> Option<Visit>;

    /// The factor on the service time, from 0 to 1, with `waiting` others left in the room.
    fn speed(&self, waiting: u32) -> f64;

    /// Hears that a session has opened.
    fn session_opened(&mut self, _now: Time) {}

    /// Hears that a patient will soon come or be called, so that it can fetch their places
    /// into the cache. Only speed depends on it, and only in large regions.
    fn prefetch(&self) {}
}

/// The settings of the paper's rule: appointments before walk-ins, each in order of arrival.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Pfcfs {
    /// With more patients waiting than this, the physician hurries.
    pub hurry_above: u32,
    /// The factor on service times then.
    pub hurried_speed: f64,
}

impl Parameters for Pfcfs {
    fn check(&self, check: &mut Check<'_>) {
        check.within("hurried_speed", self.hurried_speed, 0.0..=1.0);
    }
}

impl Pfcfs {
    /// The factor on the service time with `waiting` others left in the room.
    #[inline]
    pub fn speed(&self, waiting: u32) -> f64 {
        choose(waiting > self.hurry_above, self.hurried_speed, 1.0)
    }

    pub(super) fn queue(self) -> PriorityQueue {
        PriorityQueue { rule: self, lines: Default::default() }
    }
}

pub(crate) struct PriorityQueue {
    rule: Pfcfs,
    /// Those with an appointment, then walk-ins.
    lines: [Line; 2],
}

/// Unlike a ring it starts over when it is empty, so a short line stays on the same cache lines.
#[derive(Default)]
struct Line {
    visits: Vec<Visit>,
    called: usize,
}

impl Line {
    /// With this many called, a line that has not been empty moves up.
    const MOST_CALLED: usize = 1024;

    #[inline(always)]
    fn pop(&mut self) -> Option<Visit> {
        let visit = *self.visits.get(self.called)?;
        let is_last = self.called + 1 == self.visits.len();
        self.called = select_unpredictable(is_last, 0, self.called + 1);
        self.visits.truncate(select_unpredictable(is_last, 0, self.visits.len()));
        if self.called >= Self::MOST_CALLED {
            self.visits.drain(..std::mem::take(&mut self.called));
        }
        Some(visit)
    }
}

impl Treatment for PriorityQueue {
    #[inline(always)]
    fn enqueue(&mut self, visit: Visit) {
        self.lines[usize::from(visit.kind == VisitKind::WalkIn)].visits.push(visit);
    }

    #[inline(always)]
    fn next(&mut self, _now: Time) -> Option<Visit> {
        self.lines[usize::from(self.lines[0].visits.is_empty())].pop()
    }

    #[inline(always)]
    fn speed(&self, waiting: u32) -> f64 {
        self.rule.speed(waiting)
    }

    #[inline(always)]
    fn prefetch(&self) {
        for line in &self.lines {
            prefetch_at::<2, _>(&line.visits, line.called);
            prefetch_at::<2, _>(&line.visits, line.visits.len());
        }
    }
}

#[cfg(test)]
mod tests {
    use bevy_ecs::entity::Entity;

    use super::*;

    #[test]
    fn a_line_that_is_never_empty_keeps_its_order_and_stays_short() {
        let visit = |choice| Visit {
            patient: Entity::PLACEHOLDER,
            physician: Entity::PLACEHOLDER,
            kind: VisitKind::WalkIn,
            arrived: Time::START,
            half_day: Default::default(),
            emergency: false,
            for_chronic_illness: false,
            remote: false,
            due: Time::START,
            km: 0.0,
            service_minutes: 0.0,
            choice,
        };
        let mut line = Line { visits: vec![visit(0), visit(1)], called: 0 };
        for number in 0..5000 {
            line.visits.push(visit(number + 2));
            assert_eq!(line.pop(), Some(visit(number)));
            assert!(line.visits.len() <= Line::MOST_CALLED + 2);
        }
        assert_eq!([(); 3].map(|()| line.pop()), [Some(visit(5000)), Some(visit(5001)), None]);
    }
}
