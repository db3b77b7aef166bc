//! Within a projection, physicians leave as the year of their `retires` begins. Some find a successor.

use crate::Scenario;
use crate::plugin::rand::RngExt;
use crate::plugin::*;

/// The horizon's year from 0, the physician's id, and their successor's if they have one.
#[derive(Resource)]
struct Retirements(Vec<(i64, String, Option<String>)>);

pub(super) fn add(app: &mut App, successor_probability: f64) {
    let Some(start) = app.world().resource::<Scenario>().start_year() else { return };
    let key = app.world().resource::<Streams>().key("successors");
    let mut staff = app.world_mut().resource_mut::<Staff>();
    let mut retirements = Vec::new();
    for spec in staff.specs().to_vec() {
        let Some(year) = spec.retires() else { continue };
        // One draw for a row, so that a team is taken over whole or not at all.
        let is_found = key.named(spec.practice()).stream().random::<f64>() < successor_probability;
        let successor = format!("{}/successor", spec.id);
        // Every run has the same staff, though not all of it comes to practise.
        if successor_probability > 0.0 {
            staff.add_for_later(spec.colleague(&successor));
        }
        retirements.push((
            (i64::from(year) - i64::from(start)).max(0),
            spec.id,
            is_found.then_some(successor),
        ));
    }
    app.insert_resource(Retirements(retirements)).add_systems(Yearly, retire);
}

fn retire(
    retirements: Res<Retirements>,
    physicians: Query<(Entity, &Physician)>,
    (calendar, queue): (Res<Calendar>, Res<EventQueue>),
    mut care: Care,
) {
    let is_due = |year: i64| calendar.horizon_start() + Span::YEAR * year == queue.now();
    for (_, leaver, successor) in retirements.0.iter().filter(|it| is_due(it.0)) {
        for (entity, physician) in &physicians {
            if physician.spec().id == *leaver {
                care.retire(entity);
            } else if Some(&physician.spec().id) == successor.as_ref() {
                care.open_practice(entity);
            }
        }
    }
}
