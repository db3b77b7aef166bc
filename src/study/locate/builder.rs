//! A siting question as a program asks it.

use std::path::PathBuf;

use super::siting::{Question, Siting};
use crate::engine::bytes::Bytes;
use crate::error::Result;
use crate::scenario::Scenario;
use crate::scenario::costs::Money;
use crate::study::builder::Study;
use crate::study::request;

/// A question for [`Execution::locate`](crate::Execution::locate). Each method stands for the
/// option of `simcare locate` that has its name.
#[derive(Clone)]
#[must_use]
pub struct Locate {
    study: Study,
    siting: Siting,
}

impl Locate {
    /// Which `count` sites to open beside today's practices.
    pub fn open(scenario: Scenario, count: usize) -> Self {
        Self::ask(scenario, Question::Open { count, from_scratch: false })
    }

    /// Which `count` sites to open in place of today's practices.
    pub fn from_scratch(scenario: Scenario, count: usize) -> Self {
        Self::ask(scenario, Question::Open { count, from_scratch: true })
    }

    /// The fewest sites that give everyone a practice [`within`](Self::within) the limit, beside
    /// today's practices or, `from_scratch`, in place of them.
    pub fn cover(scenario: Scenario, from_scratch: bool) -> Self {
        Self::ask(scenario, Question::Cover { from_scratch })
    }

    /// Where one more full-timer of `role` does most good.
    pub fn add_clinician(scenario: Scenario, role: &str) -> Self {
        Self::ask(scenario, Question::AddClinician { role: role.into() })
    }

    /// Which staff to add where, within a yearly `budget`. With no `roles`, all that have a cost
    /// are tried.
    pub fn spend(scenario: Scenario, budget: f64, roles: &[&str]) -> Self {
        let roles = roles.iter().map(|&role| role.into()).collect();
        Self::ask(scenario, Question::Spend { budget: Money(budget), roles })
    }

    /// Which closure does most harm.
    pub fn close(scenario: Scenario) -> Self {
        Self::ask(scenario, Question::Close)
    }

    fn ask(scenario: Scenario, question: Question) -> Self {
        Self { study: Study::run(scenario), siting: Siting { question, ..Siting::default() } }
    }

    pub(crate) fn to_study(&self) -> Study {
        self.study
            .step(request::Question::Locate(self.siting.clone()), self.study.scenarios.clone())
    }

    /// A physicians' table of sites to choose from, instead of populated places.
    pub fn candidates(mut self, file: impl Into<PathBuf>) -> Self {
        self.siting.candidates = Some(file.into());
        self
    }

    /// Leaves out the candidates that are nearer than this, such as `2km`, to one of today's
    /// practices.
    pub fn min_distance(mut self, distance: &str) -> Result<Self> {
        self.siting.min_distance = Some(distance.into());
        self.siting.least_km().map(|_| self)
    }

    /// The indicator to rank by; if there is only the screen, the criterion.
    pub fn objective(mut self, name: &str) -> Self {
        self.siting.objective = Some(name.into());
        self
    }

    /// Whether more of the objective is better, where that is not as usual.
    pub fn more_is_better(mut self, more: bool) -> Self {
        self.siting.higher_is_better = Some(more);
        self
    }

    /// Takes the objective in the worst-off area.
    pub fn worst_area(mut self, worst_area: bool) -> Self {
        self.siting.worst_area = worst_area;
        self
    }

    /// Takes the objective in the most deprived fifth of the people.
    pub fn most_deprived(mut self, most_deprived: bool) -> Self {
        self.siting.most_deprived = most_deprived;
        self
    }

    /// Stops after the screen, and simulates nothing.
    pub fn screen_only(mut self, screen_only: bool) -> Self {
        self.siting.screen_only = screen_only;
        self
    }

    /// Adds a criterion, such as `coverage`, to those that fill the shortlist in turns.
    pub fn screen(mut self, criterion: &str) -> Result<Self> {
        self.siting.screen.push(criterion.into());
        self.siting.named().map(|_| self)
    }

    /// How near a practice covers a person, such as `5km` or `15min`.
    pub fn within(mut self, limit: &str) -> Result<Self> {
        self.siting.within = Some(limit.into());
        self.siting.limit().map(|_| self)
    }

    /// How many options the screen keeps.
    pub fn shortlist(mut self, options: usize) -> Self {
        self.siting.shortlist = options;
        self
    }

    /// How many of them get fresh runs.
    pub fn finalists(mut self, options: usize) -> Self {
        self.siting.finalists = options;
        self
    }

    /// Shows this indicator too.
    pub fn indicator(mut self, name: &str) -> Self {
        self.siting.indicators.push(name.into());
        self
    }

    /// As [`Study::to_precision`], for the finalists.
    pub fn to_precision(self, targets: &[impl AsRef<str>], max_runs: u32) -> Result<Self> {
        Ok(Self { study: self.study.to_precision(targets, max_runs)?, ..self })
    }

    /// As [`Study::store`].
    pub fn store(self, folder: impl Into<PathBuf>) -> Self {
        Self { study: self.study.store(folder), ..self }
    }

    /// As [`Study::threads`].
    pub fn threads(self, threads: usize) -> Self {
        Self { study: self.study.threads(threads), ..self }
    }

    /// As [`Study::max_memory`].
    pub fn max_memory(self, limit: Bytes) -> Self {
        Self { study: self.study.max_memory(limit), ..self }
    }
}
