//! A siting question that has been screened, and the runs that answer it.

use std::path::Path;

use serde_json::json;

use super::answer::Answer;
use super::objective::{Objective, Sample};
use super::race;
use super::screen::Shortlist;
use super::siting::Siting;
use super::verdict::want_of_lists;
use crate::error::Result;
use crate::load::extension;
use crate::measure::indicators::result::RunResult;
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::store::layout::{FINALISTS, OPTIONS};
use crate::store::manifest::Manifest;
use crate::study::builder::Study;
use crate::study::executor::Executor;
use crate::study::outcome::{ScenarioOutcome, observed};
use crate::study::plan::{Job, Plan, search_manifest};
use crate::study::prepared::{Keep, Prepared};
use crate::study::request::Question;
use crate::study::results::Results;

pub(crate) struct Task {
    /// The scenario as it was given.
    pub given: Scenario,
    siting: Siting,
    /// The runs of today's scenario, with the finalists' warm-up.
    today: Study,
    simulator: Simulator,
    /// What is kept of the finalists' runs.
    keep: Keep,
    pub shortlist: Shortlist,
    /// The study that picks the finalists, unless there is only the screen. Its seed is another
    /// than theirs, so that the luck that made an option a finalist is not in its figures.
    selection: Option<(Prepared, Objective)>,
}

/// An answer, and each of its options by rank.
pub(crate) struct Located {
    pub answer: Answer,
    /// The text of a scenario file in the folder `options`.
    pub rons: Vec<String>,
    /// What makes the given scenario into the option.
    pub overrides: Vec<Vec<String>>,
}

impl Task {
    /// Screens the options, and checks the runs that are to follow.
    pub(crate) fn new(
        study: &Study,
        siting: &Siting,
        simulator: &Simulator,
        keep: Keep,
    ) -> Result<Self> {
        let given = study.scenarios[0].clone();
        let [in_selection, in_final] = Siting::overrides(&given);
        let today = given.with_overrides(&in_final)?;
        let shortlist = siting.screen(&today)?;
        let by_area = siting.worst_area.then_some(Keep::Places);
        let selection = || -> Result<_> {
            let all = [&today]
                .into_iter()
                .chain(&shortlist.scenarios)
                .map(|it| it.with_overrides(&in_selection));
            let mut selection = study.step(Question::Compare, all.collect::<Result<_>>()?);
            selection.request.indicators.extend_from_slice(&siting.indicators);
            let prepared = selection.prepare(simulator, by_area.unwrap_or(Keep::Indicators))?;
            // The tables that plugins read are among today's inputs only once they have run.
            simulator.prepare(&today)?;
            let objective = Objective::new(siting, &prepared.plan)?;
            Ok((prepared, objective))
        };
        Ok(Self {
            selection: (!siting.screen_only).then(selection).transpose()?,
            given,
            siting: siting.clone(),
            today: study.step(Question::Run, vec![today]),
            simulator: simulator.clone(),
            keep: by_area.unwrap_or(keep),
            shortlist,
        })
    }

    pub(crate) fn prepared(&self) -> Option<&Prepared> {
        self.selection.as_ref().map(|(prepared, _)| prepared)
    }

    pub(crate) fn manifest(&self) -> Result<Manifest> {
        let plan = self.prepared().map(|prepared| &prepared.plan);
        let fields = json!({
            "kind": "locate",
            "runs": plan.map(|plan| plan.runs),
            "precision": plan.map(|plan| &plan.precision),
            "question": self.siting.identity()?,
        });
        Ok(search_manifest(
            &self.today.scenarios[0],
            &self.shortlist.files,
            &self.simulator,
            fields,
        ))
    }

    /// Answers the question, and returns the runs of today and the finalists too.
    pub(crate) fn execute(self, executor: &mut Executor<'_>) -> Result<(Located, Option<Results>)> {
        let Self { siting, shortlist, .. } = &self;
        let today = &self.today.scenarios[0];
        let mut answer = shortlist.answer.clone();
        let mut results = None;
        if let Some((selection, objective)) = &self.selection {
            // Said before the runs, since it is also why they will be slow.
            want_of_lists(today).inspect(|warning| executor.watcher.warn(warning));
            answer.warnings.extend_from_slice(&selection.warnings);
            let (options, sign) = (answer.options.len(), objective.sign(&siting.question));
            let runs = today.parameters().runs;
            let race = race::run(options, siting.finalists, runs, sign, |jobs| {
                let results = executor.runs(selection, jobs)?;
                sample(objective, executor, &selection.plan, jobs.iter().copied().zip(&results))
            })?;

            let finalists = race.order.iter().take(siting.finalists);
            let finalists = finalists.map(|case| &shortlist.scenarios[case - 1]);
            let scenarios = [today].into_iter().chain(finalists).cloned().collect();
            let last = self.today.step(Question::Compare, scenarios);
            let last = last.prepare(&self.simulator, self.keep)?;
            let executor = executor.inner(FINALISTS, &last)?;
            let outcome = &results.insert(executor.results(&last)?).outcome;
            let of_case = |(case, scenario): (usize, &ScenarioOutcome)| {
                let runs = (1..).map(|run| Job::whole(case, run)).zip(&scenario.runs);
                sample(objective, executor, &last.plan, runs)
            };
            let samples: Result<Vec<_>> =
                outcome.scenarios().iter().enumerate().map(of_case).collect();
            answer.decide(siting, objective.clone(), &race, outcome, &samples?);
        }
        let root = executor.root().unwrap_or(Path::new("."));
        let options = answer.options.iter().map(|option| {
            let at = shortlist.answer.options.iter().position(|it| it.sites == option.sites);
            let scenario = &shortlist.scenarios[at.expect("options are of the shortlist")];
            let ron =
                extension::text(scenario, &root.canonicalize().unwrap_or_default().join(OPTIONS));
            let ron = format!("// Written by `simcare locate`. Paths start from this file.\n{ron}");
            (ron, extension::overrides(scenario, &self.given))
        });
        let (rons, overrides) = options.unzip();
        Ok((Located { answer, rons, overrides }, results))
    }
}

/// The objective in each of `runs`.
fn sample<'a>(
    objective: &Objective,
    executor: &Executor<'_>,
    plan: &Plan,
    runs: impl Iterator<Item = (Job, &'a RunResult)>,
) -> Result<Sample> {
    let value = |(job, result): (Job, &RunResult)| {
        if !objective.worst_area {
            return Ok(observed(&result.indicators, &objective.name));
        }
        let (geography, breakdown) = executor.places(plan, job)?;
        Ok(objective.of_worst_area(&geography, &breakdown))
    };
    runs.map(value).collect()
}
