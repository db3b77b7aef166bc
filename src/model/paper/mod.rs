//! The paper's pathway: patients consider and rate physicians, and book with the best or walk in.

mod booking;
pub(crate) mod consideration;

use super::agents::ratings::Contacts;
use super::pathway::Pathway;
use super::prelude::*;
use super::process::staff_changes::{Restarted, VoidPlan};
use super::tuning::early_tables::make_tables_early;

pub(super) struct Paper;

impl Pathway for Paper {
    fn begin(&self, world: &mut World) {
        world.run_system_cached(consideration::form_opinions).expect(READY);
        world.run_system_cached(make_tables_early).expect(READY);
    }

    fn settle_in(&self, world: &mut World, patients: &[Entity]) -> Vec<VoidPlan> {
        world.run_system_cached_with(consideration::introduce, patients).expect(READY);
        Vec::new()
    }

    fn follow_staff(&self, world: &mut World, _: &Restarted) -> Vec<VoidPlan> {
        world.run_system_cached(consideration::reconsider).expect(READY);
        Vec::new()
    }

    fn whom_to_ask(
        &self,
        model: &Model<'_>,
        patient: &PatientMut<'_>,
        preferred: Option<Contact>,
        wish: Wish,
    ) -> Contacts {
        booking::whom_to_ask(model, patient, preferred, wish)
    }

    fn ask(
        &self,
        model: &mut Model<'_>,
        patient: &mut PatientMut<'_>,
        preferred: Option<Contact>,
        wish: Wish,
    ) -> bool {
        booking::ask(model, patient, preferred, wish)
    }

    fn when_refused(&self, model: &mut Model<'_>, patient: &mut PatientMut<'_>, wish: Wish) {
        model.plan_walk_in(patient, wish);
    }

    fn when_turned_away(&self, model: &mut Model<'_>, patient: &mut PatientMut<'_>, visit: Visit) {
        model.walk_in_as_emergency(patient, visit);
    }

    fn whom_to_ask_anew(&self, _: &PatientMut<'_>, _: Wish) -> Option<Contact> {
        None
    }

    fn gives_regular_care(&self, clinician: Contact, family: Contact) -> bool {
        clinician.physician == family.physician
    }

    fn strangers_to_walk_in_to(
        &self,
        _: &Model<'_>,
        _: &PatientMut<'_>,
        _: bool,
    ) -> Vec<(Contact, f32)> {
        Vec::new()
    }

    /// The family physician gives way to one who is rated higher by `family_switch_factor`.
    fn when_family_is_outranked(
        &self,
        model: &mut Model<'_>,
        patient: &mut PatientMut<'_>,
        family: Contact,
    ) {
        let (ratings, favourite) = (&*patient.ratings, patient.ratings.favourite());
        let (best, own) = (ratings.get(favourite).rating(), ratings.get(family).rating());
        if best > own && best >= model.rules.ratings.family_switch_factor * own {
            patient.ratings.set_family(Some(favourite));
            let physician = model.roster.entity(favourite.physician);
            model.notify(|| FamilyPhysicianChanged { patient: patient.entity, physician });
        }
    }

    /// Only the chronically ill have a family physician.
    fn follow_chronic_illness(&self, patient: &mut PatientMut<'_>) {
        match patient.whereabouts.chronic_family {
            Some(_) => patient.ratings.make_favourite_the_family(),
            None => patient.ratings.set_family(None),
        }
    }
}
