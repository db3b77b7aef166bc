//! A study that has been checked, and the order in which its runs are done.

use std::collections::BTreeMap;

use super::memory::{Budget, Need};
use super::outcome::Outcome;
use super::plan::{Job, Plan, Shard};
use super::runner::{Runner, Store, Watcher};
use crate::error::{Error, Problem, Result};
use crate::measure::indicators::result::RunResult;
use crate::run::{Simulator, start_thread_pool};
use crate::scenario::Scenario;

/// How to make one scenario of the study.
pub(super) struct Source {
    pub base: Scenario,
    pub overrides: Vec<String>,
}

impl Source {
    /// A copy with patients of its own, which go when it goes.
    pub(super) fn scenario(&self) -> Result<Scenario> {
        self.base.with_overrides(&self.overrides)
    }
}

pub(crate) struct Prepared {
    pub plan: Plan,
    pub(super) sources: Vec<Source>,
    pub(super) simulator: Simulator,
    pub(super) threads: usize,
    pub(super) budget: Budget,
    /// The scenario that needs the most memory, and how much.
    pub(super) largest: String,
    pub need: Need,
    /// The plugins', about any of the scenarios.
    pub warnings: Vec<Problem>,
}

impl Prepared {
    /// Refuses a study that does not fit into memory, and starts the threads for one that does.
    pub(crate) fn admit(&self) -> Result<()> {
        self.budget.admit(&self.largest, self.need)?;
        start_thread_pool(self.threads);
        Ok(())
    }

    /// Does every run that `store` does not have yet.
    pub(crate) fn execute(
        &self,
        store: Option<&dyn Store>,
        watcher: &dyn Watcher,
    ) -> Result<Outcome> {
        let step = self.runs_at_once().div_ceil(self.sources.len()) as u32;
        let step = if store.is_some_and(Store::is_closed) { 1 } else { step };
        Outcome::gather(&self.plan, step, |jobs| self.obtain(jobs, store, watcher))
    }

    /// Does one part of the study, and returns the number of its runs. No part can know when the
    /// precision is met, so each goes up to the limit.
    pub(crate) fn execute_shard(
        &self,
        shard: Shard,
        store: &dyn Store,
        watcher: &dyn Watcher,
    ) -> Result<usize> {
        let mut jobs = self.plan.all_jobs();
        jobs.retain(|&job| self.plan.shard_of(job, shard.count) == shard);
        Ok(self.obtain(&jobs, Some(store), watcher)?.len())
    }

    fn runs_at_once(&self) -> usize {
        self.budget.runs_at_once(self.need, self.threads, self.sources.len())
    }

    /// A sweep over a table's settings reads the table again, perhaps hours after it was checked.
    fn remake(&self, case: usize) -> Result<Scenario> {
        let scenario = self.sources[case].scenario()?;
        let mut files = scenario.inputs().into_iter().zip(&self.plan.scenarios[case].inputs);
        match files.find(|(now, planned)| now.sha256 != planned.sha256) {
            Some((file, _)) => Err(Error::input(
                &file.name,
                "this file has changed since the study began",
                "restore it to go on, or start a new study",
            )),
            None => Ok(scenario),
        }
    }

    /// The results of `jobs`, which are in ascending order.
    pub(crate) fn obtain(
        &self,
        jobs: &[Job],
        store: Option<&dyn Store>,
        watcher: &dyn Watcher,
    ) -> Result<Vec<RunResult>> {
        let stored = jobs.iter().filter_map(|&job| Some((job, store?.load(job)?)));
        let mut results: BTreeMap<Job, RunResult> = stored.collect();
        let missing: Vec<Job> =
            jobs.iter().copied().filter(|job| !results.contains_key(job)).collect();
        watcher.begin(results.len(), missing.len());

        let at_once = self.runs_at_once().min(missing.len());
        let experiment = |case: usize| match &self.sources[..] {
            // There is nothing to make room for, and a trace may have drawn the patients already.
            [only] if only.overrides.is_empty() => self.simulator.prepare(&only.base),
            _ => self.simulator.prepare_like(&self.remake(case)?, &self.sources[0].base),
        };
        let runner = Runner {
            plan: &self.plan,
            experiment: &experiment,
            store,
            at_once,
            parallel: at_once < self.threads,
        };
        results.extend(runner.run(&missing, watcher)?);
        Ok(results.into_values().collect())
    }
}
