//! The part of the report that sets what was observed beside what was simulated.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::detail::describe;
use super::figures::{EXACT, amount, bounded, brief, figure, sort_falling};
use super::sheet::{Cell, Sheet};
use crate::load::observed::appointments::BANDS;
use crate::measure::places::experience::Measure;
use crate::present::numerals::counted;
use crate::study::Outcome;
use crate::study::calibrate::search::misfit;
use crate::study::observed::beside::{Beside, LINES, Pair};
use crate::study::observed::lists::{ByPractice, Distances};
use crate::study::observed::practices::Practices;
use crate::study::observed::tables::Observed;
use crate::study::results::Results;

/// Adds to what the template shows, and to what the charts are drawn from.
pub(super) fn add(results: &Results, observed: &Observed, text: &mut Value, data: &mut Value) {
    let mut all = Beside::all(results);
    // A large sweep has no choice of scenario on the page.
    let nearest_only = !results.outcome.plan.detailed;
    if nearest_only {
        let distance = |of: &Beside<'_>| {
            let judged = of.pairs.iter().filter(|pair| pair.figure.tolerance.is_some());
            misfit(&judged.map(|pair| pair.figure.miss(pair.simulated.mean)).collect::<Vec<_>>())
        };
        all.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        all.truncate(1);
    }
    let scenarios = all.iter().map(|of| {
        json!({
            "name": of.scenario,
            "summary": summary(&of.pairs),
            "figures": (!of.pairs.is_empty()).then(|| sheet(&results.outcome, &of.pairs)),
            "practices": by_practice(results, of, all.len()),
            "parameters": parameters(of),
        })
    });
    data["observed"] = all.iter().map(|of| json!(charts(of))).collect();
    text["observed"] = json!({
        "scenarios": scenarios.collect::<Value>(),
        "nearest_only": nearest_only,
        "files": observed.files.iter().map(|file| [&file.name, &file.sha256]).collect::<Vec<_>>(),
    });
}

fn charts(of: &Beside<'_>) -> Vec<Value> {
    let Practices { scores, lists, appointments, distances } = &of.practices;
    let basis = |fitted: bool| if fitted { "Fitted." } else { "Not fitted." };
    let scatter = |title: &str, pairs: &ByPractice, more: String| {
        let (error, correlation) = (figure(pairs.error_pct()), figure(pairs.correlation()));
        let note = format!("Median error {error} %, correlation {correlation}. {more}");
        let points =
            pairs.0.iter().map(|(id, seen, value)| json!([id, seen, brief(Some(*value), EXACT)]));
        json!({"kind": "scatter", "title": title, "note": note, "points": points.collect::<Value>()})
    };
    let mut charts = Vec::new();
    charts.extend(lists.as_ref().map(|lists| {
        let overlap =
            scores.map(|it| format!("Flow overlap {} %. ", figure(Some(it.flow_overlap_pct))));
        let (overlap, basis) = (overlap.unwrap_or_default(), basis(of.has_fitted_lists()));
        let note = format!("{overlap}Scaled to the observed patients. {basis}");
        scatter("List sizes", lists, note)
    }));
    charts.extend(appointments.as_ref().map(|appointments| {
        let note = format!("Scaled to the observed sum. {}", basis(false));
        scatter("Appointments by practice", appointments, note)
    }));

    let pair = |name| of.pairs.iter().find(|pair| pair.figure.name() == name);
    let bands = BANDS.iter().filter_map(|(_, name, label)| {
        pair(*name).map(|pair| json!([label, pair.figure.value, pair.simulated.mean]))
    });
    let bands: Vec<Value> = bands.collect();
    if bands.len() > 1 {
        let fitted =
            [("same_day_pct", "on the same day"), ("lead_over_week_pct", "after over a week")];
        let fitted = fitted.iter().filter(|(name, _)| pair(name).is_some_and(|pair| pair.fitted));
        let note = match fitted.map(|(_, words)| *words).collect::<Vec<_>>().join(" and ") {
            words if words.is_empty() => basis(false).into(),
            words => format!("Fitted: the share {words}."),
        };
        let title = "From booking to appointment";
        charts.push(json!({"kind": "bands", "title": title, "note": note, "bands": bands}));
    }
    charts.extend(distances.as_ref().map(|both| {
        let brief = |of: &Distances| {
            of.percentiles.iter().map(|km| brief(Some(km.0), 3)).collect::<Value>()
        };
        json!({
            "kind": "distances",
            "title": "Patients within a distance of their practice",
            "note": format!("In a straight line. {}", basis(of.has_fitted_lists())),
            "percentiles": both.each_ref().map(brief),
        })
    }));
    charts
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
    let known = indicator.cloned().or_else(|| Measure::named(name).map(describe));
    let line = LINES.iter().find(|line| line.0 == name);
    match (known, line) {
        (Some(known), _) => (known.label, known.unit),
        (_, Some((_, label, _))) => ((*label).into(), "km".into()),
        _ => (name.into(), String::new()),
    }
}

