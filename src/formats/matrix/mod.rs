//! Travel matrices, as routing engines and geographic information systems write them.

mod columns;
mod json;
mod table;
mod unit;

use super::source::Source;
use crate::error::Result;
use crate::scenario::settings::Settings;
use crate::scenario::travel::TravelSection;
use crate::travel::matrix::Matrix;

/// `ids` are those of the cells and of the practices. They tell the header of a table that has a
/// column for each practice.
pub(crate) fn read(
    file: &Source,
    settings: &Settings,
    section: &TravelSection,
    ids: [&[String]; 2],
) -> Result<Matrix> {
    json::read(file, section)?.map_or_else(|| table::read(file, settings, section, ids), Ok)
}
