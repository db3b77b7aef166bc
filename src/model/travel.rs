//! How far a practice is from a patient's home, and how long it takes to get there.

use std::sync::Arc;

use super::agents::registration::Registration;
use super::context::{Model, PatientMut};
use super::roster::{Listing, PhysicianNumber};
use crate::engine::time::Span;
use crate::scenario::Scenario;
use crate::scenario::place::Point;
use crate::scenario::ways::{SiteNumber, Ways};

#[derive(Clone)]
pub(crate) struct Travel {
    /// From deciding on a visit to setting out.
    pub preparation: Span,
    pub detour_factor: f64,
    millis_per_km: f32,
    /// A matrix or roads; `None` for straight lines.
    pub ways: Option<Arc<Ways>>,
}

/// Where a patient sets out from.
#[derive(Clone, Copy)]
pub(crate) struct Home {
    pub point: Point,
    pub cell: u32,
    /// The point and cell of their workplace, from which they go if that is nearer.
    pub work: Option<(Point, u32)>,
}

impl From<&Registration> for Home {
    fn from(registration: &Registration) -> Self {
        let work = registration.work.as_ref().map(|work| (work.location.into(), work.cell));
        Self { point: registration.home.into(), cell: registration.cell, work }
    }
}

impl Travel {
    pub(crate) fn new(scenario: &Scenario) -> Self {
        let travel = scenario.parameters().travel;
        Self {
            // A patient who is turned away must not be back in the same instant.
            preparation: travel.preparation_minutes.span().max(Span::from_millis(1)),
            detour_factor: travel.detour_factor,
            millis_per_km: (Span::HOUR.millis() as f64 / travel.speed_kmh) as f32,
            ways: scenario.ways().cloned(),
        }
    }

    #[inline]
    fn table(&self, to: &Listing) -> Option<(&Ways, SiteNumber)> {
        Some((self.ways.as_deref()?, to.site?))
    }

    /// The travel distance; `None` if there is no way.
    #[inline]
    pub(crate) fn km(&self, home: Home, to: &Listing) -> Option<f32> {
        let from = |(point, cell)| match self.table(to) {
            Some((ways, site)) => Some(ways.between(cell, site)?.km),
            None => Some(self.km_by_line(point, to.point)),
        };
        let from_home = from((home.point, home.cell));
        home.work.and_then(from).filter(|&km| from_home.is_none_or(|it| km < it)).or(from_home)
    }

    #[inline]
    pub(crate) fn km_by_line(&self, from: Point, to: Point) -> f32 {
        (from.distance_to(to).0 * self.detour_factor) as f32
    }

    /// The travel time where no matrix or road gives it.
    #[inline]
    pub(crate) fn time_by_line(&self, km: f32) -> Span {
        Span::rounded((km * self.millis_per_km).into())
    }

    /// The travel time to a physician who is `km` away.
    pub(crate) fn time(&self, from: &Registration, to: &Listing, km: f32) -> Span {
        let cells = [from.cell].into_iter().chain(from.work.as_ref().map(|work| work.cell));
        let ways = cells
            .filter_map(|cell| self.table(to).and_then(|(ways, site)| ways.between(cell, site)));
        let way = ways.min_by(|a, b| a.km.total_cmp(&b.km));
        way.map_or_else(|| self.time_by_line(km), |way| Span::from_minutes(way.minutes.into()))
    }
}

impl Model<'_> {
    #[inline(always)]
    pub(crate) fn travel_time(
        &self,
        patient: &PatientMut<'_>,
        to: PhysicianNumber,
        km: f32,
    ) -> Span {
        let travel = &self.rules.travel;
        match travel.ways {
            None => travel.time_by_line(km),
            Some(_) => travel.time(patient.registration, self.roster.listing(to), km),
        }
    }

    /// From deciding on a visit to arriving, at the least.
    #[inline(always)]
    pub(crate) fn time_to_reach(
        &self,
        patient: &PatientMut<'_>,
        to: PhysicianNumber,
        km: f32,
    ) -> Span {
        self.rules.travel.preparation + self.travel_time(patient, to, km)
    }
}
