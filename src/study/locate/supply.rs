//! The people, and what each practice and candidate offers them.

use super::criterion::{Criterion, Figures, Limit};
use super::search::{Goal, Task};
use crate::engine::progress::Stage;
use crate::error::{Error, Result};
use crate::measure::places::community::by_id;
use crate::scenario::Scenario;
use crate::scenario::place::{Km, Location};
use crate::scenario::routes::Route;
use crate::scenario::settings::unite;

/// Cells times places. A pair takes 16 bytes.
const MAX_PAIRS: usize = 100_000_000;
/// The kilometres or minutes of a pair without a route, so that reaching someone comes first.
const NO_ROUTE: f32 = 1e6;
/// No cell counts as more crowded than so many times the region. Else a few remote people with
/// next to nobody in reach would decide.
const MOST_CROWDED: f64 = 3.0;

/// A practice or a candidate.
pub(super) struct Place {
    pub id: String,
    pub name: String,
    pub location: Location,
    /// Its weekly hours, in clinicians of the region's mean hours.
    pub clinicians: f32,
    /// For each cell.
    routes: Vec<Route>,
    /// For each cell, what one clinician here adds to its clinicians per person.
    shares: Vec<f32>,
}

pub(super) struct Supply {
    pub places: Vec<Place>,
    people: Vec<f32>,
    within: Limit,
    /// The fewest clinicians per person that a cell counts as having.
    least_supply: f32,
}

impl Supply {
    /// `scenario` has all candidates open, and `today` none.
    pub(super) fn new(
        scenario: &Scenario,
        today: &Scenario,
        catchment: Km,
        within: Limit,
    ) -> Result<Self> {
        let cells = &scenario.region().cells;
        let people: Vec<f32> = cells.iter().map(|cell| cell.people as f32).collect();
        let all_hours: f64 = today.physicians().iter().map(|it| it.hours.weekly().hours()).sum();
        let full_time = all_hours / today.physicians().len() as f64;
        let practices = by_id(scenario.physicians().iter(), |it| it.practice());
        let pairs = practices.len().saturating_mul(cells.len());
        if pairs > MAX_PAIRS {
            let message =
                format!("{pairs} pairs of cell and site are over the limit of {MAX_PAIRS}");
            return Err(Error::input(
                today.name(),
                message,
                "take larger cells or fewer candidates",
            ));
        }
        let (router, origins) = (scenario.router(), scenario.origins());
        let stage = Stage::new("Measuring distances", practices.len());
        let places = stage.map(practices.into_iter(), |(), team| {
            let (id, location) = (team[0].practice(), team[0].location);
            let clinicians = team.iter().map(|it| it.hours.weekly().hours() / full_time);
            let clinicians = clinicians.sum::<f64>() as f32;
            let mut sites = Vec::new();
            unite(
                &mut sites,
                team.iter()
                    .filter(|it| it.branch.is_some())
                    .map(|it| (it.site_id(), it.location))
                    .chain([(id, location)]),
            );
            let targets: Vec<_> =
                sites.into_iter().map(|(id, location)| router.target(id, location)).collect();
            let route = |&from| {
                let routes = targets.iter().filter_map(|target| router.route(from, target));
                routes.min_by(|a, b| a.km.total_cmp(&b.km)).unwrap_or(Route::UNREACHABLE)
            };
            let routes: Vec<Route> = origins.iter().map(route).collect();
            let (name, shares) = (team[0].name.clone(), shares(&people, &routes, catchment));
            stage.advance(1);
            Ok(Place { id: id.into(), name, location, clinicians, routes, shares })
        })?;
        let everyone: f64 = people.iter().copied().map(f64::from).sum();
        let least_supply = (today.physicians().len() as f64 / everyone / MOST_CROWDED) as f32;
        Ok(Self { places, people, within, least_supply })
    }