/// Such as `12 % too high`.
fn miss(by: f64, unit: &str) -> String {
    match by {
        _ if by.abs() < 0.005 => "the same".into(),
        ..0.0 => format!("{} too low", amount(-by, unit)),
        _ => format!("{} too high", amount(by, unit)),
    }
}

/// Whether it is within its tolerance if it has one, and how far it is off.
fn verdict(pair: &Pair, unit: &str) -> String {
    let observed = pair.figure.value;
    let off = match pair.simulated.mean.map(|mean| mean - observed) {
        None => "not simulated".into(),
        Some(by) if unit == "%" => miss(by, "points"),
        Some(by) if observed <= 0.0 => miss(by, unit),
        Some(by) => miss(100.0 * by / observed, "%"),
    };
    pair.is_met().map_or(off.clone(), |_| format!("{}: {off}", pair.verdict()))
}

/// For lists and for appointments, a title and a table with the largest misses first.
fn by_practice(results: &Results, of: &Beside<'_>, shares: usize) -> Vec<(&'static str, Sheet)> {
    let practices = results.outcome.scenarios().iter().flat_map(|it| &it.runs[0].practices);
    let named = practices.filter(|it| !it.name.is_empty());
    let names: BTreeMap<_, _> = named.map(|it| (&it.id, &it.name)).collect();
    let table = |(kind, pairs, _): (&str, &ByPractice, _)| {
        let mut pairs: Vec<_> = pairs.0.iter().collect();
        sort_falling(&mut pairs, |(_, seen, value)| Some((value - seen).abs()));
        let rows = pairs.into_iter().map(|(id, seen, value)| {
            let off = (*seen > 0.0).then(|| miss(100.0 * (value / seen - 1.0), "%"));
            vec![
                names.get(id).map_or(Cell::text(id), |name| Cell::noted(*name, id)),
                Cell::text(figure(Some(*seen))),
                Cell::text(figure(Some(*value))),
                Cell::text(off.unwrap_or(figure(None))),
            ]
        });
        let head = ["Practice", "Observed", "Simulated, rescaled", "Verdict"].map(Cell::text);
        let title = if kind == "lists" { "List sizes" } else { "Appointments" };
        (title, Sheet::searchable(head.into(), rows, "practices.csv, before rescaling", 2 * shares))
    };
    of.by_practice().map(table).collect()
}

fn sheet(outcome: &Outcome, pairs: &[Pair]) -> Sheet {
    let rows = pairs.iter().map(|pair| {
        let (mut label, unit) = words(outcome, &pair.figure.indicator);
        label.extend(pair.figure.area.iter().map(|area| format!(" in {area}")));
        let tolerance = pair.figure.tolerance.map(|width| format!("± {}", figure(Some(width))));
        let basis = if pair.fitted { "fitted" } else { "not fitted" };
        let verdict = verdict(pair, &unit);
        // An effect, unlike a level, may have either sign.
        let name = &pair.figure.indicator;
        let is_level = outcome.scenarios()[0].has(name);
        let simulated =
            if is_level { bounded(outcome, name)(pair.simulated) } else { pair.simulated };
        vec![
            Cell::noted(label, unit),
            Cell { note: tolerance, ..Cell::text(figure(Some(pair.figure.value))) },
            Cell::estimate(simulated, false),
            Cell { marked: pair.is_met() == Some(false), ..Cell::noted(verdict, basis) },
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
