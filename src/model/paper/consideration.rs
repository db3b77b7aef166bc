//! Whom a patient considers: "Whom patients know" in `docs/background/model.md`.

use crate::model::prelude::*;
use crate::model::process::first_impression::{DISTANT_PHYSICIANS, FirstImpression};
use crate::model::travel::Home;
use crate::model::tuning::considered::Considered;
use crate::model::tuning::neighbourhood::{LastLook, Neighbourhood};
use crate::scenario::parameters::Consideration;

/// The chance of each of so many `distant` physicians to be considered.
#[inline]
pub(crate) fn distant_probability(rule: &Consideration, distant: usize) -> f64 {
    let capped = rule.distant_mean.map_or(1.0, |mean| mean / distant.max(1) as f64);
    capped.min(rule.distant_probability)
}

/// Gives every patient their consideration set, and then their first ratings, whose noise
/// depends on everyone's distance from the nearest physician.
pub(super) fn form_opinions(
    mut patients: Query<(&Patient, &Registration, &mut Ratings)>,
    mut roster: ResMut<Roster>,
    rules: Res<Rules>,
    scenario: Res<Scenario>,
    threads: Res<Threads>,
) {
    let rule = &scenario.parameters().consideration;
    let neighbourhood = Neighbourhood::new(&roster, &rules.travel, rule);
    let batches = threads.fold(&mut patients, |(look, longest): &mut (LastLook, f32), patient| {
        let (_, registration, mut ratings) = patient;
        let km = consider(&mut ratings, registration.into(), &neighbourhood, rule, look);
        *longest = longest.max(km);
    });
    roster.longest_km = batches.iter().fold(0.0, |km, (_, longest)| longest.max(km));

    let roster = &*roster;
    threads.fold(&mut patients, |(), (patient, _, mut ratings)| {
        rate_all(patient, &mut ratings, roster, &rules);
    });
}

/// The same for patients who have come or moved during the run.
pub(super) fn introduce(
    InRef(newcomers): InRef<[Entity]>,
    mut patients: Query<(&Patient, &Registration, &mut Ratings)>,
    (roster, rules, scenario): (Res<Roster>, Res<Rules>, Res<Scenario>),
) {
    let (rule, look) = (&scenario.parameters().consideration, &mut LastLook::default());
    let neighbourhood = Neighbourhood::new(&roster, &rules.travel, rule);
    for &newcomer in newcomers {
        if let Ok((patient, registration, mut ratings)) = patients.get_mut(newcomer) {
            consider(&mut ratings, registration.into(), &neighbourhood, rule, look);
            rate_all(patient, &mut ratings, &roster, &rules);
        }
    }
}

fn rate_all(patient: &Patient, ratings: &mut Ratings, roster: &Roster, rules: &Rules) {
    let first = FirstImpression { patient: ratings.key(), roster, terms: &rules.ratings };
    let availability = patient.availability();
    ratings.revise(|it| it.set_rating(first.appointment(it.physician(), it.km, availability)));
    if patient.chronic_family().is_some() {
        ratings.make_favourite_the_family();
    }
}

/// Everyone within the radius, a few of the others, and the nearest if none of those practises.
/// Returns the distance of the nearest who does.
pub(crate) fn consider(
    ratings: &mut Ratings,
    home: Home,
    neighbourhood: &Neighbourhood<'_>,
    rule: &Consideration,
    look: &mut LastLook,
) -> f32 {
    let mut considered = neighbourhood.within_radius(home, look);
    let near = considered.len();
    let nearest = considered.iter().copied().find(Considered::is_practising);
    let nearest = nearest.or_else(|| neighbourhood.nearest(home));

    let physicians = &neighbourhood.roster.keys;
    let probability = distant_probability(rule, physicians.len() - near) as f32;
    let patient = ratings.key().at(DISTANT_PHYSICIANS);
    for (position, &id) in physicians.iter().enumerate() {
        // Each draw is keyed by the physician's id, so taking one away changes no other.
        let physician = PhysicianNumber::new(position);
        if patient.and(id).uniform() < probability
            && considered[..near].iter().all(|known| known.physician() != physician)
        {
            considered.extend(neighbourhood.entry(home, physician));
        }
    }

    if !considered.iter().any(Considered::is_practising) {
        considered.extend(nearest);
    }
    ratings.start_over(considered.as_slice().into(), near);
    nearest.map_or(0.0, |nearest| nearest.km)
}

/// After a change of staff. A patient who is left with nobody turns to the nearest physician, and
/// one whose family physician has gone takes their favourite.
pub(super) fn reconsider(
    mut patients: Query<(&Patient, &Registration, &mut Ratings)>,
    roster: Res<Roster>,
    rules: Res<Rules>,
    scenario: Res<Scenario>,
    threads: Res<Threads>,
) {
    let roster = &*roster;
    let neighbourhood =
        Neighbourhood::new(roster, &rules.travel, &scenario.parameters().consideration);
    threads.fold(&mut patients, |(), (patient, registration, ratings)| {
        let ratings = ratings.into_inner();
        let first = FirstImpression { patient: ratings.key(), roster, terms: &rules.ratings };
        let practises = |known: &Considered| roster.listing(known.physician()).practising;
        ratings.walk_in.add_new_sessions(&ratings.considered, first);
        if !ratings.considered.iter().any(practises)
            && let Some(mut nearest) = neighbourhood.nearest(registration.into())
        {
            let availability = patient.availability();
            nearest.set_rating(first.appointment(nearest.physician(), nearest.km, availability));
            ratings.consider(nearest);
        }
        ratings.revise(|known| known.set_practising(practises(known)));
        let has_none = ratings.family().is_none_or(|family| !ratings.get(family).is_practising());
        if has_none && patient.chronic_family().is_some() {
            ratings.make_favourite_the_family();
        }
    });
}
