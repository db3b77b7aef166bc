//! The figures of any set of cells, of each group, and of each physician.

use std::collections::BTreeMap;

use super::breakdown::Breakdown;
use super::experience::Experience;
use super::geography::{Geography, Site};
use crate::measure::indicators::result::{PhysicianResult, RunResult};
use crate::measure::table::Columns;

/// One scenario of a study, with its runs in order and their merged breakdown.
pub(crate) struct ScenarioPlaces<'a> {
    pub scenario: &'a str,
    pub geography: &'a Geography,
    pub breakdown: &'a Breakdown,
    pub runs: &'a [RunResult],
}

/// The people of one or more cells.
#[derive(Clone, Default)]
pub(crate) struct Community {
    pub people: u64,
    pub patients: u64,
    pub physicians: u64,
    /// The physicians as the yardsticks count them: heads, or full-time GPs.
    pub supply: f64,
    /// The sum of each person's catchment index.
    physicians_in_reach: f64,
    pub experience: Experience,
}

impl Community {
    pub(crate) fn add(&mut self, site: &Site, experience: &Experience) {
        self.people += u64::from(site.people);
        self.patients += u64::from(site.patients);
        self.physicians += u64::from(site.physicians);
        self.supply += site.gp_fte.unwrap_or(site.physicians.into());
        self.physicians_in_reach += f64::from(site.people) * site.accessibility;
        self.experience.merge(experience);
    }

    pub(crate) fn people_per_physician(&self) -> Option<f64> {
        (self.physicians > 0).then(|| self.people as f64 / self.supply)
    }

    /// The two-step floating catchment index of the mean person.
    pub(crate) fn catchment_per_100k(&self) -> Option<f64> {
        (self.people > 0).then(|| 1e5 * self.physicians_in_reach / self.people as f64)
    }
}

/// The patients of an age class, or of all; with a chronic illness, without, or both. Or else those
/// who live in one fifth of the region by deprivation.
#[derive(Default)]
pub(crate) struct Cohort<'a> {
    pub age_class: Option<&'a str>,
    pub chronic: Option<bool>,
    pub fifth: Option<u8>,
    pub patients: u64,
    pub experience: Experience,
}

impl Cohort<'_> {
    /// What sets it apart, as the column `by` says it.
    pub(crate) fn by(&self) -> &'static str {
        match (self.age_class, self.chronic) {
            _ if self.fifth.is_some() => "deprivation",
            (None, None) => "all",
            (Some(_), None) => "age_class",
            (None, Some(_)) => "chronic",
            (Some(_), Some(_)) => "both",
        }
    }

    /// Its values in the columns `age_class`, `chronic` and `deprivation`.
    pub(crate) fn labels(&self) -> [String; 3] {
        let chronic = self.chronic.map(|chronic| if chronic { "yes" } else { "no" });
        [
            self.age_class.map(String::from),
            chronic.map(String::from),
            self.fifth.map(|it| it.to_string()),
        ]
        .map(|label| label.unwrap_or("all".into()))
    }
}

/// One physician in every run.
pub(crate) struct Workload<'a> {
    /// Never empty.
    runs: Vec<&'a PhysicianResult>,
    /// Distinct patients in the horizon, as a mean over runs.
    pub patients_served: f64,
}

impl<'a> Workload<'a> {
    pub(crate) fn physician(&self) -> &'a PhysicianResult {
        self.runs[0]
    }

    /// Over the runs that have an observation.
    pub(crate) fn mean(&self, indicator: &str) -> Option<f64> {
        mean(self.runs.iter().filter_map(|run| *run.indicators.get(indicator)?))
    }
}

