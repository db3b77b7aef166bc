//! Means over runs, with Student t intervals.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// A mean over runs and its 95 % confidence interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// `None` if no run has an observation.
    pub mean: Option<f64>,
    /// The lower end of the interval; `None` with fewer than two observations.
    pub ci_low: Option<f64>,
    /// The upper end of the interval.
    pub ci_high: Option<f64>,
}

impl Estimate {
    pub(crate) fn of(sample: &[f64]) -> Self {
        mean(sample).map_or_else(Self::default, |mean| Self::around(mean, half_width(sample)))
    }

    /// The ratio of two means in percent, from pairs of numerator and denominator.
    /// Its interval is that of the delta method.
    pub(crate) fn percentage(pairs: &[(f64, f64)]) -> Self {
        let (above, below): (Vec<f64>, Vec<f64>) = pairs.iter().copied().unzip();
        let Some((above, below)) = mean(&above).zip(mean(&below).filter(|mean| *mean != 0.0))
        else {
            return Self::default();
        };
        let ratio = above / below;
        let residuals: Vec<f64> = pairs.iter().map(|(x, y)| x - ratio * y).collect();
        // Dividing by the size keeps the sign of a change, should a reference be negative.
        let scale = 100.0 / below.abs();
        Self::around(above * scale, half_width(&residuals).map(|half| half * scale))
    }

    fn around(mean: f64, half_width: Option<f64>) -> Self {
        Self {
            mean: Some(mean),
            ci_low: half_width.map(|half| mean - half),
            ci_high: half_width.map(|half| mean + half),
        }
    }

    pub(crate) fn half_width(self) -> Option<f64> {
        Some((self.ci_high? - self.ci_low?) / 2.0)
    }

    /// Whether the interval lies on one side of zero.
    pub(crate) fn excludes_zero(self) -> bool {
        self.ci_low.is_some_and(|low| low > 0.0) || self.ci_high.is_some_and(|high| high < 0.0)
    }
}

/// Summed about the first value, so that equal values give exactly that value.
pub(crate) fn mean(sample: &[f64]) -> Option<f64> {
    let first = *sample.first()?;
    Some(first + sample.iter().map(|x| x - first).sum::<f64>() / sample.len() as f64)
}

pub(crate) fn standard_deviation(sample: &[f64]) -> Option<f64> {
    let mean = mean(sample).filter(|_| sample.len() > 1)?;
    Some((squares(sample, mean) / (sample.len() - 1) as f64).sqrt())
}

/// The value that this `share` of the sample lies below, by interpolation.
pub(crate) fn quantile(sample: &[f64], share: f64) -> Option<f64> {
    let mut sorted = sample.to_vec();
    sorted.sort_by(f64::total_cmp);
    let at = share * sorted.len().checked_sub(1)? as f64;
    let [below, above] = [at.floor(), at.ceil()].map(|it| sorted[it as usize]);
    Some(below + (above - below) * at.fract())
}

/// Pearson's; `None` if either side does not vary.
pub(crate) fn correlation(pairs: &[(f64, f64)]) -> Option<f64> {
    let (one, other): (Vec<f64>, Vec<f64>) = pairs.iter().copied().unzip();
    let (x, y) = mean(&one).zip(mean(&other))?;
    let together: f64 = pairs.iter().map(|(a, b)| (a - x) * (b - y)).sum();
    Some(together / (squares(&one, x) * squares(&other, y)).sqrt()).filter(|it| it.is_finite())
}

/// The sum of the squared distances from `centre`.
pub(super) fn squares(sample: &[f64], centre: f64) -> f64 {
    sample.iter().map(|x| (x - centre) * (x - centre)).sum()
}

fn half_width(sample: &[f64]) -> Option<f64> {
    let error = standard_deviation(sample)? / (sample.len() as f64).sqrt();
    Some(critical_t(0.05, sample.len() - 1)? * error)
}

