//! Each treatment shortens what is left of the patient's acute illnesses.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::Scenario;
use crate::plugin::*;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct TreatmentEffect {
    /// The share of the remaining duration that a treatment takes away.
    reduction: f64,
    /// The same for single families, in its place.
    families: BTreeMap<String, f64>,
}

impl Default for TreatmentEffect {
    fn default() -> Self {
        Self { reduction: 0.3, families: BTreeMap::new() }
    }
}

impl Parameters for TreatmentEffect {
    fn check(&self, check: &mut Check<'_>) {
        check.within("reduction", self.reduction, 0.0..=1.0);
        for (family, &reduction) in &self.families {
            let key = format!("families.{family}");
            check.acute_family(&key, family);
            check.within(&key, reduction, 0.0..=1.0);
        }
    }
}

/// By family.
#[derive(Resource)]
struct Reductions(Vec<f64>);

pub(super) fn plugin(app: &mut App) {
    let Some(effect) = app.parameters::<TreatmentEffect>("behaviours.treatment_effect") else {
        return;
    };
    let families = app.world().resource::<Scenario>().illness_families();
    let reductions = families.map(|name| *effect.families.get(name).unwrap_or(&effect.reduction));
    let reductions = Reductions(reductions.collect());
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