impl<'a> ScenarioPlaces<'a> {
    pub(crate) fn cells(&self) -> impl Iterator<Item = (&'a Site, &'a Experience)> + use<'a> {
        self.geography.cells.iter().zip(&self.breakdown.cells)
    }

    pub(crate) fn area_of(&self, site: &Site) -> &'a str {
        self.geography.areas.get(site.area).map_or("", String::as_str)
    }

    pub(crate) fn region(&self) -> Community {
        let mut region = Community::default();
        self.cells().for_each(|(site, experience)| region.add(site, experience));
        region
    }

    pub(crate) fn areas(&self) -> Vec<(&'a str, Community)> {
        let names = self.geography.areas.iter();
        let mut areas: Vec<_> = names.map(|name| (name.as_str(), Community::default())).collect();
        for (site, experience) in self.cells() {
            if let Some((_, area)) = areas.get_mut(site.area) {
                area.add(site, experience);
            }
        }
        areas
    }

    /// Everyone, each age class, chronic or not, each combination, and then each fifth.
    pub(crate) fn cohorts(&self) -> Vec<Cohort<'a>> {
        let classes = || self.geography.age_classes.iter().map(|name| Some(name.as_str()));
        let kinds = [Some(true), Some(false)];
        let keys = [(None, None)]
            .into_iter()
            .chain(classes().map(|class| (class, None)))
            .chain(kinds.map(|chronic| (None, chronic)))
            .chain(classes().flat_map(|class| kinds.map(|chronic| (class, chronic))));
        let cohort = |(age_class, chronic): (Option<&'a str>, Option<bool>)| {
            let mut sum = Cohort { age_class, chronic, ..Cohort::default() };
            for (class, groups) in classes().zip(&self.breakdown.groups) {
                for (ill, group) in [false, true].into_iter().zip(groups) {
                    if age_class.or(class) == class && chronic.unwrap_or(ill) == ill {
                        sum.patients += group.patients;
                        sum.experience.merge(&group.experience);
                    }
                }
            }
            sum
        };
        let mut fifths = BTreeMap::<u8, Cohort<'a>>::new();
        for (site, experience) in self.cells() {
            if let Some(sum) = site.fifth.map(|fifth| fifths.entry(fifth).or_default()) {
                (sum.fifth, sum.patients) = (site.fifth, sum.patients + u64::from(site.patients));
                sum.experience.merge(experience);
            }
        }
        keys.map(cohort).chain(fifths.into_values()).collect()
    }

    /// In the order of the scenario.
    pub(crate) fn workloads(&self) -> Vec<Workload<'a>> {
        let workload = |runs: Vec<&'a PhysicianResult>| {
            let served = self.breakdown.served.get(&runs[0].id).copied().unwrap_or(0);
            Workload { runs, patients_served: served as f64 / self.runs.len() as f64 }
        };
        let physicians = self.runs.iter().flat_map(|run| &run.physicians);
        by_id(physicians, |it| &it.id).into_iter().map(workload).collect()
    }
}

/// The rows of each id, in the order in which the ids first appear.
pub(crate) fn by_id<'a, T>(
    rows: impl Iterator<Item = &'a T>,
    id: fn(&T) -> &str,
) -> Vec<Vec<&'a T>> {
    let (mut positions, mut groups) = (BTreeMap::new(), Vec::new());
    for row in rows {
        let position = *positions.entry(id(row)).or_insert(groups.len());
        groups.resize_with(positions.len(), Vec::new);
        groups[position].push(row);
    }
    groups
}

/// `None` without values.
pub(super) fn mean(values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    Some(values.clone().sum::<f64>() / values.count() as f64).filter(|mean| mean.is_finite())
}

/// The rows of every scenario, each with its scenario, whose name is the first column.
pub(super) fn of_each<'a, R, I: IntoIterator<Item = R>>(
    scenarios: &'a [ScenarioPlaces<'a>],
    rows: impl Fn(&'a ScenarioPlaces<'a>) -> I,
) -> Columns<(&'a ScenarioPlaces<'a>, R)> {
    let rows = scenarios.iter().flat_map(|of| rows(of).into_iter().map(move |row| (of, row)));
    Columns::of(rows).text("scenario", |(of, _)| of.scenario)
}
