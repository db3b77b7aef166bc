//! The report's tables of indicators, areas and groups.

use std::collections::BTreeMap;

use super::detail::{ACCESS, DISTANCE, Detail, cohort_name, describe};
use super::figures::{bounded, sort_falling, whole};
use super::headline::keys;
use super::practices::{FIGURES, name_cell};
use super::sheet::{Cell, Sheet};
use crate::measure::places::community::Community;
use crate::measure::places::experience::{Experience, Measure, Quantity};
use crate::present::numerals::counted;
use crate::study::plan::Kind;
use crate::study::{Estimate, Outcome, ScenarioOutcome};

const SHOWN: [Measure; 6] = [
    ACCESS,
    Measure::Percentile(Quantity::AccessDays, 90),
    DISTANCE,
    Measure::Percentile(Quantity::DistanceKm, 90),
    Measure::Mean(Quantity::WalkInWaitMinutes),
    Measure::WalkInPct,
];

fn shown(detail: &Detail<'_>) -> impl Iterator<Item = Measure> {
    detail.unmet_need().into_iter().chain(SHOWN)
}

fn summary(
    scenario: &ScenarioOutcome,
    indicator: &str,
    cut: impl Fn(Estimate) -> Estimate,
) -> Cell {
    let cell = Cell::estimate(cut(scenario.estimate(indicator).unwrap_or_default()), false);
    Cell { summary: Some([scenario.name.clone(), indicator.into()]), ..cell }
}

/// Every indicator of every scenario, with the differences or the advice on the warm-up.
pub(super) fn indicators(outcome: &Outcome) -> Sheet {
    let (scenarios, differences) = (outcome.scenarios(), outcome.differences());
    let advice = (outcome.plan.kind == Kind::Warmup).then(|| outcome.advice());
    let mut head = vec![Cell::text("Indicator")];
    for (position, scenario) in scenarios.iter().enumerate() {
        head.push(Cell::text(&scenario.name));
        head.extend((position > 0).then(|| Cell::text("Change")));
    }
    head.extend(advice.as_ref().map(|_| Cell::text("Settles after")));
    let rows = outcome.indicators().iter().map(|indicator| {
        let (name, cut) = (&indicator.name, bounded(outcome, &indicator.name));
        let mut row = vec![Cell::noted(&indicator.label, &indicator.unit)];
        row.push(summary(&scenarios[0], name, &cut));
        for (scenario, difference) in scenarios[1..].iter().zip(&differences) {
            let change = difference.absolute.get(name).copied().unwrap_or_default();
            row.push(summary(scenario, name, &cut));
            row.push(Cell::change(change));
        }
        row.extend(advice.as_ref().map(|advice| {
            match advice.indicators.iter().find(|(other, _)| other == name) {
                Some((_, Some(years))) => Cell::text(counted(years, "year")),
                Some((_, None)) => Cell { marked: true, ..Cell::text("not settled") },
                None => Cell::since(None, None),
            }
        }));
        row
    });
    Sheet::whole(head, rows)
}

/// The key figures at each point of a sweep.
pub(super) fn points(outcome: &Outcome) -> Sheet {
    let keys = keys(outcome);
    let head = keys.iter().map(|key| Cell::noted(key.label, key.unit));
    let cuts: Vec<_> = keys.iter().map(|key| (key.name, bounded(outcome, key.name))).collect();
    let rows = outcome.scenarios().iter().map(|point| {
        let figures = cuts.iter().map(|(name, cut)| summary(point, name, cut));
        [Cell::text(&point.name)].into_iter().chain(figures).collect()
    });
    Sheet::excerpt([Cell::text("Point")].into_iter().chain(head).collect(), rows, "sweep.csv")
}

fn measures_after(mut head: Vec<Cell>, detail: &Detail<'_>) -> Vec<Cell> {
    head.extend(shown(detail).map(|measure| match (measure, describe(measure)) {
        (Measure::Percentile(..), it) => Cell::noted("90th perc.", it.unit),
        (_, it) => Cell::noted(it.label, it.unit),
    }));
    head
}

fn measured(detail: &Detail<'_>, now: &Experience, before: Option<&Experience>) -> Vec<Cell> {
    let cell = |of| Cell::since(now.value(of), before.and_then(|was| was.value(of)));
    shown(detail).map(cell).collect()
}

