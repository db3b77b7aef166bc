//! What a comparison, a sweep or a warm-up study shows, in plain sentences.

use std::collections::BTreeMap;

use super::detail::{DISTANCE, Detail, describe};
use super::figures::{amount, fixed, from_to};
use super::findings::{Finding, LEAST_PATIENTS, highest, stretched, yardstick};
use super::headline::{Key, UNMET_NEED, extremes, keys};
use super::ranking::ranking;
use crate::measure::indicators::standard::COST;
use crate::present::numerals::counted;
use crate::study::{Difference, Estimate, Outcome};

/// A smaller relative change in one place is not named, since it may well be chance.
pub(super) const LEAST_CHANGE: f64 = 0.05;

/// `Waiting time, walk-in` as the subject of a sentence.
fn subject(key: &Key<'_>) -> String {
    match key.label.split_once(", ") {
        _ if key.name == COST => "The cost".into(),
        Some((noun, kind)) => format!("{noun} ({kind})"),
        None if key.label.split(' ').any(|word| word.ends_with('s') && !word.ends_with("ss")) => {
            let amount = if key.unit == "%" { "share" } else { "number" };
            // An abbreviation such as A&E keeps its capitals.
            let word = |it: &str| match it.chars().skip(1).any(char::is_uppercase) {
                true => it.to_owned(),
                false => it.to_lowercase(),
            };
            format!("The {amount} of {}", Vec::from_iter(key.label.split(' ').map(word)).join(" "))
        }
        None => key.label.to_owned(),
    }
}

/// A sentence that claims a direction only where the paired `change` is clear of chance.
pub(super) fn moved(key: &Key<'_>, from: f64, to: f64, change: Estimate) -> Option<String> {
    let verb = match change.mean? {
        0.0 => format!("stays at {}", key.amount(to)),
        _ if change.ci_low.is_some() && !change.excludes_zero() => {
            format!("shows no clear change from {}", key.amount(from))
        }
        _ if fixed(from, 3) == fixed(to, 3) => format!("barely moves from {}", key.amount(from)),
        ..0.0 => format!("falls {}", key.span(from, to)),
        _ => format!("rises {}", key.span(from, to)),
    };
    Some(format!("{} {verb}.", subject(key)))
}

/// Scenario `other` against the first.
pub(super) fn comparison(
    outcome: &Outcome,
    other: usize,
    difference: &Difference,
    details: &[Detail<'_>],
) -> Vec<Finding> {
    let moved = |key: &Key<'_>| {
        let [from, to] = [0, other].map(|case| outcome.scenarios()[case].mean(key.name));
        moved(key, from?, to?, *difference.absolute.get(key.name)?)
    };
    let keys = keys(outcome);
    let pairs = keys.chunks(2).filter_map(|pair| {
        let mut sentences = pair.iter().filter_map(moved);
        Some(Finding::new(sentences.next()?, [sentences.next()]))
    });
    let places = details.get(other).map(|detail| {
        let before = &details[0];
        let of_areas = [hardest_hit(detail, before), yardstick(detail, Some(before))];
        [most_changed(detail, before), stretched(detail)].into_iter().chain(of_areas).flatten()
    });
    pairs.chain(places.into_iter().flatten()).collect()
}

/// A change at one practice hardly moves the region's mean, so that practice is named.
fn most_changed(detail: &Detail<'_>, before: &Detail<'_>) -> Option<Finding> {
    let earlier: BTreeMap<_, _> = before.practices.iter().map(|it| (&it.id, it)).collect();
    let changes = detail.practices.iter().filter_map(|it| {
        it.figure("list_size").filter(|&size| size >= LEAST_PATIENTS as f64)?;
        Some((&it.name, earlier.get(&it.id)?.figure(UNMET_NEED)?, it.figure(UNMET_NEED)?))
    });
    let (name, was, now) =
        changes.max_by(|a, b| (a.2 - a.1).abs().total_cmp(&(b.2 - b.1).abs()))?;
    let lead = format!("Unmet need changes most at {name}, {}.", from_to(was, now, "%"));
    ((now - was).abs() > LEAST_CHANGE * was && earlier.len() > 1).then(|| Finding::new(lead, []))
}

