//! One who has had an illness is more likely, or less, to get it again for a while.

use std::collections::BTreeMap;

use serde::Deserialize;

use crate::Scenario;
use crate::plugin::*;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct IllnessHistory {
    /// On a family's rate, after an onset of that family.
    factor: f64,
    /// The same for single families, in its place.
    families: BTreeMap<String, f64>,
    weeks: u32,
}

impl Default for IllnessHistory {
    fn default() -> Self {
        Self { factor: 1.5, families: BTreeMap::new(), weeks: 26 }
    }
}

impl Parameters for IllnessHistory {
    fn check(&self, check: &mut Check<'_>) {
        check.within("factor", self.factor, 0.0..=100.0);
        check.within("weeks", self.weeks, 1..=52_000);
        for (family, &factor) in &self.families {
            check.acute_family(&format!("families.{family}"), family);
            check.within(&format!("families.{family}"), factor, 0.0..=100.0);
        }
    }
}

#[derive(Resource)]
struct Rule {
    /// By family.
    factors: Vec<f64>,
    weeks: i64,
}

/// The families that a patient has had lately, each with the last week that it counts in.
#[derive(Component, Default)]
struct History {
    until: BTreeMap<usize, i64>,
    has_grown: bool,
}

pub(super) fn plugin(app: &mut App) {
    let Some(rule) = app.parameters::<IllnessHistory>("behaviours.illness_history") else { return };
    let families = app.world().resource::<Scenario>().illness_families();
    let factors = families.map(|name| *rule.families.get(name).unwrap_or(&rule.factor)).collect();
    app.try_register_required_components::<Patient, Risks>().ok();
    app.register_required_components::<Patient, History>()
        .insert_resource(Rule { factors, weeks: rule.weeks.into() })
        .add_systems(Weekly, set_risks.ambiguous_with_all())
        .listen(remember);
}

fn remember(
    In(ill): In<FellIll>,
    mut patients: Query<&mut History>,
    rule: Res<Rule>,
    queue: Res<EventQueue>,
) {
    if let Ok(mut history) = patients.get_mut(ill.patient) {
        history.has_grown |=
            history.until.insert(ill.illness.family(), queue.now().week() + rule.weeks).is_none();
    }
}

fn set_risks(
    mut patients: Query<(&mut History, &mut Risks)>,
    rule: Res<Rule>,
    queue: Res<EventQueue>,
) {
    for (mut history, mut risks) in &mut patients {
        let before = history.until.len();
        history.until.retain(|_, until| *until >= queue.now().week());
        if std::mem::take(&mut history.has_grown) || history.until.len() < before {
            let factor =
                |(family, &factor)| if history.until.contains_key(&family) { factor } else { 1.0 };
            let factors = rule.factors.iter().enumerate().map(factor).collect();
            risks.set("history", (!history.until.is_empty()).then_some(factors));
        }
    }
}
