//! Ranks the options by their runs, and says how far the ranking can be trusted.

use std::collections::BTreeSet;

use super::answer::{Answer, Ranked, Simulation, Trial};
use super::objective::Objective;
use super::race::Race;
use super::siting::{Question, Siting};
use crate::error::Problem;
use crate::measure::indicators::result::Indicator;
use crate::scenario::Scenario;
use crate::study::Outcome;
use crate::study::objective::{self, Sample, level, paired};

/// Where walk-ins absorb all demand, unmet need barely moves, so these always stand beside it.
const BESIDE: [&str; 6] = [
    objective::DEFAULT,
    "cost_per_year",
    "waiting_time_walk_in_min",
    "access_time_days",
    "travel_time_min",
    "access_distance_km",
];

/// A difference of less than this share of today's figure is no trade-off, however sure it is.
const LEAST_TRADE_OFF: f64 = 0.02;

fn trial(samples: &[Sample], case: usize) -> Trial {
    let (sample, today) = (&samples[case], &samples[0]);
    Trial {
        runs: sample.len(),
        objective: level(sample),
        change: paired(sample, today),
        ..Trial::default()
    }
}

/// The study's warnings about the indicators that are `shown`, and each kind of them once.
fn cautions(outcome: &Outcome, shown: impl Fn(&Indicator) -> bool) -> Vec<Problem> {
    let (mut outcome, mut remedies) = (outcome.clone(), BTreeSet::new());
    let targets = outcome.plan.precision.is_some();
    outcome.plan.indicators.retain(|indicator| targets || shown(indicator));
    outcome.warnings().into_iter().filter(|it| remedies.insert(it.remedy.clone())).collect()
}

/// Under the paper's rule a practice's standing takes decades to form.
pub(super) fn want_of_lists(today: &Scenario) -> Option<Problem> {
    let message = "without lists, patients' ratings take decades to settle, so runs are long and a \
                   change of practices is judged poorly";
    let remedy = "switch lists on with the override registration=()";
    today.parameters().registration.is_none().then(|| Problem::new(today.name(), message, remedy))
}

impl Answer {
    /// Turns the screen's answer into that of the runs. `outcome` has the fresh runs of today and
    /// of the finalists, in the order that the race left them in.
    pub(crate) fn decide(
        &mut self,
        siting: &Siting,
        objective: Objective,
        race: &Race,
        outcome: &Outcome,
        samples: &[Sample],
    ) {
        let (scenarios, sign) = (outcome.scenarios(), objective.sign(&self.question));
        let levels = |case: usize| outcome.by_indicator(|name| scenarios[case].estimate(name));
        let differences = |case: usize, from: usize| {
            let (one, other) = (&scenarios[case], &scenarios[from]);
            outcome.by_indicator(|name| Some(one.change(other, other, name).0))
        };
        let mut ranking: Vec<usize> = (1..samples.len()).collect();
        let mean = |case: usize| level(&samples[case]).mean.map_or(f64::INFINITY, |it| sign * it);
        ranking.sort_by(|&a, &b| mean(a).total_cmp(&mean(b)));
        let finalists = ranking.iter().map(|&case| {
            let is_tied = |other: usize| {
                other != case && !paired(&samples[case], &samples[other]).excludes_zero()
            };
            let tied = (1..).zip(&ranking).filter(|(_, other)| is_tied(**other));
            let trial = Trial {
                finalist: true,
                tied_with: tied.map(|(rank, _)| rank).collect(),
                indicators: levels(case),
                changes: differences(case, 0),
                against_first: differences(case, ranking[0]),
                ..trial(samples, case)
            };
            (race.order[case - 1], trial)
        });
        let others =
            race.order[ranking.len()..].iter().map(|&case| (case, trial(&race.samples, case)));
        let ranked = |(rank, (case, trial)): (usize, (usize, Trial))| Ranked {
            rank,
            trial: Some(trial),
            ..self.options[case - 1].clone()
        };
        self.options = (1..).zip(finalists.chain(others)).map(ranked).collect();

        let is_beside = |indicator: &&Indicator| {
            (BESIDE.contains(&indicator.name.as_str())
                || siting.indicators.contains(&indicator.name))
                && (objective.is_by_place() || indicator.name != objective.name)
        };
        let today = &outcome.plan.scenarios[0];
        let doubts = self.doubts(&objective, outcome.runs());
        let cautions = cautions(outcome, |it| it.name == objective.name || is_beside(&it));
        self.warnings.extend(doubts.into_iter().chain(cautions));
        self.simulation = Some(Simulation {
            beside: outcome.indicators().iter().filter(is_beside).cloned().collect(),
            objective,
            runs: outcome.runs(),
            selection_runs: race.samples.iter().map(Vec::len).sum(),
            warmup_years: today.warmup_years,
            horizon_years: today.horizon_years,
            seed: today.seed,
            today: level(&samples[0]),
            today_indicators: levels(0),
        });
    }

    fn doubts(&self, objective: &Objective, runs: usize) -> Vec<Problem> {
        let (name, mut doubts) = (&objective.name, Vec::new());
        let mut doubt = |message: String, remedy: &str| {
            doubts.push(Problem::new("the option `objective`", message, remedy));
        };
        if name.starts_with("access_time") {
            doubt(
                format!(
                    "`{name}` counts only those who got an appointment, so it can fall when more are refused"
                ),
                "read it together with unmet need and the walk-in wait",
            );
        }
        if self.finalists().all(|(_, trial)| trial.objective.mean.is_none()) {
            let message = format!("the runs have no figure for `{name}`, so nothing is ranked");
            doubt(message, "choose an objective that occurs in this scenario");
        } else if runs > 1 && self.finalists().all(|(_, trial)| !trial.change.excludes_zero()) {
            doubt(
                format!("no finalist changes `{name}` beyond chance, so the ranking says little"),
                "take more runs, or another objective such as waiting_time_walk_in_min",
            );
        }
        doubts
    }

    /// Each figure beside the objective in which a later `finalist` is clearly better than the
    /// first (for closures, clearly worse), with the difference.
    pub(crate) fn trade_offs(&self, finalist: &Trial) -> impl Iterator<Item = (&Indicator, f64)> {
        let beside = self.simulation.iter().flat_map(|simulation| &simulation.beside);
        beside.filter_map(|indicator| {
            let difference =
                finalist.against_first.get(&indicator.name).filter(|it| it.excludes_zero())?.mean?;
            let today = self.simulation.as_ref()?.today_indicators.get(&indicator.name)?.mean?;
            let matters = difference.abs() >= LEAST_TRADE_OFF * today.abs();
            let is_better = (difference > 0.0) == objective::higher_is_better(&indicator.name);
            (matters && is_better != (self.question == Question::Close))
                .then_some((indicator, difference))
        })
    }
}
