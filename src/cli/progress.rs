//! A progress bar with the time left, if standard error is a terminal.

use std::cell::Cell;
use std::io::Write;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::output::numerals::counted;
use crate::study::plan::Plan;
use crate::study::runner::Watcher;

const STEPS_PER_RUN: f64 = 1000.0;

pub(super) struct Progress {
    bar: ProgressBar,
    /// The runs of earlier batches, which a precision target leads to.
    earlier: Cell<usize>,
    /// Those and the runs of this batch.
    planned: Cell<usize>,
    /// Whether the user has been told that stored runs are used.
    told: Cell<bool>,
    /// What a job is called: a run, or a part of one.
    unit: &'static str,
}

impl Progress {
    pub(super) fn new() -> Self {
        let style = ProgressStyle::with_template("{wide_bar} {percent:>3} % {msg}, {eta} left");
        let bar = ProgressBar::no_length()
            .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
            .with_finish(ProgressFinish::AndClear);
        Self {
            bar,
            earlier: Cell::new(0),
            planned: Cell::new(0),
            told: Cell::new(false),
            unit: "run",
        }
    }

    pub(super) fn of(plan: &Plan) -> Self {
        Self { unit: plan.unit(), ..Self::new() }
    }
}

impl Watcher for Progress {
    fn begin(&self, stored: usize, to_do: usize) {
        if stored > 0 && !self.told.replace(true) {
            let found = counted(stored, &format!("finished {}", self.unit));
            self.note(&format!("Found {found} in the folder; {to_do} to do."));
        }
        self.earlier.set(self.planned.replace(self.planned.get() + to_do));
        self.bar.set_length((self.planned.get() as f64 * STEPS_PER_RUN) as u64);
    }

    fn note(&self, text: &str) {
        // A note that cannot be shown must not stop the work.
        let _ = self.bar.suspend(|| writeln!(std::io::stderr(), "{text}"));
    }

    fn advance(&self, runs: f64) {
        let done = self.earlier.get() as f64 + runs;
        self.bar.set_position((done * STEPS_PER_RUN) as u64);
        self.bar.set_message(format!("of {}", counted(self.planned.get(), self.unit)));
    }
}
