//! Every problem of a scenario, and a summary of what it holds.

use serde::Serialize;
use serde_json::{Value, json};

use super::account;
use crate::engine::bytes::Bytes;
use crate::error::{Error, Problem, Result};
use crate::run::{Experiment, Simulator};
use crate::scenario::Scenario;
use crate::study::memory::{Budget, Need};

pub(crate) struct Check {
    summary: Option<Summary>,
    /// How the two tables were read, as text and as JSON.
    tables: Option<(String, Value)>,
    pub warnings: Vec<Problem>,
    pub outcome: Result<()>,
}

impl Check {
    pub(crate) fn of(loaded: Result<Scenario>, simulator: &Simulator, budget: Budget) -> Self {
        let (mut summary, mut tables, mut warnings) = (None, None, Vec::new());
        let outcome = loaded.and_then(|scenario| {
            warnings = scenario.warnings().to_vec();
            tables = Some((account::text(&scenario), account::json(&scenario)));
            let experiment = simulator.prepare(&scenario)?;
            warnings.extend_from_slice(experiment.warnings());
            warnings.extend(summary.insert(Summary::of(&experiment)).overload());
            budget.admit(scenario.name(), Need::of(&experiment)).map(drop)
        });
        Self { summary, tables, warnings, outcome }
    }

    /// Empty if there are errors.
    pub(crate) fn text(&self) -> String {
        let summary = self.summary.as_ref().filter(|_| self.outcome.is_ok());
        let both = summary.zip(self.tables.as_ref());
        both.map(|(summary, (tables, _))| summary.text(self.warnings.len()) + tables)
            .unwrap_or_default()
    }

    pub(crate) fn to_json(&self) -> String {
        let mut report = json!(self.summary);
        if let Some((_, tables)) = &self.tables {
            report["tables"] = tables.clone();
        }
        let earlier = self.outcome.as_ref().err().into_iter().flat_map(Error::warnings);
        report["warnings"] = json!(self.warnings.iter().chain(earlier).collect::<Vec<_>>());
        report["errors"] =
            json!(self.outcome.as_ref().err().map_or(&[][..], |error| error.problems()));
        format!("{report:#}\n")
    }
}

#[derive(Serialize)]
struct Summary {
    scenario: String,
    people: u64,
    patients: usize,
    cells: usize,
    areas: usize,
    physicians: usize,
    weekly_opening_hours: f64,
    people_per_physician: f64,
    patients_per_physician: f64,
    expected_visits_per_physician: f64,
    expected_load_pct: f64,
    memory_per_run_bytes: u64,
    shared_memory_bytes: u64,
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
            weekly_opening_hours: minutes / 60.0,
            people_per_physician: each(people as f64),
            patients_per_physician: each(scenario.patient_count() as f64),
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

    fn text(&self, warnings: usize) -> String {
        let Self { scenario, people, patients, cells, areas, physicians, .. } = self;
        let hours = self.weekly_opening_hours;
        format!(
            "{scenario}
  Patients              {patients} of {people} people
  Cells, areas          {cells}, {areas}
  Physicians            {physicians}
  Opening hours         {} a week, {:.1} for each physician
  People per physician  {:.0}, of whom {:.0} are patients
  Load to expect        about {:.0} % of opening hours and buffers, before acute follow-ups
  Memory                {} for each run at a time, and {} shared
  Problems              no errors, {warnings} warning{}
",
            (hours * 100.0).round() / 100.0,
            hours / *physicians as f64,
            self.people_per_physician,
            self.patients_per_physician,
            self.expected_load_pct,
            Bytes(self.memory_per_run_bytes),
            Bytes(self.shared_memory_bytes),
            if warnings == 1 { "" } else { "s" },
        )
    }
}