fn hardest_hit(detail: &Detail<'_>, before: &Detail<'_>) -> Option<Finding> {
    let earlier: BTreeMap<_, _> = before.areas.iter().map(|(name, area)| (*name, area)).collect();
    let most = |measure| {
        let it = describe(measure);
        let was = |name: &str| earlier.get(name)?.experience.value(measure);
        let (name, growth) =
            highest(detail, |name, area| Some(area.experience.value(measure)? - was(name)?))?;
        let was = was(name)?;
        (growth > LEAST_CHANGE * was).then(|| {
            format!("{} grows most in {name}, {}.", it.label, from_to(was, was + growth, &it.unit))
        })
    };
    let sentences = [most(DISTANCE), detail.unmet_need().and_then(most)];
    let mut sentences = sentences.into_iter().flatten();
    Some(Finding::new(sentences.next()?, [sentences.next()]))
}

pub(super) fn sweep(outcome: &Outcome) -> Vec<Finding> {
    let finding = |key: &Key<'_>| {
        let [low, high] = extremes(outcome, key.name)?;
        let (low, high) = (low.mean?, high.mean?);
        if low == high {
            let lead = format!("{} is {} throughout.", subject(key), key.amount(low));
            return Some(Finding::new(lead, []));
        }
        let lead = format!("{} ranges {}.", subject(key), key.span(low, high));
        let effects = ranking(outcome, key.name);
        let clear = effects.first().filter(|effect| {
            let change = effect.absolute;
            change.excludes_zero() || change.ci_low.is_none() && change.mean.is_some()
        });
        let cause = clear.and_then(|effect| {
            let change = effect.absolute.mean?;
            let by = match key.unit {
                "%" => amount(change.abs(), "percentage points"),
                _ => key.amount(change.abs()),
            };
            Some(format!(
                "Taking {} from {} to {} has the largest effect: it {} {by}.",
                effect.key,
                effect.from,
                effect.to,
                if change < 0.0 { "takes off" } else { "adds" },
            ))
        });
        let cause = cause
            .or_else(|| Some("More runs are needed to tell which setting matters most.".into()));
        Some(Finding::new(lead, [cause]))
    };
    keys(outcome).iter().take(5).filter_map(finding).collect()
}

/// A warning's message with the indicators' labels in place of their names.
pub(super) fn plain(message: &str, outcome: &Outcome) -> String {
    let words = message.split(' ').map(|word| {
        let name = word.trim_end_matches(',');
        let known = outcome.indicators().iter().find(|of| of.name == name && name.contains('_'));
        known.map_or(word.into(), |known| word.replace(name, &format!("“{}”", known.label)))
    });
    words.collect::<Vec<String>>().join(" ")
}

pub(super) fn warmup(outcome: &Outcome) -> Finding {
    let advice = outcome.advice();
    let labels = |years: Option<usize>| {
        let slowest = outcome.indicators().iter().filter(|indicator| {
            advice.indicators.iter().any(|(name, need)| *name == indicator.name && *need == years)
        });
        slowest.map(|indicator| indicator.label.to_lowercase()).collect::<Vec<_>>().join("; ")
    };
    match advice.years() {
        Some(0) => Finding::new("The figures are steady from the first year.".into(), []),
        Some(years) => Finding::new(
            format!(
                "A warm-up of {} is enough for every figure to settle.",
                counted(years, "year")
            ),
            [Some(format!("The slowest: {}.", labels(Some(years))))],
        ),
        None => Finding::new(
            "The figures have not settled in the years simulated.".into(),
            [Some(format!("Still moving: {}. Repeat the study with more years.", labels(None)))],
        ),
    }
}
