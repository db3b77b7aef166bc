//! Women and men fall ill at different rates, and with different illnesses.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;

use crate::plugin::rand::RngExt;
use crate::plugin::*;
use crate::{Indicator, Scenario};

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct BySex {
    female_share: f64,
    /// On the rate of all acute illnesses.
    female_factor: f64,
    male_factor: f64,
    /// On single families, as well.
    female: BTreeMap<String, f64>,
    male: BTreeMap<String, f64>,
}

impl Default for BySex {
    fn default() -> Self {
        let (female, male) = Default::default();
        Self { female_share: 0.5, female_factor: 1.15, male_factor: 0.85, female, male }
    }
}

impl Parameters for BySex {
    fn check(&self, check: &mut Check<'_>) {
        check.within("female_share", self.female_share, 0.0..=1.0);
        for (sex, all, families) in
            [("female", self.female_factor, &self.female), ("male", self.male_factor, &self.male)]
        {
            check.within(&format!("{sex}_factor"), all, 0.0..=100.0);
            for (family, &factor) in families {
                check.acute_family(&format!("{sex}.{family}"), family);
                check.within(&format!("{sex}.{family}"), factor, 0.0..=100.0);
            }
        }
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
    let (sexes, scenario) = (Sexes::of(app), app.world().resource::<Scenario>());
    let factors =
        [(rule.male_factor, rule.male), (rule.female_factor, rule.female)].map(|(all, own)| {
            scenario
                .illness_families()
                .map(|family| all * own.get(family).unwrap_or(&1.0))
                .collect()
        });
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
            if sexes.is_female(patient.number()) { 100.0 } else { 0.0 },
        );
    }
}
