//! The part of the report that answers a siting question.

use serde_json::{Value, json};

use super::figures::{amount, figure};
use super::findings::Finding;
use super::map::Projection;
use super::sheet::{Cell, Sheet};
use super::verdicts::plain;
use crate::measure::places::ScenarioPlaces;
use crate::measure::places::experience::Measure;
use crate::scenario::place::Location;
use crate::study::locate::answer::{Answer, Ranked, Simulation};
use crate::study::locate::criterion::Figures;
use crate::study::locate::siting::Question;
use crate::study::results::Results;

/// Adds the answer to the page's `text`, and its sites to the map's `data`.
pub(super) fn add(answer: &Answer, results: &Results, text: &mut Value, data: &mut Value) {
    let Some(simulation) = &answer.simulation else { return };
    let places = results.places();
    let position = |option: &Ranked| places.iter().position(|it| it.scenario == option.name);
    let first = position(&answer.options[0]);
    let mut findings: Vec<Finding> =
        answer.findings().into_iter().map(|(lead, text)| Finding { lead, text }).collect();
    let gains = first.and_then(|first| who_gains(simulation, &places[0], &places[first]));
    findings.splice(1..1, gains);
    text["title"] = json!(answer.title());
    text["warnings"] = (answer.warnings.iter())
        .map(|it| json!({"place": it.place.replace('`', ""), "message": plain(&it.message, &results.outcome), "remedy": it.remedy.replace('`', "")}))
        .collect();
    text["siting"] = json!({
        "first": first,
        "findings": findings,
        "method": answer.method().join(" "),
        "objective": simulation.objective.phrase(),
        "is_closure": answer.question == Question::Close,
        "finalists": finalists(answer, simulation),
        "shortlist": shortlist(answer),
        "within": answer.screen.within.to_string(),
    });

    let Some(projection) = Projection::of(places.iter().map(|it| it.geography)) else { return };
    let sites = answer.candidates.iter().map(|site| {
        let (east, north) = projection.spot(Location::new(site.lat, site.lon));
        let options = || {
            answer.finalists().map(|(option, _)| option).filter(|it| it.sites.contains(&site.id))
        };
        json!({
            "id": site.id, "east": east, "north": north,
            "ranks": options().map(|option| option.rank).collect::<Vec<_>>(),
            "scenarios": options().filter_map(position).collect::<Vec<_>>(),
        })
    });
    data["map"]["sites"] = sites.collect();
    if Measure::named(&simulation.objective.name).is_some() {
        data["map"]["firstLayer"] = json!(simulation.objective.name);
    }
}

/// The areas in which the objective changes most and least.
fn who_gains(
    simulation: &Simulation,
    today: &ScenarioPlaces,
    first: &ScenarioPlaces,
) -> Option<Finding> {
    let objective = &simulation.objective;
    let measure = Measure::named(&objective.name)?;
    let pairs = today.areas().into_iter().zip(first.areas());
    let mut areas: Vec<(&str, f64, f64)> = pairs
        .filter_map(|((name, before), (_, after))| {
            Some((name, before.experience.value(measure)?, after.experience.value(measure)?))
        })
        .collect();
    areas.sort_by(|a, b| (b.2 - b.1).abs().total_cmp(&(a.2 - a.1).abs()));
    let [most, .., least] = areas[..] else { return None };
    let from_to = |(_, from, to): (_, f64, f64)| {
        format!("from {} to {}", amount(from, ""), amount(to, &objective.unit))
    };
    Some(Finding {
        lead: format!("{} feels it most.", most.0),
        text: format!(
            "There the figure goes {}; in {}, which feels it least, {}.",
            from_to(most),
            least.0,
            from_to(least)
        ),
    })
}

fn name(answer: &Answer, option: &Ranked) -> Cell {
    Cell::noted(format!("{}. {}", option.rank, option.name), answer.whereabouts(option))
}

/// Today's levels, and each finalist's changes from them.
fn finalists(answer: &Answer, simulation: &Simulation) -> Sheet {
    let Simulation { objective, beside, today, today_indicators, .. } = simulation;
    let label = format!("{}{}", objective.label, objective.place());
    let mut head = vec![Cell::text("Option"), Cell::noted(label, &objective.unit)];
    let mut today = vec![Cell::text("Today"), Cell::estimate(*today, false)];
    for it in beside {
        head.push(Cell::noted(&it.label, &it.unit));
        today.push(Cell::estimate(
            today_indicators.get(&it.name).copied().unwrap_or_default(),
            false,
        ));
    }
    head.push(Cell::text("Tied with"));
    today.push(Cell::default());
    let rows = answer.finalists().map(|(option, trial)| {
        let mut row = vec![name(answer, option), Cell::change(trial.change)];
        row.extend(beside.iter().map(|it| Cell::change(trial.change_of(&it.name))));
        row.push(Cell::text(trial.rivals()));
        row
    });
    Sheet::whole(head, [today].into_iter().chain(rows))
}

fn shortlist(answer: &Answer) -> Sheet {
    let cells = |figures: &Figures| figures.named().map(|(.., value)| Cell::text(figure(value)));
    let head =
        [Cell::text("Option"), Cell::noted("Change", "in the objective"), Cell::text("Runs")];
    let head = head.into_iter().chain(answer.screen.today.named().map(|(_, it, _)| Cell::text(it)));
    let today = [Cell::text("Today"), Cell::default(), Cell::default()];
    let rows = answer.options.iter().map(|option| {
        let trial = option.trial.clone().unwrap_or_default();
        let own = [
            name(answer, option),
            Cell::estimate(trial.change, true),
            Cell::text(trial.runs.to_string()),
        ];
        own.into_iter().chain(cells(&option.screen)).collect()
    });
    let today = today.into_iter().chain(cells(&answer.screen.today)).collect();
    Sheet::whole(head.collect(), [today].into_iter().chain(rows))
}
