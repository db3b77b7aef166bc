//! Each treatment shortens what is left of the patient's acute illnesses.

use super::settings::{ByFamily, by_family};
use crate::plugin::*;

settings! {
    struct TreatmentEffect {
        /// The share of the remaining duration that a treatment takes away.
        reduction: f64 = 0.3 => 0.0..=1.0,
        /// The same for single families, in its place.
        families: ByFamily = ByFamily::new() => 0.0..=1.0,
    }
}

/// By family.
#[derive(Resource)]
struct Reductions(Vec<f64>);

pub(super) fn plugin(app: &mut App) {
    let Some(effect) = app.parameters::<TreatmentEffect>("behaviours.treatment_effect") else {
        return;
    };
    let reductions = Reductions(by_family(app, &effect.families, effect.reduction));
    app.insert_resource(reductions).listen(shorten_illnesses);
}

fn shorten_illnesses(
    In(TreatmentEnded { visit, .. }): In<TreatmentEnded>,
    patients: Query<&Illnesses>,
    reductions: Res<Reductions>,
    queue: Res<EventQueue>,
    mut care: Care,
) {
    for illness in patients.get(visit.patient).into_iter().flat_map(Illnesses::acute) {
        if let Some(ends) = illness.ends() {
            let saved = (ends - queue.now()).scaled(reductions.0[illness.family()]);
            care.end_illness_at(visit.patient, illness.id(), ends - saved);
        }
    }
}
