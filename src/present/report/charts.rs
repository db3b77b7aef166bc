//! The data that the page's charts are drawn from.

use serde_json::{Value, json};

use super::detail::{Detail, describe};
use super::figures::{EXACT, bounded, brief};
use super::ranking::ranking;
use crate::measure::places::experience::{Measure, Quantity};
use crate::scenario::hours::HalfDay;
use crate::study::objective::direction;
use crate::study::plan::Kind;
use crate::study::{Estimate, Outcome};

/// A larger sweep is drawn from an even sample of its points.
const MOST_POINTS: usize = 2000;
/// Over all scenarios; a longer course is drawn from an even sample of its years.
pub(super) const MOST_YEARS: usize = 4000;

pub(super) fn triple(estimate: Estimate) -> Value {
    // A cost is shown to its last digit.
    let digits = if estimate.mean.is_some_and(|mean| mean.abs() >= 1e4) { 12 } else { 6 };
    json!([estimate.mean, estimate.ci_low, estimate.ci_high].map(|value| brief(value, digits)))
}

pub(super) fn by_indicator(outcome: &Outcome, value: impl Fn(&str) -> Value) -> Value {
    outcome.by_indicator(|name| Some(value(name)))
}

pub(super) fn data(outcome: &Outcome, details: &[Detail<'_>]) -> Value {
    let differences = outcome.differences().into_iter().map(|difference| {
        by_indicator(outcome, |name| {
            let both = [&difference.absolute, &difference.relative_pct];
            json!(both.map(|of| triple(of.get(name).copied().unwrap_or_default())))
        })
    });
    let scenarios = details.iter().zip(outcome.scenarios()).map(|(detail, scenario)| {
        let years = &scenario.runs[0].years;
        let step = (years.len() * details.len()).div_ceil(MOST_YEARS).max(1);
        json!({
                   "name": scenario.name,
                   "distributions": distributions(detail),
                   "week": week(detail),
                   "warmupYears": years.iter().filter(|year| year.warmup).count(),
                   "yearStep": step,
                   "course": by_indicator(outcome, |name| {
                       let years = scenario.course(name).into_iter().step_by(step);
        years.map(bounded(outcome, name)).map(triple).collect()
                   }),
               })
    });
    let advice = (outcome.plan.kind == Kind::Warmup).then(|| outcome.advice().indicators);
    let indicators = outcome.indicators().iter().map(|it| {
        json!({"name": it.name, "label": it.label, "unit": it.unit, "better": direction(&it.name)})
    });
    json!({
        "indicators": indicators.collect::<Vec<_>>(),
        "differences": differences.collect::<Vec<_>>(),
        "scenarios": scenarios.collect::<Vec<_>>(),
        "sweep": sweep(outcome),
        "settlesAfter": advice,
    })
}

/// The percentiles 1 to 99 of each quantity.
fn distributions(detail: &Detail<'_>) -> Value {
    use Quantity::*;
    let of = |quantity| {
        let at = |percent| detail.region.experience.value(Measure::Percentile(quantity, percent));
        let percentiles: Vec<f64> =
            (1..100).filter_map(|percent| brief(at(percent), EXACT)).collect();
        let mean = describe(Measure::Mean(quantity));
        json!({"label": mean.label, "unit": mean.unit, "percentiles": percentiles})
    };
    json!([AccessDays, DistanceKm, AppointmentWaitMinutes, WalkInWaitMinutes].map(of))
}

/// For each half-day, the hours of treatment in percent of those on offer; null if none are.
fn week(detail: &Detail<'_>) -> Vec<Option<f64>> {
    let physicians = || detail.places.runs.iter().flat_map(|run| &run.physicians);
    let load = |half_day: usize| {
        let treating: f64 = physicians().map(|of| of.treatment_hours[half_day]).sum();
        let capacity: f64 = physicians().map(|of| of.capacity_hours[half_day]).sum();
        brief((capacity > 0.0).then(|| 100.0 * treating / capacity), EXACT)
    };
    (0..HalfDay::COUNT).map(load).collect()
}

fn sweep(outcome: &Outcome) -> Option<Value> {
    let sweep = outcome.plan.sweep.as_ref()?;
    let step = outcome.scenarios().len().div_ceil(MOST_POINTS);
    let values = outcome.plan.scenarios.iter().step_by(step).map(|case| &case.values);
    Some(json!({
           "keys": sweep.keys,
           "method": sweep.method,
           "values": values.collect::<Vec<_>>(),
           "estimates": by_indicator(outcome, |name| {
               let points = outcome.scenarios().iter().step_by(step);
               let estimates = points.map(|point| point.estimate(name).unwrap_or_default());
    estimates.map(bounded(outcome, name)).map(triple).collect()
           }),
           "ranking": by_indicator(outcome, |name| {
               let effects = ranking(outcome, name).into_iter().map(|effect| {
                   let change = triple(effect.absolute);
                   json!({"key": effect.key, "from": effect.from, "to": effect.to, "change": change})
               });
               effects.collect()
           }),
       }))
}
