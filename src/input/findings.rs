//! Collects errors and warnings, so that one attempt shows them all.

use crate::error::{Error, Problem, Result};

/// More than this many of each are only counted.
const MOST_LISTED: usize = 200;

#[derive(Default)]
pub(crate) struct Findings {
    errors: Vec<Problem>,
    unlisted_errors: usize,
    /// The first of each kind, and how many more there are like it.
    warnings: Vec<(Problem, usize)>,
    unlisted_warnings: usize,
}

impl Findings {
    pub(crate) fn error(&mut self, problem: Problem) {
        if self.errors.len() >= MOST_LISTED {
            self.unlisted_errors += 1;
        } else if !self.errors.contains(&problem) {
            self.errors.push(problem);
        }
    }

    pub(crate) fn warn(&mut self, problem: Problem) {
        let room = self.warnings.len() < MOST_LISTED;
        match self.warnings.iter_mut().find(|(first, _)| first.message == problem.message) {
            Some((_, more)) => *more += 1,
            None if room => self.warnings.push((problem, 0)),
            None => self.unlisted_warnings += 1,
        }
    }

    /// The value, or else notes the problems.
    pub(crate) fn keep<T>(&mut self, outcome: Result<T>) -> Option<T> {
        let problems = outcome.as_ref().err().map(Error::problems).unwrap_or_default();
        if let [problem] = problems {
            self.error(problem.clone());
        } else {
            // A table's list has been cut to length already.
            self.errors.extend_from_slice(problems);
        }
        outcome.ok()
    }

    pub(crate) fn is_clean(&self) -> bool {
        self.errors.is_empty()
    }

    /// Whether so much is wrong that reading on would help nobody.
    pub(super) fn is_hopeless(&self) -> bool {
        self.unlisted_errors > 0
    }

    /// For findings that are not clean.
    pub(crate) fn into_error(self) -> Error {
        self.finish().expect_err("whatever fails leaves an error")
    }

    /// The warnings, unless there are errors.
    pub(crate) fn finish(mut self) -> Result<Vec<Problem>> {
        let more = |kind: &str| {
            let message = format!("there are more {kind} than the {MOST_LISTED} listed");
            Problem::new("and so on", message, "mend these first")
        };
        self.errors.extend((self.unlisted_errors > 0).then(|| more("errors")));
        Error::unless_empty(self.errors)?;
        let counted = self.warnings.into_iter().map(|(mut warning, more)| {
            if more > 0 {
                warning.place += &format!(" (and {more} more like it)");
            }
            warning
        });
        Ok(counted.chain((self.unlisted_warnings > 0).then(|| more("warnings"))).collect())
    }
}
