//! The pieces of a job. Each is simulated in one world, or else found in the shared store.
//!
//! A job whose run has exact parts has a piece for each. Any other job is one piece.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use serde_json::json;

use super::plan::Job;
use super::prepared::{Keep, Prepared};
use crate::error::Result;
use crate::measure::indicators::result::RunResult;
use crate::measure::places::Breakdown;
use crate::model::parts::{Part, Parts, Rolls};
use crate::run::{Experiment, Trust};
use crate::store::runs::{Key, StoredRun, hash_of_content};
use crate::store::shared::SharedStore;

pub(super) struct Piece {
    /// `None` for the whole job.
    pub part: Option<Part>,
    /// What it is stored under, if it can be used again.
    pub hash: Option<String>,
    /// Its share of the job's work.
    pub share: f64,
}

/// What a piece has given, in a form that suits every scenario which has the piece.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct PieceResult {
    result: RunResult,
    breakdown: Option<Breakdown>,
    /// Of an exact part, the cells that the breakdown refers to, by the numbers of their first patients.
    cells: Vec<u64>,
}

impl Prepared {
    /// The pieces of `job`, which is a run of `experiment` or a part of one.
    pub(super) fn pieces(
        &self,
        job: Job,
        experiment: &Experiment,
        store: Option<&SharedStore>,
    ) -> Result<Vec<Piece>> {
        let (scenario, plugins) = (experiment.scenario(), self.simulator.origins());
        // Records are written while a run goes on, and invariants are checked then.
        let is_watched = self.plan.records && job.draw().is_none();
        let store = store.filter(|_| {
            !is_watched && !self.simulator.is_verified() && self.simulator.trust() > Trust::None
        });
        let Some(parts) = experiment.parts.as_ref().filter(|parts| parts.is_exact && !is_watched)
        else {
            let whole = || {
                let split =
                    job.part.map(|part| (part, Key::new(&self.sources[0].base, &json!(null))));
                hash_of_content(&json!([Key::new(scenario, &plugins), job.run, split]))
            };
            return Ok(vec![Piece {
                part: None,
                hash: store.filter(|it| it.lasts()).map(|_| whole()),
                share: 1.0,
            }]);
        };
        let rolls = |registration: &str| {
            let name = hash_of_content(&json!(["rolls", registration]));
            let keep = |rolls: &Rolls| store.iter().for_each(|it| it.put(&name, rolls));
            store
                .and_then(|store| store.get(&name))
                .map_or_else(|| parts.rolls(job.run).inspect(keep), Ok)
        };
        let exact = parts.exact(job.run, job.part, rolls)?;
        let share = |part: &Part| part.share() + 1e-9;
        let all: f64 = exact.iter().map(|(part, _)| share(part)).sum();
        // Only an outside plugin can see ratings, which begin with a figure of the whole region.
        let ratings =
            (plugins != json!([])).then(|| exact[0].0.choices.balance.catchments.longest_km);
        let rules = Key::of_rules(scenario, &json!([plugins, ratings, job.run]));
        let piece = |(part, content): (Part, String)| Piece {
            share: share(&part) / all,
            part: Some(part),
            hash: store.map(|_| hash_of_content(&json!([rules, content]))),
        };
        let mut pieces: Vec<_> = exact.into_iter().map(piece).collect();
        // With the largest first, the threads end at nearly the same time.
        pieces.sort_by(|a, b| b.share.total_cmp(&a.share));
        Ok(pieces)
    }
}

impl PieceResult {
    /// `exact` is the experiment, if the piece is an exact part of it.
    pub(super) fn new(
        result: RunResult,
        mut breakdown: Option<Breakdown>,
        exact: Option<&Experiment>,
    ) -> Self {
        let mut cells = Vec::new();
        if let Some((breakdown, experiment)) = breakdown.as_mut().zip(exact) {
            let number =
                |cell: u32| experiment.scenario().region().cells[cell as usize].first_number;
            cells = Vec::from_iter(BTreeSet::from_iter(breakdown.named_cells().map(number)));
            breakdown.renumber(|cell| cells.partition_point(|it| *it < number(cell)) as u32);
        }
        Self { result, breakdown, cells }
    }

    /// Whether it has all that is wanted of a run.
    pub(super) fn has(&self, keep: Keep, weeks: bool) -> bool {
        (keep != Keep::Places || self.breakdown.is_some()) && (!weeks || self.result.has_weeks())
    }
}

/// The pieces of one job that have come in so far.
pub(super) struct Assembly {
    pub job: Job,
    pub experiment: Experiment,
    pub missing: usize,
    keep: Keep,
    weeks: bool,
    results: Vec<RunResult>,
    breakdown: Option<Breakdown>,
}

impl Assembly {
    /// It keeps just what is wanted, so that the job is the same wherever its pieces come from.
    pub(super) fn new(
        job: Job,
        experiment: Experiment,
        pieces: usize,
        (keep, weeks): (Keep, bool),
    ) -> Self {
        Self { job, experiment, missing: pieces, keep, weeks, results: Vec::new(), breakdown: None }
    }

    pub(super) fn add(&mut self, PieceResult { mut result, breakdown, cells }: PieceResult) {
        let parts: Option<&Parts> = self.experiment.parts.as_deref();
        parts.inspect(|parts| result.place_in(parts));
        if self.keep == Keep::Indicators {
            result.drop_details();
        }
        if !self.weeks {
            result.drop_weeks();
        }
        self.results.push(result);
        if let Some(mut more) = breakdown.filter(|_| self.keep == Keep::Places) {
            if let Some(parts) = parts.filter(|_| !cells.is_empty()) {
                more.renumber(|at| {
                    parts.cell_of(cells[at as usize]).expect("the part has been made of its cells")
                });
            }
            match &mut self.breakdown {
                Some(sum) => sum.join(&more),
                none => *none = Some(more),
            }
        }
        self.missing -= 1;
    }

    pub(super) fn finish(self) -> StoredRun {
        let merged = RunResult::merge(self.results).expect("a job has a piece");
        let result = if self.job.part.is_some() { merged } else { merged.completed() };
        StoredRun { result, breakdown: self.breakdown }
    }
}
