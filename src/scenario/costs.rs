//! The section `costs`.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::physician::PhysicianSpec;
use super::settings::unite;

/// An amount in the scenario's currency.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Money(pub f64);

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Costs {
    /// Its sign or name, such as `£`.
    pub currency: String,
    /// A full-timer's year, by role.
    pub roles: BTreeMap<String, Money>,
    /// A site's year.
    pub site: Money,
    pub urgent_care_visit: Money,
}

impl Costs {
    /// A year of so many full-timers. A role without a price is free, and the loader warns of that.
    pub(crate) fn of_staff(&self, role: &str, fte: f64) -> Money {
        Money(self.roles.get(role).map_or(0.0, |year| year.0 * fte))
    }

    /// A year of these clinicians and their sites, which needs no run.
    pub(crate) fn of_provision(&self, clinicians: &[PhysicianSpec]) -> Money {
        let mut sites = BTreeMap::<_, Vec<_>>::new();
        clinicians
            .iter()
            .for_each(|it| unite(sites.entry(it.practice()).or_default(), [it.location]));
        let staff = paid(clinicians).map(|(it, fte)| self.of_staff(it.role(), fte).0);
        Money(staff.sum::<f64>() + self.site.0 * sites.values().flatten().count() as f64)
    }
}

/// Each with their full-time equivalents. One who has none counts as one, at their first site.
pub(crate) fn paid(clinicians: &[PhysicianSpec]) -> impl Iterator<Item = (&PhysicianSpec, f64)> {
    let mut seen = BTreeSet::new();
    clinicians.iter().map(move |it| (it, it.fte.unwrap_or(seen.insert(&it.id).into())))
}
