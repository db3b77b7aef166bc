//! A siting question from its screen to its folder, and its answer as text and as a table.

mod folder;
mod text;
mod words;

use std::path::{Path, PathBuf};

use super::folder::Folder;
use crate::error::{Error, Result};
use crate::measure::indicators::result::RunResult;
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::study::locate::answer::{Answer, Warning};
use crate::study::locate::objective::{Objective, Sample};
use crate::study::locate::screen::Shortlist;
use crate::study::locate::{Siting, race};
use crate::study::outcome::observed;
use crate::study::plan::Job;
use crate::study::prepared::Prepared;
use crate::study::runner::{Store, Watcher};
use crate::study::{ScenarioOutcome, Study};
use folder::{FINALISTS, SitingFolder};
pub(super) use folder::{answer_in, any_answer_in, finalists_in};

/// How the runs of a siting question are done, and where they are kept.
pub(crate) struct Conduct<'a> {
    pub simulator: &'a Simulator,
    /// Sets threads and memory of each study, and the finalists' precision.
    pub tune: &'a dyn Fn(Study) -> Study,
    pub out: Option<&'a Path>,
    pub force: bool,
    pub watcher: &'a dyn Watcher,
}

impl Siting {
    /// Screens, simulates and answers. Runs that the folder has already are not done again.
    pub(crate) fn conduct(
        &self,
        scenario: &Scenario,
        how: &Conduct<'_>,
    ) -> Result<(Answer, Shortlist)> {
        let [in_selection, in_final] = Self::overrides(scenario);
        let today = &scenario.with_overrides(&in_final)?;
        let shortlist = self.screen(today)?;
        let mut answer = Answer::of_screen(today.name(), &self.question, &shortlist);
        let selection = (!self.screen_only)
            .then(|| how.selection(self, today, &shortlist, &in_selection))
            .transpose()?;
        let open = |root| SitingFolder::open(root, self, today, &shortlist, how.force);
        let mut folder = how.out.map(open).transpose()?;
        answer
            .warnings
            .extend(folder.as_mut().and_then(SitingFolder::warning).as_ref().map(Warning::from));

        if let Some((selection, objective)) = selection {
            // Said before the runs, since it is also why they will be slow.
            Self::want_of_lists(today).inspect(|it| how.watcher.note(&format!("warning: {it}")));
            // An area's figures are read from stored runs, so they need some folder.
            let scratch =
                (how.out.is_none() && self.worst_area).then(tempfile::tempdir).transpose();
            let scratch = scratch.map_err(|error| {
                Error::failure("the temporary folder", error.to_string(), "give --out DIR")
            })?;
            let root = how.out.or(scratch.as_ref().map(|scratch| scratch.path()));
            let stage = Stage::open(selection, &objective, root.map(folder::selection_in))?;
            let (options, sign) = (shortlist.choices.len(), objective.sign(&self.question));
            let runs = race::most_runs(today.parameters().runs);
            let race = race::run(options, self.finalists, runs, sign, |jobs| {
                let results = stage.prepared.obtain(jobs, stage.store(), how.watcher)?;
                stage.observe(jobs.iter().copied().zip(&results))
            })?;
            drop(stage);

            let finalists = race.order.iter().take(self.finalists);
            let scenarios = finalists.map(|case| shortlist.choices[case - 1].scenario.clone());
            let study = (how.tune)(Study::compare(today.clone(), scenarios));
            let prepared = study.prepare(how.simulator, root.is_some())?;
            let stage = Stage::open(prepared, &objective, root.map(|root| root.join(FINALISTS)))?;
            let mut outcome = stage.prepared.execute(stage.store(), how.watcher)?;
            let sample = |(case, scenario): (usize, &ScenarioOutcome)| {
                stage.observe((1..).map(|run| Job::whole(case, run)).zip(&scenario.runs))
            };
            let samples: Vec<Sample> =
                outcome.scenarios().iter().enumerate().map(sample).collect::<Result<_>>()?;
            if let Some(study) = stage.folder.filter(|_| how.out.is_some()) {
                outcome = study.finish(outcome)?;
            }
            answer.decide(self, objective, &race, &outcome, &samples);
        }
        folder.map_or(Ok(()), |folder| folder.finish(&answer, &shortlist))?;
        Ok((answer, shortlist))
    }
}

impl Conduct<'_> {
    /// The study that picks the finalists. Its seed is another than theirs, so that the luck that
    /// made an option a finalist is not in its figures.
    fn selection(
        &self,
        siting: &Siting,
        today: &Scenario,
        shortlist: &Shortlist,
        overrides: &[String],
    ) -> Result<(Prepared, Objective)> {
        let options =
            shortlist.choices.iter().map(|choice| choice.scenario.with_overrides(overrides));
        let study =
            Study::compare(today.with_overrides(overrides)?, options.collect::<Result<Vec<_>>>()?);
        let mut prepared = (self.tune)(study).prepare(self.simulator, true)?;
        prepared.admit()?;
        prepared.plan.detailed = siting.worst_area;
        for name in &siting.indicators {
            prepared.plan.indicator("--indicator", name)?;
        }
        let objective = Objective::new(siting, &prepared.plan)?;
        Ok((prepared, objective))
    }
}

/// One of the two studies.
struct Stage<'a> {
    prepared: Prepared,
    objective: &'a Objective,
    folder: Option<Folder>,
}

impl<'a> Stage<'a> {
    /// The outer folder has been vetted, and more runs may have made others the finalists, so
    /// another study in this one gives way.
    fn open(prepared: Prepared, objective: &'a Objective, root: Option<PathBuf>) -> Result<Self> {
        let folder =
            root.map(|root| Folder::open(&root, &prepared.plan, None, true)).transpose()?;
        Ok(Self { prepared, objective, folder })
    }

    fn store(&self) -> Option<&dyn Store> {
        self.folder.as_ref().map(Folder::store)
    }

    fn observe<'r>(&self, runs: impl Iterator<Item = (Job, &'r RunResult)>) -> Result<Sample> {
        let value = |(job, result): (Job, &RunResult)| {
            let Some(Folder { runs, .. }) =
                self.folder.as_ref().filter(|_| self.objective.worst_area)
            else {
                return Ok(observed(&result.indicators, &self.objective.name));
            };
            let (geography, (_, breakdown)) = (runs.geography(job.case)?, runs.require(job)?);
            Ok(breakdown.and_then(|breakdown| self.objective.of_worst_area(&geography, &breakdown)))
        };
        runs.map(value).collect()
    }
}
