//! Where one run spends its time and memory.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use bevy_ecs::archetype::Archetype;
use bevy_ecs::change_detection::ComponentTicks;
use bevy_ecs::component::ComponentId;
use bevy_ecs::prelude::*;
use serde::Serialize;

use super::{Experiment, Run};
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
    /// 1 unless the region is split.
    pub parts: usize,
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
    /// What the components of plugins take on any entity, which the estimate cannot know. Of a
    /// split run, that of the largest part.
    pub plugin_memory_bytes: u64,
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
    /// Does run 1 of `experiment`, whose scenario took `loading` to read. The parts of a split
    /// run go one after the other, and are added up.
    pub(crate) fn take(experiment: &Experiment, parallel: bool, loading: Duration) -> Result<Self> {
        let parts = experiment.parts();
        let mut profile = Self::of_part(experiment, parts[0], parallel)?;
        for &part in &parts[1..] {
            profile.add(Self::of_part(experiment, part, parallel)?);
        }
        let Self { patients, years, seconds, .. } = profile;
        let simulating: f64 = profile.phases[2..].iter().map(|phase| phase.seconds).sum();
        profile.phases.insert(0, Phase { name: "load", seconds: loading.as_secs_f64() });
        profile.nanoseconds_per_patient_year = seconds * 1e9 / (patients as f64 * years);
        profile
            .events
            .iter_mut()
            .for_each(|event| event.per_second = event.count as f64 / simulating);
        profile.events_per_second = profile.events.iter().map(|event| event.per_second).sum();
        profile.systems.sort_by(|a, b| b.seconds.total_cmp(&a.seconds));
        profile.bytes_per_patient.iter_mut().for_each(|row| row.bytes /= patients as f64);
        profile.bytes_per_patient.sort_by(|a, b| b.bytes.total_cmp(&a.bytes));
        Ok(profile)
    }

    fn add(&mut self, part: Self) {
        self.parts += 1;
        self.patients += part.patients;
        self.seconds += part.seconds;
        self.stale_events += part.stale_events;
        self.queue_peak = self.queue_peak.max(part.queue_peak);
        self.plugin_memory_bytes = self.plugin_memory_bytes.max(part.plugin_memory_bytes);
        self.peak_memory_bytes = part.peak_memory_bytes;
        self.phases.iter_mut().zip(part.phases).for_each(|(sum, more)| sum.seconds += more.seconds);
        self.events.iter_mut().zip(part.events).for_each(|(sum, more)| sum.count += more.count);
        for more in part.systems {
            match self.systems.iter_mut().find(|sum| sum.name == more.name) {
                Some(sum) => {
                    (sum.calls, sum.seconds) = (sum.calls + more.calls, sum.seconds + more.seconds)
                }
                None => self.systems.push(more),
            }
        }
        for more in part.bytes_per_patient {
            match self.bytes_per_patient.iter_mut().find(|sum| sum.component == more.component) {
                Some(sum) => sum.bytes += more.bytes,
                None => self.bytes_per_patient.push(more),
            }
        }
    }

    /// With sums alone: no rate is worked out, and the components' bytes are those of all patients.
    fn of_part(experiment: &Experiment, part: Option<u32>, parallel: bool) -> Result<Self> {
        let scenario = experiment.scenario();
        let mut phases = Vec::new();
        let mut began = Instant::now();
        let mut end_phase = |name| {
            let seconds = std::mem::replace(&mut began, Instant::now()).elapsed().as_secs_f64();
            phases.push(Phase { name, seconds });
            seconds
        };

        // A part draws its patients as it is set up.
        part.is_none().then(|| scenario.patients());
        let mut seconds = end_phase("population");
        let mut run = experiment.run(1).part(part).parallel(parallel).profiled().start()?;
        let patients = run.world_mut().query::<&Patient>().iter(run.world()).len();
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
                EventCount { kind: handler.event, count, per_second: 0.0 }
            })
            .collect();
        let years = calendar.end().elapsed().years();
        Ok(Self {
            scenario: scenario.name().into(),
            patients,
            physicians: scenario.physicians().len(),
            years,
            seconds,
            nanoseconds_per_patient_year: 0.0,
            parts: 1,
            phases,
            systems: system_times(run.world()),
            events_per_second: 0.0,
            events,
            stale_events: run.world().resource::<EventQueue>().buckets.stale(),
            queue_peak,
            bytes_per_patient: component_bytes(&mut run),
            estimated_memory_bytes: experiment.shared_memory().0
                + experiment.memory_in_one_world().0,
            plugin_memory_bytes: plugin_bytes(run.world()),
            peak_memory_bytes: process_status("VmHWM:"),
        })
    }
}

