//! Illnesses and checks that plugins bring about: "Illnesses and checks that a plugin starts" in
//! `docs/background/model.md`.

use std::collections::BTreeMap;

use super::illness::begin_illness;
use super::incidence::IllnessTraits;
use crate::model::agents::illnesses::NewIllness;
use crate::model::agents::morbidity::Morbidity;
use crate::model::prelude::*;
use crate::model::streams::Streams;
use crate::model::warnings::Warnings;

/// A listener that answers its own illness or check with another would stop the clock.
const MOST_AT_ONCE: u32 = 100;

/// How many illnesses and checks each patient has been given at the latest moment.
#[derive(Resource, Default)]
pub(crate) struct Prompts(Time, BTreeMap<Entity, u32>);

fn is_endless(world: &mut World, patient: Entity, place: &str) -> bool {
    let now = world.resource::<EventQueue>().now();
    let Prompts(latest, counts) = world.resource_mut::<Prompts>().into_inner();
    if std::mem::replace(latest, now) != now {
        counts.clear();
    }
    let is_endless = *counts.entry(patient).and_modify(|it| *it += 1).or_insert(1) > MOST_AT_ONCE;
    if is_endless {
        world.resource_mut::<Warnings>().add(
            place,
            format!("calls beyond {MOST_AT_ONCE} for one patient at one moment were left out"),
            "let time pass before a listener calls it again for the same patient",
        );
    }
    is_endless
}

/// Draws an illness that will begin at `onset`. It has a stream of its own, so it shifts no other.
pub(super) fn plan_illness(world: &mut World, entity: Entity, wanted: NewIllness, onset: Time) {
    const PLACE: &str = "`Care::make_ill`";
    let (scenario, now) =
        (world.resource::<Scenario>().clone(), world.resource::<EventQueue>().now());
    let family = scenario.parameters().illness_families.get(wanted.family);
    if family.is_none_or(|family| family.value.chronic) {
        let name = family.map_or(wanted.family.to_string(), |it| format!("`{}`", it.name));
        return world.resource_mut::<Warnings>().add(
            PLACE,
            format!("nobody was made ill with {name}, which is no family of acute illnesses"),
            "give a position from `Scenario::illness_family`; `Care::change_patient` starts a chronic illness",
        );
    }
    if onset <= now && is_endless(world, entity, PLACE) {
        return;
    }
    let (onset, patient) = (onset.max(now), world.get::<Patient>(entity).expect("a patient"));
    let key = world.resource::<Streams>().0.named("given illness").at(patient.number);
    let mut stream = key.at(wanted.family as u64).at(onset.elapsed().millis() as u64).stream();
    let sufferer = (patient.spec.age_class, patient.spec.condition);
    let illness = IllnessTraits::new(&scenario).draw(
        &mut stream,
        sufferer,
        wanted.family as u8,
        onset,
        wanted.seriousness,
    );
    let illness = wanted.applied_to(illness);

    let given = &mut world.resource_mut::<Morbidity>().into_inner().given;
    let number = given.last_key_value().map_or(0, |(last, _)| last.wrapping_add(1));
    given.insert(number, illness);
    world.resource_mut::<EventQueue>().schedule(onset, GivenOnset(number).about(entity));
}

/// An illness that a plugin has given begins, like any other.
pub(crate) fn fall_ill_as_given(
    model: &mut Model<'_>,
    patient: &mut PatientMut<'_>,
    GivenOnset(number): GivenOnset,
) {
    if let Some(illness) = model.morbidity.given.remove(&number) {
        begin_illness(model, patient, illness);
    }
}

/// Asks for a check that is to take place `within` some time.
pub(super) fn request_check(world: &mut World, entity: Entity, within: Span) {
    if is_endless(world, entity, "`Care::request_appointment`") {
        return;
    }
    with_model(world, |model, patients| {
        let patient = patients.get(entity).expect("a patient");
        let regular = model.regular_wish(&patient);
        let wish = Wish { purpose: Purpose::Check, willingness: within.bounded(), ..regular };
        model.steer_later(entity, patient.ratings.family(), wish);
    });
}

impl Model<'_> {
    /// Regular care that comes in time does for a check.
    pub(super) fn needs_check(&self, patient: &PatientMut<'_>, wish: Wish) -> bool {
        // A chronic patient without a plan is asking for regular care, or having it right now.
        let is_under_way = wish.family.is_some() && !patient.has_regular_care_planned();
        !is_under_way
            && !patient.whereabouts.walks_in_for_chronic_illness()
            && patient.appointments.regular().is_none_or(|time| time > self.now + wish.willingness)
    }

    /// A check is the patient's next regular visit, and is sought anew as such if it falls through.
    pub(super) fn make_way_for_check(&mut self, patient: &mut PatientMut<'_>, wish: Wish) {
        self.cancel_chronic_reminder(patient);
        patient.whereabouts.expect_check(wish.willingness);
    }

    /// Nobody walks in for a check, and its refusal is not counted.
    pub(super) fn give_up_check(&mut self, patient: &PatientMut<'_>) {
        let (patient, purpose) = (patient.entity, Purpose::Check);
        self.notify(|| GaveUp { patient, purpose, illness: None, went_elsewhere: false });
    }
}
