//! `simcare check`.

use serde::Serialize;
use serde_json::{Value, json};

use super::console;
use super::options::{ExecutionArgs, ScenarioArgs};
use crate::engine::bytes::Bytes;
use crate::error::{Error, Problem, Result};
use crate::output::account;
use crate::run::{Experiment, Simulator};
use crate::study::memory::Need;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  simcare check my-region/scenario.ron
  simcare check --population census.csv --physicians doctors.xlsx --json")]
pub(super) struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    execution: ExecutionArgs,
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

fn listed(problems: &[Problem]) -> Value {
    let entry = |p: &Problem| json!({"place": p.place, "message": p.message, "remedy": p.remedy});
    problems.iter().map(entry).collect()
}

pub(super) fn execute(args: Args, simulator: &Simulator) -> Result<()> {
    let (mut summary, mut warnings) = (None, Vec::new());
    let mut tables = None;
    let outcome = args.scenario.load().and_then(|scenario| {
        warnings = scenario.warnings().to_vec();
        tables = Some((account::text(&scenario), account::json(&scenario)));
        let experiment = simulator.prepare(&scenario)?;
        warnings.extend_from_slice(experiment.warnings());
        warnings.extend(summary.insert(Summary::of(&experiment)).overload());
        args.execution.budget().admit(scenario.name(), Need::of(&experiment)).map(drop)
    });
    console::warn(&warnings);
    warnings.extend(outcome.as_ref().err().into_iter().flat_map(Error::warnings).cloned());
    if args.execution.json {
        let mut report = json!(summary);
        if let Some((_, tables)) = tables {
            report["tables"] = tables;
        }
        report["warnings"] = listed(&warnings);
        report["errors"] = listed(outcome.as_ref().err().map_or(&[], |error| error.problems()));
        console::print(&format!("{report:#}\n"))?;
    } else if let (Some(summary), Some((tables, _)), Ok(())) = (summary, tables, &outcome) {
        console::print(&(summary.text(warnings.len()) + &tables))?;
    }
    outcome
}
