//! Fits log-normal service times to a sample of durations, by maximum likelihood.

use serde::Serialize;
use statrs::distribution::{ContinuousCDF, Normal};

use super::minimise::minimise;
use super::parameter::rounded;
use crate::error::{Error, Result};
use crate::load::observed::durations::{Durations, Minutes, Sample};
use crate::scenario::Scenario;
use crate::scenario::suggest::excerpt;

/// Where the parameters of a sample in bands are looked for.
const MEANLOG: (f64, f64) = (-2.0, 6.0);
const SDLOG: (f64, f64) = (0.01, 3.0);

/// The service time of one kind of visit, or of one role.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct ServiceFit {
    /// The key of the group that has the two parameters.
    pub key: String,
    pub consultations: u64,
    pub meanlog: f64,
    pub sdlog: f64,
    pub mean_minutes: f64,
    /// The greatest difference between the sample's and the fit's share within any time.
    pub largest_gap_pct: f64,
}

/// What a duration may belong to, and the key of its service time.
pub(super) fn kinds(scenario: &Scenario) -> (Vec<String>, Vec<String>) {
    let visits = ["appointment", "walk_in"].map(|kind| (kind.into(), format!("service.{kind}")));
    let roles = scenario.keys_under("roles").into_iter();
    let roles = roles.map(|role| (role.clone(), format!("roles.{role}.service")));
    visits.into_iter().chain(roles).unzip()
}

pub(super) fn fit(scenario: &Scenario, durations: &Durations) -> Result<Vec<ServiceFit>> {
    let (kinds, keys) = kinds(scenario);
    let of_kind = |(kind, sample): (&usize, &Sample)| {
        let (meanlog, sdlog) = log_normal(sample).ok_or_else(|| {
            let message = format!("the durations of `{}` show no spread", excerpt(&kinds[*kind]));
            Error::input(&durations.label, message, "give two different ones, or three bands")
        })?;
        Ok(ServiceFit {
            key: keys[*kind].clone(),
            consultations: total(sample) as u64,
            meanlog: rounded(meanlog, 4),
            sdlog: rounded(sdlog, 4),
            mean_minutes: (meanlog + sdlog * sdlog / 2.0).exp(),
            largest_gap_pct: 100.0 * largest_gap(sample, meanlog, sdlog),
        })
    };
    durations.samples.iter().map(of_kind).collect()
}

fn total(sample: &Sample) -> f64 {
    sample.iter().map(|(_, count)| count).sum()
}

fn ends(minutes: Minutes) -> (f64, f64) {
    match minutes {
        Minutes::Exactly(minutes) => (minutes, minutes),
        Minutes::Between(least, most) => (least, most),
    }
}

fn share_within(minutes: f64, meanlog: f64, sdlog: f64) -> f64 {
    Normal::standard().cdf((minutes.ln() - meanlog) / sdlog)
}

/// Each different duration once, by its upper end.
fn tallied(sample: &Sample) -> Sample {
    let mut sorted = sample.clone();
    sorted.sort_by(|(a, _), (b, _)| ends(*a).1.total_cmp(&ends(*b).1));
    let alike = sorted.chunk_by(|(a, _), (b, _)| a == b);
    alike.map(|same| (same[0].0, same.iter().map(|(_, count)| count).sum())).collect()
}

/// `None` if the sample cannot tell the spread. It is all exact, or all in bands.
fn log_normal(sample: &Sample) -> Option<(f64, f64)> {
    let (sample, total) = (tallied(sample), total(sample));
    let mean = |of: &dyn Fn(f64, f64) -> f64| {
        let each =
            sample.iter().map(|&(minutes, count)| count * of(ends(minutes).0, ends(minutes).1));
        each.sum::<f64>() / total
    };
    if let (Minutes::Exactly(_), _) = sample.first()? {
        let meanlog = mean(&|minutes, _| minutes.ln());
        let variance = mean(&|minutes, _| (minutes.ln() - meanlog).powi(2));
        return (sample.len() > 1).then_some((meanlog, variance.sqrt()));
    }
    let scaled = |unit: &[f64]| {
        (MEANLOG.0 + unit[0] * (MEANLOG.1 - MEANLOG.0), SDLOG.0 + unit[1] * (SDLOG.1 - SDLOG.0))
    };
    let surprise = |unit: &[f64]| {
        let (meanlog, sdlog) = scaled(unit);
        let within = |minutes| share_within(minutes, meanlog, sdlog);
        mean(&|least, most| -(within(most) - within(least)).max(f64::MIN_POSITIVE).ln())
    };
    (sample.len() > 2).then(|| scaled(&minimise(&[0.5, 0.3], 1e-12, surprise)))
}

/// The statistic of Kolmogorov and Smirnov.
fn largest_gap(sample: &Sample, meanlog: f64, sdlog: f64) -> f64 {
    let (mut below, mut largest, total) = (0.0, 0.0_f64, total(sample));
    for (minutes, count) in tallied(sample) {
        let (least, most) = ends(minutes);
        largest = largest.max((share_within(least, meanlog, sdlog) - below).abs());
        below += count / total;
        largest = largest.max((share_within(most, meanlog, sdlog) - below).abs());
    }
    largest
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_durations_give_the_mean_and_spread_of_their_logarithms() {
        let sample = [(1.0, 1.0), (2.0, 2.0), (3.0, 1.0)];
        let sample = sample.map(|(log, count)| (Minutes::Exactly(f64::exp(log)), count)).to_vec();
        let (meanlog, sdlog) = log_normal(&sample).unwrap();
        assert!((meanlog - 2.0).abs() < 1e-12 && (sdlog - 0.5_f64.sqrt()).abs() < 1e-12);
        // Half of the fit lies below the middle value, where the sample jumps from 1/4 to 3/4.
        assert!((largest_gap(&sample, meanlog, sdlog) - 0.25).abs() < 1e-9);
        assert_eq!(log_normal(&vec![(Minutes::Exactly(5.0), 1.0); 3]), None);
    }

    #[test]
    fn bands_give_the_distribution_that_filled_them() {
        // 15.87, 50 and 84.13 % of a normal distribution lie below −1, 0 and 1.
        let edges = [0.0, f64::exp(1.5), f64::exp(2.2), f64::exp(2.9), f64::INFINITY];
        let bands = edges.windows(2).zip([1587.0, 3413.0, 3413.0, 1587.0]);
        let sample: Sample = bands.map(|(at, n)| (Minutes::Between(at[0], at[1]), n)).collect();
        let (meanlog, sdlog) = log_normal(&sample).unwrap();
        assert!((meanlog - 2.2).abs() < 1e-3 && (sdlog - 0.7).abs() < 1e-3, "{meanlog} {sdlog}");
        assert!(largest_gap(&sample, meanlog, sdlog) < 1e-3);
        assert_eq!(log_normal(&sample[..2].to_vec()), None);
    }
}
