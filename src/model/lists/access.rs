//! Asking a practice, and what the refused do: "Asking the practice" in `docs/background/model.md`.

use crate::model::prelude::*;
use crate::model::process::appointments::{allow_for_today, checked_offer};
use crate::model::travel::Home;
use crate::scenario::hours::OpeningHours;
use crate::scenario::lists::Access;

/// A clinician, their slot, and the earliest time that the patient could have been there.
type Offer = (Contact, Slot, Time);

/// What a patient does who gets no slot.
enum Response {
    WalkIn,
    GoElsewhere,
    GiveUp,
    AskAgain,
}

/// A patient who has waited for the practice to open gets through.
///
/// 1. They ask for what is most urgent of all that they still need.
pub(crate) fn call_practice(model: &mut Model<'_>, patient: &mut PatientMut<'_>, _: Call) {
    patient.registration.calls = Time::NEVER;
    model.resume_acute_care(patient);
}

/// Asks the practice for an appointment.
///
/// 1. A request for the earliest slot waits until the practice takes requests.
/// 2. The patient asks for the `preferred` clinician, or else for their usual one.
/// 3. For an acute illness, they keep an appointment that comes in time.
/// 4. Else they take what the team offers.
pub(super) fn ask(
    model: &mut Model<'_>,
    patient: &mut PatientMut<'_>,
    preferred: Option<Contact>,
    wish: Wish,
) -> bool {
    if wish.after.is_none() && !takes_requests(model, patient) {
        model.ask_at_next_opening(patient, wish.purpose);
        return true;
    }
    let Some(usual) = whom_to_ask(model, patient, preferred, wish) else { return false };
    if wish.purpose != Purpose::Regular {
        if model.has_appointment_in_time(patient, usual, wish) {
            return true;
        }
        // One who may not get to walk in keeps what they have until they are offered better.
        if model.rules.access.is_none() {
            model.cancel_appointment(patient, VisitKind::Acute);
        }
    }
    if !patient.ratings.get(usual).is_practising() {
        return false;
    }
    let Some((with, slot, earliest)) = model.book_in_practice(patient, usual, wish) else {
        model.take_refusal(patient, usual, &[usual], wish);
        return false;
    };
    let km = patient.ratings.get(with).km;
    model.take_slot(patient, (with, km), slot, wish, slot.time - earliest);
    true
}

#[inline]
pub(super) fn takes_requests(model: &Model<'_>, patient: &PatientMut<'_>) -> bool {
    model.reception_hours(patient).is_none_or(|hours| hours.is_open_at(model.now))
}

#[inline]
pub(super) fn whom_to_ask(
    model: &Model<'_>,
    patient: &PatientMut<'_>,
    preferred: Option<Contact>,
    wish: Wish,
) -> Option<Contact> {
    let ratings = &*patient.ratings;
    let suits =
        |it: &Contact| model.takes(it.physician, wish.need()) && ratings.get(*it).is_practising();
    preferred.and_then(|contact| ratings.find(contact)).filter(suits).or(ratings.family())
}

/// The patient's response is drawn by the shares of the section `access`. Without it they walk in.
pub(super) fn when_refused(model: &mut Model<'_>, patient: &mut PatientMut<'_>, wish: Wish) {
    let respond = |access| response(access, patient.whereabouts.stream.random());
    match model.rules.access.map_or(Response::WalkIn, respond) {
        Response::WalkIn => model.plan_walk_in(patient, wish),
        Response::GoElsewhere => model.give_up(patient, wish, true),
        Response::GiveUp => model.give_up(patient, wish, false),
        Response::AskAgain => model.ask_at_next_opening(patient, wish.purpose),
    }
}

/// Where nobody walks in, the patient asks again when the practice next opens.
pub(super) fn when_turned_away(model: &mut Model<'_>, patient: &mut PatientMut<'_>, visit: Visit) {
    if model.rules.access.is_none_or(|access| access.walk_in != 0.0) {
        return model.walk_in_as_emergency(patient, visit);
    }
    if visit.for_chronic_illness {
        model.ask_at_next_opening(patient, Purpose::Regular);
    }
    model.ask_at_next_opening(patient, Purpose::Initial);
}

