//! One scenario's places, added up once for all parts of the report.

use super::headline::UNMET_NEED;
use super::practices::{self, Practice};
use crate::measure::indicators::result::Indicator;
use crate::measure::indicators::standard;
use crate::measure::places::ScenarioPlaces;
use crate::measure::places::community::{Cohort, Community};
use crate::measure::places::experience::{MEASURES, Measure, Quantity};
use crate::study::statistics::quantile;

pub(super) const ACCESS: Measure = Measure::Mean(Quantity::AccessDays);
pub(super) const DISTANCE: Measure = Measure::Mean(Quantity::DistanceKm);

/// An area of fewer physicians' worth of people than this shares its practices with its neighbours.
const LEAST_NORMS: f64 = 5.0;

/// The patients of one cell who are registered with one practice.
pub(super) struct Registration<'a> {
    /// A position in the geography's cells.
    pub cell: usize,
    pub practice: &'a str,
    pub patients: f64,
}

pub(super) struct Detail<'a> {
    pub places: ScenarioPlaces<'a>,
    pub region: Community,
    pub areas: Vec<(&'a str, Community)>,
    /// Those with patients: each age class, chronic or not, and each fifth by deprivation.
    pub cohorts: Vec<Cohort<'a>>,
    /// The busiest first.
    pub practices: Vec<Practice>,
    /// Whether any practice has several clinicians.
    pub has_teams: bool,
    /// Whether the middle area is large enough to be held to the norm by itself.
    pub has_large_areas: bool,
    /// Whether people or physicians come and go, while the geography has those of the start.
    pub is_changing: bool,
    /// Empty without lists.
    pub registrations: Vec<Registration<'a>>,
}

impl<'a> Detail<'a> {
    pub(super) fn of(places: ScenarioPlaces<'a>) -> Self {
        let mut cohorts = places.cohorts();
        cohorts.retain(|of| of.patients > 0 && !matches!(of.by(), "all" | "both"));
        let registration = |(practice, cell, patients)| Registration { cell, practice, patients };
        let registrations: Vec<_> = places.registrations().map(registration).collect();
        let has_teams = places.runs[0]
            .physicians
            .iter()
            .any(|of| !of.practice.is_empty() && of.practice != of.id);
        let practices = practices::of(&places, has_teams || !registrations.is_empty());
        let (region, areas) = (places.region(), places.areas());
        let least = LEAST_NORMS * places.geography.yardsticks.people_per_physician;
        let sizes = areas.iter().map(|(_, area)| area.people as f64).filter(|people| *people > 0.0);
        let has_large_areas = quantile(&sizes.collect::<Vec<_>>(), 0.5) >= Some(least);
        Self {
            places,
            region,
            areas,
            cohorts,
            practices,
            has_teams,
            has_large_areas,
            is_changing: false,
            registrations,
        }
    }

    /// Whether practices are shown, and not single physicians.
    pub(super) fn has_practices(&self) -> bool {
        self.has_teams || self.has_lists()
    }

    pub(super) fn has_lists(&self) -> bool {
        !self.registrations.is_empty()
    }

    /// `None` in a folder of the first release, which did not count it.
    pub(super) fn unmet_need(&self) -> Option<Measure> {
        self.places.runs[0].indicators.contains_key(UNMET_NEED).then_some(Measure::UnmetPct)
    }

    pub(super) fn norm(&self) -> f64 {
        self.places.geography.yardsticks.people_per_physician
    }

    /// What the norm counts, in the singular.
    pub(super) fn doctor(&self) -> &'static str {
        if self.places.geography.yardsticks.full_time_gps { "full-time GP" } else { "physician" }
    }

    pub(super) fn is_short(&self, area: &Community) -> bool {
        (self.has_large_areas || area.people == self.region.people)
            && area.people as f64 > area.supply * self.norm()
    }
}

pub(super) fn cohort_name(cohort: &Cohort<'_>) -> String {
    match (cohort.fifth, cohort.age_class, cohort.chronic) {
        (Some(1), ..) => "Deprivation: fifth 1, the most deprived".into(),
        (Some(5), ..) => "Deprivation: fifth 5, the least deprived".into(),
        (Some(fifth), ..) => format!("Deprivation: fifth {fifth}"),
        (_, Some(class), _) => format!("Age class {}", class.replace('_', " ")),
        (.., Some(true)) => "With a chronic illness".into(),
        _ => "Without a chronic illness".into(),
    }
}

/// A measure with its name, and the label and unit of the indicator that is its mean.
pub(super) fn describe(measure: Measure) -> Indicator {
    let name = |measure| MEASURES.iter().find(|(_, of)| *of == measure).map_or("", |it| it.0);
    let (mean, statistic) = match measure {
        Measure::Percentile(quantity, 50) => (Measure::Mean(quantity), ", median".into()),
        Measure::Percentile(quantity, at) => {
            (Measure::Mean(quantity), format!(", {at}th percentile"))
        }
        _ => (measure, String::new()),
    };
    let (label, unit) = match standard::indicators(true).find(|of| of.name == name(mean)) {
        _ if measure == Measure::WalkInPct => ("Visits without an appointment".into(), "%".into()),
        Some(indicator) => (indicator.label, indicator.unit),
        None => (name(mean).replace('_', " "), String::new()),
    };
    Indicator { name: name(measure).into(), label: label + &statistic, unit }
}
