//! One who has had an illness is more likely, or less, to get it again for a while.

use std::collections::BTreeMap;

use super::settings::{ByFamily, by_family};
use crate::plugin::*;

settings! {
    struct IllnessHistory {
        /// On a family's rate, after an onset of that family.
        factor: f64 = 1.5 => 0.0..=100.0,
        /// The same for single families, in its place.
        families: ByFamily = ByFamily::new() => 0.0..=100.0,
        weeks: u32 = 26 => 1..=52_000,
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
    let factors = by_family(app, &rule.families, rule.factor);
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