/// The whole region, then the areas with the longest travel distance first.
pub(super) fn areas(detail: &Detail<'_>, before: Option<&Detail<'_>>, shares: usize) -> Sheet {
    let yardsticks = detail.places.geography.yardsticks;
    let (reach, is_full_time) = (yardsticks.catchment_km, yardsticks.full_time_gps);
    let doctors = if is_full_time { "Full-time GPs" } else { "Physicians" };
    let head = vec![
        Cell::text("Area"),
        Cell::text("People"),
        Cell::text(doctors),
        Cell::noted(
            format!("People per {}", detail.doctor()),
            format!("norm {}", whole(detail.norm().round() as u64)),
        ),
        Cell::noted(format!("{doctors} within {reach}\u{a0}km"), "per 100,000"),
    ];
    let earlier = before.iter().flat_map(|before| &before.areas);
    let earlier: BTreeMap<_, _> = earlier.map(|(name, area)| (*name, area)).collect();
    let areas = detail.areas.iter().filter(|_| detail.areas.len() > 1);
    let mut areas: Vec<_> =
        areas.map(|(name, of)| (*name, of, earlier.get(name).copied())).collect();
    sort_falling(&mut areas, |(_, area, _)| area.experience.value(DISTANCE));
    areas.insert(0, ("Whole region", &detail.region, before.map(|before| &before.region)));
    let rows = areas.into_iter().map(|(name, area, was)| {
        let ratio = match area.people_per_physician() {
            None => Cell::text("no physician"),
            ratio => Cell::since(ratio, was.and_then(Community::people_per_physician)),
        };
        let row = vec![
            Cell::text(name),
            Cell::count(area.people, was.map(|was| was.people)),
            match is_full_time {
                true => Cell::since(Some(area.supply), was.map(|was| was.supply)),
                false => Cell::count(area.physicians, was.map(|was| was.physicians)),
            },
            Cell { marked: detail.is_short(area), ..ratio },
            Cell::since(area.catchment_per_100k(), was.and_then(Community::catchment_per_100k)),
        ];
        [row, measured(detail, &area.experience, was.map(|was| &was.experience))].concat()
    });
    Sheet::searchable(measures_after(head, detail), rows, "areas.csv", shares)
}

pub(super) fn groups(detail: &Detail<'_>, before: Option<&Detail<'_>>) -> Sheet {
    let rows = detail.cohorts.iter().map(|cohort| {
        let mut earlier = before.iter().flat_map(|before| &before.cohorts);
        let was = earlier.find(|was| was.labels() == cohort.labels());
        let patients = Cell::count(cohort.patients, was.map(|was| was.patients));
        let row = vec![Cell::text(cohort_name(cohort)), patients];
        [row, measured(detail, &cohort.experience, was.map(|was| &was.experience))].concat()
    });
    Sheet::whole(measures_after(vec![Cell::text("Group"), Cell::text("Patients")], detail), rows)
}

/// With the figures that any practice has. It gets one of `shares` parts of the room in the page.
pub(super) fn practices(detail: &Detail<'_>, before: Option<&Detail<'_>>, shares: usize) -> Sheet {
    let is_known = |&at: &usize| detail.practices.iter().any(|of| of.figures[at].is_some());
    let columns: Vec<usize> = (0..FIGURES.len()).filter(is_known).collect();
    let mut head = vec![Cell::text(if detail.has_practices() { "Practice" } else { "Physician" })];
    head.extend(columns.iter().map(|&at| Cell::noted(FIGURES[at].1, FIGURES[at].2)));
    let earlier = before.iter().flat_map(|before| &before.practices);
    let earlier: BTreeMap<_, _> = earlier.map(|of| (&of.id, of)).collect();
    let rows = detail.practices.iter().map(|now| {
        let figure = |&at: &usize| {
            Cell::since(now.figures[at], earlier.get(&now.id).and_then(|was| was.figures[at]))
        };
        [name_cell(now)].into_iter().chain(columns.iter().map(figure)).collect()
    });
    let file = if detail.has_practices() { "practices.csv" } else { "workloads.csv" };
    Sheet::searchable(head, rows, file, shares)
}
