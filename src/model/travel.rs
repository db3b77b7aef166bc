//! How far a practice is from a patient's home, and how long it takes to get there.

use super::agents::registration::Registration;
use super::roster::Listing;
use crate::engine::time::Span;
use crate::scenario::Scenario;
use crate::scenario::place::Point;
use crate::scenario::routes::{Origin, Route, Router};

#[derive(Clone)]
pub(crate) struct Travel {
    /// From deciding on a visit to setting out.
    pub preparation: Span,
    millis_per_km: f32,
    router: Router,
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
            millis_per_km: (Span::HOUR.millis() as f64 / travel.speed_kmh) as f32,
            router: scenario.router().clone(),
        }
    }

    /// Whether all routes are straight lines.
    #[inline]
    pub(crate) fn is_by_line(&self) -> bool {
        self.router.table.is_none()
    }

    /// From home or from work, whichever is shorter.
    #[inline]
    fn route(&self, home: Home, to: &Listing) -> Option<Route> {
        let from = |(point, cell)| self.router.route(Origin { point, cell }, &to.target);
        let from_home = from((home.point, home.cell));
        let is_shorter = |route: &Route| from_home.is_none_or(|it| route.km < it.km);
        home.work.and_then(from).filter(is_shorter).or(from_home)
    }

    /// The travel distance; `None` if there is no route.
    #[inline]
    pub(crate) fn km(&self, home: Home, to: &Listing) -> Option<f32> {
        Some(self.route(home, to)?.km)
    }

    #[inline]
    pub(crate) fn km_by_line(&self, from: Point, to: Point) -> f32 {
        self.router.line.between(from, to).km
    }

    /// The travel time where no matrix or road gives it.
    #[inline]
    pub(crate) fn time_by_line(&self, km: f32) -> Span {
        Span::rounded((km * self.millis_per_km).into())
    }

    /// The travel time to a physician who is `km` away.
    #[inline]
    pub(crate) fn time(&self, from: &Registration, to: &Listing, km: f32) -> Span {
        if to.target.is_by_line() {
            return self.time_by_line(km);
        }
        // A table goes by cells alone, so the patient's points need not be worked out.
        let point = to.target.point;
        let home =
            Home { point, cell: from.cell, work: from.work.as_ref().map(|it| (point, it.cell)) };
        match self.route(home, to) {
            Some(route) => Span::from_minutes(route.minutes.into()),
            None => self.time_by_line(km),
        }
    }
}
