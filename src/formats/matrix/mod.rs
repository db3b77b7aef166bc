//! Travel matrices, as routing engines and geographic information systems write them.

mod json;
mod long;
mod unit;

use super::source::Source;
use crate::error::Result;
use crate::scenario::settings::Settings;
use crate::scenario::travel::TravelSection;
use crate::travel::matrix::Matrix;

pub(crate) fn read(file: &Source, settings: &Settings, section: &TravelSection) -> Result<Matrix> {
    match json::read(file, section)? {
        Some(matrix) => Ok(matrix),
        None => long::read(file, settings, section),
    }
}
