//! How near patients live to urgent care.

use super::agents::registration::Registration;
use crate::scenario::Scenario;
use crate::scenario::place::Km;
use crate::scenario::routes::{Origin, Router, Target};

/// The sites of the section `urgent_care`. They have no queue, and nobody is simulated there.
pub(crate) struct UrgentCareSites {
    router: Router,
    sites: Vec<Target>,
    usual: Km,
    halving: Km,
}

impl UrgentCareSites {
    /// `None` if the scenario gives no site.
    pub(super) fn of(scenario: &Scenario) -> Option<Self> {
        let rule = scenario.parameters().urgent_care.as_ref().filter(|it| !it.sites.is_empty())?;
        let router = scenario.router().clone();
        let sites = rule.sites.iter().map(|&place| router.target("", place)).collect();
        Some(Self { router, sites, usual: rule.usual_km, halving: rule.halving_km })
    }

    /// The factor on the share of the refused who go there, for a patient who lives at `home`.
    pub(crate) fn nearness(&self, home: &Registration) -> f64 {
        let from = Origin { point: home.home.into(), cell: home.cell };
        let routes = self.sites.iter().filter_map(|site| self.router.route(from, site));
        let km = routes.map(|route| f64::from(route.km)).fold(f64::INFINITY, f64::min);
        ((self.usual.0 - km) / self.halving.0).exp2().min(f64::MAX)
    }
}
