//! A scenario that is ready to run, and the start of each of its runs.

use std::sync::{Arc, LazyLock};

use bevy_app::Plugin;

use super::days::Run;
use super::memory::Estimate;
use super::{Installer, Simulator, checks, installer};
use crate::engine::bytes::Bytes;
use crate::engine::progress::all_cores;
use crate::engine::threads::start_thread_pool;
use crate::error::{Error, Problem, Result};
use crate::measure::indicators::custom::Formulas;
use crate::measure::indicators::result::Indicator;
use crate::model::parts::{Part, Parts};
use crate::model::staff::Staff;
use crate::scenario::Scenario;
use crate::scenario::cut::Cut;
use crate::scenario::region::{FEWER_PHYSICIANS, MAX_PHYSICIANS};

impl Simulator {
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
        let is_exact = self.has_exact_parts(scenario);
        let parts = (is_exact || cut.is_some())
            .then(|| Arc::new(Parts::new(scenario, staff, cut.as_ref(), is_exact)));
        let sizes = parts.iter().flat_map(|parts| &parts.sizes);
        check_size(scenario, sizes.map(|size| size.1).max().unwrap_or(staff.specs().len()))?;
        Ok(Experiment {
            simulator: self.clone(),
            scenario: scenario.clone(),
            indicators: indicators.into(),
            memory: Estimate::new(app.world(), parts.as_deref()),
            warnings: [scenario.warnings_of_plugin_tables(), warnings].concat().into(),
            parts,
        })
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

    /// The estimated peak of one run, or of its largest part, beside [`shared_memory`](Self::shared_memory).
    pub fn memory_per_run(&self) -> Bytes {
        self.memory.per_run
    }

    /// The same where a run is not done in exact parts, as for its records.
    pub(crate) fn memory_in_one_world(&self) -> Bytes {
        self.memory.in_one_world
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
        RunPlan {
            experiment: self,
            number,
            part: None,
            exact_part: None,
            parallel: false,
            profiled: false,
            plugins,
        }
    }

    /// Of a split run, the part that has the `physician`, or else the `patient`, or else the first.
    pub(crate) fn part_with(
        &self,
        run: u32,
        physician: Option<&String>,
        patient: Option<&u64>,
    ) -> Option<u32> {
        let parts = self.split()?;
        let of_physician = physician.and_then(|id| {
            let spec = self.scenario.physicians().iter().find(|spec| spec.id == *id);
            let practice = id.rsplit_once('/').map_or(id.as_str(), |(practice, _)| practice);
            parts.hood_of(spec.map_or(practice, |spec| spec.practice()))
        });
        let of_patient = || parts.hood_of_patient(run, *patient?);
        Some(of_physician.or_else(of_patient).unwrap_or(0))
    }

    /// The parts of a split run by their numbers, or else `None` once, for the whole.
    pub(crate) fn parts(&self) -> Vec<Option<u32>> {
        self.split().map_or(vec![None], |parts| (0..parts.count()).map(Some).collect())
    }

    /// The parts, if the scenario has `split`.
    fn split(&self) -> Option<&Arc<Parts>> {
        self.parts.as_ref().filter(|_| self.scenario.parameters().split.is_some())
    }
}

/// A run that has not started.
#[must_use]
pub struct RunPlan<'a> {
    experiment: &'a Experiment,
    number: u32,
    part: Option<u32>,
    exact_part: Option<Part>,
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

    /// Simulates only one exact part.
    pub(crate) fn exact_part(self, mut part: Part) -> Self {
        let simulator = &self.experiment.simulator;
        part.is_unwatched = simulator.origins.is_empty() && !simulator.is_verified;
        Self { exact_part: Some(part), ..self }
    }

    /// Has the run time its systems.
    pub(super) fn profiled(self) -> Self {
        Self { profiled: true, ..self }
    }

    /// Adds a plugin for this run alone, such as one that watches it.
    pub fn with_plugin(mut self, plugin: impl Plugin + Clone) -> Self {
        self.plugins.push(installer(plugin));
        self
    }

    /// Builds the world, with the clock at the first moment.
    pub fn start(self) -> Result<Run> {
        // Plugins may use the pool in any run.
        static CORES: LazyLock<usize> = LazyLock::new(all_cores);
        start_thread_pool(*CORES);
        let Experiment { simulator, scenario, parts, .. } = self.experiment;
        let part = self.exact_part.or_else(|| Some(parts.as_ref()?.hood(self.number, self.part?)));
        let (app, _) =
            simulator.build(scenario, self.number, &self.plugins, part, self.profiled)?;
        check_size(scenario, app.world().resource::<Staff>().specs().len())?;
        Ok(Run::new(app, self.number, self.parallel))
    }
}
