//! The section `behaviours.demography`.

use serde::Deserialize;

use crate::Scenario;
use crate::plugin::*;

#[derive(Clone, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Demography {
    pub ageing: bool,
    /// On the hazards of the life table, and on the rates of the fertility table.
    pub mortality_factor: f64,
    pub fertility_factor: f64,
    /// For each resident and year.
    pub arrival_rate: f64,
    pub departure_rate: f64,
    pub moving_rate: f64,
    life_table: Option<String>,
    fertility_table: Option<String>,
    projection: Option<String>,
    pub retirement: bool,
    pub successor_probability: f64,
}

impl Default for Demography {
    fn default() -> Self {
        Self {
            ageing: true,
            mortality_factor: 1.0,
            fertility_factor: 1.0,
            arrival_rate: 0.04,
            departure_rate: 0.04,
            moving_rate: 0.02,
            life_table: None,
            fertility_table: None,
            projection: None,
            retirement: true,
            successor_probability: 0.5,
        }
    }
}

pub(super) fn first_age(scenario: &Scenario, class: &str) -> Option<usize> {
    scenario.section(&format!("age_classes.{class}.from_age")).ok()?
}

impl Parameters for Demography {
    fn check(&self, check: &mut Check<'_>) {
        check.within("mortality_factor", self.mortality_factor, 0.0..=100.0);
        check.within("fertility_factor", self.fertility_factor, 0.0..=5.0);
        check.within("arrival_rate", self.arrival_rate, 0.0..=1.0);
        check.within("departure_rate", self.departure_rate, 0.0..=1.0);
        check.within("moving_rate", self.moving_rate, 0.0..=1.0);
        check.within("successor_probability", self.successor_probability, 0.0..=1.0);
        let scenario = check.scenario();
        let mut ages: Vec<_> =
            scenario.age_classes().map(|class| first_age(scenario, class)).collect();
        ages.sort_unstable();
        if ages[0].is_none()
            || ages.windows(2).any(|pair| pair[0] == pair[1])
            || ages.last() > Some(&Some(110))
        {
            check.refuse(
                "ageing",
                "each age class needs its own `from_age`, up to 110",
                "set it under `age_classes`",
            );
        }
        let years = scenario.section("horizon_years").ok().flatten().unwrap_or(0.0);
        let growth = self.arrival_rate - self.departure_rate;
        if self.projection.is_none() && growth * years > 10_f64.ln() {
            check.refuse(
                "arrival_rate",
                "it would make the population over ten times as large",
                "lower it, or shorten the horizon",
            );
        }
        let is_undated = scenario.start_year().is_none()
            && check.physicians().iter().any(|it| it.retires().is_some());
        if self.retirement && is_undated {
            check.warn(
                "retirement",
                "nobody retires, since the horizon has no first year",
                "set `start_year`",
            );
        }
    }
}
