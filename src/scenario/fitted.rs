//! What in a scenario was fitted, and to what. It changes no result; reports mark it.

use serde::{Deserialize, Serialize};

pub(crate) const SECTION: &str = "fitted";
/// Among the targets, a table of who is registered where.
pub(crate) const REGISTRATIONS: &str = "registrations";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Fitted {
    /// Dotted keys.
    pub parameters: Vec<String>,
    /// Indicators, `INDICATOR in AREA`, `registrations` and `durations`.
    pub targets: Vec<String>,
}
