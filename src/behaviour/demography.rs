//! People grow older, are born, die and move, from the start of the horizon on.

use super::demography_settings::Demography;
use super::housing::{Settlers, move_in};
use super::residents::{Flow, Residents};
use super::sex::{Sexes, set_risks};
use crate::Indicator;
use crate::plugin::*;

/// Marks the indicator of each [`Flow`], and as 4 that of the people.
pub(super) struct Counted<const WHICH: usize>;

pub(super) fn plugin(app: &mut App) {
    let Some(rule) = app.parameters::<Demography>("behaviours.demography") else { return };
    let (key, sexes) = (app.world().resource::<Streams>().key("demography"), Sexes::of(app));
    let residents = match Residents::new(app.world().resource(), rule.clone(), sexes, key) {
        Ok(residents) => residents,
        Err(error) => return app.refuse(&error),
    };
    if rule.retirement {
        super::retirement::add(app, rule.successor_probability);
    }
    let flow = |name, label| Indicator::new(name, label, "people per year");
    let calendar = *app.world().resource::<Calendar>();
    app.expect_newcomers(
        residents.growth((calendar.end() - calendar.horizon_start()).years()) as u64
    )
    .insert_resource(residents)
    .init_resource::<Settlers>()
    .add_indicator::<Counted<4>>(
        Indicator::new("people", "People, children included", "people"),
        Aggregate::Latest,
    )
    .add_indicator::<Counted<0>>(flow("births", "Births"), Aggregate::PerYear)
    .add_indicator::<Counted<1>>(flow("deaths", "Deaths"), Aggregate::PerYear)
    .add_indicator::<Counted<2>>(flow("arrivals", "Arrivals"), Aggregate::PerYear)
    .add_indicator::<Counted<3>>(flow("departures", "Departures"), Aggregate::PerYear)
    .add_systems(Setup, settle.ambiguous_with_all())
    .add_systems(HorizonStart, take_census)
    .add_systems(Weekly, pass_week.after(move_in).before(set_risks).ambiguous_with_all())
    .add_systems(Daily, record);
}

fn settle(mut residents: ResMut<Residents>, patients: Query<&Patient>) {
    residents.settle(&patients.iter().map(Patient::number).collect());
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
    for (area, people, flows) in residents.take_counts() {
        counts.0.record_in(area, flows[Flow::Birth as usize].into());
        counts.1.record_in(area, flows[Flow::Death as usize].into());
        counts.2.record_in(area, flows[Flow::Arrival as usize].into());
        counts.3.record_in(area, flows[Flow::Departure as usize].into());
        counts.4.record_in(area, people.into());
    }
}
