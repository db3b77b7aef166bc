//! What `check` has found, as text and as JSON.

use serde_json::json;

use super::inputs;
use super::numerals::counted;
use crate::engine::bytes::Bytes;
use crate::error::Error;
use crate::load::supply::USUAL;
use crate::scenario::Scenario;
use crate::study::check::{Check, Summary};

impl Check {
    /// Empty if there are errors.
    pub(crate) fn text(&self) -> String {
        let summary = self.summary.as_ref().filter(|_| self.outcome.is_ok());
        let text = |(summary, scenario): (&Summary, _)| {
            let changes = changes(scenario).into_iter();
            let changes = changes.map(|it| format!("  {}\n", it.replace(char::is_control, " ")));
            summary.text(self.warnings.len())
                + &String::from_iter(changes)
                + &inputs::text(scenario)
        };
        summary.zip(self.scenario.as_ref()).map(text).unwrap_or_default()
    }

    pub(crate) fn to_json(&self) -> String {
        let mut report = json!(self.summary);
        if let Some(scenario) = &self.scenario {
            report["tables"] = inputs::json(scenario);
            report["changes"] = json!(changes(scenario));
        }
        let earlier = self.outcome.as_ref().err().into_iter().flat_map(Error::warnings);
        report["warnings"] = json!(self.warnings.iter().chain(earlier).collect::<Vec<_>>());
        report["errors"] =
            json!(self.outcome.as_ref().err().map_or(&[][..], |error| error.problems()));
        format!("{report:#}\n")
    }
}

fn changes(scenario: &Scenario) -> Vec<String> {
    scenario.changes_in_words().into_iter().map(|(words, _)| words).collect()
}

impl Summary {
    fn text(&self, warnings: usize) -> String {
        let Self { scenario, people, patients, cells, areas, physicians, .. } = self;
        let per_gp = self.people_per_full_time_gp.map_or("there is no GP".into(), |people| {
            let verdict = if USUAL.contains(&people) { "within" } else { "outside" };
            format!("{people:.0} people, {verdict} the usual {} to {}", USUAL.start(), USUAL.end())
        });
        let hours = self.weekly_opening_hours;
        let staff = match self.full_time_gps {
            Some(fte) => format!(
                "Full-time GPs         {fte:.1}, among {physicians} clinicians of all roles"
            ),
            None => format!("Physicians            {physicians}"),
        };
        let per_head = match self.full_time_gps {
            Some(_) => String::new(),
            None => format!(
                "  People per physician  {:.0}, of whom {:.0} are patients\n",
                self.people_per_physician, self.patients_per_physician
            ),
        };
        format!(
            "{scenario}
  Patients              {patients} of {people} people
  Cells, areas          {cells}, {areas}
  {staff}
  Opening hours         {} a week, {:.1} for each physician
{per_head}  Per full-time GP      {per_gp}
  Load to expect        about {:.0} % of opening hours and buffers in consultations
  Memory                {} for each run at a time, and {} shared
  Problems              no errors, {}
",
            (hours * 100.0).round() / 100.0,
            hours / *physicians as f64,
            self.expected_load_pct,
            Bytes(self.memory_per_run_bytes),
            Bytes(self.shared_memory_bytes),
            counted(warnings, "warning"),
        )
    }
}
