//! The options of a comparison as sentences, tables and JSON.

use std::fmt::{self, Formatter};

use serde_json::{Value, json};

use super::grid::{Grid, change, with_margin};
use super::numerals::{counted, money};
use crate::measure::indicators::result::RunResult;
use crate::measure::indicators::standard::COST;
use crate::measure::table::{Column, Columns, Table};
use crate::study::appraisal::paired::{Paired, Rows};
use crate::study::appraisal::winners::{Counts, Winners};
use crate::study::appraisal::{Appraisal, CLEAR_SHARE_PCT};
use crate::study::outcome::observed;
use crate::study::results::Results;
use crate::study::{Estimate, Outcome};

/// What the assumption of this key is about, for a reader who does not know the keys.
pub(super) fn in_words(key: &str) -> &str {
    match key {
        "pace.response" => "how far a busier practice makes up for it by working faster",
        "pace.role_response" => {
            "how far a practice’s other staff stand in for a role that is short"
        }
        "pace.extras" => "how many urgent patients are fitted in at the end of a session",
        "access.elsewhere" => "how many of those who get no appointment go to urgent care",
        "access.give_up" => "how many of those who get no appointment give up",
        "access.hub_uptake" => "how many patients take a slot that a hub offers",
        "roles.pharmacist.slot_minutes" => "how long a pharmacist takes for an appointment",
        "costs.site" => "what a building costs in a year",
        key => key,
    }
}

impl Outcome {
    /// An amount in the study's currency.
    pub(super) fn money(&self, amount: f64) -> String {
        let unit = self.indicators().iter().find(|it| it.name == COST).map_or("", |it| &it.unit);
        money(amount, unit.trim_end_matches("a year").trim())
    }

    /// What the shares of wins are shares of, such as `the 20 draws of the assumptions`.
    pub(super) fn contests(&self) -> String {
        match &self.plan.assumptions {
            Some(_) => format!("the {} of the assumptions", counted(self.counted_draws(), "draw")),
            None => format!("the {}", counted(self.runs(), "run")),
        }
    }

    /// Which option is best, or that none clearly is, and why.
    pub(super) fn verdict(&self, options: &[Appraisal<'_>]) -> Option<(String, String)> {
        let objective = super::siting::phrase(&self.objective()?.label);
        let share = |it: &Appraisal<'_>| it.best_share_pct.unwrap_or(0.0);
        let leader = options.iter().rev().max_by(|a, b| share(a).total_cmp(&share(b)))?;
        let wins = format!("is best in {:.0} % of {}", leader.best_share_pct?, self.contests());
        let lead = match self.clearly_best() {
            Some(0) => format!("By {objective}, it is best to change nothing."),
            Some(_) => format!("By {objective}, the best option is {}.", leader.scenario),
            None => format!("By {objective}, no option is clearly best."),
        };
        let mut text = match self.clearly_best() {
            Some(_) => format!("It {wins}."),
            None if self.runs() == 1 && self.plan.assumptions.is_none() => {
                "One run cannot tell a difference from chance.".into()
            }
            None if share(leader) >= CLEAR_SHARE_PCT => {
                format!("The leader, {}, {wins}, but its lead is within chance.", leader.scenario)
            }
            None => format!("The leader, {}, {wins}.", leader.scenario),
        };
        let left_out = self.scenarios()[0].draws.len() - self.counted_draws();
        if left_out > 0 {
            text += &format!(
                " Another {left_out} do not count, since they put today’s figures far from the observed ones."
            );
        }
        match leader.main_assumption {
            Some(key) => {
                text += &format!(" The assumption that matters most to it is {}.", in_words(key))
            }
            None if self.plan.assumptions.is_none() => {
                text += " That covers chance alone, and not the model’s assumptions."
            }
            None => {}
        }
        Some((lead, text))
    }

    /// What each option changes, and for a choice among them, its cost and how often it is best.
    pub(super) fn options_text(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (options, Some(objective)) = (self.appraisals(), self.objective()) else {
            return Ok(());
        };
        let (has_costs, has_draws) =
            (options[0].extra_cost.mean.is_some(), self.plan.assumptions.is_some());
        let change_of = format!("Change in {}", super::siting::phrase(&objective.label));
        let header = [
            Some("Option"),
            has_costs.then_some("Extra cost a year"),
            Some(&*change_of),
            has_draws.then_some("9 in 10 draws"),
            Some("Best in"),
        ];
        let mut grid = Grid::new(1, header.into_iter().flatten());
        for it in &options {
            let signed = |value| change(Estimate { mean: Some(value), ..Estimate::default() });
            let figures = [
                has_costs.then(|| it.extra_cost.mean.map_or("-".into(), |cost| self.money(cost))),
                Some(with_margin(change(it.change), it.change)),
                has_draws.then(|| {
                    it.spread.map_or("-".into(), |it| {
                        format!("{} to {}", signed(it.low), signed(it.high))
                    })
                }),
                Some(it.best_share_pct.map_or("-".into(), |share| format!("{share:.0} %"))),
            ];
            grid.labelled_row(&[it.scenario], figures.into_iter().flatten());
        }
        write!(f, "\nThe options against {}\n{grid}", options[0].scenario)?;
        self.verdict(&options).map_or(Ok(()), |(lead, text)| writeln!(f, "{lead} {text}"))
    }

    pub(super) fn options_json(&self) -> Value {
        let option = |it: Appraisal<'_>| {
            json!({
                "scenario": it.scenario,
                "changes": it.changes,
                "extra_cost_per_year": it.extra_cost.mean,
                "cost_per_extra_appointment": it.cost_per_appointment,
                "cost_per_need_met": it.cost_per_need_met,
                "change": it.change,
                "change_over_draws": it.spread,
                "best_share_pct": it.best_share_pct,
                "main_assumption": it.main_assumption,
            })
        };
        self.appraisals().into_iter().map(option).collect()
    }
}

