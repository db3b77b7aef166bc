//! The figure by which options are judged, and which way is better.

use super::statistics::Estimate;

pub(crate) const DEFAULT: &str = "unmet_need_pct";
/// Of any other indicator, less is taken to be better.
const MORE_IS_BETTER: [&str; 7] = [
    "continuity_pct",
    "same_day_pct",
    "appointments_per_patient",
    "treatments",
    "capacity_hours",
    "on_time_appointments_pct",
    "minutes_per_gp_appointment",
];

/// A figure in each run of one scenario.
pub(crate) type Sample = Vec<Option<f64>>;

pub(crate) fn higher_is_better(indicator: &str) -> bool {
    MORE_IS_BETTER.contains(&indicator)
}

pub(crate) fn level(sample: &[Option<f64>]) -> Estimate {
    Estimate::of(&sample.iter().flatten().copied().collect::<Vec<_>>())
}

/// `one` less `other`, over the runs that both have.
pub(crate) fn differences(one: &[Option<f64>], other: &[Option<f64>]) -> Sample {
    one.iter().zip(other).map(|(one, other)| Some((*one)? - (*other)?)).collect()
}

pub(crate) fn paired(one: &[Option<f64>], other: &[Option<f64>]) -> Estimate {
    level(&differences(one, other))
}
