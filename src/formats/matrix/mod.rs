//! Travel matrices, as routing engines and geographic information systems write them.

mod json;
mod long;

use super::source::Source;
use crate::error::Result;
use crate::scenario::settings::Settings;
use crate::scenario::travel::{DistanceUnit, TimeUnit, TravelSection};
use crate::travel::matrix::Matrix;
use crate::travel::roads::profile::KM_PER_MILE;

/// More is a wrong unit, or a mark for a pair without a way.
const MAX_MINUTES: f64 = 2880.0;
const MAX_KM: f64 = 5000.0;

pub(crate) fn read(file: &Source, settings: &Settings, section: &TravelSection) -> Result<Matrix> {
    match json::read(file, section)? {
        Some(matrix) => Ok(matrix),
        None => long::read(file, settings, section),
    }
}

/// Turns a file's numbers into minutes or kilometres.
#[derive(Clone, Copy, PartialEq)]
enum Unit {
    Time(TimeUnit),
    Distance(DistanceUnit),
}

impl Unit {
    /// The error says what is wrong with the number.
    fn convert(self, number: f64) -> Result<f32, &'static str> {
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

const CHECK_THE_NUMBER: &str = "check the unit; leave the value empty where there is no way";