/// The tables that appraise the options of a comparison, the one of the options first.
pub(super) fn tables(results: &Results) -> Vec<Table> {
    let outcome = &results.outcome;
    let winners: Vec<_> =
        (0..outcome.scenarios().len()).map(|case| results.winners(case)).collect();
    let by = |rows, name, labels: &[&str]| differences(results, rows, labels, &winners).named(name);
    let mut tables = vec![options(outcome, &winners)];
    if outcome.plan.detailed {
        tables.extend([
            by(Rows::Lists, "list_differences", &["practice"]),
            by(Rows::Groups, "group_differences", &["by", "age_class", "chronic", "deprivation"]),
            by(Rows::Practices, "practice_differences", &["practice"]),
            by(Rows::Areas, "area_differences", &["area"]),
        ]);
    }
    tables.extend(
        outcome
            .plan
            .assumptions
            .iter()
            .flat_map(|_| [ranges(outcome), assumptions(outcome), draws(outcome)]),
    );
    tables
}

type Count = fn(&Counts) -> f64;

const COUNTS: [(&str, Count); 7] = [
    ("patients_better_off", |it| it.better_off),
    ("patients_worse_off", |it| it.worse_off),
    ("patients_with_longer_journey", |it| it.longer_journey),
    ("patients_with_shorter_journey", |it| it.shorter_journey),
    ("patients_with_more_unmet_need", |it| it.more_unmet_need),
    ("patients_with_less_unmet_need", |it| it.less_unmet_need),
    ("patients_with_other_practice", |it| it.other_practice),
];

