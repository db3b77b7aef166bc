//! The part of the report that answers a siting question.

use std::collections::BTreeSet;

use serde_json::{Value, json};

use super::figures::{bounded, figure, fixed, from_to, whole};
use super::findings::{Finding, LEAST_PATIENTS};
use super::map::Projection;
use super::sheet::{Cell, Sheet};
use super::verdicts::{LEAST_CHANGE, plain};
use crate::measure::places::experience::Measure;
use crate::present::numerals::counted;
use crate::present::siting::phrase;
use crate::scenario::place::Location;
use crate::scenario::suggest::listed;
use crate::study::Outcome;
use crate::study::appraisal::winners::MINUTES;
use crate::study::locate::answer::{Answer, Ranked, Simulation};
use crate::study::locate::criterion::Figures;
use crate::study::locate::siting::Question;
use crate::study::results::Results;

/// The untested sites that are named. The map has all.
const MOST_UNTESTED: usize = 12;

/// Adds the answer to the page's `text`, and its sites to the map's `data`.
pub(super) fn add(answer: &Answer, results: &Results, text: &mut Value, data: &mut Value) {
    let Some(simulation) = &answer.simulation else { return };
    let places = results.places();
    let position = |option: &Ranked| places.iter().position(|it| it.scenario == option.name);
    let first = position(&answer.options[0]);
    let mut findings: Vec<Finding> =
        answer.findings().into_iter().map(|(lead, text)| Finding { lead, text }).collect();
    let gains = first.and_then(|first| who_gains(simulation, results, first));
    findings.splice(1..1, gains);
    findings.extend(untested(answer));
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
        "finalists": finalists(answer, simulation, &results.outcome),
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

/// The patients who are better and worse off by scenario `first`, and the areas that feel it most.
fn who_gains(simulation: &Simulation, results: &Results, first: usize) -> Option<Finding> {
    let (objective, places, all) =
        (&simulation.objective, results.places(), results.winners(first)?.all);
    let lead = match [all.better_off, all.worse_off].map(|count| fixed(count, 0)) {
        [better, worse] if better == "0" && worse == "0" => {
            "With option 1, nobody is clearly better or worse off.".into()
        }
        [better, worse] => {
            format!("With option 1, {better} patients are better off, and {worse} worse off.")
        }
    };
    let measure = Measure::named(&objective.name);
    let pairs = places[0].areas().into_iter().zip(places[first].areas());
    let areas: Vec<(&str, f64, f64)> = pairs
        .filter(|((_, area), _)| area.patients >= LEAST_PATIENTS)
        .filter_map(|((name, before), (_, after))| {
            Some((name, before.experience.value(measure?)?, after.experience.value(measure?)?))
        })
        .collect();
    let most = |(verb, rises): (&str, bool)| {
        let size = |(_, from, to): &(&str, f64, f64)| if rises { to - from } else { from - to };
        let clear = areas.iter().filter(|it| areas.len() > 1 && size(it) > LEAST_CHANGE * it.1);
        let (name, from, to) = clear.max_by(|a, b| size(a).total_cmp(&size(b)))?;
        let span = from_to(*from, *to, &objective.unit);
        Some(format!("{name} {verb} most: there, {} goes {span}.", phrase(&objective.label)))
    };
    let rule = format!(
        "That counts only journeys that change by over {MINUTES} minutes, and clear changes in unmet need."
    );
    let sides = [("gains", objective.higher_is_better), ("loses", !objective.higher_is_better)];
    Some(Finding::new(lead, [Some(rule)].into_iter().chain(sides.map(most))))
}

/// The sites that no run has tried, and the options that were dropped early.
fn untested(answer: &Answer) -> Option<Finding> {
    let tried = || answer.options.iter().filter(|option| option.trial.is_some());
    let sites: BTreeSet<&String> = tried().flat_map(|option| &option.sites).collect();
    let left: Vec<_> = answer.candidates.iter().filter(|it| !sites.contains(&it.id)).collect();
    let names = left.iter().take(MOST_UNTESTED).map(|it| match (&*it.name, &*it.area) {
        ("", "") => it.id.clone(),
        ("", area) => format!("{} ({area})", it.id),
        (name, _) => name.to_owned(),
    });
    let more = left.len().checked_sub(MOST_UNTESTED + 1).map(|it| counted(it + 1, "other"));
    let dropped = tried().count() - answer.finalists().count();
    let sentences = [
        (!left.is_empty()).then(|| {
            let (names, all) =
                (listed(names.chain(more)), counted(answer.candidates.len(), "site"));
            format!("They leave out {} of the {all}: {names}.", whole(left.len() as u64))
        }),
        (dropped > 0).then(|| format!("The first few runs ruled out {dropped} of the options.")),
    ];
    let lead = format!("The simulation tested only {}.", counted(tried().count(), "option"));
    (!left.is_empty() || dropped > 0).then(|| Finding::new(lead, sentences))
}

/// The scenario that the options change, which need not be the present state.
fn reference(answer: &Answer) -> Cell {
    Cell::noted("No change", &answer.scenario)
}

fn name(answer: &Answer, option: &Ranked) -> Cell {
    Cell::noted(format!("{}. {}", option.rank, option.name), answer.whereabouts(option))
}

/// The reference's levels, and each finalist's changes from them.
fn finalists(answer: &Answer, simulation: &Simulation, outcome: &Outcome) -> Sheet {
    let Simulation { objective, beside, today, today_indicators, .. } = simulation;
    let label = format!("{}{}", objective.label, objective.place());
    let mut head = vec![Cell::text("Option"), Cell::noted(label, &objective.unit)];
    let level = |name: &str, it| Cell::estimate(bounded(outcome, name)(it), false);
    let mut today = vec![reference(answer), level(&objective.name, *today)];
    for it in beside {
        head.push(Cell::noted(&it.label, &it.unit));
        today.push(level(&it.name, today_indicators.get(&it.name).copied().unwrap_or_default()));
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
    let today = [reference(answer), Cell::default(), Cell::default()];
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
