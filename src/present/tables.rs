//! The tables of a result folder.

use crate::measure::indicators::result::{RunResult, Values};
use crate::measure::places;
use crate::measure::table::{Column, Columns, Table};
use crate::study::outcome::observed;
use crate::study::plan::Kind;
use crate::study::results::Results;
use crate::study::statistics::standard_deviation;
use crate::study::sweep::design::Sweep;
use crate::study::{Estimate, Outcome};

pub(super) fn all(results: &Results) -> Vec<Table> {
    let outcome = &results.outcome;
    let mut tables = vec![summary(outcome), runs(outcome)];
    if outcome.plan.detailed {
        tables.extend([years(outcome), physicians(outcome)]);
        tables.extend(places::tables(&results.places()));
    }
    if outcome.plan.every.is_some() {
        tables.push(weeks(outcome));
        tables.extend((outcome.plan.kind == Kind::Compare).then(|| week_differences(outcome)));
    }
    match outcome.plan.kind {
        Kind::Compare => {
            tables.extend([differences(outcome)].into_iter().chain(super::options::tables(results)))
        }
        Kind::Warmup => tables.extend([advice(outcome), course(outcome)]),
        Kind::Run | Kind::Sweep => {}
    }
    if let Some(design) = &outcome.plan.sweep {
        tables.push(sweep(outcome, design));
        tables.extend((!design.ends.is_empty()).then(|| sensitivity(outcome)));
    }
    tables
}

/// File names and GeoJSON.
pub(super) fn maps(results: &Results) -> Vec<(String, String)> {
    if results.outcome.plan.detailed { places::geojson(&results.places()) } else { Vec::new() }
}

impl<R> Columns<R> {
    /// Numbers if all of them are, and text otherwise.
    fn setting(self, name: &str, value: impl Fn(&R) -> &str) -> Self {
        // Past 2^53, as a seed may be, a float would no longer be the value.
        let number = |row: &R| value(row).parse().ok().filter(|x: &f64| x.abs() < 9e15);
        if self.rows.iter().all(|row| number(row).is_some()) {
            self.number(name, number)
        } else {
            self.text(name, value)
        }
    }

    pub(super) fn estimate(self, prefix: &str, value: impl Fn(&R) -> Estimate) -> Self {
        self.number(&format!("{prefix}mean"), |row| value(row).mean).interval(prefix, value)
    }

    pub(super) fn interval(self, prefix: &str, value: impl Fn(&R) -> Estimate) -> Self {
        self.number(&format!("{prefix}ci_low"), |row| value(row).ci_low)
            .number(&format!("{prefix}ci_high"), |row| value(row).ci_high)
    }

    /// A column for each indicator that any row has.
    pub(super) fn indicators(mut self, outcome: &Outcome, values: impl Fn(&R) -> &Values) -> Self {
        for name in outcome.indicators().iter().map(|indicator| &indicator.name) {
            if self.rows.iter().any(|row| values(row).contains_key(name)) {
                self = self.number(name, |row| observed(values(row), name));
            }
        }
        self
    }
}

fn summary(outcome: &Outcome) -> Table {
    let rows = outcome.scenarios().iter().flat_map(|scenario| {
        let estimates = outcome.estimates(scenario);
        estimates.map(move |(indicator, estimate)| (scenario, indicator, estimate))
    });
    Columns::of(rows)
        .text("scenario", |(scenario, ..)| &scenario.name)
        .text("indicator", |(_, indicator, _)| &indicator.name)
        .text("unit", |(_, indicator, _)| &indicator.unit)
        .estimate("", |(.., estimate)| *estimate)
        .number("sd", |(scenario, of, _)| standard_deviation(&scenario.sample(&of.name)))
        .count("runs", |(scenario, of, _)| scenario.sample(&of.name).len() as u64)
        .named("summary")
}

fn each_run(outcome: &Outcome) -> impl Iterator<Item = (&String, &RunResult)> {
    let scenarios = outcome.scenarios().iter();
    scenarios.flat_map(|scenario| scenario.runs.iter().map(|run| (&scenario.name, run)))
}

fn runs(outcome: &Outcome) -> Table {
    Columns::of(each_run(outcome))
        .text("scenario", |(scenario, _)| scenario)
        .count("run", |(_, run)| run.run.into())
        .indicators(outcome, |(_, run)| &run.indicators)
        .named("runs")
}

fn years(outcome: &Outcome) -> Table {
    let rows = each_run(outcome)
        .flat_map(|(scenario, run)| run.years.iter().map(move |year| (scenario, run.run, year)));
    Columns::of(rows)
        .text("scenario", |(scenario, ..)| scenario)
        .count("run", |(_, run, _)| (*run).into())
        .count("year", |(.., year)| year.year.into())
        .add("warmup", Column::Flag, |(.., year)| year.warmup)
        .indicators(outcome, |(.., year)| &year.indicators)
        .add("calendar_year", Column::Integer, |(.., year)| year.calendar_year.map(i64::from))
        .named("years")
}

fn weeks(outcome: &Outcome) -> Table {
    let rows = each_run(outcome).flat_map(|(scenario, run)| {
        (1..).zip(&run.weeks).map(move |(week, values)| (scenario, run.run, week, values))
    });
    Columns::of(rows)
        .text("scenario", |(scenario, ..)| scenario)
        .count("run", |(_, run, ..)| (*run).into())
        .count("week", |(.., week, _)| *week)
        .indicators(outcome, |(.., values)| values)
        .named("weeks")
}

