//! What one run reports.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::custom::Formulas;
pub use super::indicator::{Indicator, Values};
use super::profile::PracticeProfile;
use super::totals::Totals;
use crate::error::Problem;
use crate::scenario::hours::HalfDay;
use crate::scenario::place::Location;

/// The outcome of one run.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RunResult {
    /// The number of the run, from 1.
    pub run: u32,
    /// The indicators over the horizon.
    pub indicators: Values,
    /// The indicators of each year, those of the warm-up included.
    pub years: Vec<YearResult>,
    /// The indicators of each week of the horizon, if the study asks for them. Counts are scaled
    /// to a full year.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub weeks: Vec<Values>,
    /// Each physician over the horizon, in the order of the scenario.
    pub physicians: Vec<PhysicianResult>,
    /// Each practice over the horizon, in the same order.
    #[serde(default)]
    pub practices: Vec<PracticeResult>,
    /// What turned out doubtful during the run, such as a plugin's call that had no effect.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<Problem>,
    /// In the result of one part of a run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) sums: Option<Box<RunSums>>,
}

/// One year of a run. The last of the warm-up and of the horizon may be short.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct YearResult {
    /// The number of the year in the run, from 1.
    pub year: u32,
    /// Whether it belongs to the warm-up.
    pub warmup: bool,
    /// Its indicators; counts are scaled to a full year.
    pub indicators: Values,
    /// Where the scenario has a [start year](crate::Scenario::start_year).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub calendar_year: Option<i32>,
    /// By area's name, the indicators that plugins have recorded for areas.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub areas: BTreeMap<String, Values>,
}

/// One physician over the horizon.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PhysicianResult {
    /// The id in the scenario.
    pub id: String,
    /// The name in the scenario; may be empty.
    pub name: String,
    /// The first place of practice.
    pub location: Location,
    /// The indicators that have a meaning for one physician.
    pub indicators: Values,
    /// Hours of treatment in a year, by half-day of the week.
    pub treatment_hours: [f64; HalfDay::COUNT],
    /// Opening hours plus buffers in a year, by half-day of the week.
    pub capacity_hours: [f64; HalfDay::COUNT],
    /// The id of their practice.
    #[serde(default)]
    pub practice: String,
    /// Such as `gp`.
    #[serde(default)]
    pub role: String,
}

/// One practice over the horizon.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PracticeResult {
    /// The id of its row.
    pub id: String,
    /// The name in the scenario; may be empty.
    pub name: String,
    /// Where its first clinician works.
    pub location: Location,
    /// Of all its clinicians, at the horizon's end.
    pub weekly_hours: f64,
    /// At the horizon's end; `None` without lists.
    pub list_size: Option<u32>,
    /// Treatments and missed appointments in a year.
    pub appointments: f64,
    /// Those of its clinicians' work, and with lists of its patients.
    pub indicators: Values,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) profile: Option<PracticeProfile>,
    /// Over the days of the horizon; `None` without lists.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) mean_list_size: Option<f64>,
    /// Empty unless the horizon is longer than a year.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) years: Vec<PracticeYear>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) is_hub: bool,
    /// At the horizon's end, unless `location` is the only one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) sites: Vec<Location>,
}

/// One practice in one year of the horizon.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PracticeYear {
    /// Like the hours, at the year's end. `None` without lists.
    pub list_size: Option<u64>,
    pub weekly_hours: f64,
    pub indicators: Values,
}

/// The sums behind a run's regional figures.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct RunSums {
    pub(super) formulas: Formulas,
    /// Each with whether it belongs to the warm-up.
    pub(super) years: Vec<(bool, Totals)>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) weeks: Vec<Totals>,
    pub(super) horizon: Totals,
    /// The position in the whole region of each of the result's physicians, and of each practice.
    pub(super) positions: [Vec<u32>; 2],
}
