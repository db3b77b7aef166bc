//! The settings of any sweep by the size of their effect.

use std::collections::BTreeMap;

use super::figures::brief;
use super::figures::sort_falling;
use crate::study::outcome::observed;
use crate::study::sensitivity::Effect;
use crate::study::statistics::mean;
use crate::study::sweep::design::Method;
use crate::study::{Estimate, Outcome};

/// Largest first. Where settings vary together, the effect is the mean of the points with a
/// setting's high values less that of the points with its low ones, paired run by run.
pub(super) fn ranking(outcome: &Outcome, indicator: &str) -> Vec<Effect> {
    let Some(sweep) = &outcome.plan.sweep else { return Vec::new() };
    if sweep.method == Method::OneAtATime {
        return outcome.ranking(indicator);
    }
    let effect = |(position, key): (usize, &String)| {
        let levels = levels(outcome, position);
        let share = if sweep.method == Method::Grid { 1 } else { levels.len().div_ceil(3) };
        let (low, high) = (&levels[..share], &levels[levels.len() - share..]);
        let level = |levels: &[Level<'_>], run: usize| {
            let points = levels.iter().flat_map(|(_, points)| points);
            let runs = points.filter_map(|&point| outcome.scenarios()[point].runs.get(run));
            mean(&runs.filter_map(|run| observed(&run.indicators, indicator)).collect::<Vec<_>>())
        };
        let pairs = (0..outcome.runs()).filter_map(|run| {
            let from = level(low, run)?;
            Some((level(high, run)? - from, from))
        });
        let pairs: Vec<(f64, f64)> = pairs.collect();
        (levels.len() > 1).then(|| Effect {
            key: key.clone(),
            from: name(low),
            to: name(high),
            absolute: Estimate::of(&pairs.iter().map(|pair| pair.0).collect::<Vec<_>>()),
            relative_pct: Estimate::percentage(&pairs),
        })
    };
    let mut effects: Vec<Effect> = sweep.keys.iter().enumerate().filter_map(effect).collect();
    sort_falling(&mut effects, |effect| effect.absolute.mean.map(f64::abs));
    effects
}

/// A setting's value, and the points that have it.
type Level<'a> = (&'a str, Vec<usize>);

/// Numbers in ascending order, anything else in the order given.
fn levels(outcome: &Outcome, key: usize) -> Vec<Level<'_>> {
    let mut points = BTreeMap::<&str, Vec<usize>>::new();
    for (point, case) in outcome.plan.scenarios.iter().enumerate() {
        points.entry(&case.values[key]).or_default().push(point);
    }
    let mut levels: Vec<Level<'_>> = points.into_iter().collect();
    levels.sort_by_key(|(_, points)| points[0]);
    sort_falling(&mut levels, |(value, _)| value.parse().ok().map(|number: f64| -number));
    levels
}

fn name(levels: &[Level<'_>]) -> String {
    let short = |value: &str| brief(value.parse().ok(), 3).map_or(value.into(), |x| x.to_string());
    match levels {
        [first, .., last] => format!("{}–{}", short(first.0), short(last.0)),
        _ => levels.iter().map(|(value, _)| *value).collect(),
    }
}
