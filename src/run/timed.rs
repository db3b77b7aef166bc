//! Times the strategies of plugins for a profile. The paper's are inlined, and cannot be told apart
//! from the handlers that call them.

use std::collections::BTreeMap;
use std::time::Instant;

use bevy_ecs::prelude::*;

use crate::engine::stopwatch::SystemTimes;
use crate::engine::time::{Span, Time};
use crate::model::strategy::admission::{Admission, AtTheDoor};
use crate::model::strategy::scheduling::{Request, Scheduling, Slot};
use crate::model::strategy::treatment::{Listed, Treatment};
use crate::model::strategy::visit::Visit;
use crate::model::strategy::{Maker, Strategies};
use crate::model::tuning::chosen::Chosen;

/// Does nothing unless the world is being profiled.
pub(super) fn time_strategies(world: &mut World) {
    let Some(times) = world.get_resource::<SystemTimes>().cloned() else { return };
    let all = world.resource_mut::<Strategies>().into_inner();
    wrap(&mut all.scheduling, "scheduling", &times, |timed| Box::new(timed));
    wrap(&mut all.treatment, "treatment", &times, Listed::around);
    wrap(&mut all.admission, "admission", &times, |timed| Box::new(timed));
}

fn wrap<Paper: 'static, Other: ?Sized + 'static>(
    makers: &mut BTreeMap<String, Maker<Chosen<Paper, Other>>>,
    kind: &str,
    times: &SystemTimes,
    boxed: fn(Timed<Other>) -> Box<Other>,
) {
    for (name, make) in std::mem::take(makers) {
        let timer = Timer { name: format!("{kind} strategy `{name}`"), times: times.clone() };
        let make = move |hours: &_| match make(hours) {
            Chosen::Other(strategy) => Chosen::Other(boxed(Timed(timer.clone(), strategy))),
            paper => paper,
        };
        makers.insert(name, Box::new(make));
    }
}

#[derive(Clone)]
struct Timer {
    name: String,
    times: SystemTimes,
}

impl Timer {
    fn time<T>(&self, call: impl FnOnce() -> T) -> T {
        let (start, answer) = (Instant::now(), call());
        let time = start.elapsed();
        self.times.laps().add(&self.name, (1, time));
        answer
    }
}

struct Timed<S: ?Sized>(Timer, Box<S>);

impl<S: Scheduling + ?Sized> Scheduling for Timed<S> {
    fn offer(&mut self, request: &Request) -> Option<Slot> {
        self.0.time(|| self.1.offer(request))
    }

    fn book(&mut self, slot: Slot) {
        self.0.time(|| self.1.book(slot));
    }

    fn cancel(&mut self, slot: Slot) {
        self.0.time(|| self.1.cancel(slot));
    }

    fn upcoming(&self, session: u16, opens: Time, now: Time) -> u32 {
        self.0.time(|| self.1.upcoming(session, opens, now))
    }

    fn set_pace(&mut self, pace: f64) {
        self.0.time(|| self.1.set_pace(pace));
    }
}

impl<S: Treatment + ?Sized> Treatment for Timed<S> {
    fn enqueue(&mut self, visit: Visit) {
        self.0.time(|| self.1.enqueue(visit));
    }

    fn next(&mut self, now: Time) -> Option<Visit> {
        self.0.time(|| self.1.next(now))
    }

    fn speed(&self, waiting: u32) -> f64 {
        self.0.time(|| self.1.speed(waiting))
    }

    fn session_opened(&mut self, now: Time) {
        self.0.time(|| self.1.session_opened(now));
    }
}

impl<S: Admission + ?Sized> Admission for Timed<S> {
    fn admits(&mut self, door: &AtTheDoor<'_>) -> bool {
        self.0.time(|| self.1.admits(door))
    }

    fn session_closed(&mut self, waiting: u32, idle: bool) {
        self.0.time(|| self.1.session_closed(waiting, idle));
    }

    fn expected_service_time(&self) -> Option<Span> {
        self.1.expected_service_time()
    }
}
