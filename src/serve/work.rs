//! The studies in the background. One is under way at a time, and a newer one takes its place.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use serde::Serialize;
use serde_json::{Value, json};

use crate::error::{Error, Problem, Result};
use crate::execution::Execution;
use crate::present::numerals::counted;
use crate::present::report::workbench;
use crate::present::result_set::ResultSet;
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::scenario::change::Change;
use crate::study::locate::siting::Siting;
use crate::study::request::Question;
use crate::study::{Study, Watcher};

/// Of the assumptions, in a test of them.
const DRAWS: u32 = 20;

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Today against the options, each with its id and revision.
#[derive(Clone)]
pub(super) struct Comparison {
    pub today: Scenario,
    pub options: Vec<(u16, String, Scenario)>,
    pub tests_assumptions: bool,
}

/// A siting question, and what takes the name and the changes of its best answer.
pub(super) struct Search {
    pub today: Scenario,
    pub siting: Siting,
    pub keep: Box<dyn FnOnce(String, Vec<Change>) -> Result<u16> + Send>,
}

pub(super) struct Answer {
    pub results: ResultSet,
    pub view: Value,
}

/// What the page is told.
#[derive(Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Status {
    /// What is under way; `None` at rest.
    doing: Option<String>,
    /// The share of it that is done.
    share: f64,
    pub is_searching: bool,
    is_cancelled: bool,
    problems: Vec<Problem>,
    /// How many answers there have been.
    answers: u64,
    /// The ids of the options that searches have made.
    suggested: Vec<u16>,
}

#[derive(Default)]
pub(super) struct Board {
    pub status: Status,
    pub answer: Option<Arc<Answer>>,
    /// It stays here until it is finished, so it goes on after a search.
    comparison: Option<Comparison>,
    search: Option<Search>,
    /// Whether the work under way is no longer wanted.
    is_outdated: bool,
    batch: usize,
}

pub(super) struct Work {
    pub board: Mutex<Board>,
    has_orders: Condvar,
    simulator: Simulator,
    store: PathBuf,
}

impl Work {
    pub(super) fn start(simulator: Simulator, store: PathBuf) -> Arc<Self> {
        let work = Arc::new(Self {
            board: Mutex::default(),
            has_orders: Condvar::new(),
            simulator,
            store,
        });
        let worker = Arc::clone(&work);
        std::thread::spawn(move || {
            loop {
                worker.do_next();
            }
        });
        work
    }

    pub(super) fn compare(&self, comparison: Comparison) {
        self.order(|board| board.comparison = Some(comparison));
    }

    pub(super) fn search(&self, search: Search) {
        self.order(|board| (board.search, board.status.is_searching) = (Some(search), true));
    }

    fn order(&self, place: impl FnOnce(&mut Board)) {
        let mut board = lock(&self.board);
        board.is_outdated |= !board.status.is_searching;
        place(&mut board);
        board.status.doing.get_or_insert("Starting".into());
        (board.status.is_cancelled, board.status.problems) = (false, Vec::new());
        self.has_orders.notify_one();
    }

    pub(super) fn cancel(&self) {
        let mut board = lock(&self.board);
        let was_comparing = board.comparison.take().is_some();
        (board.search, board.is_outdated, board.status.is_searching) = (None, true, false);
        board.status.is_cancelled |= was_comparing;
    }

    fn do_next(&self) {
        let is_idle = |board: &mut Board| {
            let is_idle = board.comparison.is_none() && board.search.is_none();
            board.status.doing.take_if(|_| is_idle);
            is_idle
        };
        let waited = self.has_orders.wait_while(lock(&self.board), is_idle);
        let mut board = waited.unwrap_or_else(PoisonError::into_inner);
        let (search, comparison) = (board.search.take(), board.comparison.clone());
        let is_search = search.is_some();
        board.is_outdated = false;
        drop(board);
        let done = catch_unwind(AssertUnwindSafe(|| match search {
            Some(search) => self.suggest(search),
            None => comparison.map_or(Ok(()), |it| self.narrow(&it)),
        }));
        let panicked = |_| Err(Error::failure("a study", "it has failed", "report this as a bug"));
        let mut board = lock(&self.board);
        if !board.is_outdated {
            board.comparison.take_if(|_| !is_search);
            board.status.is_searching = false;
            let error = done.unwrap_or_else(panicked).err();
            board.status.problems.extend(error.iter().flat_map(Error::problems).cloned());
        }
    }

    fn execute(&self, doing: String, study: Study) -> Result<ResultSet> {
        let mut board = lock(&self.board);
        (board.status.doing, board.status.share) = (Some(doing), 0.0);
        drop(board);
        Execution::new(&self.simulator).watcher(self).study(&study.store(&self.store))
    }

    /// Answers after one run, and then after twice as many each time. The store has the earlier ones.
    fn narrow(&self, comparison: &Comparison) -> Result<()> {
        let all = comparison.today.parameters().runs;
        let counts = (0..).map(|power| 1 << power).take_while(|runs| *runs < all).chain([all]);
        let draws = comparison.tests_assumptions.then_some((all, true));
        for (runs, has_draws) in counts.map(|runs| (runs, false)).chain(draws) {
            let shortened = |it: &Scenario| it.with_overrides(&[format!("runs={runs}")]);
            let options = comparison.options.iter().map(|(.., it)| shortened(it));
            let (today, options) =
                (shortened(&comparison.today)?, options.collect::<Result<Vec<_>>>()?);
            let study =
                if options.is_empty() { Study::run(today) } else { Study::compare(today, options) };
            let results = match has_draws {
                true => self.execute(
                    format!("Testing {DRAWS} draws of the assumptions"),
                    study.with_assumptions(DRAWS),
                ),
                false => self.execute(
                    format!("Simulating {} of {all}", counted(runs as usize, "run")),
                    study,
                ),
            }?;
            let mut view = workbench::answer(results.runs().expect("the study has runs"));
            view["of"] =
                comparison.options.iter().map(|it| json!({"id": it.0, "revision": it.1})).collect();
            let mut board = lock(&self.board);
            if board.is_outdated {
                break;
            }
            board.status.answers += 1;
            board.answer = Some(Arc::new(Answer { results, view }));
        }
        Ok(())
    }

    fn suggest(&self, Search { today, siting, keep }: Search) -> Result<()> {
        let mut study = Study::run(today.clone());
        study.request.question = Question::Locate(siting);
        let results = self.execute("Looking for the best option".into(), study)?;
        let (name, changes) = results.first_choice(&today)?;
        if !self.is_interrupted() {
            let id = keep(name, changes)?;
            lock(&self.board).status.suggested.push(id);
        }
        Ok(())
    }
}

impl Watcher for Work {
    fn begin(&self, _stored: usize, to_do: usize) {
        lock(&self.board).batch = to_do;
    }

    fn advance(&self, runs: f64) {
        let mut board = lock(&self.board);
        board.status.share = runs / board.batch.max(1) as f64;
    }

    fn is_interrupted(&self) -> bool {
        lock(&self.board).is_outdated
    }
}
