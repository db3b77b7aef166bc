//! From a scenario and plugins to single runs. This file has the model with its plugins.

mod checks;
mod days;
mod experiment;
pub(crate) mod extend;
mod memory;
pub(crate) mod profile;
mod timed;

use std::sync::Arc;

use bevy_app::{App, Plugin};
use bevy_ecs::schedule::Schedules;

use crate::engine::dispatch::Dispatcher;
use crate::engine::queue::EventQueue;
use crate::engine::stopwatch::SystemTimes;
pub(crate) use crate::engine::threads::start_thread_pool;
use crate::error::{Error, Problem, Result};
use crate::measure::indicators::custom::{CustomIndicators, ExactSums};
use crate::model::calendar::Calendar;
use crate::model::parts::Part;
use crate::model::staff::Staff;
use crate::model::strategy::Strategies;
use crate::model::streams::Streams;
use crate::scenario::Scenario;
use crate::scenario::section::Readings;
pub use days::Run;
pub use experiment::{Experiment, RunPlan};

/// Each run has an app of its own, so a plugin is kept as a way to add it.
type Installer = Arc<dyn Fn(&mut App) + Send + Sync>;

fn installer(plugin: impl Plugin + Clone) -> Installer {
    Arc::new(move |app| {
        app.add_plugins(plugin.clone());
    })
}

/// The model with a set of plugins.
///
/// ```
/// use simcare::{Scenario, Simulator};
///
/// let scenario = Scenario::builder()
///     .source("eifel/baseline")
///     .set("warmup_years=0")
///     .set("horizon_years=0.1")
///     .build()?;
/// let result = Simulator::new().prepare(&scenario)?.run(1).start()?.finish()?;
/// assert_eq!(result.indicators["chronic_patients"], Some(10_662.0));
/// # Ok::<(), simcare::Error>(())
/// ```
#[derive(Clone)]
pub struct Simulator {
    plugins: Vec<Installer>,
    /// The name of each plugin from outside this crate, and its revision if it declares one.
    origins: Vec<(String, Option<u64>)>,
    /// The least that any of those has declared.
    trust: Trust,
    /// The names of the built-in behaviours through which practices meet.
    coupling: &'static [&'static str],
    is_verified: bool,
}

/// How far the results of a program's plugins can be used again.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(crate) enum Trust {
    /// Only within their own result folder.
    None,
    WholeRuns,
    ExactParts,
}

impl Simulator {
    /// The model without even the built-in behaviours.
    pub(crate) fn bare() -> Self {
        let (plugins, origins) = Default::default();
        Self { plugins, origins, trust: Trust::ExactParts, coupling: &[], is_verified: false }
    }

