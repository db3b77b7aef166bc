//! The way from each cell to each practice, where a matrix or roads give it.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::InputFile;
use super::parameters::Travel;
use super::place::Location;
use crate::engine::time::Minutes;
use crate::error::Problem;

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

impl From<TravelSection> for Travel {
    fn from(section: TravelSection) -> Self {
        let TravelSection { detour_factor, speed_kmh, preparation_minutes, .. } = section;
        Self { detour_factor, speed_kmh, preparation_minutes }
    }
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

/// One journey from home to a practice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Way {
    pub km: f32,
    pub minutes: f32,
}

impl Way {
    /// What a column holds for a pair without a way.
    pub(crate) const UNREACHABLE: Self = Self { km: f32::INFINITY, minutes: f32::INFINITY };

    #[inline]
    pub(crate) fn exists(self) -> bool {
        self.km.is_finite()
    }
}

/// The ways from every cell to one site.
pub(crate) type Column = Arc<[Way]>;

/// A position in [`Ways::sites`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SiteNumber(pub u32);

/// A place that patients may travel to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Destination {
    /// The practice's id, or `ID/stop-N` for a stop of the mobile unit.
    pub id: String,
    pub location: Location,
}

/// The course of a road or a boundary, for the map: longitude and latitude.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Course(pub Vec<[f32; 2]>);

impl From<&geo::LineString> for Course {
    fn from(line: &geo::LineString) -> Self {
        Self(line.coords().map(|at| [at.x as f32, at.y as f32]).collect())
    }
}

/// Every cell reaches at least one practice that is open when a run begins.
pub(crate) struct Ways {
    /// All rows of physicians, retired or not, and then the places that behaviours open.
    pub sites: Vec<Destination>,
    /// One for each site. Variants of a scenario share them.
    pub columns: Vec<Column>,
    /// The sites for which the matrix has nothing, so that straight lines stand in.
    pub unknown: Vec<SiteNumber>,
    pub by_location: BTreeMap<[u64; 2], Vec<SiteNumber>>,
    pub main_roads: Arc<[Course]>,
    pub file: InputFile,
    pub warnings: Vec<Problem>,
    /// The roads or the matrix as read, which a variant with other sites asks again.
    pub source: Arc<dyn Any + Send + Sync>,
}

/// Equal for equal places.
pub(crate) fn key_of(location: Location) -> [u64; 2] {
    [location.lat.to_bits(), location.lon.to_bits()]
}

impl Ways {
    /// The site of this id at `location`, or else the first one there.
    pub(crate) fn site(&self, id: &str, location: Location) -> Option<SiteNumber> {
        let there = self.by_location.get(&key_of(location))?;
        let named = there.iter().find(|site| self.sites[site.0 as usize].id == id);
        named.or(there.first()).copied()
    }

    /// From the centre of a cell, by its position in the region. `None` if there is no way.
    #[inline]
    pub(crate) fn between(&self, cell: u32, site: SiteNumber) -> Option<Way> {
        Some(self.columns[site.0 as usize][cell as usize]).filter(|way| way.exists())
    }
}
