//! Treatment by a priority that grows from arrival on, more slowly for walk-ins.

use std::collections::VecDeque;

use crate::plugin::*;

settings! {
    struct AccumulatingPriority {
        /// What a minute in the practice counts for a walk-in; with an appointment it counts 1.
        walk_in_rate: f64 = 0.3 => 0.0..=1000.0,
    }
}

pub(super) fn plugin(app: &mut App) {
    let AccumulatingPriority { walk_in_rate } =
        app.parameters("strategies.accumulating_priority").unwrap_or_default();
    let Some(pace) = app.parameters::<Pfcfs>("strategies.pfcfs") else { return };
    app.add_treatment("accumulating_priority", move |_| queue(walk_in_rate, pace));
}

pub(crate) fn queue(walk_in_rate: f64, pace: Pfcfs) -> impl Treatment {
    Queue { walk_in_rate, pace, lines: Default::default() }
}

struct Queue {
    walk_in_rate: f64,
    pace: Pfcfs,
    /// Those with an appointment, then walk-ins. In each line the first has the highest priority.
    lines: [VecDeque<Visit>; 2],
}

impl Treatment for Queue {
    fn enqueue(&mut self, visit: Visit) {
        self.lines[usize::from(visit.kind == VisitKind::WalkIn)].push_back(visit);
    }

    fn next(&mut self, now: Time) -> Option<Visit> {
        let priority = |line: usize, rate: f64| {
            self.lines[line].front().map(|first| rate * (now - first.arrived).minutes())
        };
        // An empty line's `None` is below any priority, and a tie goes to the appointment.
        let walk_in_first = priority(1, self.walk_in_rate) > priority(0, 1.0);
        self.lines[usize::from(walk_in_first)].pop_front()
    }

    fn speed(&self, waiting: u32) -> f64 {
        self.pace.speed(waiting)
    }
}
