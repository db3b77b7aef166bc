//! The practices of a scenario. Without teams or lists, each physician is one.

use super::figures::sort_falling;
use super::headline::{ACCESS_TIME, CONTACTS, UNMET_NEED};
use super::sheet::Cell;
use crate::measure::places::ScenarioPlaces;
use crate::measure::places::community::Workload;
use crate::measure::places::practices::PracticeRuns;
use crate::scenario::place::Location;

/// Each figure's column in the result tables, its label and its unit.
pub(super) const FIGURES: [(&str, &str, &str); 13] = [
    ("list_size", "List size", "patients"),
    ("weekly_hours", "Clinicians’ hours", "a week"),
    ("utilization_pct", "Utilization", "%"),
    (CONTACTS, "Contacts per GP", "a full-time day"),
    (UNMET_NEED, "Unmet need", "%"),
    (ACCESS_TIME, "Access time", "days"),
    ("continuity_pct", "Continuity", "%"),
    ("daily_overtime_min", "Daily overtime", "min"),
    ("appointments", "Appointments", "a year"),
    ("treatments", "Treatments", "a year"),
    ("rejected_walk_ins", "Rejected walk-ins", "per physician and year"),
    ("rejected_appointments", "Rejected appointments", "a year"),
    ("patients_served", "Patients served", "different people"),
];

pub(super) struct Practice {
    pub id: String,
    /// The id if it has no name.
    pub name: String,
    pub location: Location,
    pub figures: [Option<f64>; FIGURES.len()],
}

impl Practice {
    pub(super) fn new(
        id: &str,
        name: &str,
        location: Location,
        figure: impl Fn(&str) -> Option<f64>,
    ) -> Self {
        let name = if name.is_empty() { id } else { name }.to_owned();
        Self { id: id.to_owned(), name, location, figures: FIGURES.map(|of| figure(of.0)) }
    }

    pub(super) fn figure(&self, name: &str) -> Option<f64> {
        self.figures[FIGURES.iter().position(|of| of.0 == name)?]
    }
}

/// The busiest first.
pub(super) fn of(places: &ScenarioPlaces<'_>, as_teams: bool) -> Vec<Practice> {
    let mut practices = if as_teams { practices(places) } else { physicians(places) };
    sort_falling(&mut practices, |practice| practice.figure("utilization_pct"));
    practices
}

fn physicians(places: &ScenarioPlaces<'_>) -> Vec<Practice> {
    let one = |workload: &Workload<'_>| {
        let physician = workload.physician();
        Practice::new(&physician.id, &physician.name, physician.location, |name| match name {
            "patients_served" => Some(workload.patients_served),
            // A physician has no unmet need to stand beside it.
            ACCESS_TIME => None,
            _ => workload.mean(name),
        })
    };
    places.workloads().iter().map(one).collect()
}

fn practices(places: &ScenarioPlaces<'_>) -> Vec<Practice> {
    let one = |runs: &PracticeRuns<'_>| {
        let practice = runs.practice();
        Practice::new(&practice.id, &practice.name, practice.location, |name| match name {
            "list_size" => runs.list_size(),
            "weekly_hours" => runs.mean(|run| Some(run.weekly_hours)),
            "appointments" => runs.mean(|run| Some(run.appointments)),
            ACCESS_TIME => runs.indicator(UNMET_NEED).and(runs.indicator(name)),
            "rejected_walk_ins" => {
                runs.indicator("waiting_time_walk_in_min").and(runs.indicator(name))
            }
            "treatments" | "rejected_appointments" => None,
            _ => runs.indicator(name),
        })
    };
    places.practices().iter().map(one).collect()
}

/// The page finds the practice by its id, which is the note if there is one.
pub(super) fn name_cell(practice: &Practice) -> Cell {
    let note = (practice.name != practice.id).then(|| practice.id.clone());
    Cell { note, ..Cell::text(&practice.name) }
}
