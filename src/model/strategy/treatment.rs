//! The order and speed of treatment, and the paper's priority first come, first served.

use std::collections::VecDeque;

use serde::Deserialize;

use super::visit::{Visit, VisitKind};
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

    /// It is never called. It stays so that strategies which have it still compile.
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
        [1.0, self.hurried_speed][usize::from(waiting > self.hurry_above)]
    }

    pub(super) fn queue(self) -> PriorityQueue {
        PriorityQueue { rule: self, lines: Default::default() }
    }
}

pub(crate) struct PriorityQueue {
    rule: Pfcfs,
    /// Those with an appointment, then walk-ins.
    pub lines: [VecDeque<Visit>; 2],
}

/// Any other strategy, with a list of whom it holds, since it need not say so itself.
pub(crate) struct Listed<T: ?Sized> {
    pub visits: Vec<Visit>,
    strategy: T,
}

impl Listed<dyn Treatment> {
    pub(crate) fn around(strategy: impl Treatment) -> Box<Self> {
        Box::new(Listed { visits: Vec::new(), strategy })
    }
}

impl Treatment for Listed<dyn Treatment> {
    fn enqueue(&mut self, visit: Visit) {
        self.visits.push(visit);
        self.strategy.enqueue(visit);
    }

    fn next(&mut self, now: Time) -> Option<Visit> {
        let next = self.strategy.next(now)?;
        if let Some(position) = self.visits.iter().position(|it| it.key() == next.key()) {
            self.visits.remove(position);
        }
        Some(next)
    }

    fn speed(&self, waiting: u32) -> f64 {
        self.strategy.speed(waiting)
    }

    fn session_opened(&mut self, now: Time) {
        self.strategy.session_opened(now);
    }
}

impl Treatment for PriorityQueue {
    #[inline(always)]
    fn enqueue(&mut self, visit: Visit) {
        self.lines[usize::from(visit.kind == VisitKind::WalkIn)].push_back(visit);
    }

    #[inline(always)]
    fn next(&mut self, _now: Time) -> Option<Visit> {
        self.lines[usize::from(self.lines[0].is_empty())].pop_front()
    }

    #[inline(always)]
    fn speed(&self, waiting: u32) -> f64 {
        self.rule.speed(waiting)
    }
}
