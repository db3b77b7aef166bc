//! All that the two pathways do differently. The shared rules call on these, and test no flag.

use super::agents::ratings::Contacts;
use super::prelude::*;
use super::process::staff_changes::{Restarted, VoidPlan};

/// How patients find their way to care. A run has one; see [`Rules::pathway`].
pub(crate) trait Pathway {
    /// Lets all patients get to know their physicians, as the run begins.
    fn begin(&self, world: &mut World);

    /// Runs each Monday, before the week's illnesses are drawn.
    fn begin_week(&self, _: &mut World) {}

    /// Introduces patients who have come or moved. Returns the plans that this has called off.
    fn settle_in(&self, world: &mut World, patients: &[Entity]) -> Vec<VoidPlan>;

    /// Tells patients that physicians have come, gone or changed their hours. Returns the same.
    fn follow_staff(&self, world: &mut World, restarted: &Restarted) -> Vec<VoidPlan>;

    /// Those to whom [`ask`](Self::ask) would turn, in its order.
    fn whom_to_ask(
        &self,
        model: &Model<'_>,
        patient: &PatientMut<'_>,
        preferred: Option<Contact>,
        wish: Wish,
    ) -> Contacts;

    /// Whether the patient can get through with a request for the earliest slot now.
    fn takes_requests(&self, _: &Model<'_>, _: &PatientMut<'_>) -> bool {
        true
    }

    /// Asks for an appointment. Returns false if the patient is left without one in time, and
    /// is not waiting to get through to the practice either.
    fn ask(
        &self,
        model: &mut Model<'_>,
        patient: &mut PatientMut<'_>,
        preferred: Option<Contact>,
        wish: Wish,
    ) -> bool;

    /// What a patient does whose request for the earliest slot has got none.
    fn when_refused(&self, model: &mut Model<'_>, patient: &mut PatientMut<'_>, wish: Wish);

    /// What a patient does who has been turned away at the door.
    fn when_turned_away(&self, model: &mut Model<'_>, patient: &mut PatientMut<'_>, visit: Visit);

    /// Whom a patient prefers when a plan has come to nothing, if anyone.
    fn whom_to_ask_anew(&self, patient: &PatientMut<'_>, wish: Wish) -> Option<Contact>;

    /// Whether `clinician` may give regular care to a patient of the `family` physician.
    fn gives_regular_care(&self, clinician: Contact, family: Contact) -> bool;

    /// Those whom a patient does not consider but may walk in to, each with their distance.
    fn strangers_to_walk_in_to(
        &self,
        model: &Model<'_>,
        patient: &PatientMut<'_>,
        has_none_soon: bool,
    ) -> Vec<(Contact, f32)>;

    /// The patient now rates someone higher than their `family` physician.
    fn when_family_is_outranked(&self, _: &mut Model<'_>, _: &mut PatientMut<'_>, _: Contact) {}

    /// The patient's chronic illness has just begun or ended.
    fn follow_chronic_illness(&self, _: &mut PatientMut<'_>) {}
}
