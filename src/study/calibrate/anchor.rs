//! Anchors single practices to their own observed appointments, by scaling their patients' need.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use crate::error::{Error, Problem, Result};
use crate::formats::table::columns::{Field, field};
use crate::formats::table::side_table::SideTable;
use crate::run::Simulator;
use crate::scenario::suggest::excerpt;
use crate::scenario::{InputFile, Scenario};
use crate::study::builder::Study;
use crate::study::executor::Executor;
use crate::study::outcome::observed;
use crate::study::plan::Job;
use crate::study::prepared::Keep;
use crate::study::request::Question;
use crate::study::statistics::mean;

const INDICATOR: &str = "appointments_per_patient";
const PRACTICE: Field = field("practice", "id practiceid practicecode praccode");
const APPOINTMENTS: Field = field(INDICATOR, "");
const MOST_APPOINTMENTS: f64 = 100.0;
/// Each takes off about three quarters of what is missed, since not all care is for acute illnesses.
const CORRECTIONS: u32 = 3;
/// A factor beyond this, or below one over it, says more about the recording than about need.
const MOST_FACTOR: f64 = 3.0;

/// The observed appointments for each patient and year, by the practice's id.
#[derive(Serialize)]
pub(super) struct Anchors(BTreeMap<String, f64>);

/// How near the anchored practices come to their appointments.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Anchored {
    pub practices: usize,
    pub mean_error_before_pct: f64,
    pub mean_error_pct: f64,
}

impl Anchors {
    /// Rows about other practices are left out, so the table may be a national one.
    pub(super) fn read(
        path: &Path,
        scenario: &Scenario,
    ) -> Result<(Self, InputFile, Vec<Problem>)> {
        if !scenario.has_lists() {
            return Err(Error::option(
                "anchor",
                "it needs registered lists",
                "add `registration: ()`",
            ));
        }
        let mut table = SideTable::at(path, "the option `anchor`", &[PRACTICE, APPOINTMENTS])?;
        let (practice, appointments) = (table.column(&PRACTICE)?, table.column(&APPOINTMENTS)?);
        table.learn_mark(&[appointments], &[]);
        let practices = scenario.physicians().iter().map(|it| (it.practice(), None));
        let mut rows = BTreeMap::from_iter(practices);
        let warnings = table.for_each(|row| {
            let Some(known) = rows.get_mut(row.text(practice)) else { return Ok(()) };
            let Some(column) = row.filled(Some(appointments)) else { return Ok(()) };
            let value = row.number(column)?;
            if value <= 0.0 || value > MOST_APPOINTMENTS {
                let remedy = "divide a year's appointments by the practice's patients";
                return Err(row.fault(
                    column,
                    "is no number of appointments for each patient",
                    remedy,
                ));
            }
            match known.replace(value) {
                Some(_) => {
                    Err(row.fault(practice, "is in a second row", "keep one row for each practice"))
                }
                None => Ok(()),
            }
        })?;
        let given = rows.into_iter().filter_map(|(id, value)| Some((id.to_owned(), value?)));
        let anchors = Self(given.collect());
        if anchors.0.is_empty() {
            let remedy = "give `practice` as in the column `id` of the practices' table";
            return Err(Error::input(
                table.label(),
                "no row has a practice of the scenario",
                remedy,
            ));
        }
        Ok((anchors, table.record()?, warnings))
    }

    /// `scenario` with a `need_factor` for each anchored practice. It is run as `study` says.
    pub(super) fn fit(
        &self,
        mut scenario: Scenario,
        (study, simulator, executor): (&Study, &Simulator, &Executor<'_>),
    ) -> Result<(Scenario, Anchored, Option<Problem>)> {
        let mut errors = Vec::new();
        for round in 0..=CORRECTIONS {
            let runs = study.step(Question::Run, vec![scenario.clone()]);
            let prepared = runs.prepare(simulator, Keep::Details)?;
            let jobs: Vec<_> = (1..=prepared.plan.runs).map(|run| Job::whole(0, run)).collect();
            let mut simulated = BTreeMap::<_, Vec<_>>::new();
            for practice in
                executor.runs(&prepared, &jobs)?.into_iter().flat_map(|run| run.practices)
            {
                simulated
                    .entry(practice.id)
                    .or_default()
                    .extend(observed(&practice.indicators, INDICATOR));
            }
            let ratio =
                |id| Some(mean(simulated.get(id)?)? / self.0[id]).filter(|&ratio| ratio > 0.0);
            let ratios: Vec<_> = self.0.keys().filter_map(|id| Some((id, ratio(id)?))).collect();
            let misses: Vec<_> =
                ratios.iter().map(|(_, ratio)| 100.0 * (ratio - 1.0).abs()).collect();
            errors.push(mean(&misses).unwrap_or(0.0));
            if round < CORRECTIONS {
                let entry = |(id, ratio): (&String, f64)| {
                    let factor =
                        (need_factor(&scenario, id) / ratio).clamp(1.0 / MOST_FACTOR, MOST_FACTOR);
                    format!("{id:?}: (need_factor: {factor:.3})")
                };
                let entries: Vec<_> = ratios.into_iter().map(entry).collect();
                scenario =
                    scenario.with_overrides(&[format!("practices={{{}}}", entries.join(", "))])?;
            }
        }
        let is_on_bound =
            |id: &&String| need_factor(&scenario, id).ln().abs() > 0.99 * MOST_FACTOR.ln();
        let warning = self.0.keys().find(is_on_bound).map(|id| {
            let message = format!(
                "`{}` would need its patients' need changed over {MOST_FACTOR} times",
                excerpt(id)
            );
            Problem::new(
                "the option `anchor`",
                message,
                "check its appointments, its list and its staff",
            )
        });
        let (mean_error_before_pct, mean_error_pct) = (errors[0], errors[errors.len() - 1]);
        let anchored = Anchored { practices: self.0.len(), mean_error_before_pct, mean_error_pct };
        Ok((scenario, anchored, warning))
    }
}

fn need_factor(scenario: &Scenario, practice: &str) -> f64 {
    scenario.parameters().of_practice(practice).need_factor.unwrap_or(1.0)
}
