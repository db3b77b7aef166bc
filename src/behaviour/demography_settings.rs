//! The section `behaviours.demography`.

use crate::Scenario;
use crate::plugin::*;

settings! {
    #[derive(Clone)]
    pub(super) struct Demography {
        pub ageing: bool = true,
        /// On the hazards of the life table, and on the rates of the fertility table.
        pub mortality_factor: f64 = 1.0 => 0.0..=100.0,
        pub fertility_factor: f64 = 1.0 => 0.0..=5.0,
        /// For each resident and year.
        pub arrival_rate: f64 = 0.04 => 0.0..=1.0,
        pub departure_rate: f64 = 0.04 => 0.0..=1.0,
        pub moving_rate: f64 = 0.02 => 0.0..=1.0,
        life_table: Option<String> = None,
        fertility_table: Option<String> = None,
        projection: Option<String> = None,
        pub retirement: bool = true,
        pub successor_probability: f64 = 0.5 => 0.0..=1.0,
    }
    also check_against_scenario
}

/// Of each age class.
pub(super) fn first_ages(scenario: &Scenario) -> impl Iterator<Item = Option<usize>> {
    let first_age = |class| scenario.section(&format!("age_classes.{class}.from_age")).ok()?;
    scenario.age_classes().map(first_age)
}

fn check_against_scenario(rule: &Demography, check: &mut Check<'_>) {
    let scenario = check.scenario();
    let mut ages: Vec<_> = first_ages(scenario).collect();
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
    let growth = rule.arrival_rate - rule.departure_rate;
    if rule.projection.is_none() && growth * years > 10_f64.ln() {
        check.refuse(
            "arrival_rate",
            "it would make the population over ten times as large",
            "lower it, or shorten the horizon",
        );
    }
    let is_undated = scenario.start_year().is_none()
        && check.physicians().iter().any(|it| it.retires().is_some());
    if rule.retirement && is_undated {
        check.warn(
            "retirement",
            "nobody retires, since the horizon has no first year",
            "set `start_year`",
        );
    }
}
