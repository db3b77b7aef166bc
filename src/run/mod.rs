//! From a scenario and plugins to single runs.

mod checks;
mod days;
pub(crate) mod extend;
mod memory;
pub(crate) mod profile;
mod timed;

use std::sync::Arc;

use bevy_app::{App, Plugin};
use bevy_ecs::schedule::Schedules;

use crate::engine::bytes::Bytes;
use crate::engine::dispatch::Dispatcher;
use crate::engine::queue::EventQueue;
use crate::engine::stopwatch::SystemTimes;
pub(crate) use crate::engine::threads::start_thread_pool;
use crate::error::{Error, Problem, Result};
use crate::measure::indicators::custom::{CustomIndicators, Formulas};
use crate::measure::indicators::ledger::StaffPositions;
use crate::measure::indicators::result::Indicator;
use crate::model::calendar::Calendar;
use crate::model::parts::{Part, Parts};
use crate::model::staff::Staff;
use crate::model::strategy::Strategies;
use crate::model::streams::Streams;
use crate::scenario::Scenario;
use crate::scenario::cut::Cut;
use crate::scenario::region::{FEWER_PHYSICIANS, MAX_PHYSICIANS, PhysicianSpec};
use crate::scenario::section::Readings;
pub use days::Run;
use memory::Estimate;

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
}

impl Simulator {
    /// The model without even the built-in behaviours.
    pub(crate) fn bare() -> Self {
        Self { plugins: Vec::new(), origins: Vec::new() }
    }

    /// Adds a plugin. It is cloned and built anew for every run, after those added before it.
    ///
    /// Stored runs cannot tell when a plugin's code has changed, so they are used again only in
    /// the folder that they were made for.
    #[must_use]
    pub fn with_plugin(mut self, plugin: impl Plugin + Clone) -> Self {
        self.origins.push((plugin.name().into(), None));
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
        self.origins.push((name.into(), Some(revision)));
        self.with_own(plugin)
    }

    /// Adds a plugin of this crate, whose code the model's revision stands for.
    pub(crate) fn with_own(mut self, plugin: impl Plugin + Clone) -> Self {
        self.plugins.push(installer(plugin));
        self
    }

    /// Has `build` called on each app. Unlike a plugin, one function may be added many times.
    pub(crate) fn with_builder(mut self, build: impl Fn(&mut App) + Send + Sync + 'static) -> Self {
        self.plugins.push(Arc::new(build));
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
        self.with_own(crate::measure::verify::plugin)
    }

    /// Checks the scenario's strategies and behaviours. It is quick, and draws no patient.
    pub fn prepare(&self, scenario: &Scenario) -> Result<Experiment> {
        self.prepare_like(scenario, scenario)
    }

    /// The same, and if it is split, then along the lines of the `reference`'s population.
    pub(crate) fn prepare_like(
        &self,
        scenario: &Scenario,
        reference: &Scenario,
    ) -> Result<Experiment> {
        let (app, mut warnings) = self.build(scenario, 0, &[], None, false)?;
        let indicators = Formulas::of(app.world()).indicators();
        warnings.extend(checks::check(app.world(), &indicators)?);
        let staff = app.world().resource::<Staff>();
        let cut =
            scenario.parameters().split.map(|split| Cut::new(&reference.region().cells, split));
        let parts = cut.map(|cut| Arc::new(Parts::new(staff, &cut)));
        let sizes = parts.iter().flat_map(|parts| &parts.sizes);
        check_size(scenario, sizes.map(|size| size.1).max().unwrap_or(staff.specs().len()))?;
        Ok(Experiment {
            simulator: self.clone(),
            scenario: scenario.clone(),
            indicators: indicators.into(),
            memory: Estimate::new(scenario, staff, parts.as_deref()),
            warnings: [scenario.warnings_of_plugin_tables(), warnings].concat().into(),
            parts,
        })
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
        let share = part.as_ref().map_or(1.0, |part| part.of.sizes[part.number as usize].0);
        let events_per_day = (memory::events_per_day(scenario) * share) as usize;
        let mut app = App::empty();
        app.insert_resource(scenario.clone())
            .insert_resource(calendar)
            .insert_resource(EventQueue::new(calendar.days(), events_per_day))
            .insert_resource(Streams::of(scenario, run))
            .insert_resource(Staff::of(scenario))
            .init_resource::<Schedules>()
            .init_resource::<Dispatcher>()
            .init_resource::<Readings>()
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
            // A practice that only this run's plugins have added goes with the first part.
            let is_inside =
                |spec: &PhysicianSpec| part.of.part_of(spec.practice()).unwrap_or(0) == part.number;
            let positions = world.resource_mut::<Staff>().retain(is_inside);
            world.insert_resource(StaffPositions(positions));
            world.insert_resource(part);
        }
        Error::unless_empty(world.resource::<Staff>().problems(world.resource::<Strategies>()))?;
        Ok((app, warnings))
    }
}

