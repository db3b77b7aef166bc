//! The registered pathway: patients register with a practice and ask it. They get an appointment,
//! or else ask again, walk in, go elsewhere or give up.

pub(super) mod access;
mod hub;
mod pace;
pub(super) mod refusal;
mod registration;

use super::agents::ratings::Contacts;
use super::pathway::Pathway;
use super::prelude::*;
use super::process::staff_changes::{Restarted, VoidPlan};
use crate::engine::dispatch::deliver_notices;
use crate::engine::stopwatch::run_timed;

pub(super) struct Lists;

impl Pathway for Lists {
    fn begin(&self, world: &mut World) {
        registration::register_everyone(world);
    }

    fn begin_week(&self, world: &mut World) {
        run_timed(world, pace::review);
        run_timed(world, registration::review_lists);
        deliver_notices(world);
    }

    fn settle_in(&self, world: &mut World, patients: &[Entity]) -> Vec<VoidPlan> {
        registration::register_anew(world, patients)
    }

    fn follow_staff(&self, world: &mut World, restarted: &Restarted) -> Vec<VoidPlan> {
        pace::apply(world);
        registration::follow_staff(world, restarted)
    }

    fn whom_to_ask(
        &self,
        model: &Model<'_>,
        patient: &PatientMut<'_>,
        preferred: Option<Contact>,
        wish: Wish,
    ) -> Contacts {
        access::whom_to_ask(model, patient, preferred, wish).into_iter().collect()
    }

    fn takes_requests(&self, model: &Model<'_>, patient: &PatientMut<'_>) -> bool {
        access::takes_requests(model, patient)
    }

    fn ask(
        &self,
        model: &mut Model<'_>,
        patient: &mut PatientMut<'_>,
        preferred: Option<Contact>,
        wish: Wish,
    ) -> bool {
        access::ask(model, patient, preferred, wish)
    }

    fn when_refused(&self, model: &mut Model<'_>, patient: &mut PatientMut<'_>, wish: Wish) {
        refusal::respond(model, patient, wish);
    }

    fn when_turned_away(&self, model: &mut Model<'_>, patient: &mut PatientMut<'_>, visit: Visit) {
        access::when_turned_away(model, patient, visit);
    }

    /// For aftercare, patients go back to whoever treated them last.
    fn whom_to_ask_anew(&self, patient: &PatientMut<'_>, wish: Wish) -> Option<Contact> {
        patient.whereabouts.attending.filter(|_| wish.purpose == Purpose::FollowUp)
    }

    /// Anyone in the team does, if their role allows it.
    fn gives_regular_care(&self, _: Contact, _: Contact) -> bool {
        true
    }

    /// Other practices see one who has been turned away, or whose own has no session for a week.
    fn strangers_to_walk_in_to(
        &self,
        model: &Model<'_>,
        patient: &PatientMut<'_>,
        has_none_soon: bool,
    ) -> Vec<(Contact, f32)> {
        let may_go = patient.whereabouts.emergency || has_none_soon;
        if may_go { access::neighbours(model, patient) } else { Vec::new() }
    }
}
