//! Asking physicians one after the other: "Getting an appointment" in `docs/background/model.md`.

use crate::model::agents::ratings::Contacts;
use crate::model::prelude::*;
use crate::model::process::appointments::checked_offer;

/// The paper's Algorithm 2.
///
/// 1. The patient asks the `preferred` physician alone, or else the highest rated in turn.
/// 2. For an acute illness, they keep an appointment that comes in time, or else give theirs up.
/// 3. They take the first slot that they are offered.
#[inline]
pub(super) fn ask(
    model: &mut Model<'_>,
    patient: &mut PatientMut<'_>,
    preferred: Option<Contact>,
    wish: Wish,
) -> bool {
    let physicians = whom_to_ask(model, patient, preferred, wish);
    let Some(&first) = physicians.first() else { return false };
    if wish.purpose != Purpose::Regular {
        if model.has_appointment_in_time(patient, first, wish) {
            return true;
        }
        model.cancel_appointment(patient, VisitKind::Acute);
    }
    for &with in &physicians {
        if !patient.ratings.get(with).is_practising() {
            continue;
        }
        let request = model.request(patient, with, wish);
        let listing = model.roster.listing(with.physician);
        let book = &mut model.physicians.get(model.roster.entity(with.physician)).book.0;
        let offer = |book: &mut _| checked_offer(book, listing, request);
        if let Some(slot) = book.book_offer(&request, !model.roster.has_absences, offer) {
            let km = patient.ratings.get(with).km;
            model.take_slot(patient, (with, km), slot, wish, slot.time - request.earliest);
            return true;
        }
        model.take_refusal(patient, with, &physicians, wish);
    }
    false
}

#[inline(always)]
pub(super) fn whom_to_ask(
    model: &Model<'_>,
    patient: &PatientMut<'_>,
    preferred: Option<Contact>,
    wish: Wish,
) -> Contacts {
    let suits = |contact: &Contact| model.takes(contact.physician, wish.need());
    match preferred.and_then(|it| patient.ratings.find(it)).filter(suits) {
        Some(preferred) => Contacts::from_buf_and_len([preferred; 2], 1),
        None => patient.ratings.highest_rated(model.rules.physicians_asked, suits),
    }
}
