//! Observed figures in a result folder, and the simulated ones beside them.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use sha2::{Digest, Sha256};

use super::calibration::study_in;
use super::draft::Draft;
use super::formats;
use super::grid::{self, Grid};
use super::results::Results;
use super::store::STORE;
use crate::error::{Error, Problem, Result};
use crate::load::observed::figures::Figure;
use crate::measure::table::{Column, Columns, Table};
use crate::scenario::fitted::{self, Fitted};
use crate::scenario::suggest::excerpt;
use crate::study::Estimate;
use crate::study::observed::lists::ByPractice;
use crate::study::observed::practices::Practices;
use crate::study::observed::{Observed, known, simulated};
use crate::study::plan::Plan;

/// The figures that observed registrations give: name, label and percentile.
pub(crate) const LINES: [(&str, &str, Option<usize>); 3] = [
    ("line_to_practice_km", "Straight line to the practice", None),
    ("line_to_practice_median_km", "Straight line to the practice, median", Some(50)),
    ("line_to_practice_p90_km", "Straight line to the practice, 90th percentile", Some(90)),
];

/// With the stored runs, so that it goes when another study takes the folder.
fn path(root: &Path) -> PathBuf {
    root.join(STORE).join("observed.json")
}

/// Keeps `observed` with the study in `root`, in place of what it was given before.
pub(crate) fn keep(root: &Path, observed: &Observed) -> Result<()> {
    for table in ["validation.csv", "validation.parquet"].map(|name| root.join(name)) {
        let hash = fs::read(&table).ok().map(|bytes| format!("{:x}", Sha256::digest(bytes)));
        if observed.files.iter().any(|file| Some(&file.sha256) == hash.as_ref()) {
            let message = "a result table would replace these observations";
            return Err(Error::input(table.display().to_string(), message, "move the file away"));
        }
    }
    let mut file = Draft::begin(&path(root), true)?;
    file.write(|file| Ok(serde_json::to_writer(file, observed)?))?;
    file.publish()
}

pub(crate) fn kept(root: &Path) -> Result<Option<Observed>> {
    let Ok(bytes) = fs::read(path(root)) else { return Ok(None) };
    serde_json::from_slice(&bytes).map_err(|_| {
        let place = path(root).display().to_string();
        Error::input(place, "this file is damaged", "give --observed again")
    })
}

/// Reads `files` for the finished study in `root`, keeps them there, and returns the warnings.
pub(crate) fn add(root: &Path, files: &[PathBuf]) -> Result<Vec<Problem>> {
    let root = &study_in(root)?;
    let results = Results::read(root)?;
    let places = results.places();
    let areas: Vec<String> = places.iter().flat_map(|it| it.geography.areas.clone()).collect();
    let mut known = known(results.outcome.indicators(), (!places.is_empty()).then_some(&areas[..]));
    for of in &places {
        let cells = (0..of.geography.cells.len()).map(|at| of.geography.cell_id(at));
        known.add(cells, of.practices().iter().map(|it| it.practice().id.clone()));
    }
    let (observed, warnings) = Observed::read(files, &known)?;
    keep(root, &observed)?;
    write_tables(root, &Beside::all(&results, &observed))?;
    Ok(warnings)
}

/// Writes the tables of a finished study that was given observations, and returns them as text.
pub(crate) fn finish(root: &Path) -> Result<Option<String>> {
    let Some(observed) = kept(root)? else { return Ok(None) };
    let results = Results::read(root)?;
    let beside = Beside::all(&results, &observed);
    write_tables(root, &beside)?;
    Ok(Some(text(&beside)))
}

/// One scenario beside what was observed.
pub(crate) struct Beside<'a> {
    pub scenario: &'a str,
    /// Every setting of the scenario.
    pub settings: &'a Value,
    pub fitted: Fitted,
    pub pairs: Vec<Pair>,
    pub practices: Practices,
}

