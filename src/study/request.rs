//! What is asked, as plain data that any front end can build.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::calibrate::fitting::Fitting;
use super::locate::siting::Siting;
use super::memory::Budget;
use super::plan::{Every, Shard};
use super::precision::Precision;
use super::sweep::points::Points;
use crate::engine::bytes::Bytes;
use crate::engine::progress::all_cores;
use crate::error::{Error, Result};
use crate::load::ScenarioBuilder;
use crate::store::manifest::Manifest;
use crate::store::shared::{SharedStore, USUAL_SIZE};

const NOT_IN_A_SEARCH: &str = "a search does not keep such detail of its runs";
const ONLY_IN_A_COMPARISON: &str = "it is for a comparison";
const RUN_ITS_ANSWER: &str = "leave it out, and then run the scenario that the search has written";

/// Any study, with its scenarios and options, for [`Execution::perform`](crate::Execution::perform).
///
/// It is read and written with serde, and `docs/reference/requests.md` lists its fields.
///
/// ```
/// use simcare::study::Request;
/// use simcare::{Execution, Simulator};
///
/// let request: Request = serde_json::from_str(r#"{
///     "question": "run",
///     "scenarios": [{
///         "source": "eifel/baseline",
///         "overrides": ["runs=2", "warmup_years=0", "horizon_years=0.02"]
///     }]
/// }"#).unwrap();
/// let results = Execution::new(&Simulator::new()).perform(&request)?;
/// assert_eq!(results.outcome().unwrap().scenarios()[0].runs.len(), 2);
/// # Ok::<(), simcare::Error>(())
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    pub(crate) question: Question,
    /// A comparison has two or more, and any other question has one.
    pub(crate) scenarios: Vec<ScenarioBuilder>,
    /// Targets such as `NAME=1%`, for which runs are added.
    pub(crate) precision: Vec<String>,
    pub(crate) max_runs: Option<u32>,
    /// Tables of observations, to be set beside the results.
    pub(crate) observed: Vec<PathBuf>,
    /// The indicators that the text shows, if not the usual ones.
    pub(crate) indicators: Vec<String>,
    /// `week`, to have each indicator by week too.
    pub(crate) every: Option<String>,
    /// Whether the folder gets the records of patients, visits and episodes.
    pub(crate) records: bool,
    /// How many draws of the uncertain assumptions a comparison is repeated on.
    pub(crate) assumptions: Option<u32>,
    /// The indicator by which a comparison judges its options, if not unmet need.
    pub(crate) objective: Option<String>,
    /// The folder of the store that studies share, and its size, such as `5GB`.
    pub(crate) store: Option<PathBuf>,
    pub(crate) store_size: Option<String>,
    /// Whether every run checks the model's invariants.
    pub(crate) verify: bool,
    pub(crate) threads: Option<usize>,
    /// A size such as `8GB`.
    pub(crate) max_memory: Option<String>,
    pub(crate) out: Option<PathBuf>,
    pub(crate) force: bool,
    /// `I/N`, to do only the I-th of N shares of the runs.
    pub(crate) shard: Option<String>,
}

/// The kinds of study.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Question {
    #[default]
    Run,
    Compare,
    Sweep(Points),
    /// Advice on the warm-up from the scenario's own years.
    Warmup,
    /// The same from so many years in all, or from enough to confirm the scenario's warm-up.
    WarmupOver(Option<u32>),
    Calibrate(Fitting),
    Locate(Siting),
    /// A summary of the scenario, without a run.
    Check,
    /// The distance and time to each practice, and to the candidates in this table.
    Travel(Option<PathBuf>),
}

impl Request {
    /// The most runs that a target of precision may go to, unless the request says otherwise.
    pub(crate) const MAX_RUNS: u32 = 200;

    pub(crate) fn new(question: Question) -> Self {
        Self { question, ..Self::default() }
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads.unwrap_or_else(all_cores).max(1)
    }

    pub(crate) fn budget(&self) -> Result<Budget> {
        self.memory_limit().map(Budget::new)
    }

