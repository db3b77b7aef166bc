//! Collects errors and warnings, so that one attempt shows them all.

use std::collections::BTreeMap;

use crate::error::{Error, Problem, Result};
use crate::scenario::residents::DroppedRows;

/// More than this many of each are only counted.
const MOST_LISTED: usize = 200;

/// Of the rows that are dropped for one reason.
const MOST_EXAMPLES: usize = 5;

/// Why a row is not part of the region.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Dropped {
    Filtered,
    Outside,
    Blank,
    Note,
    NoPeople,
    NoStaff,
    Repeat,
    Nested,
    OtherSite,
    Header,
    Total,
    Unplaced,
    Unmatched,
    Bad,
}

impl Dropped {
    /// The reason and, if it deserves a warning, the remedy.
    fn wording(self, places: &str) -> (String, Option<&'static str>) {
        let (reason, remedy) = match self {
            Self::Filtered => ("not kept by the filter", None),
            Self::Outside => ("outside the region", None),
            Self::Blank => ("nothing in the columns that are used", None),
            Self::Note => ("a note", None),
            Self::NoPeople => ("no whole person lives there", None),
            Self::NoStaff => ("nobody works there", None),
            Self::Repeat => ("other rows count the same", None),
            Self::Nested => (
                "it overlaps smaller areas that count the same people",
                Some("to choose the level yourself, set `population.filter`"),
            ),
            Self::OtherSite => (
                "a physician with several sites counts once, at the first",
                Some("to share their hours among the sites, give each row its own id and hours"),
            ),
            Self::Header => ("a repeat of the header", Some("if it is data, correct it")),
            Self::Total => (
                "a total of other rows",
                Some("if it is data, give it a place and a name of its own"),
            ),
            Self::Unplaced => (
                "no place is given",
                Some("if any of them belong to the region, give them coordinates"),
            ),
            Self::Unmatched => {
                let remedy = "check that both tables have codes of one kind and year";
                return (format!("{places} has no place for the code"), Some(remedy));
            }
            Self::Bad => (
                "a fault, and `bad_rows` is \"skip\"",
                Some("set `bad_rows` to \"refuse\" to see each fault"),
            ),
        };
        (reason.into(), remedy)
    }
}

#[derive(Default)]
pub(crate) struct Findings {
    /// How many rows are dropped for each reason, their people or staff, and some examples.
    dropped: BTreeMap<Dropped, (u64, Option<f64>, Vec<String>)>,
    /// The people or staff of the current row, if they can be counted.
    pub amount: Option<f64>,
    notes: Vec<String>,
    counts: BTreeMap<String, u64>,
    /// The errors so far, repeated and unlisted ones included, and how many preceded this row.
    failures: usize,
    failures_before_row: usize,
    errors_before_row: usize,
    errors: Vec<Problem>,
    unlisted_errors: usize,
    /// The first of each kind, and how many more there are like it.
    warnings: Vec<(Problem, usize)>,
    unlisted_warnings: usize,
}

impl Findings {
    pub(crate) fn error(&mut self, problem: Problem) {
        self.failures += 1;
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
        outcome
            .as_ref()
            .err()
            .into_iter()
            .flat_map(Error::warnings)
            .for_each(|warning| self.warn(warning.clone()));
        if let [problem] = problems {
            self.error(problem.clone());
        } else {
            // A table's list has been cut to length already.
            self.errors.extend_from_slice(problems);
            self.failures += problems.len();
        }
        outcome.ok()
    }

    pub(crate) fn is_clean(&self) -> bool {
        self.errors.is_empty()
    }

    /// Something that `check` tells of a table, and that is no cause for concern.
    pub(crate) fn note(&mut self, note: String) {
        self.notes.push(note);
    }

    /// Counts one more of `what`, for a note.
    pub(crate) fn count(&mut self, what: String) {
        *self.counts.entry(what).or_default() += 1;
    }

    pub(crate) fn drop_row(&mut self, why: Dropped, example: impl FnOnce() -> Option<String>) {
        let (rows, sum, examples) = self.dropped.entry(why).or_default();
        *rows += 1;
        *sum = self.amount.map(|amount| amount + sum.unwrap_or(0.0)).or(*sum);
        if examples.len() < MOST_EXAMPLES {
            let example =
                example().filter(|example| !example.is_empty() && !examples.contains(example));
            examples.extend(example);
        }
    }

    pub(crate) fn begin_row(&mut self) {
        self.amount = None;
        (self.failures_before_row, self.errors_before_row) = (self.failures, self.errors.len());
    }

    /// Whether the current row has had no error.
    pub(crate) fn row_is_sound(&self) -> bool {
        self.failures == self.failures_before_row
    }

    /// Counts the current row as dropped, in place of its errors.
    pub(crate) fn skip_row(&mut self, file: &str) {
        let first = self.errors.drain(self.errors_before_row..).next();
        let place = |fault: &Problem| {
            fault.place.trim_start_matches(file).trim_start_matches(", ").to_owned()
        };
        self.drop_row(Dropped::Bad, || {
            first.map(|fault| format!("{}: {}", place(&fault), fault.message))
        });
    }

    /// Adds to the remedy of the current row's first error.
    pub(crate) fn advise(&mut self, advice: &str) {
        self.errors
            .get_mut(self.errors_before_row)
            .into_iter()
            .for_each(|error| error.remedy += advice);
    }

    /// The rows that were dropped from the file `label`, with a warning for those that call for it.
    pub(crate) fn dropped_rows(
        &mut self,
        label: &str,
        [word, unit]: [&str; 2],
        places: &str,
    ) -> Vec<DroppedRows> {
        let mut dropped = Vec::new();
        for (why, (rows, amount, examples)) in std::mem::take(&mut self.dropped) {
            let (reason, remedy) = why.wording(places);
            let amount = amount.map(|amount| (amount * 10.0).round() / 10.0);
            if let Some(remedy) = remedy {
                let with =
                    amount.map(|amount| format!(", with {amount} {unit}")).unwrap_or_default();
                let count =
                    if rows == 1 { format!("1 {word} is") } else { format!("{rows} {word}s are") };
                let more = if rows > examples.len() as u64 { "; …" } else { "" };
                let message =
                    format!("{count} left out ({reason}){with}: {}{more}", examples.join("; "));
                self.warn(Problem::new(label, message, remedy));
            }
            dropped.push(DroppedRows { reason, rows, amount, examples });
        }
        dropped
    }

    pub(crate) fn notes(&self) -> Vec<String> {
        let counts = self.counts.iter().map(|(what, count)| format!("{what}: {count}"));
        self.notes.iter().cloned().chain(counts).collect()
    }

    /// Whether so much is wrong that reading on would help nobody.
    pub(crate) fn is_hopeless(&self) -> bool {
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
        let counted = self.warnings.into_iter().map(|(mut warning, more)| {
            if more > 0 {
                warning.place += &format!(" (and {more} more like it)");
            }
            warning
        });
        let warnings: Vec<_> =
            counted.chain((self.unlisted_warnings > 0).then(|| more("warnings"))).collect();
        match Error::unless_empty(self.errors) {
            Ok(()) => Ok(warnings),
            Err(error) => Err(error.after(&warnings)),
        }
    }
}
