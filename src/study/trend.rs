//! Whether an indicator still moves from year to year.
//!
//! One year of a run resembles the next, since patients keep their ratings. A test that takes
//! years as independent would find trends in settled runs.

use super::statistics::{critical_t, mean, standard_deviation};

/// Strict, since some twenty indicators are tested at once. Each of the two tests gets half.
const SIGNIFICANCE: f64 = 0.001;
/// Enough runs make any drift significant; below this share of the level, it does not matter.
pub(super) const LEAST_DRIFT: f64 = 0.01;
/// A creep of less than this share a year keeps `warmup` from advising, but is no cause to warn.
const LEAST_PACE: f64 = 0.0025;
/// The correlations between successive years that a trend must stand out against.
const CORRELATIONS: [f64; 4] = [0.0, 0.4, 0.7, 0.9];

/// The change over the years as a share of their level, if it is both significant and large.
/// `runs` has the same years of each run.
pub(super) fn clear_trend(runs: &[Vec<f64>]) -> Option<f64> {
    let steps = runs.first()?.len().checked_sub(1).filter(|steps| *steps > 0)? as f64;
    let slopes: Vec<f64> = runs.iter().map(|run| fit(std::slice::from_ref(run), 0.0).0).collect();
    let share = mean(&slopes)? * steps / mean(&runs.concat())?.abs();
    let large = share.abs() > LEAST_DRIFT.max(LEAST_PACE * steps);
    (large && (runs_agree(&slopes) || stands_out(runs))).then_some(share)
}

/// Student's test on the runs' slopes, which are independent whatever the years are.
fn runs_agree(slopes: &[f64]) -> bool {
    let error = standard_deviation(slopes).map(|spread| spread / (slopes.len() as f64).sqrt());
    error.zip(mean(slopes)).is_some_and(|(error, slope)| exceeds(slope, error, slopes.len() - 1))
}

/// For few runs: the slope is significant however strongly the years are correlated.
fn stands_out(runs: &[Vec<f64>]) -> bool {
    let freedom = runs.concat().len() - 2;
    CORRELATIONS.into_iter().all(|correlation| {
        let (slope, squared_error) = fit(runs, correlation);
        exceeds(slope, (squared_error / freedom as f64).sqrt(), freedom)
    })
}

fn exceeds(slope: f64, error: f64, freedom: usize) -> bool {
    critical_t(SIGNIFICANCE / 2.0, freedom).is_some_and(|t| slope.abs() > t * error)
}

/// The slope of one line through all runs, for autoregressive noise (the Prais-Winsten
/// transformation), and its squared standard error times the degrees of freedom.
fn fit(runs: &[Vec<f64>], correlation: f64) -> (f64, f64) {
    let whitened = |value: &dyn Fn(&[f64], usize) -> f64| -> Vec<f64> {
        let of_year = |run: &[f64], year: usize| match year {
            0 => (1.0 - correlation * correlation).sqrt() * value(run, 0),
            _ => value(run, year) - correlation * value(run, year - 1),
        };
        let years = runs.iter().flat_map(|run| (0..run.len()).map(move |year| (run, year)));
        years.map(|(run, year)| of_year(run, year)).collect()
    };
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let residuals = |ys: &[f64], xs: &[f64]| -> Vec<f64> {
        let slope = dot(xs, ys) / dot(xs, xs);
        ys.iter().zip(xs).map(|(y, x)| y - slope * x).collect()
    };
    let level = whitened(&|_, _| 1.0);
    let years = residuals(&whitened(&|_, year| year as f64), &level);
    let values = residuals(&whitened(&|run, year| run[year]), &level);
    let (noise, spread) = (residuals(&values, &years), dot(&years, &years));
    (dot(&years, &values) / spread, dot(&noise, &noise) / spread)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::statistics::tests;

    /// Runs around `curve`, whose noise has a standard deviation of 1.
    fn noisy(
        seed: u64,
        shape: [usize; 2],
        correlation: f64,
        curve: fn(f64) -> f64,
    ) -> Vec<Vec<f64>> {
        let mut normal = tests::noise(seed);
        let mut run = || {
            let mut noise = normal();
            let year = |year| {
                noise = correlation * noise + (1.0 - correlation * correlation).sqrt() * normal();
                curve(year as f64) + noise
            };
            (0..shape[1]).map(year).collect()
        };
        (0..shape[0]).map(|_| run()).collect()
    }

    #[test]
    fn level_series_are_taken_for_trends_once_in_a_thousand_however_correlated() {
        for shape in [[1, 3], [1, 20], [4, 20]] {
            for correlation in [0.0, 0.55, 0.8] {
                // At a level of 5, nearly any slope is large enough.
                let trend = |seed| clear_trend(&noisy(seed, shape, correlation, |_| 5.0));
                let alarms = (0..3000).filter_map(trend).count();
                // More than 10 where 3 are expected has a chance of 0.03 %.
                assert!(alarms <= 10, "{shape:?}, {correlation}: {alarms}");
            }
        }
    }

    #[test]
    fn a_trend_is_clear_if_it_is_both_significant_and_large() {
        for runs in [1, 4] {
            let falling = noisy(1, [runs, 21], 0.5, |t| 100.0 - 2.0 * (t - 10.0));
            assert!((clear_trend(&falling).unwrap() + 0.4).abs() < 0.03);
        }
        assert!(clear_trend(&noisy(1, [20, 20], 0.5, |t| 10.0 + 0.1 * t)).is_some());
        assert_eq!(clear_trend(&noisy(1, [20, 100], 0.0, |t| 100.0 + 0.1 * t)), None);
        assert_eq!(clear_trend(&[vec![1.0, 2.0]]), None);
        assert_eq!(clear_trend(&[vec![1.0], vec![2.0], vec![3.0]]), None);
    }
}
