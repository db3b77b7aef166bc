//! Treatment in order of arrival, with or without an appointment.

use std::collections::VecDeque;

use crate::plugin::*;

pub(super) fn plugin(app: &mut App) {
    let Some(pace) = app.parameters::<Pfcfs>("strategies.pfcfs") else { return };
    app.add_treatment("fcfs", move |_| Queue { pace, line: VecDeque::new() });
}

struct Queue {
    pace: Pfcfs,
    line: VecDeque<Visit>,
}

impl Treatment for Queue {
    fn enqueue(&mut self, visit: Visit) {
        // One who came early is handed over only when their session opens.
        self.line.insert(self.line.partition_point(|other| other.arrived <= visit.arrived), visit);
    }

    fn next(&mut self, _now: Time) -> Option<Visit> {
        self.line.pop_front()
    }

    fn speed(&self, waiting: u32) -> f64 {
        self.pace.speed(waiting)
    }
}
