//! Some patients work away from home, and may see a physician near their work.

use serde::Deserialize;

use super::demography_settings::first_ages;
use super::residents::in_drawing_order;
use crate::Scenario;
use crate::plugin::rand::RngExt;
use crate::plugin::rand_distr::weighted::WeightedIndex;
use crate::plugin::*;

const WORKING_AGES: std::ops::Range<usize> = 16..65;

settings! {
    struct Commuters {
        /// Of the patients of these age classes.
        share: f64 = 0.4 => 0.0..=1.0,
        /// Without any, those that begin at a working age.
        age_classes: Option<Vec<String>> = None,
        /// Without any, people work where people live.
        workplaces: Vec<Workplace> = Vec::new(),
    }
    also check_lists
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Workplace {
    lat: f64,
    lon: f64,
    jobs: f64,
}

fn check_lists(rule: &Commuters, check: &mut Check<'_>) {
    rule.age_classes.iter().flatten().for_each(|name| check.age_class("age_classes", name));
    check.within("workplaces", rule.workplaces.len(), 0..=1000);
    for (at, Workplace { lat, lon, jobs }) in rule.workplaces.iter().enumerate() {
        check.within(&format!("workplaces.{at}.lat"), *lat, -90.0..=90.0);
        check.within(&format!("workplaces.{at}.lon"), *lon, -180.0..=180.0);
        check.within(&format!("workplaces.{at}.jobs"), *jobs, 1.0..=1e9);
    }
}

#[derive(Resource)]
struct Jobs {
    share: f64,
    /// By age class.
    may_commute: Vec<bool>,
    places: Vec<Address>,
    weights: WeightedIndex<f64>,
}

/// Whether a patient commutes now.
#[derive(Component, Default)]
struct Commutes(bool);

pub(super) fn plugin(app: &mut App) {
    let Some(rule) = app.parameters::<Commuters>("behaviours.commuters") else { return };
    let scenario = app.world().resource::<Scenario>();
    let (places, jobs): (Vec<_>, Vec<_>) = if rule.workplaces.is_empty() {
        let cells = in_drawing_order(scenario.cells()).into_iter();
        cells.map(|cell| (cell.centre, f64::from(cell.people))).unzip()
    } else {
        rule.workplaces
            .iter()
            .map(|it| (scenario.address(Location::new(it.lat, it.lon)), it.jobs))
            .unzip()
    };
    let Ok(weights) = WeightedIndex::new(jobs) else { return };
    let may_commute = match &rule.age_classes {
        Some(given) => {
            scenario.age_classes().map(|name| given.iter().any(|it| it == name)).collect()
        }
        None => first_ages(scenario)
            .map(|age| age.is_none_or(|age| WORKING_AGES.contains(&age)))
            .collect(),
    };
    app.insert_resource(Jobs { share: rule.share, may_commute, places, weights })
        .register_required_components::<Patient, Commutes>()
        .add_systems(Weekly, take_jobs.after(super::demography::pass_week).ambiguous_with_all());
}

/// Looks at those who are new, or whose age class may have changed.
fn take_jobs(
    mut patients: Query<(Entity, &Patient, &mut Commutes), bevy_ecs::query::Changed<Patient>>,
    jobs: Res<Jobs>,
    streams: Res<Streams>,
    mut care: Care,
) {
    let key = streams.key("commuters");
    for (entity, patient, mut commutes) in &mut patients {
        let mut stream = key.at(patient.number()).stream();
        let has_job = stream.random::<f64>() < jobs.share && jobs.may_commute[patient.age_class()];
        if std::mem::replace(&mut commutes.0, has_job) != has_job {
            care.set_workplace(entity, has_job.then(|| jobs.places[stream.sample(&jobs.weights)]));
        }
    }
}
