//! Asking for appointments and cancelling them.

use std::hint::select_unpredictable;

use rand::RngExt;

use super::agents::{CareSeeking, PatientMut};
use super::notices::{Booked, Cancelled, Refused};
use super::patient::appointments::{Appointment, Host};
use super::patient::considered::{Choice, Considered};
use super::roster::Listing;
use crate::engine::time::{Span, Time};
use crate::model::strategy::chosen::Chosen;
use crate::model::strategy::scheduling::{Purpose, Request, Scheduling, Slot};
use crate::model::strategy::visit::VisitKind;
use crate::scenario::hours::HalfDays;

/// When a patient wants an appointment.
#[derive(Clone, Copy)]
pub(super) struct Wish {
    pub purpose: Purpose,
    /// The follow-up interval to let pass first; `None` for as soon as possible.
    pub after: Option<Span>,
    pub willingness: Span,
}

impl CareSeeking<'_> {
    /// The paper's Algorithm 2: keeps an appointment that is early enough, or else gives up the
    /// acute one and asks `physicians` in turn. Says whether the patient will be seen in time.
    #[inline]
    pub(super) fn request_acute_appointment(
        &mut self,
        patient: &mut PatientMut<'_>,
        physicians: &[Choice],
        wish: Wish,
    ) -> bool {
        let Some(&first) = physicians.first() else { return false };
        if patient.appointments.has_one_before(self.deadline(patient, first, wish)) {
            return true;
        }
        self.cancel_appointment(patient, VisitKind::Acute);
        for &choice in physicians {
            if self.ask(patient, choice, wish).is_some() {
                return true;
            }
        }
        false
    }

    /// Asks the family physician, and says whether that gave an appointment.
    #[inline]
    pub(super) fn request_regular_appointment(
        &mut self,
        patient: &mut PatientMut<'_>,
        wish: Wish,
    ) -> bool {
        let Some(time) = self.ask(patient, patient.ratings.family(), wish) else { return false };
        // The regular appointment treats acute illnesses too.
        if patient.appointments.acute.is_some_and(|acute| time <= acute.time + self.rules.grace) {
            self.cancel_appointment(patient, VisitKind::Acute);
        }
        true
    }

    /// Makes an acute appointment with the family physician the regular one, if it is in time.
    pub(super) fn convert_acute_appointment(
        &mut self,
        patient: &mut PatientMut<'_>,
        wish: Wish,
    ) -> bool {
        let family = patient.ratings.family();
        let deadline = self.deadline(patient, family, wish);
        let suits = |acute: &mut Appointment| acute.choice == family && acute.time < deadline;
        let Some(acute) = patient.appointments.acute.take_if(suits) else { return false };
        self.queue.cancel(acute.arrives(), acute.arrival(patient.entity, VisitKind::Acute));
        self.queue.schedule(acute.arrives(), acute.arrival(patient.entity, VisitKind::Regular));
        patient.appointments.regular = Some(acute);
        *patient.appointments.km(VisitKind::Regular) = *patient.appointments.km(VisitKind::Acute);
        true
    }

    /// Calls off the appointment of this kind, if there is one.
    #[inline(always)]
    pub(super) fn cancel_appointment(&mut self, patient: &mut PatientMut<'_>, kind: VisitKind) {
        if let Some(appointment) = patient.appointments.of_kind(kind).take() {
            self.call_off(patient, kind, appointment);
        }
    }

    fn call_off(
        &mut self,
        patient: &mut PatientMut<'_>,
        kind: VisitKind,
        appointment: Appointment,
    ) {
        let physician = self.roster.entity(appointment.host.number());
        self.physicians.get(physician).book.0.cancel(appointment.slot());
        self.queue.cancel(appointment.arrives(), appointment.arrival(patient.entity, kind));
        self.uncover(patient);
        self.notify(|| Cancelled {
            patient: patient.entity,
            physician,
            kind,
            time: appointment.time,
        });
    }

    #[inline]
    fn earliest(&self, physician: &Considered, wish: Wish) -> Time {
        self.now + wish.after.unwrap_or_else(|| self.rules.travel.lead(physician.km))
    }

    /// An existing appointment before this time is good enough.
    #[inline]
    fn deadline(&self, patient: &PatientMut<'_>, choice: Choice, wish: Wish) -> Time {
        self.earliest(patient.ratings.get(choice), wish) + wish.willingness + self.rules.grace
    }

    /// Asks one physician, books what is offered, and rates the answer.
    #[inline(always)]
    fn ask(&mut self, patient: &mut PatientMut<'_>, choice: Choice, wish: Wish) -> Option<Time> {
        let Wish { purpose, willingness, .. } = wish;
        let considered = *patient.ratings.get(choice);
        if !considered.is_practising() {
            return None;
        }
        let earliest = self.earliest(&considered, wish);
        let urgent = willingness <= self.rules.urgent;
        let request = Request {
            now: self.now,
            patient: patient.entity,
            purpose,
            earliest,
            latest: earliest + willingness,
            availability: select_unpredictable(
                urgent,
                HalfDays::ALL,
                patient.whereabouts.habits.availability,
            ),
        };
        let physician = self.roster.entity(considered.physician());
        let practice = self.physicians.get(physician);
        let booked = match &mut practice.book.0 {
            Chosen::Paper(book) if !self.roster.has_absences => book.book_earliest(&request),
            book => book_offer(book, self.roster.listing(considered.physician()), request),
        };
        let Some(slot) = booked else {
            let disappointment = self.rules.ratings.refused_per_day * willingness.days() as f32;
            self.rate_appointment(patient, choice, disappointment);
            self.notify(|| Refused { patient: patient.entity, physician, purpose, willingness });
            return None;
        };
        let kind = if purpose == Purpose::Regular { VisitKind::Regular } else { VisitKind::Acute };
        let access_time = slot.time - earliest;
        practice.tally.booked[kind as usize].add(access_time);

        let lateness =
            Span::from_minutes(patient.whereabouts.habits.stream.sample(self.rules.punctuality));
        let lateness = lateness.min(Span::WEEK).max((self.now - slot.time).max(Span::WEEK * -1));
        let appointment = Appointment {
            time: slot.time,
            lateness_millis: lateness.millis() as i32,
            lead_days: (slot.time - self.now).days() as f32,
            session: slot.session,
            slot_number: slot.number,
            choice,
            host: Host::new(considered.physician()),
        };
        self.queue.schedule(appointment.arrives(), appointment.arrival(patient.entity, kind));
        *patient.appointments.of_kind(kind) = Some(appointment);
        *patient.appointments.km(kind) = considered.km;
        self.rate_appointment(patient, choice, self.rules.ratings.booked);
        self.notify(|| Booked {
            patient: patient.entity,
            physician,
            purpose,
            time: slot.time,
            access_time,
        });
        Some(slot.time)
    }
}

/// Books the strategy's offer, if it suits the request and the physician will be there.
#[inline(never)]
fn book_offer(book: &mut impl Scheduling, listing: &Listing, mut request: Request) -> Option<Slot> {
    loop {
        let slot = book.offer(&request)?;
        let session = listing.hours.sessions().get(usize::from(slot.session))?;
        let in_time = (request.earliest..=request.latest).contains(&slot.time);
        if !in_time || !request.availability.contains(session.half_day()) {
            return None;
        }
        if listing.absences.is_empty()
            || !listing.is_away(listing.sitting(slot.session, slot.time).opens)
        {
            book.book(slot);
            return Some(slot);
        }
        request.earliest = slot.time + Span::from_millis(1);
    }
}
