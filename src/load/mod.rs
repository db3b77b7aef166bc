//! From files and options to a scenario.

use std::path::PathBuf;

use crate::error::Result;
use crate::scenario::Scenario;

#[allow(missing_docs, unused_variables)]
impl Scenario {
    pub fn load(name_or_path: &str) -> Result<Self> {
        todo!()
    }
    pub fn builder() -> ScenarioBuilder {
        todo!()
    }
    /// The same scenario with `KEY=VALUE` overrides; tables are read again only if the keys touch them.
    pub fn with_overrides<S: AsRef<str>>(&self, overrides: &[S]) -> Result<Self> {
        todo!()
    }
}

#[allow(missing_docs)]
pub struct ScenarioBuilder;

#[allow(missing_docs, unused_variables)]
impl ScenarioBuilder {
    /// A RON file or a built-in name.
    pub fn source(self, name_or_path: &str) -> Self {
        todo!()
    }
    /// A scenario given as RON text.
    pub fn text(self, ron: &str) -> Self {
        todo!()
    }
    pub fn population(self, file: impl Into<PathBuf>) -> Self {
        todo!()
    }
    pub fn physicians(self, file: impl Into<PathBuf>) -> Self {
        todo!()
    }
    /// `KEY=VALUE`.
    pub fn set(self, assignment: &str) -> Self {
        todo!()
    }
    pub fn build(self) -> Result<Scenario> {
        todo!()
    }
}
