//! The validated description of an experiment.

pub(crate) mod hours;
pub(crate) mod parameters;
pub(crate) mod place;
pub(crate) mod region;

use std::sync::Arc;

use bevy_ecs::resource::Resource;
use serde::de::DeserializeOwned;

use crate::error::{Problem, Result};
use parameters::Parameters;
use region::{PatientSpec, PhysicianSpec, Region};

/// A region and the rules to simulate it by. Cloning is cheap.
#[derive(Clone, Resource)]
pub struct Scenario(Arc<(Parameters, Region)>);

/// A file that a scenario was made from.
#[derive(Clone, Debug)]
pub(crate) struct InputFile {
    /// As the user named it.
    pub name: String,
    pub sha256: String,
}

#[allow(missing_docs, unused_variables)]
impl Scenario {
    /// The built-in name, the `name` key or the file's stem.
    pub fn name(&self) -> &str {
        todo!()
    }
    pub fn warnings(&self) -> &[Problem] {
        todo!()
    }
    pub fn physicians(&self) -> &[PhysicianSpec] {
        &self.region().physicians
    }
    /// Known without drawing them.
    pub fn patient_count(&self) -> usize {
        todo!()
    }
    /// The names, in the order that patients refer to them.
    pub fn age_classes(&self) -> impl Iterator<Item = &str> {
        self.parameters().age_classes.iter().map(|c| c.name.as_str())
    }
    /// The names, in the order that illnesses refer to them.
    pub fn illness_families(&self) -> impl Iterator<Item = &str> {
        self.parameters().illness_families.iter().map(|c| c.name.as_str())
    }
    /// The value at a dotted key such as `behaviours.no_shows`; `None` if absent or `None`. Errors name file, line and key.
    pub fn section<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        todo!()
    }
    /// A fault in the value at `key`, placed at the file and line (or `--set`) that gave it.
    pub fn problem(
        &self,
        key: &str,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Problem {
        todo!()
    }
    /// The keys directly under `key` whose value is not `None`.
    pub(crate) fn keys_under(&self, key: &str) -> Vec<String> {
        todo!()
    }
    pub(crate) fn parameters(&self) -> &Parameters {
        &self.0.0
    }
    pub(crate) fn region(&self) -> &Region {
        &self.0.1
    }
    /// Drawn on first use, then kept.
    pub(crate) fn patients(&self) -> &[PatientSpec] {
        todo!()
    }
    /// Every setting after defaults, `extends` and overrides; no absolute path in it.
    pub(crate) fn resolved(&self) -> serde_json::Value {
        todo!()
    }
    /// The data tables read (not the RON files).
    pub(crate) fn inputs(&self) -> &[InputFile] {
        todo!()
    }
}
