//! People grow older, are born, die and move, from the start of the horizon on.

use serde::Deserialize;

use super::housing::Settlers;
use super::projection::Projection;
use super::residents::{Flow, Residents};
use super::sex::Sexes;
use super::vital_rates::VitalRates;
use crate::plugin::*;
use crate::{Indicator, Scenario};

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
    retirement: bool,
    successor_probability: f64,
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

fn first_age(scenario: &Scenario, class: &str) -> Option<usize> {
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

/// Marks the indicator of each [`Flow`], and as 4 that of the people.
pub(super) struct Counted<const WHICH: usize>;

pub(super) fn plugin(app: &mut App) {
    let Some(rule) = app.parameters::<Demography>("behaviours.demography") else { return };
    let scenario = app.world().resource::<Scenario>().clone();
    let (rates, projection) = match VitalRates::read(&scenario)
        .and_then(|rates| Ok((rates, Projection::read(&scenario)?)))
    {
        Ok(tables) => tables,
        Err(error) => return app.refuse(&error),
    };
    if rule.retirement {
        super::retirement::add(app, rule.successor_probability);
    }
    let first_ages =
        scenario.age_classes().filter_map(|class| first_age(&scenario, class)).collect();
    let (key, sexes) = (app.world().resource::<Streams>().key("demography"), Sexes::of(app));
    let flow = |name, label| Indicator::new(name, label, "people per year");
    app.insert_resource(Residents::new(
        &scenario,
        (rule, rates, projection),
        first_ages,
        sexes,
        key,
    ))
    .init_resource::<Settlers>()
    .forbid_split("people move and grow up all over the region")
    .add_indicator::<Counted<4>>(
        Indicator::new("people", "People, children included", "people"),
        Aggregate::Latest,
    )
    .add_indicator::<Counted<0>>(flow("births", "Births"), Aggregate::PerYear)
    .add_indicator::<Counted<1>>(flow("deaths", "Deaths"), Aggregate::PerYear)
    .add_indicator::<Counted<2>>(flow("arrivals", "Arrivals"), Aggregate::PerYear)
    .add_indicator::<Counted<3>>(flow("departures", "Departures"), Aggregate::PerYear)
    .add_systems(HorizonStart, take_census)
    .add_systems(Weekly, pass_week.ambiguous_with_all())
    .add_systems(Daily, record);
}

fn take_census(
    mut residents: ResMut<Residents>,
    patients: Query<(Entity, &Patient)>,
    queue: Res<EventQueue>,
) {
    residents.take_census(patients.iter().collect(), queue.now());
}

/// The week's births, deaths and moves all happen as it begins.
pub(super) fn pass_week(
    (mut residents, mut settlers): (ResMut<Residents>, ResMut<Settlers>),
    (calendar, queue): (Res<Calendar>, Res<EventQueue>),
    mut care: Care,
) {
    if queue.now() >= calendar.horizon_start() {
        residents.pass_week(queue.now(), std::mem::take(&mut settlers.0), &mut care);
    }
}

type Count<'w, const WHICH: usize> = ResMut<'w, Observations<Counted<WHICH>>>;

fn record(
    mut residents: ResMut<Residents>,
    mut counts: (Count<'_, 0>, Count<'_, 1>, Count<'_, 2>, Count<'_, 3>, Count<'_, 4>),
) {
    for (area, (people, flows)) in residents.take_counts().enumerate() {
        counts.0.record_in(area, flows[Flow::Birth as usize].into());
        counts.1.record_in(area, flows[Flow::Death as usize].into());
        counts.2.record_in(area, flows[Flow::Arrival as usize].into());
        counts.3.record_in(area, flows[Flow::Departure as usize].into());
        counts.4.record_in(area, people.into());
    }
}