/// An observed figure and the simulated one.
#[derive(Clone, Debug)]
pub(crate) struct Pair {
    pub figure: Figure,
    pub simulated: Estimate,
    /// Whether the scenario was fitted to this figure, so that agreement is no test.
    pub fitted: bool,
}

impl Pair {
    /// `None` without a tolerance.
    pub(crate) fn is_met(&self) -> Option<bool> {
        let within = self.figure.miss(self.simulated.mean).is_some_and(|miss| miss.abs() <= 1.0);
        self.figure.tolerance.map(|_| within)
    }

    pub(crate) fn verdict(&self) -> &'static str {
        self.is_met().map_or("", |met| if met { "met" } else { "missed" })
    }
}

impl<'a> Beside<'a> {
    pub(crate) fn all(results: &'a Results, observed: &Observed) -> Vec<Self> {
        let places = results.places();
        let scenarios = results.outcome.scenarios().iter().enumerate();
        let beside = scenarios.map(|(case, scenario)| {
            let settings = settings(&results.outcome.plan, case);
            let fitted: Fitted =
                serde_json::from_value(settings[fitted::SECTION].clone()).unwrap_or_default();
            let estimates = simulated(&observed.figures, &scenario.runs, places.get(case));
            let pairs = observed.figures.iter().zip(estimates).map(|(figure, simulated)| Pair {
                figure: figure.clone(),
                simulated,
                fitted: fitted.targets.contains(&figure.name()),
            });
            let practices =
                places.get(case).map(|of| Practices::of(observed, of)).unwrap_or_default();
            let pairs = pairs.collect();
            let mut beside = Self { scenario: &scenario.name, settings, pairs, fitted, practices };
            beside.add_distances();
            beside
        });
        beside.collect()
    }

    /// Whether its lists come from observed ones, by a fit or as they are.
    pub(crate) fn has_fitted_lists(&self) -> bool {
        self.fitted.targets.iter().any(|name| name == fitted::REGISTRATIONS)
            || !self.settings["registration"]["file"].is_null()
    }

    fn add_distances(&mut self) {
        let Some(both) = &self.practices.distances else { return };
        for (name, _, percentile) in LINES {
            let [seen, simulated] =
                both.each_ref().map(|of| percentile.map_or(of.mean, |at| of.percentiles[at - 1]).0);
            let figure = Figure {
                indicator: name.into(),
                area: None,
                value: seen,
                tolerance: None,
                fit: false,
            };
            let (simulated, fitted) = (Estimate::of(&[simulated]), self.has_fitted_lists());
            self.pairs.push(Pair { figure, simulated, fitted });
        }
    }

    /// What is compared practice by practice: its name, and the overlap of its flows.
    fn by_practice(&self) -> impl Iterator<Item = (&'static str, &ByPractice, Option<f64>)> {
        let Practices { scores, lists, appointments, .. } = &self.practices;
        let overlap = scores.map(|scores| scores.flow_overlap_pct);
        let lists = lists.iter().map(move |pairs| ("lists", pairs, overlap));
        lists.chain(appointments.iter().map(|pairs| ("appointments", pairs, None)))
    }
}

fn settings(plan: &Plan, case: usize) -> &Value {
    plan.sweep.as_ref().map_or(&plan.scenarios[case].resolved, |sweep| &sweep.resolved)
}

