//! Routes on the roads of an OpenStreetMap extract.

pub(crate) mod network;
mod outline;
pub(crate) mod profile;
mod search;
pub(crate) mod tags;

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use geo::LineString;

use crate::engine::progress::Stage;
use crate::error::{Error, Result};
use crate::scenario::place::{Km, Location, Polyline};
use crate::scenario::routes::{Column, Route, RouteSource};
use network::{Cost, Extract, Network, Snap};
use profile::Profile;
use search::{Homes, Search};

/// A network, and the routes that have been found on it.
pub(crate) struct Roads {
    label: String,
    network: Network,
    main_roads: Vec<LineString>,
    /// See [`Profile::off_road`].
    off_road: (Km, f64),
    /// One for each set of homes.
    known: Mutex<Vec<Known>>,
}

struct Known {
    locations: Vec<Location>,
    homes: Homes,
    main_roads: Arc<[Polyline]>,
    /// By the place of the site, with its distance from the road.
    columns: BTreeMap<[u64; 2], (Column, Km)>,
}

/// The routes to some sites, and how far each place is from a road.
pub(crate) struct Routes {
    pub columns: Vec<Column>,
    pub home_gaps: Vec<Km>,
    pub site_gaps: Vec<Km>,
    pub main_roads: Arc<[Polyline]>,
}

impl Roads {
    /// `label` names the extract in messages.
    pub(crate) fn new(label: String, extract: Extract, profile: &Profile) -> Self {
        Self {
            label,
            main_roads: outline::main_roads(&extract),
            network: Network::new(extract),
            off_road: profile.off_road(),
            known: Mutex::default(),
        }
    }

    /// Searches only for the sites that it has not been asked for before.
    pub(crate) fn route(&self, homes: &[Location], sites: &[Location]) -> Result<Routes> {
        let mut all = self.known.lock().unwrap_or_else(PoisonError::into_inner);
        let at = all.iter().position(|known| known.locations == homes).unwrap_or(all.len());
        if at == all.len() {
            all.push(Known {
                locations: homes.to_vec(),
                homes: Homes::new(&self.network, self.snap(homes)?),
                main_roads: outline::around(&self.main_roads, homes).into(),
                columns: BTreeMap::new(),
            });
        }
        let known = &mut all[at];
        let mut new: BTreeMap<_, _> = sites.iter().map(|&site| (site.key(), site)).collect();
        new.retain(|key, _| !known.columns.contains_key(key));
        if !new.is_empty() {
            let snaps = self.snap(&new.values().copied().collect::<Vec<_>>())?;
            let stage = Stage::new("Routing", snaps.len());
            let columns = stage.map(snaps.into_iter(), |search: &mut Search, site| {
                let costs = search.costs(&self.network, &known.homes, site);
                let pairs = costs.into_iter().zip(&known.homes.snaps);
                let routes = pairs.map(|(cost, home)| self.journey(cost, [home, &site]));
                stage.advance(1);
                Ok((routes.collect(), site.gap))
            })?;
            known.columns.extend(new.into_keys().zip(columns));
        }
        let (columns, site_gaps) =
            sites.iter().map(|&site| known.columns[&site.key()].clone()).unzip();
        let home_gaps = known.homes.snaps.iter().map(|snap| snap.gap).collect();
        Ok(Routes { columns, home_gaps, site_gaps, main_roads: known.main_roads.clone() })
    }

    fn snap(&self, places: &[Location]) -> Result<Vec<Snap>> {
        let snaps: Option<_> = places.iter().map(|&place| self.network.snap(place)).collect();
        snaps.ok_or_else(|| {
            let message = "it has no road that can be both entered and left";
            Error::input(&self.label, message, "take an extract of a larger area")
        })
    }

    /// With the stretches from the places to their roads.
    fn journey(&self, cost: Option<Cost>, ends: [&Snap; 2]) -> Route {
        let Some(mut cost) = cost else { return Route::UNREACHABLE };
        let (free, kmh) = self.off_road;
        let mut off_road: f64 = ends.iter().map(|end| (end.gap.0 - free.0).max(0.0)).sum();
        // Neighbours off the road do not go to it and back.
        if off_road > 0.0
            && let Km(direct) = ends[0].place.distance_to(ends[1].place)
            && direct < off_road
        {
            (cost, off_road) = (Cost::default(), direct);
        }
        Route {
            km: (f64::from(cost.decimetres) / 10_000.0 + off_road) as f32,
            minutes: (f64::from(cost.millis) / 60_000.0 + 60.0 * off_road / kmh) as f32,
        }
    }
}

impl RouteSource for Roads {
    fn routes_to(&self, homes: &[Location], place: Location) -> Option<Column> {
        self.route(homes, &[place]).ok()?.columns.pop()
    }

    fn lacks_distances(&self) -> bool {
        false
    }
}
