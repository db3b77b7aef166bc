//! An indicator's name, and its values.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// A figure that runs report.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Indicator {
    /// The key in JSON and the column in tables, such as `walk_ins`.
    pub name: String,
    /// A few words for people, such as `Walk-ins`.
    pub label: String,
    /// Such as `min`, `%` or `per physician and year`.
    pub unit: String,
}

impl Indicator {
    /// Describes an indicator. Its name is in lower case with underscores.
    pub fn new(name: &str, label: &str, unit: &str) -> Self {
        Self { name: name.into(), label: label.into(), unit: unit.into() }
    }
}

/// Indicators by name. One without observations is `None`.
pub type Values = BTreeMap<String, Option<f64>>;
