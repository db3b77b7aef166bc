//! From files and options to a scenario.

mod assemble;
mod builtin;
mod changes;
pub(crate) mod england;
pub(crate) mod extension;
mod layers;
pub(crate) mod observed;
mod parameters;
mod physicians;
mod places;
mod plugin_table;
mod population;
pub(crate) mod practices;
mod preview;
mod ranges;
pub(crate) mod starter;
pub(crate) mod supply;
mod syntax;
mod synth;
pub(crate) mod tables;
#[cfg(test)]
mod tests;
pub(crate) mod travel;
pub(crate) mod uncertain;
mod unused;
pub(crate) mod uploads;
mod write;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::scenario::Scenario;
use crate::scenario::settings::Folder;
use layers::{Stack, Text};

/// Every setting as it is before a scenario changes any.
pub(crate) fn default_settings() -> serde_json::Value {
    Stack::defaults().map(|stack| stack.settings.tree().clone()).unwrap_or_default()
}

impl Scenario {
    /// Reads a RON file, or a built-in scenario such as `eifel/baseline`.
    pub fn load(name_or_path: &str) -> Result<Self> {
        Self::builder().source(name_or_path).build()
    }

    /// Starts from the defaults, which are the paper's parameters.
    pub fn builder() -> ScenarioBuilder {
        ScenarioBuilder::default()
    }

    /// The names of the built-in scenarios that load by themselves. `england` needs two tables,
    /// and is not among them.
    pub fn built_in() -> impl Iterator<Item = &'static str> {
        builtin::scenarios()
    }

    /// The same scenario with `KEY=VALUE` overrides.
    ///
    /// Tables are read again only if the keys touch them.
    pub fn with_overrides<S: AsRef<str>>(&self, overrides: &[S]) -> Result<Self> {
        let mut stack = Stack { settings: self.0.settings.clone(), former: None };
        for assignment in overrides {
            stack.add_override(assignment.as_ref())?;
        }
        assemble::scenario(self.name().into(), stack, Some(&self.0))
    }
}

/// Puts a scenario together as the command line does.
///
/// The order of the calls does not matter: the source is laid over the defaults, then the
/// texts, the two tables and the overrides.
///
/// ```
/// let scenario = simcare::Scenario::builder()
///     .text(r#"(
///         population: (list: [(lat: 50.6, lon: 6.3, count: 1500)]),
///         physicians: (list: [(id: "A", lat: 50.6, lon: 6.31, opening_hours: "Mo-Fr 8-13")]),
///     )"#)
///     .set("warmup_years=5")
///     .build()?;
/// assert_eq!(scenario.physicians()[0].hours.weekly().hours(), 25.0);
/// # Ok::<(), simcare::Error>(())
/// ```
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[must_use]
pub struct ScenarioBuilder {
    pub(crate) source: Option<String>,
    pub(crate) texts: Vec<String>,
    pub(crate) population: Option<PathBuf>,
    pub(crate) physicians: Option<PathBuf>,
    pub(crate) overrides: Vec<String>,
}

impl ScenarioBuilder {
    /// A RON file or a built-in name.
    pub fn source(mut self, name_or_path: &str) -> Self {
        self.source = Some(name_or_path.into());
        self
    }

    /// A scenario given as RON text. Its paths start from the working folder.
    pub fn text(mut self, ron: &str) -> Self {
        self.texts.push(ron.into());
        self
    }

    /// A table of people, in place of the scenario's.
    pub fn population(mut self, file: impl Into<PathBuf>) -> Self {
        self.population = Some(file.into());
        self
    }

    /// A table of physicians, in place of the scenario's.
    pub fn physicians(mut self, file: impl Into<PathBuf>) -> Self {
        self.physicians = Some(file.into());
        self
    }

    /// `KEY=VALUE`, with a dotted key and a RON value. A later one wins.
    pub fn set(mut self, assignment: &str) -> Self {
        self.overrides.push(assignment.into());
        self
    }

    /// Reads and checks everything. The error lists all the problems that were found.
    pub fn build(self) -> Result<Scenario> {
        let (mut stack, mut name) = (Stack::defaults()?, "scenario".to_owned());
        let here = Folder::Disk(PathBuf::new());
        if let Some(source) = &self.source {
            let text = Text::find(source, &here, "scenario")?;
            let stem = match text.folder {
                Folder::BuiltIn(_) => source.into(),
                Folder::Disk(_) => {
                    Path::new(source).file_stem().unwrap_or_default().to_string_lossy()
                }
            };
            name = stack.add_file(text, &mut Vec::new())?.unwrap_or(stem.into());
        }
        for ron in self.texts {
            let label = "the scenario text".into();
            let text = Text { label, folder: here.clone(), ron, identity: PathBuf::new() };
            name = stack.add_file(text, &mut Vec::new())?.unwrap_or(name);
        }
        for (section, file) in [("population", self.population), ("physicians", self.physicians)] {
            if let Some(file) = file {
                stack.add_table(section, &file)?;
            }
        }
        for assignment in &self.overrides {
            stack.add_override(assignment)?;
        }
        assemble::scenario(name, stack, None)
    }
}
