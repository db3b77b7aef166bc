//! How well simulated registrations and lists match observed ones.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::scenario::place::Km;

/// Patients by the ids of their cell and their practice.
pub(crate) type Flows<'a> = BTreeMap<(&'a str, &'a str), f64>;

/// One quantity of each practice, such as its list: observed, and simulated on the same scale.
#[derive(Clone, Debug, Default)]
pub(crate) struct ByPractice(pub Vec<(String, f64, f64)>);

impl ByPractice {
    /// Pairs the practices that both have. The simulated values are scaled to the observed sum,
    /// since the two may count other people or another span of time.
    pub(crate) fn scaled(
        observed: &BTreeMap<String, f64>,
        simulated: &BTreeMap<&str, f64>,
    ) -> Self {
        let both =
            || observed.iter().filter_map(|(id, seen)| Some((id, *seen, *simulated.get(&**id)?)));
        let scale = both().map(|it| it.1).sum::<f64>() / both().map(|it| it.2).sum::<f64>();
        let pairs = both().filter(|_| scale.is_finite());
        Self(pairs.map(|(id, seen, value)| (id.clone(), seen, value * scale)).collect())
    }

    /// The median over practices of how far the simulated value is off.
    pub(crate) fn error_pct(&self) -> Option<f64> {
        let seen = self.0.iter().filter(|(_, observed, _)| *observed > 0.0);
        let mut errors: Vec<f64> =
            seen.map(|(_, seen, value)| (value / seen - 1.0).abs()).collect();
        errors.sort_by(f64::total_cmp);
        let upper = *errors.get(errors.len() / 2)?;
        Some(50.0 * (errors[(errors.len() - 1) / 2] + upper))
    }

    /// Pearson's; `None` if either side has no spread.
    pub(crate) fn correlation(&self) -> Option<f64> {
        let mean = |of: &dyn Fn(f64, f64) -> f64| {
            self.0.iter().map(|(_, x, y)| of(*x, *y)).sum::<f64>() / self.0.len() as f64
        };
        let (mean_x, mean_y) = (mean(&|x, _| x), mean(&|_, y| y));
        let spreads = mean(&|x, _| (x - mean_x).powi(2)) * mean(&|_, y| (y - mean_y).powi(2));
        Some(mean(&|x, y| (x - mean_x) * (y - mean_y)) / spreads.sqrt()).filter(|r| r.is_finite())
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize)]
pub(crate) struct Scores {
    /// The share of the patients whom both put with the same practice, cell by cell.
    pub flow_overlap_pct: f64,
    pub list_error_pct: Option<f64>,
    pub list_correlation: Option<f64>,
}

/// Observed and simulated flows of the cells and practices that the simulation has, with each
/// cell's simulated shares scaled to its observed patients.
pub(crate) struct Matched<'a> {
    pub observed: Flows<'a>,
    pub simulated: Flows<'a>,
}

fn totals<'a>(flows: &Flows<'a>, by: fn((&'a str, &'a str)) -> &'a str) -> BTreeMap<&'a str, f64> {
    let mut sums = BTreeMap::new();
    flows.iter().for_each(|(pair, patients)| *sums.entry(by(*pair)).or_default() += patients);
    sums
}

impl<'a> Matched<'a> {
    /// `None` if they have nobody in common.
    pub(crate) fn new(mut observed: Flows<'a>, mut simulated: Flows<'a>) -> Option<Self> {
        let (cells, practices) = (totals(&simulated, |it| it.0), totals(&simulated, |it| it.1));
        observed.retain(|(cell, practice), patients| {
            *patients > 0.0 && cells.get(cell) > Some(&0.0) && practices.contains_key(practice)
        });
        let registered = totals(&observed, |it| it.0);
        simulated.retain(|(cell, _), patients| {
            registered.get(cell).inspect(|seen| *patients *= **seen / cells[cell]).is_some()
        });
        (!observed.is_empty()).then_some(Self { observed, simulated })
    }

    pub(crate) fn lists(&self) -> ByPractice {
        let simulated = totals(&self.simulated, |it| it.1);
        let pair = |(id, seen): (&str, f64)| (id.into(), seen, *simulated.get(id).unwrap_or(&0.0));
        ByPractice(totals(&self.observed, |it| it.1).into_iter().map(pair).collect())
    }

    pub(crate) fn scores(&self) -> Scores {
        let shared = |(pair, seen): (_, &f64)| Some(seen.min(*self.simulated.get(pair)?));
        let (shared, lists) = (self.observed.iter().filter_map(shared).sum::<f64>(), self.lists());
        Scores {
            flow_overlap_pct: 100.0 * shared / self.observed.values().sum::<f64>(),
            list_error_pct: lists.error_pct(),
            list_correlation: lists.correlation(),
        }
    }
}

/// How far patients live from their practices.
#[derive(Clone, Debug)]
pub(crate) struct Distances {
    pub mean: Km,
    /// The 1st to the 99th.
    pub percentiles: Vec<Km>,
}

impl Distances {
    pub(crate) fn of(flows: &Flows<'_>, km: impl Fn(&str, &str) -> Option<Km>) -> Option<Self> {
        let ways =
            flows.iter().filter_map(|((cell, to), patients)| Some((km(cell, to)?.0, *patients)));
        let mut ways: Vec<(f64, f64)> = ways.collect();
        ways.sort_by(|a, b| a.0.total_cmp(&b.0));
        let total: f64 = ways.iter().map(|(_, patients)| patients).sum();
        let (mut percentiles, mut below) = (Vec::new(), 0.0);
        for &(km, patients) in &ways {
            below += patients;
            percentiles.resize(((100.0 * below / total) as usize).min(99), Km(km));
        }
        let mean = Km(ways.iter().map(|(km, patients)| km * patients).sum::<f64>() / total);
        (total > 0.0).then_some(Self { mean, percentiles })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scores_and_distances_match_a_case_worked_by_hand() {
        let observed = [("1", "A", 60.0), ("1", "B", 40.0), ("2", "C", 100.0), ("2", "far", 7.0)];
        // Scaled to the cells' 100 patients each, these are 80, 20, 10 and 90.
        let simulated = [("1", "A", 8.0), ("1", "B", 2.0), ("2", "B", 5.0), ("2", "C", 45.0)];
        let [observed, simulated] = [observed, simulated]
            .map(|flows| flows.map(|(cell, practice, count)| ((cell, practice), count)).into());
        let matched = Matched::new(observed, simulated).unwrap();
        let scores = matched.scores();
        assert!((scores.flow_overlap_pct - 85.0).abs() < 1e-9);
        // The lists 80, 30 and 90 are off 60, 40 and 100 by a third, a quarter and a tenth.
        assert!((scores.list_error_pct.unwrap() - 25.0).abs() < 1e-9);
        let correlation = 5000.0 / f64::sqrt(5600.0 * 6200.0);
        assert!((scores.list_correlation.unwrap() - correlation).abs() < 1e-9);

        let km = |_: &str, practice: &str| Some(Km(f64::from(practice.as_bytes()[0] - b'@')));
        let Distances { mean, percentiles } = Distances::of(&matched.observed, km).unwrap();
        assert_eq!((mean, percentiles.len()), (Km(2.2), 99));
        assert_eq!([29, 30, 49, 50].map(|at| percentiles[at].0), [1.0, 2.0, 2.0, 3.0]);
    }
}