/// Refuses more physicians than one world can hold.
fn check_size(scenario: &Scenario, physicians: usize) -> Result<()> {
    let message = format!("there are {physicians} in one run, and the limit is {MAX_PHYSICIANS}");
    let problem = (physicians > MAX_PHYSICIANS)
        .then(|| scenario.problem("physicians", message, FEWER_PHYSICIANS));
    Error::unless_empty(problem.into_iter().collect())
}

/// A scenario that is ready to run. Cloning is cheap.
#[derive(Clone)]
pub struct Experiment {
    simulator: Simulator,
    scenario: Scenario,
    indicators: Arc<[Indicator]>,
    memory: Estimate,
    warnings: Arc<[Problem]>,
    pub(crate) parts: Option<Arc<Parts>>,
}

impl Experiment {
    /// What is simulated.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// What each run reports, in the order of display: the paper's, then the plugins'.
    pub fn indicators(&self) -> &[Indicator] {
        &self.indicators
    }

    /// What plugins have found doubtful in their sections, beside [`Scenario::warnings`].
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// The estimated peak of one run, or of the largest part of a split run, beside [`shared_memory`](Self::shared_memory).
    pub fn memory_per_run(&self) -> Bytes {
        self.memory.per_run
    }

    /// The estimate for what all runs share: the population, and the program itself.
    pub fn shared_memory(&self) -> Bytes {
        self.memory.shared
    }

    /// The run of this `number`, from 1. Seed and number decide all its random draws.
    ///
    /// It has the whole region in one world. A [`Study`](crate::study::Study) follows `split`.
    pub fn run(&self, number: u32) -> RunPlan<'_> {
        let plugins = Vec::new();
        RunPlan { experiment: self, number, part: None, parallel: false, profiled: false, plugins }
    }

    /// Of a split run, the part that has the `physician`, or else the `patient`, or else the first.
    pub(crate) fn part_with(
        &self,
        run: u32,
        physician: Option<&String>,
        patient: Option<&u64>,
    ) -> Option<u32> {
        let parts = self.parts.as_ref()?;
        let of_physician = physician.and_then(|id| {
            let spec = self.scenario.physicians().iter().find(|spec| spec.id == *id);
            let practice = id.rsplit_once('/').map_or(id.as_str(), |(practice, _)| practice);
            parts.part_of(spec.map_or(practice, |spec| spec.practice()))
        });
        let of_patient = || parts.part_of_patient(&self.scenario, run, *patient?);
        Some(of_physician.or_else(of_patient).unwrap_or(0))
    }

    /// The parts of a split run by their numbers, or else `None` once, for the whole.
    pub(crate) fn parts(&self) -> Vec<Option<u32>> {
        self.parts.as_ref().map_or(vec![None], |parts| (0..parts.count()).map(Some).collect())
    }
}

/// A run that has not started.
#[must_use]
pub struct RunPlan<'a> {
    experiment: &'a Experiment,
    number: u32,
    part: Option<u32>,
    parallel: bool,
    profiled: bool,
    plugins: Vec<Installer>,
}

impl RunPlan<'_> {
    /// Whether set-up and illness drawing use all threads. The results are the same.
    pub fn parallel(self, parallel: bool) -> Self {
        Self { parallel, ..self }
    }

    /// Simulates only one of the [`parts`](Experiment::parts).
    pub(crate) fn part(self, part: Option<u32>) -> Self {
        Self { part, ..self }
    }

    /// Adds a plugin for this run alone, such as one that watches it.
    pub fn with_plugin(mut self, plugin: impl Plugin + Clone) -> Self {
        self.plugins.push(installer(plugin));
        self
    }

    /// Builds the world, with the clock at the first moment.
    pub fn start(self) -> Result<Run> {
        // Plugins may use the pool in any run.
        start_thread_pool(std::thread::available_parallelism().map_or(1, usize::from));
        let Experiment { simulator, scenario, parts, .. } = self.experiment;
        let part = parts
            .as_ref()
            .zip(self.part)
            .map(|(parts, part)| parts.part(scenario, self.number, part));
        let (app, _) =
            simulator.build(scenario, self.number, &self.plugins, part, self.profiled)?;
        check_size(scenario, app.world().resource::<Staff>().specs().len())?;
        Ok(Run::new(app, self.number, self.parallel))
    }
}
