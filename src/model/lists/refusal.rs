//! What a registered patient does who gets no slot: "Asking the practice" in
//! `docs/background/model.md`.

use crate::model::prelude::*;
use crate::scenario::lists::Access;

/// The patient has been refused.
///
/// 1. Their response is drawn by the shares of the section `access`. Without it they walk in.
/// 2. A plugin may change it.
pub(super) fn respond(model: &mut Model<'_>, patient: &mut PatientMut<'_>, wish: Wish) {
    let response = model.rules.access.map_or(Response::WalkIn, |access| {
        let nearness = model.rules.urgent_care.as_ref().map(|it| it.nearness(patient.registration));
        drawn(access, nearness.unwrap_or(1.0), patient.whereabouts.stream.random())
    });
    let Wish { purpose, illness, .. } = wish;
    let choice = RefusalResponse { patient: patient.entity, purpose, illness, response };
    let is_put_off = model.queue.outbox.is_heard::<RefusalResponse>();
    model.decide_for(patient, choice, move |model, patient, choice| match choice.response {
        _ if is_put_off && !model.is_still_wanted(patient, wish) => {}
        Response::WalkIn => model.plan_walk_in(patient, wish),
        Response::UrgentCare => model.give_up(patient, wish, true),
        Response::GiveUp => model.give_up(patient, wish, false),
        Response::AskAgain => model.ask_at_next_opening(patient, wish.purpose),
    });
}

/// The response whose share holds `uniform`. What `nearness` adds to the share of urgent care is
/// taken from those who would ask again.
fn drawn(access: Access, nearness: f64, uniform: f64) -> Response {
    let most = access.elsewhere.max(1.0 - access.walk_in - access.give_up);
    let urgent_care = (access.elsewhere * nearness).min(most);
    if uniform < access.walk_in {
        Response::WalkIn
    } else if uniform < access.walk_in + urgent_care {
        Response::UrgentCare
    } else if uniform < access.walk_in + urgent_care + access.give_up {
        Response::GiveUp
    } else {
        Response::AskAgain
    }
}
