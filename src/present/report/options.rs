//! The committee's paper: the options of a comparison, their cost, who loses, and how sure that is.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use super::figures::{amount, change as change_by, figure, fixed, level};
use super::findings::Finding;
use super::headline::{UNMET_NEED, keys};
use super::sheet::{Cell, Sheet};
use crate::measure::indicators::standard::COST;
use crate::present::numerals::unit_of_change;
use crate::present::options::in_words;
use crate::present::siting::phrase;
use crate::scenario::suggest::listed;
use crate::study::Outcome;
use crate::study::appraisal::Appraisal;
use crate::study::appraisal::doubt::Spread;
use crate::study::appraisal::paired::{Paired, Rows};
use crate::study::appraisal::winners::{MINUTES, UNMET_SHARE, Winners};
use crate::study::results::Results;

/// The key figures that stand beside the objective.
const MOST_EFFECTS: usize = 2;
const TERMS: &str = "Unmet need is the share of acute illnesses that care has failed, because the \
    patient got no appointment in time. Running costs are those of staff, sites and urgent care, whoever \
    pays them. They are not a commissioner’s budget, and leave out one-off costs.";
const HUBS: &str = "A hub’s slots go to just those whom their practice refuses. That is assumed, not \
    observed, and favours hubs.";
const TRIAGE: &str = "Triage takes no clinician’s time in this model, so its gain is overstated.";
/// The indicators of the requests that triage has dealt with.
const ROUTES: [&str; 3] = ["sent_to_self_care", "sent_to_pharmacy", "answered_by_advice"];
/// What the tables of lists and of fifths show, with label and unit.
const FIGURES: [(&str, &str, &str); 3] = [
    (UNMET_NEED, "Unmet need", "%"),
    ("access_time_days", "Access time", "days"),
    ("travel_time_min", "Travel time", "min"),
];

/// For the report and the workbench. `sentences` has one text for each scenario.
pub(crate) fn view(results: &Results) -> Value {
    let outcome = &results.outcome;
    let options = outcome.appraisals();
    let winners: Vec<_> = (0..options.len()).map(|case| results.winners(case)).collect();
    let sentences = options.iter().zip(&winners).map(|(it, who)| sentence(outcome, it, who));
    json!({
        "verdict": outcome.verdict(&options).map(|(lead, text)| Finding { lead, text }),
        "table": table(outcome, &options, &winners),
        "sentences": sentences.collect::<Vec<_>>(),
        "concerned": concerned(results, &winners),
        "fifths": fifths(results),
        "assumptions": assumptions(outcome, &options),
        "terms": TERMS,
        "caveats": caveats(outcome, winners[0].is_some()),
    })
}

/// What a reader must know of how these options were judged.
fn caveats(outcome: &Outcome, has_winners: bool) -> Vec<String> {
    let runs = || outcome.scenarios().iter().flat_map(|it| &it.runs);
    let has_hub = runs().flat_map(|run| &run.practices).any(|it| it.is_hub);
    let is_triaged = |name: &&str| runs().any(|run| run.indicators.get(*name) > Some(&Some(0.0)));
    let losers = format!(
        "Patients are worse off if their journey grows by over {MINUTES} minutes, or if unmet need among \
         them rises by {:.0}\u{a0}% or more and beyond chance. They are better off in the opposite cases.",
        100.0 * UNMET_SHARE
    );
    let all = [(has_winners, &*losers), (has_hub, HUBS), (ROUTES.iter().any(is_triaged), TRIAGE)];
    all.into_iter().filter(|it| it.0).map(|it| it.1.into()).collect()
}

/// To three digits, since more would claim too much.
fn rounded(number: f64) -> f64 {
    let step = 10_f64.powi((number.abs().max(1.0).log10() as i32 - 2).max(0));
    (number / step).round() * step
}

fn people(count: f64) -> String {
    fixed(rounded(count), 0)
}