/// The clinicians of the nearest other practices, each with their distance.
pub(super) fn neighbours(model: &Model<'_>, patient: &PatientMut<'_>) -> Vec<(Contact, f32)> {
    let (roster, home) = (model.roster, Home::from(&*patient.registration));
    let near = roster.practices_near(patient.registration.cell).map(|(practice, _)| practice);
    let others = near.filter(|&practice| Some(practice) != patient.registration.practice);
    let clinicians = others.take(model.rules.neighbours).flat_map(|it| &roster.team(it).clinicians);
    let km = |clinician| model.rules.travel.km(home, roster.listing(clinician));
    clinicians.filter_map(|&it| Some((Contact::stranger(it), km(it)?))).collect()
}

impl Model<'_> {
    /// Books the `usual` clinician if that is in time, and else the earliest of the whole team.
    fn book_in_practice(
        &mut self,
        patient: &PatientMut<'_>,
        usual: Contact,
        wish: Wish,
    ) -> Option<Offer> {
        let mut best = self.offer(patient, usual, wish);
        if best.is_none_or(|(_, slot, _)| slot.time > wish.needed_by) {
            for (colleague, _) in patient.ratings.contacts().filter(|(it, _)| *it != usual) {
                if let Some(offer) = self.offer(patient, colleague, wish)
                    && best.is_none_or(|(_, slot, _)| offer.1.time < slot.time)
                {
                    best = Some(offer);
                }
            }
        }
        let (with, slot, _) = best?;
        self.physicians.get(self.roster.entity(with.physician)).book.0.book(slot);
        best
    }

    /// The earliest slot of one clinician, if their role takes the visit.
    #[inline]
    fn offer(&mut self, patient: &PatientMut<'_>, with: Contact, wish: Wish) -> Option<Offer> {
        if !patient.ratings.get(with).is_practising() || !self.takes(with.physician, wish.need()) {
            return None;
        }
        let mut request = self.request(patient, with, wish);
        allow_for_today(&mut request, self.rules);
        let book = &mut self.physicians.get(self.roster.entity(with.physician)).book.0;
        let slot = checked_offer(book, self.roster.listing(with.physician), request)?;
        Some((with, slot, request.earliest))
    }

    /// The hours in which a patient's requests are taken, unless that is any time.
    #[inline]
    fn reception_hours(&self, patient: &PatientMut<'_>) -> Option<&OpeningHours> {
        self.rules.access?;
        Some(&self.roster.team(patient.registration.practice?).hours)
    }

    /// A moment of the rush after the practice next opens; if it never closes, a day from now.
    fn time_of_next_call(&self, patient: &mut PatientMut<'_>) -> Time {
        let next = self.reception_hours(patient).and_then(|hours| hours.next_opening(self.now));
        let (Some((opens, session)), Some(access)) = (next, self.rules.access) else {
            return self.now + Span::DAY;
        };
        let rush = access.opening_rush_minutes.span().min(session.length() - Span::MINUTE);
        opens + rush.scaled(patient.whereabouts.stream.random())
    }

    /// The patient will ask when the practice next opens.
    fn ask_at_next_opening(&mut self, patient: &mut PatientMut<'_>, purpose: Purpose) {
        if purpose == Purpose::Regular {
            let time = self.time_of_next_call(patient);
            self.remind_of_chronic_care(patient, time);
        } else if patient.registration.next_call().is_none() {
            let time = self.time_of_next_call(patient);
            patient.registration.calls = self.plan(time, patient.entity, Call).time();
        }
    }
}

/// The response whose share holds `uniform`.
fn response(access: Access, uniform: f64) -> Response {
    if uniform < access.walk_in {
        Response::WalkIn
    } else if uniform < access.walk_in + access.elsewhere {
        Response::GoElsewhere
    } else if uniform < access.walk_in + access.elsewhere + access.give_up {
        Response::GiveUp
    } else {
        Response::AskAgain
    }
}