    pub(crate) fn memory_limit(&self) -> Result<Option<Bytes>> {
        self.max_memory.as_deref().map(|size| Error::parse("max_memory", size)).transpose()
    }

    /// The store that the user has named, if any.
    pub(super) fn shared_store(&self) -> Result<Option<SharedStore>> {
        let size = self
            .store_size
            .as_deref()
            .map_or(Ok(USUAL_SIZE), |it| Error::parse("store_size", it))?;
        self.store.as_deref().map(|root| SharedStore::open(root, size)).transpose()
    }

    /// `None` without a target.
    pub(super) fn precision(&self) -> Result<Option<Precision>> {
        let targets = self.precision.iter().map(|text| Error::parse("precision", text));
        let targets: Vec<_> = targets.collect::<Result<_>>()?;
        let max_runs = self.max_runs.unwrap_or(Self::MAX_RUNS);
        Ok((!targets.is_empty()).then_some(Precision { targets, max_runs }))
    }

    pub(crate) fn shard(&self) -> Result<Option<Shard>> {
        self.shard.as_deref().map(|text| Error::parse("shard", text)).transpose()
    }

    pub(super) fn every(&self) -> Result<Option<Every>> {
        self.every.as_deref().map(|text| Error::parse("every", text)).transpose()
    }

    /// Adds what an earlier call has asked to have in the folder, unless `force` is given. So a
    /// later call loses nothing, and leaves no table that lacks some of the runs.
    pub(super) fn keep_outputs_of_folder(&mut self) {
        let root = self.out.as_deref().filter(|_| !self.force);
        let Some(found) = root.and_then(|root| Manifest::find(root).ok().flatten()) else { return };
        self.every = self.every.take().or(found.fields()["every"].as_str().map(String::from));
        self.records |= found.fields()["records"] == true;
        let draws = found.fields()["assumptions"]["draws"].as_u64().map(|draws| draws as u32);
        self.assumptions =
            self.assumptions.or(draws.filter(|_| matches!(self.question, Question::Compare)));
    }

    /// Refuses options that do not go together, before anything is read.
    pub(super) fn check(&self) -> Result<()> {
        let is_search = matches!(self.question, Question::Calibrate(_) | Question::Locate(_));
        let most = if matches!(self.question, Question::Compare) { usize::MAX } else { 1 };
        let (option, message, remedy) = match self.shard()? {
            _ if !(1..=most).contains(&self.scenarios.len()) => (
                "scenarios",
                "their number does not suit the question",
                "give one scenario, or several for a comparison",
            ),
            Some(_) if self.out.is_none() => {
                ("shard", "its runs need a folder", "add the option `out`")
            }
            Some(_) if is_search => {
                ("shard", "each round of a search needs the one before", "leave it out")
            }
            _ if is_search && !self.observed.is_empty() => (
                "observed",
                "a search takes no observations but its targets",
                "add them to its report afterwards",
            ),
            _ if most == 1 && self.assumptions.is_some() => {
                ("assumptions", ONLY_IN_A_COMPARISON, "leave it out")
            }
            _ if most == 1 && self.objective.is_some() => {
                ("objective", ONLY_IN_A_COMPARISON, "leave it out")
            }
            _ if self
                .store
                .as_ref()
                .zip(self.out.as_ref())
                .is_some_and(|(store, out)| store.starts_with(out)) =>
            {
                (
                    "store",
                    "it lies in the result folder, which holds one study alone",
                    "give it a folder of its own",
                )
            }
            _ if is_search && self.every.is_some() => ("every", NOT_IN_A_SEARCH, RUN_ITS_ANSWER),
            _ if is_search && self.records => ("records", NOT_IN_A_SEARCH, RUN_ITS_ANSWER),
            _ if self.store_size.is_some() && self.store.is_none() => {
                ("store_size", "there is no store", "add the option `store`")
            }
            _ => return self.memory_limit().and(self.precision()).and(self.every()).map(drop),
        };
        Err(Error::option(option, message, remedy))
    }
}