/// What an option costs and brings, as a director would say it.
fn sentence(outcome: &Outcome, option: &Appraisal<'_>, winners: &Option<Winners>) -> String {
    if option.scenario == outcome.scenarios()[0].name {
        return "This is the reference: nothing changes.".into();
    }
    let cost = option.extra_cost.mean.map(|cost| {
        let sum = outcome.money(rounded(cost.abs()));
        match cost {
            0.5.. => format!("Running costs rise by about {sum} a year."),
            ..=-0.5 => format!("Running costs fall by about {sum} a year."),
            _ => "Running costs stay the same.".into(),
        }
    });
    let who = winners.as_ref().map(|Winners { all, .. }| {
        let counts = [
            (all.other_practice, "get another practice".into()),
            (all.longer_journey, format!("travel over {MINUTES} minutes longer")),
            (all.more_unmet_need, "belong to a group whose unmet need rises".into()),
            (all.better_off, "are better off".into()),
        ];
        let counts = counts.into_iter().filter(|(count, _)| *count >= 0.5);
        let counts: Vec<_> =
            counts.map(|(count, what)| format!("{} {what}", people(count))).collect();
        let of_some = (!counts.is_empty()).then(|| format!("Of the patients, {}.", listed(counts)));
        let worse = match people(all.worse_off) {
            nobody if nobody == "0" => "Nobody is clearly worse off.".into(),
            count => format!("In all, {count} are worse off."),
        };
        of_some.map_or(worse.clone(), |some| format!("{some} {worse}"))
    });
    [cost, effect(outcome, option), who].into_iter().flatten().collect::<Vec<_>>().join(" ")
}

/// The change in the objective, and its range if the assumptions have been varied.
fn effect(outcome: &Outcome, option: &Appraisal<'_>) -> Option<String> {
    let (objective, change) = outcome.objective().zip(option.change.mean)?;
    let (name, verb) = (phrase(&objective.label), if change < 0.0 { "lowers" } else { "raises" });
    let unit = unit_of_change(&objective.unit);
    let mut by = format!("by {}\u{a0}{unit}", figure(Some(change.abs())));
    let own = outcome.scenarios().iter().find(|it| it.name == option.scenario)?;
    if let Some(all) = own.mean("acute_illnesses").filter(|_| objective.name == UNMET_NEED) {
        by += &format!(", or about {} illnesses a year", people(all * change.abs() / 100.0));
    }
    let text = match option.change.ci_low {
        _ if change == 0.0 => return Some(format!("It leaves {name} as it is.")),
        None => format!("In this one run it {verb} {name} {by}, which may be chance."),
        Some(_) if option.change.excludes_zero() => format!("It {verb} {name} {by}."),
        Some(_) => format!("Its effect on {name} cannot be told from chance."),
    };
    let doubt = option.spread.map(|Spread { low, high, .. }| {
        let [from, to] = [low, high].map(|end| change_by(end, end));
        let so = if low <= 0.0 && high >= 0.0 { ", so it may make no difference" } else { "" };
        format!(" Under other assumptions the change is from {from} to {to}\u{a0}{unit}{so}.")
    });
    Some(text + &doubt.unwrap_or_default())
}

