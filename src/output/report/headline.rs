//! The key figures at the top of the report.

use serde::Serialize;

use super::figures::{self, figure};
use crate::measure::indicators::result::Indicator;
use crate::study::{Estimate, Outcome};

/// An indicator that a planning board asks about first.
pub(super) struct Key {
    pub name: &'static str,
    pub label: &'static str,
    /// How a sentence names it.
    pub phrase: &'static str,
    pub unit: &'static str,
}

const fn key(
    name: &'static str,
    label: &'static str,
    phrase: &'static str,
    unit: &'static str,
) -> Key {
    Key { name, label, phrase, unit }
}

pub(super) const KEYS: [Key; 6] = [
    key("access_time_days", "Wait for an appointment", "the wait for an appointment", "days"),
    key("access_distance_km", "Way to the practice", "the way to the practice", "km"),
    key("waiting_time_walk_in_min", "Waiting room, as a walk-in", "a walk-in’s wait", "min"),
    key("untreated_illnesses_pct", "Untreated illnesses", "the share of untreated illnesses", "%"),
    key("utilization_pct", "Physicians’ load", "the physicians’ load", "%"),
    key("daily_overtime_min", "Overtime a day", "their daily overtime", "min"),
];

/// In a lay reader's words, where the paper's are terms of art.
pub(super) fn label(indicator: &Indicator) -> &str {
    match indicator.name.as_str() {
        "access_time_acute_days" => "Wait for an acute appointment",
        "access_time_regular_days" => "Wait for a regular appointment",
        "waiting_time_appointment_min" => "Waiting room, with appointment",
        name => KEYS.iter().find(|key| key.name == name).map_or(&indicator.label, |key| key.label),
    }
}

#[derive(Serialize)]
pub(super) struct Card {
    indicator: &'static str,
    label: &'static str,
    unit: &'static str,
    value: String,
    interval: Option<String>,
    note: Option<String>,
}

/// The cards of one scenario; in a comparison, with its change from the first.
pub(super) fn cards(outcome: &Outcome, scenario: usize) -> Vec<Card> {
    let differences = outcome.differences();
    let difference = scenario.checked_sub(1).and_then(|other| differences.get(other));
    let card = |key: &Key| {
        let estimate = outcome.scenarios()[scenario].estimate(key.name).unwrap_or_default();
        let (value, interval) = figures::estimate(estimate, false);
        let note = difference.and_then(|difference| {
            let (change, _) = figures::estimate(*difference.absolute.get(key.name)?, true);
            Some(format!("{change} from {}", figure(outcome.scenarios()[0].mean(key.name))))
        });
        Card { indicator: key.name, label: key.label, unit: key.unit, value, interval, note }
    };
    KEYS.iter().map(card).collect()
}

/// The cards of a sweep: from the lowest point to the highest.
pub(super) fn ranges(outcome: &Outcome) -> Vec<Card> {
    let card = |key: &Key| {
        let ends = extremes(outcome, key.name)?;
        let [low, high] = ends.map(|end| figures::estimate(end, false).1);
        Some(Card {
            indicator: key.name,
            label: key.label,
            unit: key.unit,
            value: ends.map(|end| figure(end.mean)).join("–"),
            interval: low.zip(high).map(|(low, high)| format!("{low}, and {high}")),
            note: None,
        })
    };
    KEYS.iter().filter_map(card).collect()
}

/// The estimates with the lowest and the highest mean.
pub(super) fn extremes(outcome: &Outcome, name: &str) -> Option<[Estimate; 2]> {
    let means = || outcome.scenarios().iter().filter_map(|one| Some((one, one.mean(name)?)));
    let low = means().min_by(|a, b| a.1.total_cmp(&b.1))?.0;
    let high = means().max_by(|a, b| a.1.total_cmp(&b.1))?.0;
    Some([low.estimate(name)?, high.estimate(name)?])
}
