//! The part of the report that sets what was observed beside what was simulated.

use serde_json::{Value, json};

use super::detail::describe;
use super::figures::figure;
use super::sheet::{Cell, Sheet};
use crate::measure::places::experience::MEASURES;
use crate::output::numerals::counted;
use crate::output::observed::{Beside, Pair};
use crate::output::results::Results;
use crate::study::Outcome;
use crate::study::calibrate::search::misfit;
use crate::study::observed::Observed;

/// What the template shows, and what the charts are drawn from.
pub(super) fn part(results: &Results, observed: &Observed) -> Value {
    let mut all = Beside::all(results, observed);
    // A large sweep has no choice of scenario on the page.
    let nearest_only = !results.outcome.plan.detailed;
    if nearest_only {
        let distance = |of: &Beside<'_>| {
            let judged = of.pairs.iter().filter(|pair| pair.figure.tolerance.is_some());
            misfit(&judged.map(|pair| pair.figure.miss(pair.simulated.mean)).collect::<Vec<_>>())
        };
        all = all
            .into_iter()
            .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            .into_iter()
            .collect();
    }
    let scenarios = all.iter().map(|of| {
        json!({
            "name": of.scenario,
            "summary": summary(&of.pairs),
            "figures": (!of.pairs.is_empty()).then(|| sheet(&results.outcome, &of.pairs)),
            "parameters": parameters(of),
        })
    });
    json!({
        "scenarios": scenarios.collect::<Value>(),
        "nearest_only": nearest_only,
        "files": observed.files.iter().map(|file| [&file.name, &file.sha256]).collect::<Vec<_>>(),
    })
}

fn summary(pairs: &[Pair]) -> String {
    let sentence = |fitted: bool| {
        let judged = || pairs.iter().filter(|it| it.fitted == fitted).filter_map(Pair::is_met);
        let (all, met) = (judged().count(), judged().filter(|met| *met).count());
        let kind = if fitted { "it was fitted to" } else { "it was not fitted to" };
        (all > 0)
            .then(|| format!("The model meets {met} of {} that {kind}.", counted(all, "figure")))
    };
    [true, false].into_iter().filter_map(sentence).collect::<Vec<_>>().join(" ")
}

/// The label and unit of an indicator, or of a figure by place.
fn words(outcome: &Outcome, name: &str) -> (String, String) {
    let indicator = outcome.indicators().iter().find(|indicator| indicator.name == name);
    let measure = || MEASURES.iter().find(|(known, _)| *known == name).map(|it| describe(it.1));
    match (indicator, measure()) {
        (Some(indicator), _) => (indicator.label.clone(), indicator.unit.clone()),
        (None, Some((label, unit))) => (label, unit.into()),
        (None, None) => (name.into(), String::new()),
    }
}

fn sheet(outcome: &Outcome, pairs: &[Pair]) -> Sheet {
    let rows = pairs.iter().map(|pair| {
        let (mut label, unit) = words(outcome, &pair.figure.indicator);
        label.extend(pair.figure.area.iter().map(|area| format!(" in {area}")));
        let tolerance = pair.figure.tolerance.map(|width| format!("± {}", figure(Some(width))));
        let basis = if pair.fitted { "fitted" } else { "not fitted" };
        vec![
            Cell::noted(label, unit),
            Cell { note: tolerance, ..Cell::text(figure(Some(pair.figure.value))) },
            Cell::estimate(pair.simulated, false),
            Cell { marked: pair.is_met() == Some(false), ..Cell::noted(pair.verdict(), basis) },
        ]
    });
    let head = ["Figure", "Observed", "Simulated", "Verdict"].map(Cell::text);
    Sheet::excerpt(head.into(), rows, "validation.csv")
}

/// Each fitted key, and its value.
fn parameters(of: &Beside<'_>) -> Vec<[String; 2]> {
    let value = |key: &str| {
        let value = of.settings.pointer(&format!("/{}", key.replace('.', "/")));
        value.and_then(Value::as_f64).map_or_else(String::new, |value| value.to_string())
    };
    of.fitted.parameters.iter().map(|key| [key.clone(), value(key)]).collect()
}
