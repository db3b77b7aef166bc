//! Progress bars with the time left, if standard error is a terminal, and warnings as they come.

use std::cell::{Cell, RefCell};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::console;
use crate::error::Problem;
use crate::present::numerals::counted;
use crate::study::Watcher;

const STEPS_PER_RUN: f64 = 1000.0;

pub(super) struct Progress {
    runs: ProgressBar,
    /// That of routing and the like, while it goes on.
    preparation: RefCell<Option<ProgressBar>>,
    /// The runs of earlier batches, which a precision target or a search leads to.
    earlier: Cell<usize>,
    /// Those and the runs of this batch.
    planned: Cell<usize>,
    /// Whether the user has been told that stored runs are used.
    told: Cell<bool>,
    /// What a job is called: a run, or a part of one.
    unit: Cell<&'static str>,
    /// Scenarios that share a table share its warnings, which are shown once.
    warnings: RefCell<Vec<Problem>>,
}

fn bar(template: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(template);
    ProgressBar::no_length()
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_finish(ProgressFinish::AndClear)
}

impl Progress {
    pub(super) fn new() -> Self {
        Self {
            runs: bar("{wide_bar} {percent:>3} % {msg}, {eta} left"),
            preparation: RefCell::default(),
            earlier: Cell::new(0),
            planned: Cell::new(0),
            told: Cell::new(false),
            unit: Cell::new("run"),
            warnings: RefCell::default(),
        }
    }

    pub(super) fn count_in(&self, unit: &'static str) {
        self.unit.set(unit);
    }

    pub(super) fn end(&self) {
        self.runs.finish_and_clear();
    }
}

impl Watcher for Progress {
    fn begin(&self, stored: usize, to_do: usize) {
        if stored > 0 && !self.told.replace(true) {
            let found = counted(stored, &format!("finished {}", self.unit.get()));
            self.note(&format!("Found {found} in the folder; {to_do} to do."));
        }
        self.earlier.set(self.planned.replace(self.planned.get() + to_do));
        self.runs.set_length((self.planned.get() as f64 * STEPS_PER_RUN) as u64);
    }

    fn advance(&self, runs: f64) {
        let done = self.earlier.get() as f64 + runs;
        self.runs.set_position((done * STEPS_PER_RUN) as u64);
        self.runs.set_message(format!("of {}", counted(self.planned.get(), self.unit.get())));
    }

    fn prepare(&self, stage: &str, done: usize, total: usize) {
        let mut shown = self.preparation.borrow_mut();
        if done >= total {
            return *shown = None;
        }
        let begin = || bar("{msg} {wide_bar} {percent:>3} %").with_message(stage.to_owned());
        shown.get_or_insert_with(begin).update(|state| {
            state.set_len(total as u64);
            state.set_pos(done as u64);
        });
    }

    fn note(&self, text: &str) {
        self.runs.suspend(|| console::remark(text));
    }

    fn warn(&self, warning: &Problem) {
        if !self.warnings.borrow().contains(warning) {
            self.warnings.borrow_mut().push(warning.clone());
            self.note(&format!("warning: {warning}"));
        }
    }
}
