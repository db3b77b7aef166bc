//! The units of a matrix's numbers.

use crate::scenario::travel::{DistanceUnit, TimeUnit};
use crate::travel::KM_PER_MILE;

/// More is a wrong unit, or a mark for a pair without a route.
const MAX_MINUTES: f64 = 2880.0;
const MAX_KM: f64 = 5000.0;

/// Turns a file's numbers into minutes or kilometres.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Unit {
    Time(TimeUnit),
    Distance(DistanceUnit),
}

impl Unit {
    /// What `check` says of a column in this unit.
    pub(super) fn meaning(self) -> &'static str {
        match self {
            Self::Time(TimeUnit::Seconds) => "time in seconds",
            Self::Time(TimeUnit::Minutes) => "time in minutes",
            Self::Time(TimeUnit::Hours) => "time in hours",
            Self::Distance(DistanceUnit::Metres) => "distance in metres",
            Self::Distance(DistanceUnit::Km) => "distance in km",
            Self::Distance(DistanceUnit::Miles) => "distance in miles",
        }
    }

    /// The error says what is wrong with the number.
    pub(super) fn convert(self, number: f64) -> Result<f32, &'static str> {
        let (value, most) = match self {
            Self::Time(TimeUnit::Seconds) => (number / 60.0, MAX_MINUTES),
            Self::Time(TimeUnit::Minutes) => (number, MAX_MINUTES),
            Self::Time(TimeUnit::Hours) => (number * 60.0, MAX_MINUTES),
            Self::Distance(DistanceUnit::Metres) => (number / 1000.0, MAX_KM),
            Self::Distance(DistanceUnit::Km) => (number, MAX_KM),
            Self::Distance(DistanceUnit::Miles) => (number * KM_PER_MILE, MAX_KM),
        };
        match self {
            _ if value < 0.0 => Err("is negative"),
            Self::Time(_) if value > most => Err("is over two days"),
            Self::Distance(_) if value > most => Err("is over 5,000 km"),
            _ => Ok(value as f32),
        }
    }
}

pub(super) const CHECK_THE_NUMBER: &str =
    "check the unit, which may be seconds or metres; leave the value empty where there is no route";
