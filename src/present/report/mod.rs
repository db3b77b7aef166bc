//! `report.html`: a study for a planning board, in one file that needs no network.
//!
//! Sentences and tables are written here; the page's scripts draw the map and the charts.

mod charts;
mod closures;
mod detail;
mod figures;
mod findings;
mod headline;
mod map;
mod markers;
mod observed;
pub(crate) mod options;
mod outlook;
mod page;
mod practice_years;
mod practices;
mod projection;
mod provenance;
mod ranking;
mod sheet;
mod siting;
mod tables;
mod verdicts;
mod weeks;
pub(crate) mod workbench;

use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::present::numerals::counted;
use crate::store::layout::REPORT;
use crate::study::Outcome;
use crate::study::locate::answer::Answer;
use crate::study::plan::Kind;
use crate::study::results::Results;
use detail::Detail;

/// Small enough to mail.
const MOST_BYTES: usize = 15_000_000;

pub(super) fn html(results: &Results, answer: Option<&Answer>) -> Result<String> {
    let details = results.places().into_iter().enumerate().map(|(case, places)| {
        let behaviours = &results.outcome.plan.settings(case)["behaviours"];
        let is_changing = ["timeline", "demography"].iter().any(|it| behaviours[it].is_object());
        Detail { is_changing, ..Detail::of(places) }
    });
    let details: Vec<Detail<'_>> = details.collect();
    // The scenarios share the room for squares, markers and rows. More shares make each smaller.
    let render = |shares: usize, has_map_years: bool| {
        let mut data = charts::data(&results.outcome, &details);
        data["map"] = json!(map::data(&results.outcome.plan, &details, shares, has_map_years));
        let mut text = text(results, &details, shares);
        results.observed.iter().for_each(|it| observed::add(results, it, &mut text, &mut data));
        answer.iter().for_each(|answer| siting::add(answer, results, &mut text, &mut data));
        if results.outcome.plan.kind == Kind::Compare && answer.is_none() {
            text["options"] = options::view(results);
        }
        projection::add(&results.outcome, &details, shares, &mut text, &mut data);
        weeks::add(&results.outcome, details.len(), &mut text, &mut data);
        page::render(&text, &data)
            .map_err(|error| Error::failure(REPORT, error.to_string(), "report this as a bug"))
    };
    let mut html = render(details.len(), true)?;
    // The map's single years go first.
    for times in [1, 2, 4, 16] {
        if html.len() > MOST_BYTES {
            html = render(times * details.len(), false)?;
        }
    }
    Ok(html)
}

/// Everything that the template shows.
fn text(results: &Results, details: &[Detail<'_>], shares: usize) -> Value {
    let outcome = &results.outcome;
    let (plan, kind) = (&outcome.plan, outcome.plan.kind);
    let warnings = outcome.warnings().into_iter().map(|warning| {
        let message = verdicts::plain(&warning.message, outcome);
        json!({"place": warning.place, "message": message, "remedy": warning.remedy.replace('`', "")})
    });
    let places = details.iter().enumerate().map(|(position, detail)| {
        let before = details.first().filter(|_| position > 0);
        json!({
            "name": detail.places.scenario,
            "areas": tables::areas(detail, before, shares),
            "groups": tables::groups(detail, before),
            "practices": tables::practices(detail, before, shares),
            "closures": closures::table(&closures::in_any_run(detail, before), outcome.runs(), shares),
        })
    });
    json!({
        "kind": kind,
        "title": title(outcome),
        "runs": counted(outcome.runs(), "run"),
        "has_unmet_need": outcome.scenarios()[0].has(headline::UNMET_NEED),
        "is_measured_as_released": headline::is_measured_as_released(outcome),
        "has_practices": details.iter().any(Detail::has_practices),
        "has_lists": details.iter().any(Detail::has_lists),
        "is_changing": details.iter().any(|it| it.is_changing),
        "has_large_areas": details.iter().any(|it| it.has_large_areas),
        "single_run": outcome.runs() == 1,
        "method": plan.sweep.as_ref().map(|sweep| sweep.method),
        "scenario_count": plan.scenarios.len(),
        "reference": plan.scenarios[0].name,
        "openings": openings(outcome, details),
        "warnings": warnings.collect::<Vec<_>>(),
        "places": places.collect::<Vec<_>>(),
        "all": if kind == Kind::Sweep { tables::points(outcome) } else { tables::indicators(outcome) },
        "travel": provenance::travel(plan),
        "notes": provenance::notes(plan),
        "scenarios": provenance::scenarios(plan),
        "differences": provenance::differences(plan),
        "doubts": provenance::doubts(plan),
        "inputs": provenance::inputs(plan),
        "settings": provenance::settings(plan),
        "version": results.program_version,
    })
}

fn title(outcome: &Outcome) -> String {
    let first = &outcome.scenarios()[0].name;
    match (&outcome.plan.sweep, &outcome.scenarios()[1..]) {
        (Some(sweep), _) => format!("What matters in {}", sweep.scenario),
        (_, []) if outcome.plan.kind == Kind::Warmup => format!("How {first} settles"),
        (_, []) => format!("Primary care in {first}"),
        (_, [other]) => format!("{} against {first}", other.name),
        (_, [one, other]) => format!("{} or {}, against {first}", one.name, other.name),
        (_, others) => format!("{} scenarios against {first}", others.len()),
    }
}

/// The findings and key figures: one set for a sweep, and otherwise one for each scenario.
fn openings(outcome: &Outcome, details: &[Detail<'_>]) -> Vec<Value> {
    if outcome.plan.kind == Kind::Sweep {
        let (findings, cards) = (verdicts::sweep(outcome), headline::ranges(outcome));
        return vec![json!({"findings": findings, "cards": cards})];
    }
    let differences = outcome.differences();
    let opening = |(position, scenario): (usize, _)| {
        let difference = position.checked_sub(1).and_then(|other| differences.get(other));
        let mut findings = match difference {
            Some(difference) => verdicts::comparison(outcome, position, difference, details),
            None => details.first().map_or(Vec::new(), |detail| findings::of(scenario, detail)),
        };
        let before = details.first().filter(|_| position > 0);
        let detail = details.get(position);
        let closures = detail.map_or(Vec::new(), |of| closures::in_any_run(of, before));
        findings.extend(closures::finding(&closures, outcome.runs()));
        if outcome.plan.kind == Kind::Warmup {
            findings.insert(0, verdicts::warmup(outcome));
        } else if let Some(outlook) = detail.and_then(|of| outlook::finding(outcome, position, of))
        {
            // A comparison's first findings follow on from the words that name its two sides.
            findings.insert(if difference.is_some() { findings.len() } else { 0 }, outlook);
        }
        let cards = headline::cards(outcome, position, difference);
        json!({"name": scenario.name, "findings": findings, "cards": cards})
    };
    outcome.scenarios().iter().enumerate().map(opening).collect()
}
