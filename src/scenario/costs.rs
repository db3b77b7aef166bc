//! The section `costs`.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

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
}
