//! What in a scenario was fitted, and to what. It changes no result; reports mark it.

use serde::{Deserialize, Serialize};

use super::settings::{Folder, Layer, Settings};
use crate::error::Problem;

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
    /// The [`ENGLAND_EDITION`] that it was fitted on, if it extends `england`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub england: Option<u32>,
}

/// The first is `england/v1`.
pub(crate) const ENGLAND_EDITION: u32 = 2;

/// The position of the built-in `england` among a scenario's layers, if it has that.
pub(crate) fn england_layer(settings: &Settings) -> Option<usize> {
    let is_england = |it: &Layer| it.label == "england" && matches!(it.folder, Folder::BuiltIn(_));
    settings.layers().iter().position(is_england)
}

/// A warning for values that were fitted while `england` meant what `england/v1` is now.
pub(crate) fn outdated(settings: &Settings) -> Option<Problem> {
    let is_own = settings.origin("fitted.parameters") > england_layer(settings)?;
    let edition = settings.get("fitted.england").and_then(|it| it.as_u64());
    (is_own && edition != Some(ENGLAND_EDITION.into())).then(|| {
        settings.problem(
            "fitted.parameters",
            "these values were fitted to an earlier `england`, whose practices kept a fixed pace",
            "calibrate again, or keep the earlier results with `extends: \"england/v1\"`",
        )
    })
}
