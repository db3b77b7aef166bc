//! The one executor. Every kind of study asks it for runs, and it takes them from the store or
//! simulates them.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use super::outcome::Outcome;
use super::plan::{Job, Plan, Shard};
use super::prepared::{Keep, Prepared};
use super::results::Results;
use super::runner;
use super::stored::{Runs, mark_shard};
use super::watcher::Watcher;
use crate::error::Result;
use crate::measure::indicators::result::RunResult;
use crate::measure::places::{Breakdown, Geography};
use crate::store::folder::{Folder, Found};
use crate::store::runs::Store;
use crate::store::shared::SharedStore;

pub(crate) struct Executor<'a> {
    pub watcher: &'a dyn Watcher,
    /// Without a folder, the store ends with the study.
    pub folder: Option<Folder>,
    pub(super) store: Store,
    /// Where runs and parts of other scenarios and studies are found.
    shared: Option<Arc<SharedStore>>,
    /// Whether the watcher hears how many runs of each batch were found in the store. A search
    /// asks for some runs twice, so its count would mean nothing.
    pub(super) counts_stored: bool,
    /// That of the study which ends a search, and has a result folder of its own.
    pub inner: Option<Box<Executor<'a>>>,
}

impl<'a> Executor<'a> {
    /// `keep` is the most that it will be asked to keep of a run.
    pub(super) fn new(
        folder: Option<Folder>,
        keep: Keep,
        shared: Option<Arc<SharedStore>>,
        watcher: &'a dyn Watcher,
    ) -> Result<Self> {
        let store = match &folder {
            Some(folder) => Store::of_folder(&folder.root),
            None => Store::temporary(keep == Keep::Places)?,
        };
        folder.iter().flat_map(|folder| &folder.warnings).for_each(|it| watcher.warn(it));
        Ok(Self { watcher, folder, store, shared, counts_stored: true, inner: None })
    }

    pub(super) fn root(&self) -> Option<&Path> {
        self.folder.as_ref().map(|folder| &*folder.root)
    }

    /// The executor for the study that ends a search, in the subfolder `name`. More effort may
    /// have led the search to another end than before, so another study there gives way.
    pub(super) fn inner(&mut self, name: &str, prepared: &Prepared) -> Result<&Self> {
        let open = |root: &Path| {
            let (root, manifest) = (&root.join(name), prepared.plan.manifest(&prepared.simulator));
            let found = Found::at(root, &manifest, true, |_| false)?;
            Folder::open(root, manifest, found, false, &[])
        };
        let inner = Self::new(
            self.root().map(open).transpose()?,
            prepared.keep,
            self.shared.clone(),
            self.watcher,
        )?;
        Ok(self.inner.insert(Box::new(inner)))
    }

    /// All runs that the plan needs.
    pub(super) fn results(&self, prepared: &Prepared) -> Result<Results> {
        let step = prepared.runs_at_once().div_ceil(prepared.sources.len()) as u32;
        let outcome = Outcome::gather(&prepared.plan, step, |runs| self.runs(prepared, runs))?;
        Results::new(outcome, &self.store, prepared.keep == Keep::Places)
    }

    /// Whole runs, which are asked for in ascending order. Their parts are stored one by one.
    pub(super) fn runs(&self, prepared: &Prepared, runs: &[Job]) -> Result<Vec<RunResult>> {
        let plan = &prepared.plan;
        let jobs: Vec<Job> = runs.iter().flat_map(|it| plan.jobs_of(it.case, it.run)).collect();
        let (mut begun, mut whole) = (BTreeMap::<Job, BTreeMap<_, _>>::new(), BTreeMap::new());
        self.obtain(prepared, &jobs, |job, result| {
            let (run, case) = (Job::whole(job.case, job.run), &plan.scenarios[job.case]);
            let parts = begun.entry(run).or_default();
            parts.insert(job.part, result);
            if parts.len() == case.parts() as usize {
                let parts = begun.remove(&run).into_iter().flat_map(BTreeMap::into_values);
                let result = RunResult::join(parts).expect("a run has a part");
                job.draw().is_none().then(|| self.watcher.finished(&case.name, &result));
                whole.insert(run, result);
            }
        })?;
        Ok(whole.into_values().collect())
    }

    /// The results by place of a run that has been done.
    pub(super) fn places(&self, plan: &Plan, run: Job) -> Result<(Geography, Breakdown)> {
        Runs { plan, store: &self.store }.places(run.case, run.run..=run.run, |_, _| ())
    }

    /// Does one share of the jobs, and returns their number. No shard can know when the precision
    /// is met, so each goes up to the limit.
    pub(super) fn shard(&self, prepared: &Prepared, shard: Shard) -> Result<usize> {
        mark_shard(&self.store, shard)?;
        let jobs = prepared.plan.jobs_in(shard);
        self.obtain(prepared, &jobs, |_, _| ()).map(|()| jobs.len())
    }

    fn obtain(
        &self,
        prepared: &Prepared,
        jobs: &[Job],
        mut done: impl FnMut(Job, RunResult),
    ) -> Result<()> {
        let (stored, mut missing) = (Runs { plan: &prepared.plan, store: &self.store }, Vec::new());
        for &job in jobs {
            match stored.find(job) {
                Some(run) => done(job, run.result),
                None => missing.push(job),
            }
        }
        let found = if self.counts_stored { jobs.len() - missing.len() } else { 0 };
        self.watcher.begin(found, missing.len());
        runner::run(prepared, (&self.store, self.shared.as_deref()), &missing, self.watcher, done)
    }
}
