//! When the course over the years has settled.

use super::outcome::Outcome;
use super::statistics::{critical_t, mean, squares};
use super::trend::LEAST_DRIFT;
use crate::error::Result;
use crate::scenario::Scenario;

/// The shortest course that advice is given on: five years to cut from, and five to keep.
pub(crate) const LEAST_YEARS: f64 = 10.0;
/// Strict, since some twenty indicators are tested at once.
const SIGNIFICANCE: f64 = 0.001;

/// The scenario with `years` in all; by default enough to confirm its own warm-up.
pub(crate) fn lengthened(scenario: &Scenario, years: Option<u32>) -> Result<Scenario> {
    let parameters = scenario.parameters();
    let usual = (2.0 * parameters.warmup_years.0.max(LEAST_YEARS)).ceil();
    let years = years.map_or(usual.max(parameters.horizon_years.0), f64::from);
    let horizon = parameters.horizon_years.0.ceil().min(years.max(1.0));
    let warmup = (years - horizon).max(0.0);
    scenario.with_overrides(&[format!("warmup_years={warmup}"), format!("horizon_years={horizon}")])
}

/// How long a warm-up should be.
#[derive(Clone, Debug)]
pub(crate) struct Advice {
    /// For each indicator that every year observes, in display order: its name, and the years to
    /// discard, or `None` if it has not settled.
    pub indicators: Vec<(String, Option<usize>)>,
}

impl Advice {
    /// Enough for every indicator; `None` if one has not settled.
    pub(crate) fn years(&self) -> Option<usize> {
        let mut needs = self.indicators.iter().map(|(_, years)| *years);
        needs.try_fold(0, |most, years| Some(most.max(years?)))
    }
}

impl Outcome {
    /// The advice for the first scenario.
    pub(crate) fn advice(&self) -> Advice {
        let advise = |name: &str| {
            let years = self.scenarios()[0].samples_by_year(name);
            let means: Vec<f64> = years.iter().map(|year| mean(year)).collect::<Option<_>>()?;
            (!means.is_empty()).then(|| settles_after(&means, &years))
        };
        Advice { indicators: self.by_indicator(advise) }
    }
}

/// MSER's cut, unless what it leaves still drifts.
fn settles_after(means: &[f64], years: &[Vec<f64>]) -> Option<usize> {
    let cut = mser(means);
    // A cut at the limit is itself a sign of too short a course, so less evidence is needed.
    let significance = if cut == means.len() / 2 { 0.05 } else { SIGNIFICANCE };
    if drift(&years[cut..], significance).is_some() {
        return None;
    }
    // Among many indicators, MSER cuts some for their noise alone.
    let (before, after) = years.split_at(cut);
    Some(if differ(&before.concat(), &after.concat()) == Some(false) { 0 } else { cut })
}

/// Student's two-sample test; `None` with too few observations.
fn differ(first: &[f64], second: &[f64]) -> Option<bool> {
    let (a, b) = (mean(first)?, mean(second)?);
    let freedom = first.len() + second.len() - 2;
    let variance = (squares(first, a) + squares(second, b)) / freedom as f64;
    let error = (variance * (1.0 / first.len() as f64 + 1.0 / second.len() as f64)).sqrt();
    Some((a - b).abs() > critical_t(SIGNIFICANCE, freedom)? * error)
}

/// The marginal standard error rule (White, 1997): of the cuts in the first half, the one that
/// leaves the smallest standard error of the mean.
fn mser(series: &[f64]) -> usize {
    let level = series.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    let error = |cut: usize| {
        let rest = &series[cut..];
        let squares = squares(rest, mean(rest).unwrap_or(0.0));
        // Rounding noise in a constant series must not choose the cut.
        (squares.sqrt() / rest.len() as f64).max(level * 1e-12)
    };
    (0..=series.len() / 2).min_by(|&a, &b| error(a).total_cmp(&error(b))).unwrap_or(0)
}

/// From the least-squares line through the observations of all runs.
fn drift(years: &[Vec<f64>], significance: f64) -> Option<f64> {
    let points =
        years.iter().zip(0..).flat_map(|(year, x)| year.iter().map(move |y| (f64::from(x), *y)));
    let (xs, ys): (Vec<f64>, Vec<f64>) = points.unzip();
    let (middle, level) = (mean(&xs)?, mean(&ys)?);
    let centred = || xs.iter().zip(&ys).map(|(x, y)| (x - middle, y - level));
    let spread: f64 = centred().map(|(x, _)| x * x).sum();
    let slope = centred().map(|(x, y)| x * y).sum::<f64>() / spread;
    let residual: f64 = centred().map(|(x, y)| (y - slope * x).powi(2)).sum();
    let freedom = xs.len().checked_sub(2)?;
    let error = (residual / freedom as f64 / spread).sqrt();
    let share = slope * (years.len() - 1) as f64 / level.abs();
    let significant = slope.abs() > critical_t(significance, freedom)? * error;
    (significant && share.abs() > LEAST_DRIFT).then_some(share)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::statistics::tests::noise;

    /// 100 years of 4 runs around `curve`, with a standard deviation of 1.
    fn noisy(seed: u64, curve: impl Fn(f64) -> f64) -> Vec<Vec<f64>> {
        let mut normal = noise(seed);
        (0..100).map(|t| (0..4).map(|_| curve(f64::from(t)) + normal()).collect()).collect()
    }

    /// The advice for 101 seeds, in ascending order.
    fn advice(curve: impl Fn(f64) -> f64) -> Vec<Option<usize>> {
        let advise = |seed| {
            let years = noisy(seed, &curve);
            let means: Vec<f64> = years.iter().filter_map(|year| mean(year)).collect();
            settles_after(&means, &years)
        };
        let mut advice: Vec<_> = (0..101).map(advise).collect();
        advice.sort();
        advice
    }

    #[test]
    fn mser_matches_a_case_worked_by_hand() {
        // Squares over length squared, for cuts 0 to 3: 48.8/36, 10.8/25, 1/16, 0.67/9.
        assert_eq!(mser(&[9.0, 5.0, 1.0, 2.0, 1.0, 2.0]), 2);
        assert_eq!(mser(&[0.3, 0.1 + 0.2, 0.3, 0.3, 0.3, 0.3]), 0);
    }

    #[test]
    fn a_known_transient_is_cut_off() {
        let step = advice(|t| if t < 20.0 { 60.0 } else { 50.0 });
        assert_eq!((step[5], step[50]), (Some(20), Some(20)));
        // The bias falls to the noise of a yearly mean, 0.5, after 8 ln 40 = 29.5 years.
        let decay = advice(|t| 50.0 + 20.0 * (-t / 8.0).exp());
        assert!((Some(25)..=Some(35)).contains(&decay[50]), "{decay:?}");
    }

    #[test]
    fn a_steady_series_needs_no_warm_up() {
        let steady = advice(|_| 50.0);
        assert!(steady[2].is_some() && steady[95] == Some(0), "{steady:?}");
    }

    #[test]
    fn what_still_moves_has_not_settled() {
        assert_eq!(advice(|t| 50.0 + 0.1 * t)[100], None);
        assert_eq!(advice(|t| if t < 70.0 { 60.0 } else { 50.0 })[100], None);
    }
}
