//! Asking a practice, and what the refused do: "Asking the practice" in `docs/background/model.md`.

use rand::RngExt;

use super::appointments::{Wish, checked_offer};
use crate::engine::time::{Span, Time};
use crate::model::agents::illnesses::Course;
use crate::model::agents::ratings::Contact;
use crate::model::context::{Model, PatientMut};
use crate::model::events::Call;
use crate::model::notices::GaveUp;
use crate::model::strategy::scheduling::{Purpose, Scheduling, Slot};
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
pub(super) fn call_practice(model: &mut Model<'_>, patient: &mut PatientMut<'_>, _: Call) {
    patient.registration.calls = Time::NEVER;
    model.resume_acute_care(patient);
}

impl Model<'_> {
    /// Books the `usual` clinician if that is in time, and else the earliest of the whole team.
    pub(super) fn book_in_practice(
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
    #[inline(always)]
    fn offer(&mut self, patient: &PatientMut<'_>, with: Contact, wish: Wish) -> Option<Offer> {
        if !patient.ratings.get(with).is_practising() || !self.takes(with.physician, wish.need()) {
            return None;
        }
        let mut request = self.request(patient, with, wish);
        if self.rules.access.is_some() {
            // However impatient, nobody turns down a slot on the day that they ask.
            let tonight = self.now - self.now.of_day() + Span::DAY;
            request.latest = request.latest.max(tonight);
        }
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

    #[inline]
    pub(super) fn must_wait_for_opening(&self, patient: &PatientMut<'_>) -> bool {
        self.reception_hours(patient).is_some_and(|hours| !hours.is_open_at(self.now))
    }

    /// A moment of the rush after the practice next opens; if it never closes, a day from now.
    pub(super) fn time_of_next_call(&self, patient: &mut PatientMut<'_>) -> Time {
        let next = self.reception_hours(patient).and_then(|hours| hours.next_opening(self.now));
        let (Some((opens, session)), Some(access)) = (next, self.rules.access) else {
            return self.now + Span::DAY;
        };
        let rush = access.opening_rush_minutes.span().min(session.length() - Span::MINUTE);
        opens + rush.scaled(patient.whereabouts.stream.random())
    }

    pub(super) fn call_at_next_opening(&mut self, patient: &mut PatientMut<'_>) {
        if patient.registration.next_call().is_none() {
            let time = self.time_of_next_call(patient);
            patient.registration.calls = self.plan(time, patient.entity, Call).time();
        }
    }

    /// A request for the earliest slot has got none. In the paper's model the patient walks in.
    #[inline]
    pub(super) fn when_refused(&mut self, patient: &mut PatientMut<'_>, wish: Wish) {
        self.counts(patient).refusals += 1;
        let respond = |access| response(access, patient.whereabouts.stream.random());
        match self.rules.access.map_or(Response::WalkIn, respond) {
            Response::WalkIn => self.plan_walk_in(patient, wish),
            Response::GoElsewhere => self.give_up(patient, wish, true),
            Response::GiveUp => self.give_up(patient, wish, false),
            Response::AskAgain if wish.purpose == Purpose::Regular => {
                let time = self.time_of_next_call(patient);
                self.remind_of_chronic_care(patient, time);
            }
            Response::AskAgain => self.call_at_next_opening(patient),
        }
    }

    /// The patient asks no more for this illness; for the chronic one, not for another interval.
    pub(super) fn give_up(
        &mut self,
        patient: &mut PatientMut<'_>,
        wish: Wish,
        went_elsewhere: bool,
    ) {
        let counts = self.counts(patient);
        counts.went_elsewhere += u64::from(went_elsewhere);
        counts.gave_up += u64::from(!went_elsewhere);
        self.notify(|| GaveUp { patient: patient.entity, purpose: wish.purpose, went_elsewhere });
        if wish.purpose == Purpose::Regular {
            let next = self.now + patient.whereabouts.chronic_interval();
            return self.remind_of_chronic_care(patient, next);
        }
        let Some(position) = wish.illness.and_then(|id| patient.illnesses.position(id)) else {
            return;
        };
        self.judge_need(patient, position, patient.illnesses.acute[position].ends.get());
        let illness = &mut patient.illnesses.acute[position];
        illness.course = if illness.was_treated() { Course::Discharged } else { Course::Abandoned };
        self.resume_acute_care(patient);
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
