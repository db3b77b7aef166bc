//! The section `uncertain`: assumptions, each with the range of its likely values.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::error::{Error, Result};
use crate::scenario::settings::{Folder, Settings, join};
use crate::scenario::suggest::{did_you_mean, excerpt};

const SECTION: &str = "uncertain";

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    /// The value that lies this `share` of the way up, to six significant digits.
    pub(crate) fn at(self, share: f64) -> f64 {
        let exact = self.low + share * (self.high - self.low);
        format!("{exact:.5e}").parse().unwrap_or(exact).clamp(self.low, self.high)
    }
}

/// By their dotted keys.
pub(crate) fn ranges(settings: &Settings) -> Result<BTreeMap<String, Range>> {
    let (mut ranges, mut problems) = (BTreeMap::new(), Vec::new());
    let given: BTreeMap<String, Value> = settings.section(SECTION)?.unwrap_or_default();
    for (key, ends) in given.into_iter().filter(|(_, ends)| !ends.is_null()) {
        let place = join(SECTION, &key);
        let (group, name) = key.rsplit_once('.').unwrap_or(("", &key));
        let ends: Option<(f64, f64)> = serde_json::from_value(ends).ok();
        // A key that is left at its default need not stand in the settings, but its group does.
        let is_known = settings
            .get(&key)
            .map_or(settings.get(group).is_some_and(Value::is_object), Value::is_number);
        let (message, remedy) = match ends {
            // A built-in scenario's assumption may belong to something that the user has switched off.
            _ if settings.get(&key).is_none()
                && matches!(settings.folder(&place), Folder::BuiltIn(_)) =>
            {
                continue;
            }
            _ if ["seed", "runs", "warmup_years", "horizon_years"].contains(&&*key) => {
                (format!("`{key}` is no assumption about care"), "take it out".into())
            }
            _ if !is_known => {
                let known = settings.keys_under(group);
                (
                    format!("the scenario has no number at `{}`", excerpt(&key)),
                    did_you_mean(name, &known),
                )
            }
            Some((low, high)) if low <= high => {
                ranges.insert(key, Range { low, high });
                continue;
            }
            _ => (
                "this is no range".into(),
                "write it as (LOW, HIGH), with the lower number first".into(),
            ),
        };
        problems.push(settings.problem(&place, message, remedy));
    }
    Error::unless_empty(problems).map(|()| ranges)
}