fn system_times(world: &World) -> Vec<SystemTime> {
    let mut laps = world.resource::<SystemTimes>().laps();
    for handler in &world.resource::<Dispatcher>().handlers {
        laps.add(&handler.system, handler.sampler.unwrap_or_default().total());
    }
    let totals = laps.totals.iter().filter(|(_, (calls, _))| *calls > 0);
    let row = |(name, &(calls, time)): (&_, &(u64, Duration))| SystemTime {
        name: format!("{name}"),
        calls,
        seconds: time.as_secs_f64(),
    };
    totals.map(row).collect()
}

/// Each component with its change ticks; the model's also with what they own on the heap.
fn component_bytes(run: &mut Run) -> Vec<ComponentBytes> {
    let world = run.world_mut();
    let mut bytes = BTreeMap::new();
    for (ratings, illnesses) in world.query::<(&Ratings, &Illnesses)>().iter(world) {
        *bytes.entry(world.component_id::<Ratings>()).or_insert(0) += ratings.heap_bytes();
        *bytes.entry(world.component_id::<Illnesses>()).or_insert(0) += illnesses.heap_bytes();
    }
    let marker = world.register_component::<Patient>();
    for archetype in world.archetypes().iter().filter(|archetype| archetype.contains(marker)) {
        for &id in archetype.components() {
            *bytes.entry(Some(id)).or_insert(0) += column_bytes(world, archetype, id);
        }
    }
    let row = |(id, bytes): (Option<_>, usize)| {
        let name = world.components().get_name(id?)?.to_string();
        Some(ComponentBytes { component: name, bytes: bytes as f64 })
    };
    bytes.into_iter().filter_map(row).collect()
}

fn column_bytes(world: &World, archetype: &Archetype, id: ComponentId) -> usize {
    let size = world.components().get_info(id).map_or(0, |info| info.layout().size());
    (size + size_of::<ComponentTicks>()) * archetype.len() as usize
}

/// The components that are neither the model's nor Bevy's, without what they own on the heap.
fn plugin_bytes(world: &World) -> u64 {
    let is_plugins = |id: &&ComponentId| {
        let name = world.components().get_name(**id).map(|it| it.to_string()).unwrap_or_default();
        name.starts_with("simcare::behaviour::")
            || !name.starts_with("simcare::") && !name.starts_with("bevy_")
    };
    let of_archetype = |archetype: &Archetype| {
        let ids = archetype.components().iter().filter(is_plugins);
        ids.map(|&id| column_bytes(world, archetype, id) as u64).sum::<u64>()
    };
    world.archetypes().iter().map(of_archetype).sum()
}

/// The most bytes that this process has held so far beyond the program itself, or 0 if unknown.
pub(crate) fn memory_held() -> u64 {
    let [peak, program] = ["VmHWM:", "RssFile:"].map(|name| process_status(name).unwrap_or(0));
    peak.saturating_sub(program)
}

/// In bytes, from Linux's list of kilobytes. `sysinfo` has no figure for the peak.
fn process_status(name: &str) -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix(name))?;
    Some(line.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()? * 1024)
}
