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

/// How the names begin of those of which less is known to be better.
const LESS_IS_BETTER: &str = "unmet_need seen_late untreated_ access_ waiting_time travel_time \
    journey_km utilization daily_overtime rejected_ lead_over_ refusals_ elsewhere_ given_up \
    urgent_care patients_per_gp contacts_per_gp cost_per_year no_shows recall_wait";

/// A figure in each run of one scenario.
pub(crate) type Sample = Vec<Option<f64>>;

pub(crate) fn higher_is_better(indicator: &str) -> bool {
    MORE_IS_BETTER.contains(&indicator)
}

/// 1 if more is better and -1 if less is. A population, or most figures of plugins, has 0.
pub(crate) fn direction(indicator: &str) -> i8 {
    let is_less = LESS_IS_BETTER.split(' ').any(|start| indicator.starts_with(start));
    // Treatments are counted per physician, so they also rise when physicians leave.
    i8::from(higher_is_better(indicator) && indicator != "treatments") - i8::from(is_less)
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