/// The two-sided critical value of Student's t; `None` without a degree of freedom.
pub(crate) fn critical_t(significance: f64, freedom: usize) -> Option<f64> {
    // A sweep asks for the same few values millions of times.
    static KNOWN: Mutex<BTreeMap<(u64, usize), f64>> = Mutex::new(BTreeMap::new());
    let distribution = StudentsT::new(0.0, 1.0, freedom as f64).ok()?;
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    let entry = known.entry((significance.to_bits(), freedom));
    Some(*entry.or_insert_with(|| distribution.inverse_cdf(1.0 - significance / 2.0)))
}

#[cfg(test)]
pub(super) mod tests {
    use rand::RngExt;

    use super::*;

    /// Draws from the standard normal distribution.
    pub(crate) fn noise(seed: u64) -> impl FnMut() -> f64 {
        let mut stream = crate::engine::random::Key::new(seed).stream();
        move || stream.sample(rand_distr::StandardNormal)
    }

    #[test]
    fn critical_values_are_those_of_the_printed_tables() {
        for (significance, freedom, t) in [
            (0.05, 1, 12.706),
            (0.05, 4, 2.776),
            (0.05, 19, 2.093),
            (0.05, 120, 1.980),
            (0.05, 100_000, 1.960),
            (0.001, 10, 4.587),
        ] {
            assert!((critical_t(significance, freedom).unwrap() - t).abs() < 5e-4, "{freedom}");
        }
    }

    /// The sleep data of Student (1908), the usual worked example of a paired interval.
    #[test]
    fn the_paired_interval_of_the_sleep_data_is_the_known_one() {
        let first = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0];
        let second = [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4];
        let gains: Vec<f64> = second.iter().zip(first).map(|(b, a)| b - a).collect();
        let estimate = Estimate::of(&gains);
        assert!((estimate.mean.unwrap() - 1.58).abs() < 1e-12);
        assert!((estimate.ci_low.unwrap() - 0.700_114_2).abs() < 1e-6);
        assert!((estimate.ci_high.unwrap() - 2.459_885_8).abs() < 1e-6);
    }

    #[test]
    fn a_percentage_matches_a_case_worked_by_hand() {
        // The ratio is 2/20; the residuals 0, -1, 1 have a standard deviation of 1.
        let estimate = Estimate::percentage(&[(1.0, 10.0), (1.0, 20.0), (4.0, 30.0)]);
        assert!((estimate.mean.unwrap() - 10.0).abs() < 1e-12);
        let half = 100.0 * 4.302_653 / 3_f64.sqrt() / 20.0;
        assert!((estimate.half_width().unwrap() - half).abs() < 1e-5);
        assert_eq!(Estimate::percentage(&[(1.0, 0.0), (2.0, 0.0)]), Estimate::default());
    }

    #[test]
    fn too_few_or_equal_observations_invent_no_spread() {
        assert_eq!(Estimate::of(&[]), Estimate::default());
        assert_eq!(Estimate::of(&[3.0]), Estimate::around(3.0, None));
        assert_eq!(Estimate::of(&[0.1; 7]), Estimate::around(0.1, Some(0.0)));
    }

    #[test]
    fn intervals_cover_the_truth_95_times_in_100() {
        let (mut normal, trials) = (noise(1), 10_000);
        for runs in [3, 20] {
            let mut covered = [0.0; 2];
            for _ in 0..trials {
                let pairs: Vec<(f64, f64)> = (0..runs)
                    .map(|_| {
                        let shared = 5.0 * normal();
                        (20.0 + 0.5 * shared + normal(), 100.0 + shared)
                    })
                    .collect();
                let changes: Vec<f64> = pairs.iter().map(|pair| pair.0).collect();
                let estimates = [Estimate::of(&changes), Estimate::percentage(&pairs)];
                for (count, estimate) in covered.iter_mut().zip(estimates) {
                    *count +=
                        f64::from(estimate.ci_low < Some(20.0) && Some(20.0) < estimate.ci_high);
                }
            }
            // Four standard errors of a share.
            let allowed = 4.0 * (0.95 * 0.05 / f64::from(trials)).sqrt();
            for count in covered {
                assert!((count / f64::from(trials) - 0.95).abs() < allowed, "{runs}: {count}");
            }
        }
    }
}
