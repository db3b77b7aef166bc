//! What the screen can judge without a run.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::engine::time::Minutes;
use crate::scenario::place::Km;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Criterion {
    MeanDistance,
    WorstDistance,
    MeanTime,
    WorstTime,
    Coverage,
    Crowding,
}

const NAMES: [(&str, Criterion); 6] = [
    ("mean_distance", Criterion::MeanDistance),
    ("worst_distance", Criterion::WorstDistance),
    ("mean_time", Criterion::MeanTime),
    ("worst_time", Criterion::WorstTime),
    ("coverage", Criterion::Coverage),
    ("crowding", Criterion::Crowding),
];

impl FromStr for Criterion {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let found = NAMES.iter().find(|(name, _)| *name == text.replace('-', "_"));
        let remedy = || format!("choose from {}", NAMES.map(|(name, _)| name).join(", "));
        found.map(|(_, criterion)| *criterion).ok_or_else(remedy)
    }
}

/// In words, such as `mean distance`.
impl fmt::Display for Criterion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = NAMES.iter().find(|(_, criterion)| criterion == self).map_or("", |it| it.0);
        f.write_str(&name.replace('_', " "))
    }
}

/// How far a practice may be for a person to count as covered.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Limit {
    Km(Km),
    Minutes(Minutes),
}

impl FromStr for Limit {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = text.trim_end_matches(char::is_alphabetic);
        let amount = number.trim().parse().ok().filter(|it: &f64| it.is_finite() && *it > 0.0);
        match (amount, &text[number.len()..]) {
            (Some(km), "km") => Ok(Self::Km(Km(km))),
            (Some(metres), "m") => Ok(Self::Km(Km(metres / 1000.0))),
            (Some(minutes), "min") => Ok(Self::Minutes(Minutes(minutes))),
            _ => Err("give a distance or a time with its unit, such as 5km, 800m or 15min"),
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Km(km) => write!(f, "{} km", km.0),
            Self::Minutes(minutes) => write!(f, "{} min", minutes.0),
        }
    }
}

/// The screen's figures of one state of the region. Each person goes to the nearest practice.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Figures {
    /// Like the next three, `None` if somebody reaches no practice.
    pub mean_distance_km: Option<f64>,
    pub worst_distance_km: Option<f64>,
    pub mean_time_min: Option<f64>,
    pub worst_time_min: Option<f64>,
    pub people_covered: u64,
    pub coverage_pct: f64,
    /// People per clinician within reach, as a mean over people.
    pub crowding: f64,
}

impl Figures {
    /// With the names of their columns, and their headings.
    pub(crate) fn named(&self) -> [(&'static str, &'static str, Option<f64>); 6] {
        [
            ("mean_distance_km", "Mean km", self.mean_distance_km),
            ("worst_distance_km", "Worst km", self.worst_distance_km),
            ("mean_time_min", "Mean min", self.mean_time_min),
            ("worst_time_min", "Worst min", self.worst_time_min),
            ("coverage_pct", "Covered %", Some(self.coverage_pct)),
            ("crowding", "Crowding", Some(self.crowding)),
        ]
    }
}
