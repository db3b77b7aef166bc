//! What went wrong, where, and what to do about it.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// The result of anything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// One fault or warning.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Problem {
    /// The file and the row, column or key; or the option.
    pub place: String,
    /// What is wrong.
    pub message: String,
    /// What to do about it.
    pub remedy: String,
}

impl Problem {
    /// Describes a fault at `place`.
    pub fn new(
        place: impl Into<String>,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self { place: place.into(), message: message.into(), remedy: remedy.into() }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}\n  help: {}", self.place, self.message, self.remedy)
    }
}

/// One or more [`Problem`]s that stopped the work.
#[derive(Clone, PartialEq, Eq)]
pub struct Error {
    problems: Vec<Problem>,
    warnings: Vec<Problem>,
    wrong_input: bool,
}

impl Error {
    /// A fault in the user's files or options.
    pub fn input(
        place: impl Into<String>,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Problem::new(place, message, remedy).into()
    }

    /// A fault in the value of an option. Messages name an option as "the option `max_runs`",
    /// which each front end puts into its own spelling.
    pub(crate) fn option(
        name: &str,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self::input(format!("the option `{name}`"), message, remedy)
    }

    /// A fault that better input would not have prevented, such as a full disk.
    pub fn failure(
        place: impl Into<String>,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Self {
        Self { wrong_input: false, ..Self::input(place, message, remedy) }
    }

    /// Fails with all of `problems` as faults of the input, unless there is none.
    pub(crate) fn unless_empty(problems: Vec<Problem>) -> Result<()> {
        if problems.is_empty() {
            return Ok(());
        }
        Err(Self { problems, warnings: Vec::new(), wrong_input: true })
    }

    /// Reads the value of an option, for a type whose fault is its remedy.
    pub(crate) fn parse<T: FromStr<Err: Into<String>>>(option: &str, text: &str) -> Result<T> {
        let message = || format!("`{}` cannot be read", text.escape_debug());
        text.parse().map_err(|remedy: T::Err| Self::option(option, message(), remedy))
    }

    /// Everything that was found wrong.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// What was found doubtful before the work stopped.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// The same error, after some earlier `warnings`.
    pub(crate) fn after(mut self, warnings: &[Problem]) -> Self {
        self.warnings.splice(..0, warnings.iter().cloned());
        self
    }

    /// The same problems as faults of the input, each at the place that `place` makes of its own.
    pub(crate) fn moved(mut self, place: impl Fn(&str) -> String) -> Self {
        self.problems.iter_mut().for_each(|problem| problem.place = place(&problem.place));
        Self { warnings: Vec::new(), wrong_input: true, ..self }
    }

    /// Whether the user's files or options are at fault.
    pub fn is_wrong_input(&self) -> bool {
        self.wrong_input
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self { problems: vec![problem], warnings: Vec::new(), wrong_input: true }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let problems: Vec<_> = self.problems.iter().map(Problem::to_string).collect();
        f.write_str(&problems.join("\n"))
    }
}

// A `main` that returns this error prints its `Debug` form, which should be as readable.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}
