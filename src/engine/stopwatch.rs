//! Wall-clock time by system, for profiles. No result depends on it.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ConditionWithAccess;

/// Calls and time by the name of the system. A world that has it is being profiled.
#[derive(Resource, Default, Clone)]
pub(crate) struct SystemTimes(Arc<Mutex<Laps>>);

#[derive(Default)]
pub(crate) struct Laps {
    pub totals: BTreeMap<Arc<str>, (u64, Duration)>,
    /// The scheduled system that is running.
    running: Option<(Arc<str>, Instant)>,
}

impl SystemTimes {
    pub(crate) fn laps(&self) -> MutexGuard<'_, Laps> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The name to count a system under. All closures in a function have the same one, so each
    /// also gets `when` it is called, and a number if that does not tell it from another.
    pub(crate) fn name_for(&self, system: &str, when: &str) -> String {
        let Some(function) = system.strip_suffix("::{{closure}}") else { return system.into() };
        let name = format!("closure in {function}, {when}");
        let mut laps = self.laps();
        let mut names = (2..).map(|number| format!("{name} ({number})"));
        let is_free = |name: &String| !laps.totals.contains_key(name.as_str());
        let name = if is_free(&name) { name } else { names.find(is_free).unwrap_or_default() };
        laps.add(&name, (0, Duration::ZERO));
        name
    }
}

impl Laps {
    pub(crate) fn add(&mut self, name: &str, (calls, time): (u64, Duration)) {
        if let Some(total) = self.totals.get_mut(name) {
            *total = (total.0 + calls, total.1 + time);
        } else {
            self.totals.insert(name.into(), (calls, time));
        }
    }

    fn stop(&mut self) {
        if let Some((name, start)) = self.running.take() {
            self.add(&name, (1, start.elapsed()));
        }
    }
}

/// Counts the calls of a short system, and times a sample of them: reading the clock twice
/// takes about as long as handling an event.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sampler {
    calls: u64,
    samples: u64,
    sampled: Duration,
}

impl Sampler {
    const EVERY: u64 = 17;

    /// Does `work`, and counts it.
    #[inline(never)]
    pub(crate) fn watch(&mut self, work: impl FnOnce()) {
        self.calls += 1;
        if self.calls % Self::EVERY != 1 {
            return work();
        }
        let (before, start) = (Instant::now(), Instant::now());
        work();
        self.samples += 1;
        // The two readings in a row tell what a reading costs.
        self.sampled += start.elapsed().saturating_sub(start - before);
    }

    /// The calls, and the time that they are estimated to have taken.
    pub(crate) fn total(self) -> (u64, Duration) {
        (self.calls, self.sampled.mul_f64(self.calls as f64 / self.samples.max(1) as f64))
    }
}

/// Runs an exclusive system, and times it if the world is being profiled.
pub(crate) fn run_timed<S: FnOnce(&mut World)>(world: &mut World, system: S) {
    let start = Instant::now();
    system(world);
    if let Some(times) = world.get_resource::<SystemTimes>() {
        times.laps().add(std::any::type_name::<S>(), (1, start.elapsed()));
    }
}

/// Gives every scheduled system a run condition that starts its lap and ends the one before.
pub(crate) fn lap_scheduled_systems(world: &mut World) {
    let Some(times) = world.get_resource::<SystemTimes>().cloned() else { return };
    for (label, schedule) in world.resource_mut::<Schedules>().iter_mut() {
        let when = format!("in {label:?}");
        let systems = &mut schedule.graph_mut().systems;
        let named: Vec<(_, Arc<str>)> = systems
            .iter()
            .map(|(key, system, _)| (key, times.name_for(&system.name().to_string(), &when).into()))
            .collect();
        for (key, name) in named {
            let times = times.clone();
            let start_lap = move || {
                let mut laps = times.laps();
                laps.stop();
                laps.running = Some((name.clone(), Instant::now()));
                true
            };
            if let Some(conditions) = systems.get_conditions_mut(key) {
                conditions
                    .push(ConditionWithAccess::new(Box::new(IntoSystem::into_system(start_lap))));
            }
        }
    }
}

/// Ends the lap of a schedule's last system.
pub(crate) fn stop_lap(world: &mut World) {
    if let Some(times) = world.get_resource::<SystemTimes>() {
        times.laps().stop();
    }
}
