//! The settings of travel.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::engine::time::Minutes;

/// The `travel` section of a scenario.
#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct TravelSection {
    pub detour_factor: f64,
    pub speed_kmh: f64,
    pub preparation_minutes: Minutes,
    pub roads: Option<String>,
    pub mode: Option<Mode>,
    /// By OpenStreetMap's class of road.
    pub road_speeds_kmh: Option<BTreeMap<String, f64>>,
    pub matrix: Option<String>,
    pub time_unit: Option<TimeUnit>,
    pub distance_unit: Option<DistanceUnit>,
    pub columns: Option<BTreeMap<String, String>>,
    pub sheet: Option<String>,
    pub encoding: Option<String>,
    pub decimal: Option<String>,
}

/// How patients use the roads.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Mode {
    #[default]
    Car,
    Foot,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TimeUnit {
    Seconds,
    Minutes,
    Hours,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DistanceUnit {
    #[serde(alias = "meters", alias = "m")]
    Metres,
    #[serde(alias = "kilometres", alias = "kilometers")]
    Km,
    #[serde(alias = "mi")]
    Miles,
}