    /// Says which of this crate's behaviours do not act within one practice.
    pub(crate) fn with_coupling_behaviours(self, coupling: &'static [&'static str]) -> Self {
        Self { coupling, ..self }
    }

    /// Adds a plugin. It is cloned and built anew for every run, after those added before it.
    ///
    /// Stored runs cannot tell when a plugin's code has changed, so they are used again only in
    /// the folder that they were made for.
    #[must_use]
    pub fn with_plugin(mut self, plugin: impl Plugin + Clone) -> Self {
        self.origins.push((plugin.name().into(), None));
        self.trust = Trust::None;
        self.with_own(plugin)
    }

    /// Like [`with_plugin`](Self::with_plugin), for a plugin that declares a `name` and a
    /// `revision`. Raise the revision whenever its results change: runs are stored under both, so
    /// those of one revision are never taken for another's.
    #[must_use]
    pub fn with_declared_plugin(
        mut self,
        name: &str,
        revision: u64,
        plugin: impl Plugin + Clone,
    ) -> Self {
        if self.trust > Trust::WholeRuns {
            self.trust = Trust::WholeRuns;
        }
        self.with_local_plugin(name, revision, plugin)
    }

    /// Like [`with_declared_plugin`](Self::with_declared_plugin), for a plugin that also declares
    /// that it acts within one practice: what it does to a practice and its patients depends on no
    /// other practice, and it moves no patient, request or clinician between practices.
    ///
    /// A study can then simulate each practice in a world of its own, and use that again wherever
    /// the practice has not changed.
    #[must_use]
    pub fn with_local_plugin(
        mut self,
        name: &str,
        revision: u64,
        plugin: impl Plugin + Clone,
    ) -> Self {
        self.origins.push((name.into(), Some(revision)));
        self.with_own(plugin)
    }

    pub(crate) fn trust(&self) -> Trust {
        self.trust
    }

    pub(crate) fn is_verified(&self) -> bool {
        self.is_verified
    }

    /// Whether practices meet only through the scenario's changes, so that its parts are exact.
    fn has_exact_parts(&self, scenario: &Scenario) -> bool {
        let parameters = scenario.parameters();
        self.trust == Trust::ExactParts
            && parameters
                .registration
                .as_ref()
                .is_some_and(|it| !it.follows_staff && it.switch_share == 0.0)
            && parameters.access.is_some_and(|access| access.walk_in == 0.0)
            && scenario.0.population.chronic_patients.is_none()
            && scenario
                .keys_under("behaviours")
                .iter()
                .all(|name| !self.coupling.contains(&&**name))
    }

    /// Adds a plugin of this crate, whose code the model's revision stands for.
    pub(crate) fn with_own(mut self, plugin: impl Plugin + Clone) -> Self {
        self.plugins.push(installer(plugin));
        self
    }

    /// Has `build` called on each app. Unlike a plugin, one function may be added many times.
    pub(crate) fn with_builder(mut self, build: impl Fn(&mut App) + Send + Sync + 'static) -> Self {
        self.plugins.push(Arc::new(build));
        self.trust = Trust::None;
        self
    }

    /// The outside plugins, as manifests and the keys of stored runs name them.
    pub(crate) fn origins(&self) -> serde_json::Value {
        let origins = self.origins.iter();
        origins.map(|(name, at)| serde_json::json!({"name": name, "revision": at})).collect()
    }

    /// Has every run check the model's invariants, which makes it several times slower. One that
    /// breaks any stops, and [`Run::finish`] says which.
    #[must_use]
    pub fn verified(self) -> Self {
        Self { is_verified: true, ..self }.with_own(crate::measure::verify::plugin)
    }

    /// An app with all plugins built, and no entity yet; and the plugins' warnings.
    fn build(
        &self,
        scenario: &Scenario,
        run: u32,
        more: &[Installer],
        part: Option<Part>,
        profiled: bool,
    ) -> Result<(App, Vec<Problem>)> {
        let calendar = Calendar::of(scenario.parameters());
        let patients =
            part.as_ref().map_or_else(|| scenario.patient_count() as f64, Part::expected_patients);
        let events_per_day = (memory::events_per_day(scenario) * patients) as usize;
        let (mut app, mut readings) = (App::empty(), Readings::default());
        readings.is_checked = part.as_ref().is_some_and(|part| part.of.is_exact);
        if let Some(part) = &part {
            app.insert_resource(part.clone());
        }
        app.insert_resource(scenario.clone())
            .insert_resource(calendar)
            .insert_resource(EventQueue::new(calendar.days(), events_per_day))
            .insert_resource(Streams::of(scenario, run))
            .insert_resource(part.as_ref().map_or_else(|| Staff::of(scenario), Part::staff))
            .insert_resource(ExactSums(self.has_exact_parts(scenario)))
            .init_resource::<Schedules>()
            .init_resource::<Dispatcher>()
            .insert_resource(readings)
            .init_resource::<CustomIndicators>();
        if profiled {
            app.init_resource::<SystemTimes>();
        }
        app.add_plugins((
            days::add_schedules,
            crate::model::strategy::plugin,
            crate::model::handlers::plugin,
        ));
        self.plugins.iter().chain(more).for_each(|install| install(&mut app));
        app.finish();
        app.cleanup();

        let world = app.world_mut();
        days::check_schedules(world)?;
        timed::time_strategies(world);
        let warnings =
            world.remove_resource::<Readings>().expect("added above").verdict(scenario)?;
        if let Some(part) = part {
            world.resource_mut::<Staff>().retain(|spec| part.has_practice(spec.practice()));
        }
        Error::unless_empty(world.resource::<Staff>().problems(world.resource::<Strategies>()))?;
        Ok((app, warnings))
    }
}
