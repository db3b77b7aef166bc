//! From a scenario and plugins to single runs.

mod days;
pub(crate) mod extend;
mod memory;
pub(crate) mod profile;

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
use crate::measure::indicators::result::Indicator;
use crate::model::calendar::Calendar;
use crate::model::spawn::Streams;
use crate::model::staff::Staff;
use crate::model::strategy::Strategies;
use crate::scenario::Scenario;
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
}

impl Simulator {
    /// The model without even the built-in behaviours.
    pub(crate) fn bare() -> Self {
        Self { plugins: Vec::new() }
    }

    /// Adds a plugin. It is cloned and built anew for every run, after those added before it.
    #[must_use]
    pub fn with_plugin(mut self, plugin: impl Plugin + Clone) -> Self {
        self.plugins.push(installer(plugin));
        self
    }

    /// Has every run check the model's invariants, which makes it several times slower. One that
    /// breaks any stops, and [`Run::finish`] says which.
    #[must_use]
    pub fn verified(self) -> Self {
        self.with_plugin(crate::measure::verify::plugin)
    }

    /// Checks the scenario's strategies and behaviours. It is quick, and draws no patient.
    pub fn prepare(&self, scenario: &Scenario) -> Result<Experiment> {
        let (app, warnings) = self.build(scenario, 0, &[], false)?;
        Ok(Experiment {
            simulator: self.clone(),
            scenario: scenario.clone(),
            indicators: Formulas::of(app.world()).indicators().into(),
            memory: Estimate::new(scenario, app.world().resource()),
            warnings: warnings.into(),
        })
    }

    /// An app with all plugins built, and no entity yet; and the plugins' warnings.
    fn build(
        &self,
        scenario: &Scenario,
        run: u32,
        more: &[Installer],
        profiled: bool,
    ) -> Result<(App, Vec<Problem>)> {
        let calendar = Calendar::of(scenario.parameters());
        let mut app = App::empty();
        app.insert_resource(scenario.clone())
            .insert_resource(calendar)
            .insert_resource(EventQueue::new(calendar.days(), memory::events_per_day(scenario)))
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
            crate::model::process::plugin,
        ));
        self.plugins.iter().chain(more).for_each(|install| install(&mut app));
        app.finish();
        app.cleanup();

        let world = app.world_mut();
        days::check_schedules(world)?;
        let warnings =
            world.remove_resource::<Readings>().expect("added above").verdict(scenario)?;
        Error::unless_empty(
            world.resource::<Staff>().problems(scenario, world.resource::<Strategies>()),
        )?;
        Ok((app, warnings))
    }
}

/// A scenario that is ready to run. Cloning is cheap.
#[derive(Clone)]
pub struct Experiment {
    simulator: Simulator,
    scenario: Scenario,
    indicators: Arc<[Indicator]>,
    memory: Estimate,
    warnings: Arc<[Problem]>,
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

    /// The estimated peak of one run, beside [`shared_memory`](Self::shared_memory).
    pub fn memory_per_run(&self) -> Bytes {
        self.memory.per_run
    }

    /// The estimate for what all runs share: the population, and the program itself.
    pub fn shared_memory(&self) -> Bytes {
        self.memory.shared
    }

    /// The run of this `number`, from 1. Seed and number decide all its random draws.
    pub fn run(&self, number: u32) -> RunPlan<'_> {
        RunPlan { experiment: self, number, parallel: false, profiled: false, plugins: Vec::new() }
    }
}

/// A run that has not started.
#[must_use]
pub struct RunPlan<'a> {
    experiment: &'a Experiment,
    number: u32,
    parallel: bool,
    profiled: bool,
    plugins: Vec<Installer>,
}

impl RunPlan<'_> {
    /// Whether set-up and illness drawing use all threads. The results are the same.
    pub fn parallel(self, parallel: bool) -> Self {
        Self { parallel, ..self }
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
        let Experiment { simulator, scenario, .. } = self.experiment;
        let (app, _) = simulator.build(scenario, self.number, &self.plugins, self.profiled)?;
        Ok(Run::new(app, self.number, self.parallel))
    }
}