fn week_differences(outcome: &Outcome) -> Table {
    let (first, mut rows) = (&outcome.scenarios()[0], Vec::new());
    for other in &outcome.scenarios()[1..] {
        let weeks = first.weeks().min(other.weeks());
        for of in
            outcome.indicators().iter().filter(|of| first.has(&of.name) && other.has(&of.name))
        {
            let row = |week| (other, of, week, other.in_week(week, &of.name, Some(first)));
            rows.extend((0..weeks).map(row));
        }
    }
    Columns::of(rows)
        .text("scenario", |(scenario, ..)| &scenario.name)
        .add("reference", Column::Text, |_| first.name.clone())
        .text("indicator", |(_, indicator, ..)| &indicator.name)
        .text("unit", |(_, indicator, ..)| &indicator.unit)
        .count("week", |(.., week, _)| *week as u64 + 1)
        .estimate("", |(.., estimate)| *estimate)
        .named("week_differences")
}

fn physicians(outcome: &Outcome) -> Table {
    let rows = each_run(outcome).flat_map(|(scenario, run)| {
        run.physicians.iter().map(move |physician| (scenario, run.run, physician))
    });
    Columns::of(rows)
        .text("scenario", |(scenario, ..)| scenario)
        .count("run", |(_, run, _)| (*run).into())
        .text("id", |(.., physician)| &physician.id)
        .text("name", |(.., physician)| &physician.name)
        .number("lat", |(.., physician)| Some(physician.location.lat))
        .number("lon", |(.., physician)| Some(physician.location.lon))
        .indicators(outcome, |(.., physician)| &physician.indicators)
        .named("physicians")
}

fn differences(outcome: &Outcome) -> Table {
    let differences = outcome.differences();
    let rows = differences.iter().flat_map(|difference| {
        let shared =
            outcome.indicators().iter().filter(|of| difference.absolute.contains_key(&of.name));
        shared.map(move |indicator| (difference, indicator))
    });
    Columns::of(rows)
        .text("scenario", |(difference, _)| &difference.scenario)
        .add("reference", Column::Text, |_| outcome.scenarios()[0].name.clone())
        .text("indicator", |(_, indicator)| &indicator.name)
        .text("unit", |(_, indicator)| &indicator.unit)
        .estimate("", |(difference, indicator)| difference.absolute[&indicator.name])
        .estimate("relative_pct_", |(difference, of)| difference.relative_pct[&of.name])
        .named("differences")
}

fn sweep(outcome: &Outcome, design: &Sweep) -> Table {
    let points = outcome.plan.scenarios.iter().zip(outcome.scenarios()).zip(1..);
    let rows = points.flat_map(|((case, scenario), point)| {
        let estimates = outcome.estimates(scenario);
        estimates.map(move |(indicator, estimate)| (point, case, indicator, estimate))
    });
    let mut table = Columns::of(rows)
        .count("point", |(point, ..)| *point)
        .text("scenario", |(_, case, ..)| &case.name);
    for (index, key) in design.keys.iter().enumerate() {
        table = table.setting(key, |(_, case, ..)| &case.values[index]);
    }
    table
        .text("indicator", |(.., indicator, _)| &indicator.name)
        .text("unit", |(.., indicator, _)| &indicator.unit)
        .estimate("", |(.., estimate)| *estimate)
        .named("sweep")
}

fn sensitivity(outcome: &Outcome) -> Table {
    let rows = outcome.indicators().iter().flat_map(|indicator| {
        let ranking = outcome.ranking(&indicator.name).into_iter().zip(1..);
        ranking.map(move |(effect, rank)| (indicator, rank, effect))
    });
    Columns::of(rows)
        .text("indicator", |(indicator, ..)| &indicator.name)
        .text("unit", |(indicator, ..)| &indicator.unit)
        .count("rank", |(_, rank, _)| *rank)
        .text("parameter", |(.., effect)| &effect.key)
        .setting("from", |(.., effect)| &effect.from)
        .setting("to", |(.., effect)| &effect.to)
        .estimate("", |(.., effect)| effect.absolute)
        .estimate("relative_pct_", |(.., effect)| effect.relative_pct)
        .named("sensitivity")
}

fn advice(outcome: &Outcome) -> Table {
    Columns::of(outcome.advice().indicators)
        .text("indicator", |(name, _)| name)
        .add("settled", Column::Flag, |(_, years)| years.is_some())
        .add("warmup_years", Column::Integer, |(_, years)| years.map(|years| years as i64))
        .named("warmup")
}

fn course(outcome: &Outcome) -> Table {
    let rows = outcome.indicators().iter().flat_map(|indicator| {
        let years = outcome.scenarios()[0].course(&indicator.name).into_iter().zip(1..);
        years.map(move |(estimate, year)| (indicator, year, estimate))
    });
    Columns::of(rows)
        .text("indicator", |(indicator, ..)| &indicator.name)
        .text("unit", |(indicator, ..)| &indicator.unit)
        .count("year", |(_, year, _)| *year)
        .estimate("", |(.., estimate)| *estimate)
        .named("course")
}
