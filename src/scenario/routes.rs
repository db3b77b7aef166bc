//! The travel service: how far it is from one place to another, and how long it takes.
//!
//! Everything that needs a distance or a time asks the scenario's [`Router`]. It answers from the
//! travel table, which a matrix or roads have filled, or else by the straight line.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::Arc;

use super::parameters::Travel;
use super::place::{Km, Location, Point, Polyline};
use super::residents::{InputFile, TableSummary};
use crate::error::Problem;

/// One journey from home to a practice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Route {
    pub km: f32,
    pub minutes: f32,
}

impl Route {
    /// What a column holds for a pair without a route.
    pub(crate) const UNREACHABLE: Self = Self { km: f32::INFINITY, minutes: f32::INFINITY };

    #[inline]
    pub(crate) fn exists(self) -> bool {
        self.km.is_finite()
    }
}

/// The paper's rule: the straight line times a detour factor, at one speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct StraightLine {
    pub detour_factor: f64,
    pub speed_kmh: f64,
}

impl From<Travel> for StraightLine {
    fn from(travel: Travel) -> Self {
        Self { detour_factor: travel.detour_factor, speed_kmh: travel.speed_kmh }
    }
}

impl StraightLine {
    #[inline]
    pub(crate) fn between(self, from: impl Into<Point>, to: impl Into<Point>) -> Route {
        self.over(from.into().distance_to(to.into()).0 * self.detour_factor)
    }

    /// A route of known length.
    #[inline]
    pub(crate) fn over(self, km: f64) -> Route {
        Route { km: km as f32, minutes: (60.0 * km / self.speed_kmh) as f32 }
    }
}

/// The routes from every cell to one place.
pub(crate) type Column = Arc<[Route]>;

/// A place that patients may travel to.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Destination {
    /// The practice's id, or `ID/stop-N` for a stop of the mobile unit.
    pub id: String,
    pub location: Location,
}

/// The roads or the matrix as they were read. A variant of the scenario asks them again.
pub(crate) trait RouteSource: Any + Send + Sync {
    /// The routes to a place that the scenario does not name; `None` if they cannot be found.
    fn routes_to(&self, homes: &[Location], place: Location) -> Option<Column>;

    /// Whether some routes have a time, but only the straight line for a distance.
    fn lacks_distances(&self) -> bool;
}

/// What a matrix or roads say. Every cell reaches a practice that is open when a run begins.
pub(crate) struct TravelTable {
    /// The centres of the cells.
    pub homes: Vec<Location>,
    /// All rows of physicians, retired or not, and then the places that behaviours open.
    pub sites: Vec<Destination>,
    /// One for each site. Variants of a scenario share them.
    pub columns: Vec<Column>,
    /// The positions of the sites, by the keys of their locations.
    pub by_location: BTreeMap<[u64; 2], Vec<usize>>,
    /// The sites for which the matrix has nothing.
    pub unknown: Vec<usize>,
    /// The cells that reach no open practice, so that straight lines stand in.
    pub stranded: Vec<usize>,
    /// The cells that reach only practices which the timeline closes.
    pub cut_off_later: Vec<usize>,
    /// What those lines take on top: a pair that a matrix leaves out is slower than all that it has.
    pub stranded_minutes: f32,
    /// How a matrix was read.
    pub summary: Option<TableSummary>,
    pub main_roads: Arc<[Polyline]>,
    pub file: InputFile,
    pub warnings: Vec<Problem>,
    pub source: Arc<dyn RouteSource>,
}

impl TravelTable {
    /// Gives straight lines to `cells` that are cut off: their people fall ill too, and must go somewhere.
    pub(crate) fn fill_gaps(
        &self,
        cells: &[usize],
        mut column: Column,
        to: Location,
        line: StraightLine,
    ) -> Column {
        for &cell in cells {
            if !column[cell].exists() {
                let route = line.between(self.homes[cell], to);
                let minutes = route.minutes + self.stranded_minutes;
                Arc::make_mut(&mut column)[cell] = Route { minutes, ..route };
            }
        }
        column
    }

    /// Of the site of this id at `location`, or else of the first one there, or else found anew.
    fn column(&self, id: &str, location: Location, line: StraightLine) -> Option<Column> {
        let Some(there) = self.by_location.get(&location.key()) else {
            let found = self.source.routes_to(&self.homes, location)?;
            return Some(self.fill_gaps(&self.stranded, found, location, line));
        };
        let named = there.iter().find(|&&site| self.sites[site].id == id);
        Some(self.columns[*named.or(there.first())?].clone())
    }
}

/// Where a journey begins. A straight line starts at the point, and any other route at the cell.
#[derive(Clone, Copy)]
pub(crate) struct Origin {
    pub point: Point,
    /// A position in the region's cells.
    pub cell: u32,
}

/// Where a journey ends, made ready by [`Router::target`] for many questions.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub point: Point,
    column: Option<Column>,
}

impl Target {
    /// Whether the routes to here are straight lines.
    #[inline]
    pub(crate) fn is_by_line(&self) -> bool {
        self.column.is_none()
    }
}

/// A place that is reached by the straight line.
impl From<Location> for Target {
    fn from(location: Location) -> Self {
        Self { point: location.into(), column: None }
    }
}

/// Answers for any two places, by line, matrix or road. Cloning is cheap.
#[derive(Clone)]
pub(crate) struct Router {
    pub line: StraightLine,
    /// `None` if all routes are straight lines.
    pub table: Option<Arc<TravelTable>>,
}

impl Router {
    /// The practice of this id at `location`. On roads, a place that the scenario does not name
    /// costs one search; a matrix knows no such place, so the straight line leads there.
    pub(crate) fn target(&self, id: &str, location: Location) -> Target {
        let column = self.table.as_ref().and_then(|table| table.column(id, location, self.line));
        Target { point: location.into(), column }
    }

    /// The same for those who are on its list. People whose only practice closes during the run
    /// have to join another, so for them straight lines stand in.
    pub(crate) fn target_of_list(&self, id: &str, location: Location) -> Target {
        let Target { point, column } = self.target(id, location);
        let fill = |(table, column): (&Arc<TravelTable>, _)| {
            table.fill_gaps(&table.cut_off_later, column, location, self.line)
        };
        Target { point, column: self.table.as_ref().zip(column).map(fill) }
    }

    /// `None` if nobody can make this journey.
    #[inline]
    pub(crate) fn route(&self, from: Origin, to: &Target) -> Option<Route> {
        match &to.column {
            Some(column) => Some(column[from.cell as usize]).filter(|route| route.exists()),
            None => Some(self.line.between(from.point, to.point)),
        }
    }

    /// The route's length without the detour factor, which is what rules that were fitted to
    /// straight lines take.
    pub(crate) fn direct_km(&self, from: Origin, to: &Target) -> Option<Km> {
        if to.is_by_line() {
            return Some(from.point.distance_to(to.point));
        }
        Some(Km(f64::from(self.route(from, to)?.km) / self.line.detour_factor))
    }

    /// How far a practice seems to those who choose one. That is [`Self::direct_km`], unless a
    /// matrix has times alone: then it is the straight line that would take as long.
    pub(crate) fn perceived_km(&self, from: Origin, to: &Target) -> Option<Km> {
        if to.is_by_line() || self.table.as_ref().is_none_or(|it| !it.source.lacks_distances()) {
            return self.direct_km(from, to);
        }
        let hours = f64::from(self.route(from, to)?.minutes) / 60.0;
        Some(Km(hours * self.line.speed_kmh / self.line.detour_factor))
    }
}
