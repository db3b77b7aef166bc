//! An answer in sentences, for the terminal and the report alike.

use crate::present::numerals::{counted, money, unit_of_change};
use crate::scenario::region::role_in_words;
use crate::scenario::suggest::listed;
use crate::study::Estimate;
use crate::study::locate::answer::{Answer, Ranked, Simulation};
use crate::study::locate::objective::Objective;
use crate::study::locate::siting::Question;

/// Two significant digits at least.
fn amount(value: f64, unit: &str) -> String {
    let decimals = if value == 0.0 {
        0.0
    } else {
        (1.0 - (1.005 * value.abs()).log10().floor()).clamp(0.0, 4.0)
    };
    format!("{value:.0$} {1}", decimals as usize, unit_of_change(unit)).trim_end().into()
}

/// `Waiting time, walk-in` within a sentence.
pub(in crate::present) fn phrase(label: &str) -> String {
    let label = label.to_lowercase();
    label.split_once(", ").map_or(label.clone(), |(noun, kind)| format!("{noun} ({kind})"))
}

impl Objective {
    pub(crate) fn phrase(&self) -> String {
        phrase(&self.label) + self.place()
    }
}

impl Answer {
    pub(crate) fn title(&self) -> String {
        let scenario = &self.scenario;
        match &self.question {
            Question::Open { count, from_scratch: false } => {
                format!("Where to open {} in {scenario}", counted(count, "practice"))
            }
            Question::Open { count, .. } => format!(
                "Where to put {} in {scenario}, in place of those it has",
                counted(count, "practice")
            ),
            Question::Cover { from_scratch } => format!(
                "Covering {scenario} within {} takes {}{}",
                self.screen.within,
                counted(self.options[0].sites.len(), "new practice"),
                if *from_scratch { ", in place of those it has" } else { "" },
            ),
            Question::AddClinician { role } => {
                format!("Where one more {} helps most in {scenario}", role_in_words(role))
            }
            Question::Spend { budget, .. } => {
                format!(
                    "How to spend {} a year on staff in {scenario}",
                    money(budget.0, &self.currency)
                )
            }
            Question::Close => format!("Which closure would hurt most in {scenario}"),
        }
    }

    /// The names and areas of an option's sites, where they have any.
    pub(crate) fn whereabouts(&self, option: &Ranked) -> String {
        if let Some(cost) = option.cost_per_year {
            return format!("{} a year", money(cost.0, &self.currency));
        }
        let sites = self.candidates.iter().filter(|site| option.sites.contains(&site.id));
        let mut names: Vec<&str> =
            sites.map(|it| if it.name.is_empty() { &*it.area } else { &it.name }).collect();
        names.retain(|name| !name.is_empty());
        if names.len() > 4 { String::new() } else { names.join(" + ") }
    }

    /// How the answer was found.
    pub(crate) fn method(&self) -> Vec<String> {
        let screen = &self.screen;
        let noun = match self.question {
            _ if screen.proposed => "populated place",
            Question::Open { .. } | Question::Cover { .. } => "candidate",
            _ => "practice",
        };
        let mut sentences = vec![format!(
            "The screen {} among {}, by {}, and kept {}.",
            if screen.exact { "tried every choice" } else { "searched for good choices" },
            counted(self.candidates.len(), noun),
            listed(screen.criteria.iter().map(ToString::to_string)),
            counted(self.options.len(), "option"),
        )];
        if matches!(self.question, Question::Spend { .. }) {
            sentences = vec![format!(
                "Each role was tried at the most crowded of the {}, and staff were added where they gain most for their cost.",
                counted(self.candidates.len(), noun),
            )];
        }
        if let Some(Simulation {
            runs, selection_runs, warmup_years, horizon_years, seed, ..
        }) = &self.simulation
        {
            let picked =
                format!("It took {} to pick the finalists.", counted(selection_runs, "run"));
            sentences.extend((*selection_runs > 0).then_some(picked));
            sentences.push(format!(
                "Each finalist then had {} of {} after {} of warm-up, seed {seed}.",
                counted(runs, "fresh run"),
                counted(horizon_years, "year"),
                counted(warmup_years, "year"),
            ));
        }
        sentences
    }

    /// The winner, its rivals and the trade-offs, each as a lead and its details.
    pub(crate) fn findings(&self) -> Vec<(String, String)> {
        let (Some(Simulation { objective, runs, .. }), Some((first, trial))) =
            (&self.simulation, self.finalists().next())
        else {
            return Vec::new();
        };
        if trial.objective.mean.is_none() {
            let reason = format!("The runs have no figure for {}.", objective.phrase());
            return vec![("The options cannot be ranked.".into(), reason)];
        }
        let is_closure = self.question == Question::Close;
        let place =
            Some(self.whereabouts(first)).filter(|it| !it.is_empty()).map(|it| format!(" ({it})"));
        let verb = if is_closure { "Most harmful" } else { "First choice" };
        let mut findings = Vec::new();
        let mut say = |lead: &str, text: &str| findings.push((lead.into(), text.into()));
        let choice = format!("{verb}: {}{}.", first.name, place.unwrap_or_default());
        say(&choice, &effect(objective, trial.change));
        let harms = trial
            .change
            .mean
            .is_some_and(|it| it != 0.0 && (it > 0.0) != objective.higher_is_better);
        if harms && trial.change.excludes_zero() && !is_closure {
            say("Changing nothing is better still.", "");
        }
        if *runs < 2 {
            say("With one run, the ranking may be chance.", "Take more runs.");
        } else if !trial.tied_with.is_empty() {
            let rivals = listed(trial.tied_with.iter().map(ToString::to_string));
            let noun = if trial.tied_with.len() > 1 { "options" } else { "option" };
            let lead = format!("The runs cannot tell option 1 from {noun} {rivals}.");
            say(&lead, "Let other grounds decide, or take more runs.");
        } else if self.finalists().count() > 1 {
            say("Option 1 is clearly ahead of the other finalists.", "");
        }
        let word = if is_closure { "worse" } else { "better" };
        for (option, trial) in self.finalists() {
            let gains = listed(self.trade_offs(trial).map(|(it, by)| {
                format!("{} by {}", phrase(&it.label), amount(by.abs(), &it.unit))
            }));
            if !gains.is_empty() {
                let lead = format!("Option {} is a trade-off.", option.rank);
                say(&lead, &format!("It is {word} than the first in {gains}."));
            }
        }
        findings
    }
}

fn effect(objective: &Objective, change: Estimate) -> String {
    let (what, unit) = (objective.phrase(), &objective.unit);
    let Some(mean) = change.mean else { return format!("The runs have no figure for {what}.") };
    let verb = if mean < 0.0 { "lowers" } else { "raises" };
    let size = format!("It {verb} {what} by {}", amount(mean.abs(), unit));
    match change.half_width() {
        _ if mean == 0.0 => format!("It leaves {what} as it is."),
        Some(half) if change.excludes_zero() => {
            format!("{size}, give or take {}.", amount(half, ""))
        }
        _ => format!("{size}, which may be chance."),
    }
}
