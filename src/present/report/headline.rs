//! The key figures at the top of the report.

use serde::Serialize;

use super::figures::{self, amount, bounded, figure, from_to, level};
use crate::measure::indicators::standard::COST;
use crate::study::{Difference, Estimate, Outcome};

pub(super) const UNMET_NEED: &str = "unmet_need_pct";
/// It counts only those who got a slot, so it is never shown first without unmet need.
pub(super) const ACCESS_TIME: &str = "access_time_days";
pub(super) const CONTACTS: &str = "contacts_per_gp_day";
const MOST_KEYS: usize = 8;

/// What a planning board asks about first, each with its meaning in a lay reader's words.
const CANDIDATES: [(&str, &str); 10] = [
    (UNMET_NEED, "Acute illnesses that care has failed"),
    (ACCESS_TIME, "The wait of those who get an appointment"),
    ("access_distance_km", "From home to the practice"),
    ("continuity_pct", "Visits to the same clinician as last time"),
    ("utilization_pct", "Working hours spent treating"),
    ("daily_overtime_min", "For each clinician"),
    ("waiting_time_walk_in_min", "In the waiting room, without an appointment"),
    ("rejected_walk_ins", "Turned away by each clinician"),
    ("same_day_pct", "Appointments on the day of the request"),
    ("waiting_time_appointment_min", "In the waiting room, with an appointment"),
];

/// The same for those that only a scenario's own choice makes key figures.
const OTHERS: [(&str, &str); 9] = [
    (COST, "For the whole region"),
    ("urgent_care_per_1000", "Only the visits of those who got no appointment"),
    ("refusals_per_patient", "Requests that got no appointment"),
    ("appointments_per_patient", "With any clinician, missed ones included"),
    ("gp_share_pct", "Of all appointments"),
    ("patients_per_gp", "Registered patients"),
    (CONTACTS, "The British Medical Association calls 25 safe"),
    ("minutes_per_gp_appointment", "With the minute between two patients"),
    ("journey_km", "From home to the practice, for visits in person"),
];

#[derive(Serialize)]
pub(super) struct Key<'a> {
    #[serde(rename = "indicator")]
    pub name: &'a str,
    pub label: &'a str,
    meaning: &'static str,
    pub unit: &'a str,
    /// It knows the currency.
    #[serde(skip)]
    outcome: &'a Outcome,
}

impl Key<'_> {
    /// A value with its unit, for a sentence.
    pub(super) fn amount(&self, value: f64) -> String {
        match self.name {
            COST => format!("{} a year", self.outcome.money(value)),
            _ => amount(value, self.unit),
        }
    }

    pub(super) fn span(&self, from: f64, to: f64) -> String {
        match self.name {
            COST => format!("from {} to {}", self.outcome.money(from), self.amount(to)),
            _ => from_to(from, to, self.unit),
        }
    }

    fn figure(&self, value: Option<f64>) -> String {
        value.filter(|_| self.name == COST).map_or(figure(value), |it| self.outcome.money(it))
    }

    fn estimate(&self, it: Estimate, signed: bool) -> (String, Option<String>) {
        if self.name != COST {
            return figures::estimate(it, signed);
        }
        let sign = if signed && it.mean >= Some(0.5) { "+" } else { "" };
        let [mean, low, high] = [it.mean, it.ci_low, it.ci_high].map(|it| self.figure(it));
        (format!("{sign}{mean}"), it.ci_low.map(|_| format!("{low} to {high}")))
    }

    /// On a card, money has its currency beside the digits.
    fn for_card(self) -> Self {
        Self { unit: if self.name == COST { "a year" } else { self.unit }, ..self }
    }
}

/// The key figures that the study has observed. Folders of the first release lack unmet need.
pub(super) fn keys(outcome: &Outcome) -> Vec<Key<'_>> {
    let observed = |name: &str| outcome.scenarios().iter().any(|of| of.mean(name).is_some());
    let key = |&(name, _): &(&'static str, &'static str)| {
        let needs = match name {
            ACCESS_TIME => UNMET_NEED,
            "rejected_walk_ins" => "waiting_time_walk_in_min",
            _ => name,
        };
        let indicator = outcome.indicators().iter().find(|of| of.name == name)?;
        (observed(name) && observed(needs)).then_some(Key {
            name,
            label: &indicator.label,
            meaning: meaning(outcome, name),
            unit: &indicator.unit,
            outcome,
        })
    };
    let chosen = outcome.plan.key_figures();
    if chosen.is_empty() {
        return CANDIDATES.iter().filter_map(key).take(MOST_KEYS).collect();
    }
    let chosen = chosen.into_iter().filter(|(it, _)| observed(&it.name));
    chosen
        .map(|(it, label)| Key {
            name: &it.name,
            label,
            meaning: meaning(outcome, &it.name),
            unit: &it.unit,
            outcome,
        })
        .collect()
}

/// An indicator in a lay reader's words, if there are any.
fn meaning(outcome: &Outcome, name: &str) -> &'static str {
    if name == UNMET_NEED && is_measured_as_released(outcome) {
        return "Acute illnesses not seen in time, nights and weekends included";
    }
    CANDIDATES.iter().chain(&OTHERS).find(|(known, _)| *known == name).map_or("", |it| it.1)
}

/// Whether the study was stored while unmet need meant what `seen_late_pct` does now.
pub(super) fn is_measured_as_released(outcome: &Outcome) -> bool {
    outcome.indicators().iter().all(|it| it.name != "seen_late_pct")
}

#[derive(Serialize)]
pub(super) struct Card<'a> {
    #[serde(flatten)]
    key: Key<'a>,
    value: String,
    interval: Option<String>,
    note: Option<String>,
}

/// The cards of one scenario; in a comparison, with its change from the first.
pub(super) fn cards<'a>(
    outcome: &'a Outcome,
    scenario: usize,
    difference: Option<&Difference>,
) -> Vec<Card<'a>> {
    let card = |key: Key<'a>| {
        let name = key.name;
        let (value, interval) = key.estimate(level(outcome, scenario, name), false);
        let note = difference.and_then(|difference| {
            let (change, _) = key.estimate(*difference.absolute.get(name)?, true);
            Some(format!("{change} from {}", key.figure(outcome.scenarios()[0].mean(name))))
        });
        Card { key: key.for_card(), value, interval, note }
    };
    keys(outcome).into_iter().map(card).collect()
}

/// The cards of a sweep: from the lowest point to the highest.
pub(super) fn ranges<'a>(outcome: &'a Outcome) -> Vec<Card<'a>> {
    let card = |key: Key<'a>| {
        let name = key.name;
        let ends = extremes(outcome, name)?;
        let [low, high] = ends.map(|end| key.estimate(end, false).1);
        Some(Card {
            value: ends.map(|end| key.figure(end.mean)).join("–"),
            interval: low.zip(high).map(|(low, high)| format!("{low}, and {high}")),
            note: None,
            key: key.for_card(),
        })
    };
    keys(outcome).into_iter().filter_map(card).collect()
}

/// The estimates with the lowest and the highest mean.
pub(super) fn extremes(outcome: &Outcome, name: &str) -> Option<[Estimate; 2]> {
    let means = || outcome.scenarios().iter().filter_map(|one| Some((one, one.mean(name)?)));
    let low = means().min_by(|a, b| a.1.total_cmp(&b.1))?.0;
    let high = means().max_by(|a, b| a.1.total_cmp(&b.1))?.0;
    Some([low.estimate(name)?, high.estimate(name)?].map(bounded(outcome, name)))
}