fn table(outcome: &Outcome, options: &[Appraisal<'_>], winners: &[Option<Winners>]) -> Sheet {
    let (objective, differences) = (outcome.objective(), outcome.differences());
    let mut effects: Vec<(&str, &str, &str)> =
        objective.iter().map(|it| (&*it.name, &*it.label, &*it.unit)).collect();
    let others = keys(outcome).into_iter().map(|it| (it.name, it.label, it.unit));
    let others = others.filter(|it| it.0 != COST && objective.is_none_or(|own| own.name != it.0));
    effects.extend(others.take(MOST_EFFECTS));
    let (has_costs, has_winners) = (options[0].extra_cost.mean.is_some(), winners[0].is_some());

    let mut head = vec![Cell::text("Option"), Cell::text("What changes")];
    head.extend(has_costs.then(|| Cell::noted("Extra cost", "a year")));
    head.extend(effects.iter().map(|(_, label, unit)| Cell::noted(*label, *unit)));
    if has_winners {
        head.extend(["Better off", "Worse off"].map(|it| Cell::noted(it, "patients")));
    }
    head.push(Cell::noted("Best in", format!("of {}", outcome.contests())));
    let rows = options.iter().zip(winners).enumerate().map(|(case, (it, winners))| {
        let what = match it.changes.join(" ") {
            _ if case == 0 => "Nothing. The other rows are changes from this one.".into(),
            words if words.is_empty() => "Nothing but its name.".into(),
            words => words,
        };
        let mut row = vec![Cell::text(it.scenario), Cell::text(what)];
        let each = it.cost_per_need_met.map(|cost| (cost, "need met"));
        let each = each.or(it.cost_per_appointment.map(|cost| (cost, "extra appointment")));
        row.extend(has_costs.then(|| Cell {
            note: each.map(|(cost, what)| format!("{} for each {what}", outcome.money(cost))),
            ..Cell::text(
                it.extra_cost.mean.map_or(figure(None), |cost| outcome.money(rounded(cost))),
            )
        }));
        row.extend(effects.iter().map(|(name, ..)| match case.checked_sub(1) {
            None => Cell::estimate(level(outcome, 0, name), false),
            Some(at) => {
                Cell::change(differences[at].absolute.get(*name).copied().unwrap_or_default())
            }
        }));
        if has_winners {
            row.extend(match winners {
                None => [Cell::text(figure(None)), Cell::text(figure(None))],
                Some(Winners { all, .. }) => {
                    let farther = (all.longer_journey >= 0.5).then(|| {
                        format!("{} travel over {MINUTES} min longer", people(all.longer_journey))
                    });
                    let worse = Cell { note: farther, ..Cell::text(people(all.worse_off)) };
                    [Cell::text(people(all.better_off)), worse]
                }
            });
        }
        row.push(Cell::text(
            it.best_share_pct.map_or(figure(None), |it| format!("{it:.0}\u{a0}%")),
        ));
        row
    });
    Sheet::whole(head, rows)
}

/// For each row of `rows` that `name` has a cell for, its changes in the [`FIGURES`] by option.
fn by_row(
    results: &Results,
    (rows, title, file): (Rows, &str, &str),
    name: impl Fn(usize, &[String]) -> Option<Cell>,
) -> Option<Sheet> {
    let mut lines = Vec::new();
    for (case, scenario) in results.outcome.scenarios().iter().enumerate().skip(1) {
        for row in results.paired(case, rows).chunk_by(|a, b| a.labels == b.labels) {
            let cell = |(indicator, ..): (&str, _, _)| {
                let found = row.iter().find(|it| it.indicator == indicator);
                found.map_or(Cell::text(figure(None)), change_from)
            };
            lines.extend(name(case, &row[0].labels).map(|name| {
                let names = [Cell::text(&scenario.name), name];
                names.into_iter().chain(FIGURES.map(cell)).collect::<Vec<_>>()
            }));
        }
    }
    let head = FIGURES.map(|(_, label, unit)| Cell::noted(label, unit));
    let head = ["Option", title].map(Cell::text).into_iter().chain(head).collect();
    (!lines.is_empty()).then(|| Sheet::excerpt(head, lines.into_iter(), file))
}

fn change_from(paired: &Paired) -> Cell {
    let cell = Cell::change(paired.change);
    let note = cell.note.map(|interval| format!("{}, or {interval}", cell.text));
    let text = format!("{} → {}", figure(paired.before), figure(paired.after));
    Cell { text, note, ..cell }
}

fn concerned(results: &Results, winners: &[Option<Winners>]) -> Option<Sheet> {
    let practices = results.outcome.scenarios()[0].runs.first()?.practices.iter();
    let names: BTreeMap<_, _> = practices.map(|it| (&it.id, &it.name)).collect();
    by_row(
        results,
        (Rows::Lists, "Today’s patients of", "list_differences.csv"),
        |case, labels| {
            let (id, winners) = (&labels[0], winners[case].as_ref()?);
            let name = names.get(id).copied().filter(|name| !name.is_empty()).unwrap_or(id);
            let moved = winners.lists.get(id).map(|it| it.other_practice).filter(|it| *it >= 0.5);
            let note = moved.map(|moved| format!("{} get another practice", people(moved)));
            winners.concerned.contains(id).then(|| Cell { note, ..Cell::text(name) })
        },
    )
}

fn fifths(results: &Results) -> Option<Sheet> {
    by_row(results, (Rows::Groups, "Fifth by deprivation", "group_differences.csv"), |_, labels| {
        (labels[0] == "deprivation").then(|| match &*labels[3] {
            "1" => Cell::text("1, the most deprived"),
            "5" => Cell::text("5, the least deprived"),
            fifth => Cell::text(fifth),
        })
    })
}

/// Each option's range over the draws, and the assumption that it follows most.
fn assumptions(outcome: &Outcome, options: &[Appraisal<'_>]) -> Option<Sheet> {
    let (_, objective) = (outcome.plan.assumptions.as_ref()?, outcome.objective()?);
    let head = vec![
        Cell::text("Option"),
        Cell::text("The assumption that matters most"),
        Cell::noted(format!("Change in {}", phrase(&objective.label)), "in 90 % of the draws"),
    ];
    let unit = unit_of_change(&objective.unit);
    let rows = options.iter().skip(1).map(|it| {
        let range = it.spread.map_or(figure(None), |spread| {
            format!("{} to {}", amount(spread.low, ""), amount(spread.high, unit))
        });
        let main = match it.main_assumption {
            Some(key) => Cell::noted(in_words(key), key),
            None => Cell::text("None stands out from chance."),
        };
        vec![Cell::text(it.scenario), main, Cell::text(range)]
    });
    Some(Sheet::whole(head, rows))
}
