//! Where one run spends its time and memory.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use bevy_ecs::change_detection::ComponentTicks;
use bevy_ecs::prelude::*;
use serde::Serialize;

use super::{Experiment, Run, RunPlan};
use crate::engine::dispatch::Dispatcher;
use crate::engine::queue::EventQueue;
use crate::engine::stopwatch::SystemTimes;
use crate::error::Result;
use crate::model::agents::illnesses::Illnesses;
use crate::model::agents::patient::Patient;
use crate::model::agents::ratings::Ratings;
use crate::model::calendar::Calendar;

/// The measurements of one run. The field names are the keys of `simcare profile --json`.
#[derive(Serialize)]
pub(crate) struct Profile {
    pub scenario: String,
    pub patients: usize,
    pub physicians: usize,
    pub years: f64,
    /// Of all phases but `load`.
    pub seconds: f64,
    pub nanoseconds_per_patient_year: f64,
    pub phases: Vec<Phase>,
    pub systems: Vec<SystemTime>,
    pub events: Vec<EventCount>,
    pub events_per_second: f64,
    pub stale_events: u64,
    /// The most entries at any midnight.
    pub queue_peak: usize,
    pub bytes_per_patient: Vec<ComponentBytes>,
    pub estimated_memory_bytes: u64,
    /// Of the whole process; `None` where the system does not tell.
    pub peak_memory_bytes: Option<u64>,
}

#[derive(Serialize)]
pub(crate) struct Phase {
    pub name: &'static str,
    pub seconds: f64,
}

#[derive(Serialize)]
pub(crate) struct SystemTime {
    pub name: String,
    pub calls: u64,
    pub seconds: f64,
}

#[derive(Serialize)]
pub(crate) struct EventCount {
    pub kind: &'static str,
    pub count: u64,
    /// Over the wall-clock time of warm-up and horizon.
    pub per_second: f64,
}

#[derive(Serialize)]
pub(crate) struct ComponentBytes {
    pub component: String,
    pub bytes: f64,
}

impl Profile {
    /// Does run 1 of `experiment`, whose scenario took `loading` to read.
    pub(crate) fn take(experiment: &Experiment, parallel: bool, loading: Duration) -> Result<Self> {
        let scenario = experiment.scenario();
        let mut phases = vec![Phase { name: "load", seconds: loading.as_secs_f64() }];
        let mut began = Instant::now();
        let mut end_phase = |name| {
            let seconds = std::mem::replace(&mut began, Instant::now()).elapsed().as_secs_f64();
            phases.push(Phase { name, seconds });
            seconds
        };

        let patients = scenario.patients().len();
        let mut seconds = end_phase("population");
        let mut run = RunPlan { profiled: true, ..experiment.run(1).parallel(parallel) }.start()?;
        seconds += end_phase("set-up");
        let calendar = *run.world().resource::<Calendar>();
        let (mut queue_peak, mut simulating) = (0, 0.0);
        for (name, end) in [("warm-up", calendar.horizon_start()), ("horizon", calendar.end())] {
            while run.now() < end && run.advance_day() {
                queue_peak = queue_peak.max(run.world().resource::<EventQueue>().buckets.len());
            }
            simulating += end_phase(name);
        }
        seconds += simulating;

        let handlers = &run.world().resource::<Dispatcher>().handlers;
        let events: Vec<_> = (handlers.iter())
            .map(|handler| {
                let (count, _) = handler.sampler.unwrap_or_default().total();
                EventCount { kind: handler.event, count, per_second: count as f64 / simulating }
            })
            .collect();
        let years = calendar.end().elapsed().years();
        Ok(Self {
            scenario: scenario.name().into(),
            patients,
            physicians: scenario.physicians().len(),
            years,
            seconds,
            nanoseconds_per_patient_year: seconds * 1e9 / (patients as f64 * years),
            phases,
            systems: system_times(run.world()),
            events_per_second: events.iter().map(|event| event.per_second).sum(),
            events,
            stale_events: run.world().resource::<EventQueue>().buckets.stale(),
            queue_peak,
            bytes_per_patient: component_bytes(&mut run, patients),
            estimated_memory_bytes: experiment.shared_memory().0 + experiment.memory_per_run().0,
            peak_memory_bytes: peak_memory(),
        })
    }
}

/// Longest first.
fn system_times(world: &World) -> Vec<SystemTime> {
    let mut laps = world.resource::<SystemTimes>().laps();
    for handler in &world.resource::<Dispatcher>().handlers {
        laps.add(&handler.system, handler.sampler.unwrap_or_default().total());
    }
    let mut totals: Vec<_> = laps.totals.iter().filter(|(_, (calls, _))| *calls > 0).collect();
    totals.sort_by_key(|(_, (_, time))| Reverse(*time));
    let row = |(name, &(calls, time)): (&_, &(u64, Duration))| SystemTime {
        name: format!("{name}"),
        calls,
        seconds: time.as_secs_f64(),
    };
    totals.into_iter().map(row).collect()
}

/// Each component with its change ticks; the model's also with what they own on the heap.
fn component_bytes(run: &mut Run, patients: usize) -> Vec<ComponentBytes> {
    let world = run.world_mut();
    let mut bytes = BTreeMap::new();
    for (ratings, illnesses) in world.query::<(&Ratings, &Illnesses)>().iter(world) {
        *bytes.entry(world.component_id::<Ratings>()).or_insert(0) += ratings.heap_bytes();
        *bytes.entry(world.component_id::<Illnesses>()).or_insert(0) += illnesses.heap_bytes();
    }
    let marker = world.register_component::<Patient>();
    for archetype in world.archetypes().iter().filter(|archetype| archetype.contains(marker)) {
        for &id in archetype.components() {
            let size = world.components().get_info(id).map_or(0, |info| info.layout().size());
            *bytes.entry(Some(id)).or_insert(0) +=
                (size + size_of::<ComponentTicks>()) * archetype.len() as usize;
        }
    }
    let row = |(id, bytes): (Option<_>, usize)| {
        let name = world.components().get_name(id?)?.to_string();
        Some(ComponentBytes { component: name, bytes: bytes as f64 / patients as f64 })
    };
    let mut rows: Vec<_> = bytes.into_iter().filter_map(row).collect();
    rows.sort_by(|a, b| b.bytes.total_cmp(&a.bytes));
    rows
}

fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()? * 1024)
}
