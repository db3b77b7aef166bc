//! The runs of one plan in a store.

use std::ops::RangeInclusive;
use std::path::Path;

use geo::{Coord, LineString, Simplify};

use super::outcome::Outcome;
use super::plan::{Job, Plan, Shard};
use crate::error::Result;
use crate::load::tables::boundary_rings;
use crate::measure::indicators::result::RunResult;
use crate::measure::places::{Breakdown, Geography};
use crate::scenario::Scenario;
use crate::scenario::place::{Location, Polyline};
use crate::store::layout::stored_names;
use crate::store::records::files;
use crate::store::runs::{Store, StoredRun};

const GEOGRAPHY: &str = "geography.json";
/// Keeps the report small.
const MAX_BOUNDARY_POINTS: usize = 10_000;
/// About ten metres.
const FINEST_DEGREES: f64 = 1e-4;

#[derive(Clone, Copy)]
pub(crate) struct Runs<'a> {
    pub plan: &'a Plan,
    pub store: &'a Store,
}

impl Runs<'_> {
    /// `None` unless the job is there and whole, with the places that its results refer to,
    /// and with all else that the plan asks of it.
    pub(crate) fn find(self, job: Job) -> Option<StoredRun> {
        let key = &self.plan.scenarios[job.case].key;
        let run = self.store.run(key, job.run, job.part)?;
        if job.draw().is_some() {
            return Some(run);
        }
        (self.plan.every.is_none() || run.result.has_weeks()).then_some(())?;
        self.records_root()
            .is_none_or(|root| files::has(root, &job.records_file()))
            .then_some(())?;
        (run.breakdown.is_none() || self.store.has(&key.entry(GEOGRAPHY))).then_some(run)
    }

    /// The result folder, if the plan asks for records.
    fn records_root(&self) -> Option<&Path> {
        self.store.root().filter(|_| self.plan.records)
    }

    fn require(self, job: Job) -> Result<StoredRun> {
        let key = &self.plan.scenarios[job.case].key;
        let run = self.store.run(key, job.run, job.part);
        run.ok_or_else(|| self.store.damaged(&key.run_entry(job.run, job.part)))
    }

    /// The outcome of the plan from the stored runs alone.
    pub(crate) fn outcome(self) -> Result<Outcome> {
        let whole = |run: &Job| {
            let parts =
                self.plan.jobs_of(run.case, run.run).map(|job| Ok(self.require(job)?.result));
            Ok(RunResult::join(parts.collect::<Result<Vec<_>>>()?).expect("a run has a part"))
        };
        Outcome::gather(self.plan, 1, |runs| runs.iter().map(whole).collect())
    }

    /// The places of a scenario, and its results by place added up over `runs`. `each` sees those
    /// of every single run.
    pub(super) fn places(
        self,
        case: usize,
        runs: RangeInclusive<u32>,
        mut each: impl FnMut(&Geography, &Breakdown),
    ) -> Result<(Geography, Breakdown)> {
        let key = &self.plan.scenarios[case].key;
        let geography: Geography = self.store.read(&key.entry(GEOGRAPHY))?;
        let mut sum = Breakdown::default();
        for run in runs {
            let mut whole = Breakdown::of_cells(geography.cells.len());
            for job in self.plan.jobs_of(case, run) {
                self.store.breakdown(key, job.run, job.part)?.inspect(|part| whole.join(part));
            }
            each(&geography, &whole);
            sum.merge(&whole);
        }
        Ok((geography, sum))
    }

    /// Stores the places of a scenario, so that its tables can be made without it.
    pub(super) fn keep_geography(self, case: usize, scenario: &Scenario) -> Result<()> {
        let key = &self.plan.scenarios[case].key;
        if self.store.read::<Geography>(&key.entry(GEOGRAPHY)).is_ok() {
            return Ok(());
        }
        // The map is drawn on the roads and the boundary of the first scenario.
        let of = if *key == self.plan.scenarios[0].key { with_basemap } else { Geography::of };
        self.store.write(&key.entry(GEOGRAPHY), &of(scenario)?)
    }

    /// Takes over a job from another store of the same study.
    pub(super) fn copy(self, job: Job, from: &Store) -> Result<()> {
        let key = &self.plan.scenarios[job.case].key;
        if let (Some(from), Some(root), None) = (from.root(), self.records_root(), job.draw()) {
            files::copy(from, root, &job.records_file())?;
        }
        let (geography, run) = (key.entry(GEOGRAPHY), key.run_entry(job.run, job.part));
        if !self.store.has(&geography) {
            from.get(&geography).map_or(Ok(()), |content| self.store.put(&geography, &content))?;
        }
        self.store.copy_run(&run, from)
    }
}

/// Notes that a shard was begun in a store, so that a merge can name what is missing.
pub(super) fn mark_shard(store: &Store, shard: Shard) -> Result<()> {
    store.put(&format!("shard-{}-of-{}", shard.number, shard.count), &[])
}

/// The shards that were begun in the result folder `root`.
pub(super) fn shards_in(root: &Path) -> Vec<Shard> {
    let shard = |name: String| name.strip_prefix("shard-")?.replace("-of-", "/").parse().ok();
    let mut shards: Vec<Shard> = stored_names(root).filter_map(shard).collect();
    shards.sort();
    shards
}

/// A scenario's places, with its main roads and its boundary.
pub(crate) fn with_basemap(scenario: &Scenario) -> Result<Geography> {
    let (mut geography, table) = (Geography::of(scenario)?, scenario.router().table.as_ref());
    geography.roads = table.map(|it| it.main_roads.to_vec()).unwrap_or_default();
    geography.boundary = simplified(boundary_rings(&scenario.0.settings)?);
    Ok(geography)
}

fn simplified(rings: Vec<Vec<Location>>) -> Vec<Polyline> {
    let line = |ring: Vec<Location>| ring.iter().map(|at| Coord { x: at.lon, y: at.lat }).collect();
    let mut rings: Vec<LineString> = rings.into_iter().map(line).collect();
    let mut tolerance = FINEST_DEGREES;
    while rings.iter().map(|ring| ring.0.len()).sum::<usize>() > MAX_BOUNDARY_POINTS {
        rings =
            rings.iter().map(|ring| ring.simplify(tolerance)).filter(|it| it.0.len() > 3).collect();
        tolerance *= 2.0;
    }
    rings.iter().map(Polyline::from).collect()
}