fn options(outcome: &Outcome, winners: &[Option<Winners>]) -> Table {
    let objective = outcome.objective().map_or("", |it| &it.name);
    let with_interval = |table: Columns<_>, name: &str, of: fn(&Appraisal<'_>) -> Estimate| {
        let table = table.number(name, |(it, _): &(Appraisal<'_>, &Option<Winners>)| of(it).mean);
        table.interval(&format!("{name}_"), |(it, _)| of(it))
    };
    let mut table = Columns::of(outcome.appraisals().into_iter().zip(winners))
        .text("scenario", |(it, _)| it.scenario)
        .add("changes", Column::Text, |(it, _)| it.changes.join(" "));
    table = with_interval(table, "extra_cost_per_year", |it| it.extra_cost).add(
        "objective",
        Column::Text,
        |_| objective.into(),
    );
    table = with_interval(table, "change", |it| it.change)
        .number("change_low_over_draws", |(it, _)| Some(it.spread?.low))
        .number("change_high_over_draws", |(it, _)| Some(it.spread?.high))
        .number("best_share_pct", |(it, _)| it.best_share_pct)
        .text("main_assumption", |(it, _)| it.main_assumption.unwrap_or_default());
    for (name, count) in COUNTS {
        table = table.add(name, Column::Integer, |(_, winners)| {
            Some(count(&winners.as_ref()?.all).round() as i64)
        });
    }
    table = with_interval(table, "extra_appointments_per_year", |it| it.extra_appointments)
        .number("cost_per_extra_appointment", |(it, _)| it.cost_per_appointment);
    with_interval(table, "extra_needs_met_per_year", |it| it.extra_needs_met)
        .number("cost_per_need_met", |(it, _)| it.cost_per_need_met)
        .named("options")
}

fn differences(
    results: &Results,
    rows: Rows,
    labels: &[&str],
    winners: &[Option<Winners>],
) -> Columns<(usize, Paired)> {
    let (outcome, scenarios) = (&results.outcome, results.outcome.scenarios());
    let all = (1..scenarios.len())
        .flat_map(|case| results.paired(case, rows).into_iter().map(move |it| (case, it)));
    let mut table = Columns::of(all)
        .add("scenario", Column::Text, |(case, _)| scenarios[*case].name.clone())
        .add("reference", Column::Text, |_| scenarios[0].name.clone());
    for (at, label) in labels.iter().enumerate() {
        table = table.text(label, |(_, it)| &it.labels[at]);
    }
    if rows == Rows::Lists {
        let is_concerned = |(case, it): &(usize, Paired)| {
            winners[*case].as_ref().is_some_and(|all| all.concerned.contains(&it.labels[0]))
        };
        table = table.add("directly_concerned", Column::Flag, is_concerned);
    }
    let unit = |name: &str| {
        outcome.indicators().iter().find(|it| it.name == name).map(|it| it.unit.clone())
    };
    table
        .text("indicator", |(_, it)| it.indicator)
        .add("unit", Column::Text, |(_, it)| unit(it.indicator).unwrap_or_default())
        .number("before", |(_, it)| it.before)
        .number("after", |(_, it)| it.after)
        .estimate("", |(_, it)| it.change)
}

fn ranges(outcome: &Outcome) -> Table {
    let rows = outcome.scenarios().iter().enumerate().skip(1).flat_map(|(case, scenario)| {
        outcome.indicators().iter().filter_map(move |it| {
            Some((
                scenario,
                it,
                outcome.spread(case, &|run: &RunResult| observed(&run.indicators, &it.name))?,
            ))
        })
    });
    Columns::of(rows)
        .text("scenario", |(scenario, ..)| &scenario.name)
        .text("indicator", |(_, indicator, _)| &indicator.name)
        .text("unit", |(_, indicator, _)| &indicator.unit)
        .number("low", |(.., spread)| Some(spread.low))
        .number("median", |(.., spread)| Some(spread.median))
        .number("high", |(.., spread)| Some(spread.high))
        .named("difference_ranges")
}

fn assumptions(outcome: &Outcome) -> Table {
    let rows = outcome.scenarios().iter().enumerate().skip(1).flat_map(|(case, scenario)| {
        outcome.influences(case).into_iter().zip(1..).map(move |(it, rank)| (scenario, it, rank))
    });
    Columns::of(rows)
        .text("scenario", |(scenario, ..)| &scenario.name)
        .count("rank", |(.., rank)| *rank)
        .text("assumption", |(_, it, _)| it.key)
        .number("low", |(_, it, _)| Some(it.range.low))
        .number("high", |(_, it, _)| Some(it.range.high))
        .number("correlation", |(_, it, _)| it.correlation)
        .add("beyond_chance", Column::Flag, |(_, it, _)| it.is_clear)
        .named("assumptions")
}

fn draws(outcome: &Outcome) -> Table {
    let assumptions = outcome.plan.assumptions.as_ref().expect("there are draws");
    let rows = outcome.scenarios().iter().enumerate().flat_map(|(case, scenario)| {
        scenario.draws.iter().enumerate().map(move |(draw, run)| (case, draw, &scenario.name, run))
    });
    let mut table = Columns::of(rows)
        .text("scenario", |(.., name, _)| name)
        .count("draw", |(_, draw, ..)| *draw as u64 + 1)
        .add("counts", Column::Flag, |(_, draw, ..)| outcome.counts(*draw));
    for key in
        std::collections::BTreeSet::from_iter(assumptions.ranges.iter().flat_map(|it| it.keys()))
    {
        table = table.number(key, |(case, draw, ..)| {
            Some(assumptions.ranges[*case].get(key)?.at(assumptions.share(key, *draw as u32)))
        });
    }
    table.indicators(outcome, |(.., run)| &run.indicators).named("draws")
}