pub(super) fn table(beside: &[Beside<'_>]) -> Table {
    Columns::of(beside.iter().flat_map(|of| of.pairs.iter().map(|pair| (of.scenario, pair))))
        .text("scenario", |(scenario, _)| scenario)
        .text("indicator", |(_, pair)| &pair.figure.indicator)
        .text("area", |(_, pair)| pair.figure.area.as_deref().unwrap_or_default())
        .number("observed", |(_, pair)| Some(pair.figure.value))
        .number("tolerance", |(_, pair)| pair.figure.tolerance)
        .number("mean", |(_, pair)| pair.simulated.mean)
        .number("ci_low", |(_, pair)| pair.simulated.ci_low)
        .number("ci_high", |(_, pair)| pair.simulated.ci_high)
        .text("verdict", |(_, pair)| pair.verdict())
        .add("fitted", Column::Flag, |(_, pair)| pair.fitted)
        .named("validation")
}

fn write_tables(root: &Path, beside: &[Beside<'_>]) -> Result<()> {
    tables(beside).iter().try_for_each(|table| write_table(root, table))
}

pub(super) fn tables(beside: &[Beside<'_>]) -> Vec<Table> {
    let rows = beside.iter().flat_map(|of| of.by_practice().map(|row| (of.scenario, row)));
    let scores = Columns::of(rows)
        .text("scenario", |(scenario, _)| scenario)
        .text("of", |(_, (name, ..))| name)
        .count("practices", |(_, (_, pairs, _))| pairs.0.len() as u64)
        .number("error_pct", |(_, (_, pairs, _))| pairs.error_pct())
        .number("correlation", |(_, (_, pairs, _))| pairs.correlation())
        .number("flow_overlap_pct", |(_, (.., overlap))| *overlap);
    vec![table(beside), scores.named("validation_scores")]
}

pub(super) fn write_table(root: &Path, table: &Table) -> Result<()> {
    let path = |ending| root.join(format!("{}.{ending}", table.name));
    let (mut csv, mut parquet) =
        (Draft::begin(&path("csv"), true)?, Draft::begin(&path("parquet"), true)?);
    csv.write(|file| formats::csv(table, file))?;
    parquet.write(|file| formats::parquet(table, file))?;
    csv.publish()?;
    parquet.publish()
}

pub(super) fn grid(pairs: &[Pair]) -> Grid {
    let head = ["Figure", "Observed", "Tolerance", "Simulated", "95 % interval", "Fitted", ""];
    let mut grid = Grid::new(1, head);
    for pair in pairs {
        let Figure { value, tolerance, .. } = pair.figure;
        grid.row([
            excerpt(&pair.figure.name()),
            short(value),
            tolerance.map_or("-".into(), short),
            grid::mean(pair.simulated),
            grid::interval(pair.simulated),
            if pair.fitted { "yes" } else { "no" }.into(),
            pair.verdict().into(),
        ]);
    }
    grid
}

/// In five significant digits at most.
pub(super) fn short(value: f64) -> String {
    format!("{value:.4e}").parse().unwrap_or(value).to_string()
}

/// A large sweep's figures are left to the table.
pub(super) fn text(beside: &[Beside<'_>]) -> String {
    const MOST_SCENARIOS: usize = 10;
    if beside.len() > MOST_SCENARIOS {
        return "\nThe observed figures stand beside the simulated ones in validation.csv.\n"
            .into();
    }
    let part = |of: &Beside<'_>| {
        let mut text = format!("\nObserved beside {}\n", of.scenario);
        text.extend((!of.pairs.is_empty()).then(|| format!("\n{}", grid(&of.pairs))));
        let head = ["By practice", "Median error (%)", "Correlation", "Flow overlap (%)"];
        let mut scores = Grid::new(1, head);
        for (name, pairs, overlap) in of.by_practice() {
            let (error, correlation) = (fixed(pairs.error_pct(), 1), fixed(pairs.correlation(), 2));
            scores.row([name.into(), error, correlation, fixed(overlap, 1)]);
        }
        text.extend(of.by_practice().next().map(|_| format!("\n{scores}")));
        if of.pairs.is_empty() && of.by_practice().next().is_none() {
            text +=
                "\nIt has nothing to set beside them; registrations need a scenario with lists.\n";
        }
        text
    };
    beside.iter().map(part).collect()
}

pub(super) fn fixed(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".into(), |value| format!("{value:.decimals$}"))
}
