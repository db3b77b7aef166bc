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

impl Fitted {
    pub(crate) fn add(
        &mut self,
        parameters: impl IntoIterator<Item = String>,
        targets: impl IntoIterator<Item = String>,
    ) {
        let unite = |known: &mut Vec<String>, name| {
            if !known.contains(&name) {
                known.push(name);
            }
        };
        parameters.into_iter().for_each(|key| unite(&mut self.parameters, key));
        targets.into_iter().for_each(|name| unite(&mut self.targets, name));
    }
}
