//! Paired differences for each area, group, practice and list.

use std::collections::BTreeMap;

use super::places::COMPARED;
use crate::measure::indicators::standard::BY_PRACTICE;
use crate::study::Estimate;
use crate::study::objective::{Sample, level, paired};
use crate::study::results::Results;

/// What the rows of a table of differences stand for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rows {
    Areas,
    Groups,
    /// The patients whom a practice had before any change, wherever they are now.
    Lists,
    Practices,
}

/// One figure of one row, in the first scenario and in another.
pub(crate) struct Paired {
    /// An area's name, a practice's id, or a group's `by`, `age_class`, `chronic` and `deprivation`.
    pub labels: Vec<String>,
    pub indicator: &'static str,
    pub before: Option<f64>,
    pub after: Option<f64>,
    pub change: Estimate,
}

impl Results {
    /// By their labels, each row's position and its sample of each figure.
    fn samples(&self, case: usize, rows: Rows) -> BTreeMap<Vec<String>, (usize, Vec<Sample>)> {
        let (runs, mut samples) = (&self.outcome.scenarios()[case].runs, BTreeMap::new());
        let mut add = |run: usize, labels: Vec<String>, figures: &[Option<f64>]| {
            let position = samples.len();
            let (_, all) = samples
                .entry(labels)
                .or_insert_with(|| (position, vec![vec![None; runs.len()]; figures.len()]));
            all.iter_mut().zip(figures).for_each(|(sample, figure)| sample[run] = *figure);
        };
        if rows == Rows::Practices {
            for (run, practice) in runs
                .iter()
                .enumerate()
                .flat_map(|(at, run)| run.practices.iter().map(move |it| (at, it)))
            {
                let own = [practice.list_size.map(f64::from), Some(practice.appointments)];
                let figures = BY_PRACTICE.map(|name| *practice.indicators.get(name)?);
                add(run, vec![practice.id.clone()], &[&own[..], &figures].concat());
            }
        } else {
            for (run, figures) in self.by_place[case].iter().enumerate() {
                figures.0[rows as usize]
                    .iter()
                    .for_each(|(labels, figures)| add(run, labels.clone(), figures));
            }
        }
        samples
    }

    /// For the rows that both the first scenario and scenario `case` have, in the order of the first.
    pub(crate) fn paired(&self, case: usize, rows: Rows) -> Vec<Paired> {
        let names: Vec<_> = match rows {
            Rows::Practices => {
                ["list_size", "appointments"].into_iter().chain(BY_PRACTICE).collect()
            }
            _ => COMPARED.into(),
        };
        let (mut first, own) = (Vec::from_iter(self.samples(0, rows)), self.samples(case, rows));
        first.sort_by_key(|(_, (position, _))| *position);
        let mut differences = Vec::new();
        for (labels, (_, before)) in first {
            let figures =
                names.iter().zip(before).zip(own.get(&labels).into_iter().flat_map(|(_, it)| it));
            differences.extend(figures.filter_map(|((&indicator, before), after)| {
                let (change, [before, after]) =
                    (paired(after, &before), [&before, after].map(|it| level(it).mean));
                before.or(after).map(|_| Paired {
                    labels: labels.clone(),
                    indicator,
                    before,
                    after,
                    change,
                })
            }));
        }
        differences
    }
}
