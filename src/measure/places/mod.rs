//! Results by place and group.

mod breakdown;
pub(crate) mod community;
pub(crate) mod experience;
pub(crate) mod geography;
mod geojson;
mod histogram;
pub(crate) mod practices;
mod recorder;
mod tables;
mod year_sums;
pub(crate) mod years;

pub(crate) use breakdown::Breakdown;
pub(crate) use community::ScenarioPlaces;
pub(crate) use geography::{Geography, check_yardsticks};
pub(crate) use geojson::geojson;
pub(crate) use recorder::Recording;
pub(crate) use tables::tables;
