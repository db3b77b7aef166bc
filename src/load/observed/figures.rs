//! Observed values of indicators, which are a calibration's targets.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Problem, Result};
use crate::formats::table::columns::{Field, composed, field, spellings};
use crate::formats::table::side_table::SideTable;
use crate::scenario::suggest::{did_you_mean, excerpt};

const INDICATOR: Field = field("indicator", "");
const VALUE: Field = field("value", "observed target");
const TOLERANCE: Field = field("tolerance", "");
const AREA: Field = field("area", "");
const FIT: Field = field("fit", "fitted");
pub(crate) const NEEDED: [Field; 2] = [INDICATOR, VALUE];

const MAX_FIGURES: usize = 10_000;
/// Within these sizes a miss, counted in tolerances, can be squared without overflow.
const LARGEST: f64 = 1e15;
const LEAST_TOLERANCE: f64 = 1e-12;

/// One observed value.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Figure {
    pub indicator: String,
    /// `None` for the whole region.
    pub area: Option<String>,
    pub value: f64,
    /// In the indicator's unit.
    pub tolerance: Option<f64>,
    /// Whether a calibration aims at it. The others are held out, as a test.
    pub fit: bool,
}

impl Figure {
    /// Such as `access_time_days in Monschau`.
    pub(crate) fn name(&self) -> String {
        match &self.area {
            Some(area) => format!("{} in {area}", self.indicator),
            None => self.indicator.clone(),
        }
    }

    /// How many tolerances `simulated` is above the value.
    pub(crate) fn miss(&self, simulated: Option<f64>) -> Option<f64> {
        Some((simulated? - self.value) / self.tolerance?)
    }
}

/// What a study has figures for.
#[derive(Default)]
pub(crate) struct Known {
    pub for_region: Vec<String>,
    pub for_areas: Vec<String>,
    pub areas: Vec<String>,
    /// Ids, each once.
    pub cells: Vec<String>,
    pub practices: BTreeSet<String>,
}

impl Known {
    /// Adds the ids of one scenario.
    pub(crate) fn add(
        &mut self,
        cells: impl Iterator<Item = String>,
        practices: impl Iterator<Item = String>,
    ) {
        self.cells.extend(cells);
        self.cells.sort();
        self.cells.dedup();
        self.practices.extend(practices);
    }
}

/// The figures, and warnings. As `targets`, those that are to be fitted need a tolerance.
pub(crate) fn read(
    mut table: SideTable<'_>,
    known: &Known,
    targets: bool,
) -> Result<(Vec<Figure>, Vec<Problem>)> {
    let (indicator, value) = (table.column(&INDICATOR)?, table.column(&VALUE)?);
    let tolerance =
        if targets { Some(table.column(&TOLERANCE)?) } else { table.optional(&TOLERANCE)? };
    let (area, fit) = (table.optional(&AREA)?, table.optional(&FIT)?);
    table.learn_mark(&[value, tolerance.unwrap_or(value)], &[]);

    let (mut figures, mut rows) = (Vec::new(), BTreeMap::new());
    let areas = spellings(known.areas.iter().map(String::as_str));
    let warnings = table.for_each(|row| {
        let (name, area) = (row.text(indicator), row.filled(area));
        let spelling = area.and_then(|area| areas.get(&*composed(row.text(area))).copied());
        let is_in = |names: &[String], text: &str| names.iter().any(|name| name == text);
        if !is_in(&known.for_region, name) {
            let remedy = did_you_mean(name, &known.for_region);
            return Err(row.fault(indicator, "is no indicator of this study", remedy));
        }
        if let Some(area) = area {
            if !is_in(&known.for_areas, name) {
                let remedy = match &known.for_areas[..] {
                    [] => "leave the area empty; this study keeps no results by place".into(),
                    names => format!("leave the area empty, or use one of: {}", names.join(", ")),
                };
                return Err(row.fault(indicator, "is not measured by area", remedy));
            }
            if spelling.is_none() {
                let remedy = did_you_mean(row.text(area), &known.areas);
                return Err(row.fault(area, "is no area of the population", remedy));
            }
        }
        let fit = match row.filled(fit).map(|column| (column, row.text(column).to_lowercase())) {
            None => true,
            Some((_, word)) if ["yes", "true", "1"].contains(&&*word) => true,
            Some((_, word)) if ["no", "false", "0"].contains(&&*word) => false,
            Some((column, _)) => return Err(row.fault(column, "is not yes or no", "write either")),
        };
        let observed = row.number(value)?;
        if observed.abs() > LARGEST {
            return Err(row.fault(value, "is too large", "give it in the indicator's unit"));
        }
        let allowed = |column| {
            let remedy = "give how far off the simulation may be, in the indicator's unit";
            let width = row.number(column).ok().filter(|width| *width >= LEAST_TOLERANCE);
            width.ok_or_else(|| row.fault(column, "is not a number above 0", remedy))
        };
        let tolerance = if targets && fit { tolerance } else { row.filled(tolerance) };
        let figure = Figure {
            indicator: name.into(),
            area: spelling.map(String::from),
            value: observed,
            tolerance: tolerance.map(allowed).transpose()?,
            fit,
        };
        if let Some(first) = rows.insert(figure.name(), row.number) {
            let message = format!("row {first} has `{}` already", excerpt(&figure.name()));
            return Err(Error::input(row.place(), message, "keep one of the two"));
        }
        if figures.len() == MAX_FIGURES {
            let message = format!("there are over {MAX_FIGURES} figures");
            return Err(Error::input(row.place(), message, "keep the ones that matter"));
        }
        figures.push(figure);
        Ok(())
    })?;
    if figures.is_empty() {
        let remedy = "add a row such as access_time_days,2.5,0.2";
        return Err(Error::input(table.label(), "there is no row under the header", remedy));
    }
    Ok((figures, warnings))
}