    /// Has only the people of some cells count in the criteria. The others still share the clinicians.
    pub(super) fn count_only(&mut self, cells: impl Iterator<Item = bool>) {
        self.people.iter_mut().zip(cells).for_each(|(people, counts)| *people *= f32::from(counts));
    }

    fn goal(&self, criterion: Criterion) -> Goal {
        match (criterion, self.within) {
            (Criterion::MeanDistance | Criterion::MeanTime, _) => Goal::Mean,
            (Criterion::WorstDistance | Criterion::WorstTime, _) => Goal::Worst,
            (Criterion::Coverage, Limit::Km(km)) => Goal::Beyond(km.0 as f32),
            (Criterion::Coverage, Limit::Minutes(minutes)) => Goal::Beyond(minutes.0 as f32),
            (Criterion::Crowding, _) => Goal::Crowding(self.least_supply),
        }
    }

    fn column(&self, criterion: Criterion, Offer { place, clinicians }: Offer) -> Vec<f32> {
        let Place { routes, shares, .. } = &self.places[place];
        match (criterion, self.within) {
            (Criterion::Crowding, _) => shares.iter().map(|share| share * clinicians).collect(),
            (Criterion::MeanTime | Criterion::WorstTime, _)
            | (Criterion::Coverage, Limit::Minutes(_)) => {
                routes.iter().map(|route| route.minutes.min(NO_ROUTE)).collect()
            }
            _ => routes.iter().map(|route| route.km.min(NO_ROUTE)).collect(),
        }
    }

    /// A place with all its clinicians.
    pub(super) fn whole(&self, place: usize) -> Offer {
        Offer { place, clinicians: self.places[place].clinicians }
    }

    /// To choose among `candidates`, beside what `stays`.
    pub(super) fn task(
        &self,
        criterion: Criterion,
        stays: &[Offer],
        candidates: &[Offer],
    ) -> Task<'_> {
        let goal = self.goal(criterion);
        let nothing = if criterion == Criterion::Crowding { 0.0 } else { NO_ROUTE };
        let join =
            |base: Vec<f32>, &offer: &Offer| goal.join(&base, &self.column(criterion, offer));
        let base = stays.iter().fold(vec![nothing; self.people.len()], join);
        let columns = candidates.iter().map(|&offer| self.column(criterion, offer)).collect();
        Task { goal, people: &self.people, base, columns }
    }

    pub(super) fn figures(&self, open: &[Offer]) -> Figures {
        let everyone: f64 = self.people.iter().copied().map(f64::from).sum();
        let score = |criterion| {
            let Task { goal, people, base, .. } = self.task(criterion, open, &[]);
            goal.score(people, &base, &self.task(criterion, &[], &[]).base)
        };
        let [km, minutes] = [Criterion::WorstDistance, Criterion::WorstTime]
            .map(|criterion| Some(score(criterion)).filter(|worst| worst.0 < NO_ROUTE.into()));
        let covered = everyone - score(Criterion::Coverage).0;
        Figures {
            mean_distance_km: km.map(|score| score.1 / everyone),
            worst_distance_km: km.map(|score| score.0),
            mean_time_min: minutes.map(|score| score.1 / everyone),
            worst_time_min: minutes.map(|score| score.0),
            people_covered: covered as u64,
            coverage_pct: 100.0 * covered / everyone,
            crowding: score(Criterion::Crowding).0 / everyone,
        }
    }
}

/// So many clinicians at one of the supply's places.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub place: usize,
    pub clinicians: f32,
}

/// Shares one clinician out among people, with a weight that falls like a bell curve to 14 % at
/// the catchment's edge: the two-step floating catchment method with a smooth edge.
fn shares(people: &[f32], routes: &[Route], catchment: Km) -> Vec<f32> {
    let weight = |route: &Route| (-2.0 * (f64::from(route.km) / catchment.0).powi(2)).exp();
    let demand: f64 =
        routes.iter().zip(people).map(|(route, &it)| weight(route) * f64::from(it)).sum();
    routes.iter().map(|route| (weight(route) / demand.max(1.0)) as f32).collect()
}
