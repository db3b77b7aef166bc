//! Every problem of a scenario, and a summary of what it holds.

use serde::Serialize;

use super::memory::{Budget, Need};
use crate::error::{Problem, Result};
use crate::load::supply;
use crate::run::{Experiment, Simulator};
use crate::scenario::Scenario;

pub(crate) struct Check {
    /// `None` if it could not be read.
    pub scenario: Option<Scenario>,
    pub summary: Option<Summary>,
    pub warnings: Vec<Problem>,
    pub outcome: Result<()>,
}

impl Check {
    pub(crate) fn of(loaded: Result<Scenario>, simulator: &Simulator, budget: Budget) -> Self {
        let (scenario, mut summary, mut warnings) = (loaded.clone().ok(), None, Vec::new());
        let outcome = loaded.and_then(|scenario| {
            warnings = scenario.warnings().to_vec();
            let experiment = simulator.prepare(&scenario)?;
            warnings.extend_from_slice(experiment.warnings());
            warnings.extend(summary.insert(Summary::of(&experiment)).overload());
            budget.admit(scenario.name(), Need::of(&experiment))
        });
        Self { scenario, summary, warnings, outcome }
    }
}

#[derive(Serialize)]
pub(crate) struct Summary {
    pub scenario: String,
    pub people: u64,
    pub patients: usize,
    pub cells: usize,
    pub areas: usize,
    pub physicians: usize,
    /// Where the yardsticks go by them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub full_time_gps: Option<f64>,
    pub weekly_opening_hours: f64,
    pub people_per_physician: f64,
    pub patients_per_physician: f64,
    pub people_per_full_time_gp: Option<f64>,
    pub expected_visits_per_physician: f64,
    pub expected_load_pct: f64,
    pub memory_per_run_bytes: u64,
    pub shared_memory_bytes: u64,
}

impl Summary {
    fn of(experiment: &Experiment) -> Self {
        let scenario = experiment.scenario();
        let (region, demand) = (scenario.region(), scenario.demand());
        let people = region.cells.iter().map(|cell| u64::from(cell.people)).sum();
        let minutes: f64 = region.physicians.iter().map(|one| one.hours.weekly().minutes()).sum();
        let each = |total: f64| total / region.physicians.len() as f64;
        Self {
            scenario: scenario.name().into(),
            people,
            patients: scenario.patient_count(),
            cells: region.cells.len(),
            areas: region.areas.len(),
            physicians: region.physicians.len(),
            full_time_gps: scenario.full_time_gps(),
            weekly_opening_hours: minutes / 60.0,
            people_per_physician: each(people as f64),
            patients_per_physician: each(scenario.patient_count() as f64),
            people_per_full_time_gp: supply::people_per_gp(region, scenario.parameters()),
            expected_visits_per_physician: each(demand.visits),
            expected_load_pct: 100.0 * demand.treatment_hours / demand.capacity_hours,
            memory_per_run_bytes: experiment.memory_per_run().0,
            shared_memory_bytes: experiment.shared_memory().0,
        }
    }

    fn overload(&self) -> Option<Problem> {
        let message = format!(
            "the region is overloaded: its patients need about {:.0} % of the physicians' time",
            self.expected_load_pct
        );
        let remedy = "check that no physicians are missing, and that children are taken out";
        (self.expected_load_pct > 100.0).then(|| Problem::new(&self.scenario, message, remedy))
    }
}
