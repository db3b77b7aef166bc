//! Women and men fall ill at different rates, and with different illnesses.

use std::sync::Arc;

use super::settings::{ByFamily, by_family};
use crate::Indicator;
use crate::plugin::rand::RngExt;
use crate::plugin::*;

settings! {
    struct BySex {
        female_share: f64 = 0.5 => 0.0..=1.0,
        /// On the rate of all acute illnesses.
        female_factor: f64 = 1.15 => 0.0..=100.0,
        male_factor: f64 = 0.85 => 0.0..=100.0,
        /// On single families, as well.
        female: ByFamily = ByFamily::new() => 0.0..=100.0,
        male: ByFamily = ByFamily::new() => 0.0..=100.0,
    }
}

/// Tells a person's sex from their number. Demography goes by the same.
#[derive(Resource, Clone, Copy)]
pub(super) struct Sexes {
    key: Key,
    female_share: f64,
}

impl Sexes {
    pub(super) fn of(app: &mut App) -> Self {
        let BySex { female_share, .. } = app.parameters("behaviours.sex").unwrap_or_default();
        Self { key: app.world().resource::<Streams>().key("sex"), female_share }
    }

    pub(super) fn is_female(self, number: u64) -> bool {
        self.key.at(number).stream().random::<f64>() < self.female_share
    }
}

/// By family: men's, then women's.
#[derive(Resource)]
pub(super) struct Factors([Arc<[f64]>; 2]);

pub(super) fn plugin(app: &mut App) {
    let Some(rule) = app.parameters::<BySex>("behaviours.sex") else { return };
    let sexes = Sexes::of(app);
    let scaled = |all: f64, own| by_family(app, own, 1.0).iter().map(|it| all * it).collect();
    let factors = [scaled(rule.male_factor, &rule.male), scaled(rule.female_factor, &rule.female)];
    app.try_register_required_components::<Patient, Risks>().ok();
    app.insert_resource(sexes)
        .insert_resource(Factors(factors))
        .add_indicator::<BySex>(
            Indicator::new("visits_by_women_pct", "Visits by women", "%"),
            Aggregate::Mean,
        )
        .add_systems(Weekly, set_risks.ambiguous_with_all())
        .listen(count);
}

pub(super) fn set_risks(
    mut patients: Query<(&Patient, &mut Risks), bevy_ecs::query::Added<Risks>>,
    sexes: Res<Sexes>,
    factors: Res<Factors>,
) {
    for (patient, mut risks) in &mut patients {
        risks.set(
            "sex",
            Some(Arc::clone(&factors.0[usize::from(sexes.is_female(patient.number()))])),
        );
    }
}

fn count(
    In(ended): In<TreatmentEnded>,
    patients: Query<&Patient>,
    sexes: Res<Sexes>,
    mut share: ResMut<Observations<BySex>>,
) {
    if let Ok(patient) = patients.get(ended.visit.patient) {
        share.record_for(
            ended.visit.physician,
            100.0 * f64::from(sexes.is_female(patient.number())),
        );
    }
}
