//! A siting question that has been screened, and the runs that answer it.

use std::path::Path;

use serde_json::json;

use super::answer::{Answer, Ranked};
use super::objective::Objective;
use super::screen::Shortlist;
use super::siting::{self, Siting};
use super::spend::{self, Mix};
use super::verdict::want_of_lists;
use super::{change, race};
use crate::error::Result;
use crate::load::extension::{self, assignment};
use crate::measure::indicators::result::RunResult;
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::scenario::region::role_in_words;
use crate::scenario::suggest::listed;
use crate::store::layout::{FINALISTS, OPTIONS};
use crate::store::manifest::Manifest;
use crate::study::builder::Study;
use crate::study::executor::Executor;
use crate::study::objective::{Sample, level};
use crate::study::outcome::{ScenarioOutcome, observed};
use crate::study::plan::{Job, Plan, search_manifest};
use crate::study::prepared::{Keep, Prepared};
use crate::study::request::Question;
use crate::study::results::Results;

/// The mixes that are found then get the runs of any other options.
const RUNS_OF_A_MIX: u32 = 2;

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
        let today = given.with_overrides(&Siting::overrides(&given)[1])?;
        let by_place = siting.is_by_place().then_some(Keep::Places);
        let mut task = Self {
            selection: None,
            shortlist: siting.screen(&today)?,
            given,
            siting: siting.clone(),
            today: study.step(Question::Run, vec![today]),
            simulator: simulator.clone(),
            keep: by_place.unwrap_or(keep),
        };
        if !siting.screen_only {
            let prepared = task.select_among(&task.shortlist.scenarios)?;
            // The tables that plugins read are among today's inputs only once they have run.
            simulator.prepare(&task.today.scenarios[0])?;
            let objective = Objective::new(siting, &prepared.plan)?;
            task.selection = Some((prepared, objective));
        }
        Ok(task)
    }

    /// The runs of today and of `options`, on the seed of the selection.
    fn select_among(&self, options: &[Scenario]) -> Result<Prepared> {
        let [in_selection, _] = Siting::overrides(&self.given);
        let all =
            self.today.scenarios.iter().chain(options).map(|it| it.with_overrides(&in_selection));
        let mut selection = self.today.step(Question::Compare, all.collect::<Result<_>>()?);
        selection.request.indicators.extend_from_slice(&self.siting.indicators);
        selection.prepare(
            &self.simulator,
            if self.siting.is_by_place() { Keep::Places } else { Keep::Indicators },
        )
    }

    /// Where a budget is spent, the screen has only found the practices to try. This finds the options.
    fn find_mixes(&mut self, executor: &Executor<'_>) -> Result<()> {
        let (siting::Question::Spend { budget, roles }, Some((_, objective))) =
            (&self.siting.question, &self.selection)
        else {
            return Ok(());
        };
        let (today, sign) = (&self.today.scenarios[0], objective.sign(&self.siting.question));
        let (prices, runs) =
            (spend::prices(today, *budget, roles)?, today.parameters().runs.min(RUNS_OF_A_MIX));
        let practices: Vec<_> =
            self.shortlist.answer.options.iter().map(|it| it.sites[0].clone()).collect();
        let mixes = spend::mixes(&practices, &prices, *budget, |mixes| {
            let options = mixes.iter().map(|mix| today.with_overrides(&change::staffing(mix)));
            let batch = self.select_among(&options.collect::<Result<Vec<_>>>()?)?;
            let jobs: Vec<_> = (1..=mixes.len())
                .flat_map(|case| (1..=runs).map(move |run| Job::whole(case, run)))
                .collect();
            let results = executor.runs(&batch, &jobs)?;
            let values =
                sample(objective, executor, &batch.plan, jobs.iter().copied().zip(&results))?;
            Ok(values
                .chunks(runs as usize)
                .map(|it| sign * level(it).mean.unwrap_or(0.0))
                .collect())
        })?;
        let option = |(rank, mix): (usize, &Mix)| {
            let posts = mix.iter().map(|((id, role), fte)| {
                format!(
                    "{fte} {}{} at {id}",
                    role_in_words(role),
                    if *fte == 1.0 { "" } else { "s" }
                )
            });
            let name = format!("Add {}", listed(posts));
            let scenario = today.with_overrides(
                &[change::staffing(mix), vec![assignment("name", &json!(name))]].concat(),
            )?;
            let mut sites: Vec<_> = mix.keys().map(|(id, _)| id.clone()).collect();
            sites.dedup();
            let (screen, cost_per_year) =
                (self.shortlist.answer.screen.today, Some(spend::cost(mix, &prices)));
            Ok((Ranked { rank, sites, name, screen, cost_per_year, trial: None }, scenario))
        };
        let (options, scenarios): (_, Vec<_>) =
            (1..).zip(&mixes).map(option).collect::<Result<_>>()?;
        self.selection = Some((self.select_among(&scenarios)?, objective.clone()));
        (self.shortlist.answer.options, self.shortlist.scenarios) = (options, scenarios);
        Ok(())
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
    pub(crate) fn execute(
        mut self,
        executor: &mut Executor<'_>,
    ) -> Result<(Located, Option<Results>)> {
        self.find_mixes(executor)?;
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
            let at = shortlist.answer.options.iter().position(|it| it.name == option.name);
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
        if !objective.is_by_place() {
            return Ok(observed(&result.indicators, &objective.name));
        }
        let (geography, breakdown) = executor.places(plan, job)?;
        Ok(objective.by_place(&geography, &breakdown))
    };
    runs.map(value).collect()
}
