//! Asking for appointments: "Getting an appointment" in `docs/background/model.md`.

use bevy_ecs::entity::Entity;
use rand::RngExt;

use crate::engine::time::{Span, Time};
use crate::model::agents::appointments::Appointment;
use crate::model::agents::illnesses::{Illness, IllnessId};
use crate::model::agents::ratings::{Contact, Contacts};
use crate::model::context::{Model, PatientMut};
use crate::model::events::Arrival;
use crate::model::notices::{Booked, Cancelled, Refused};
use crate::model::roles::Need;
use crate::model::roster::{Listing, PhysicianNumber};
use crate::model::strategy::scheduling::{Purpose, Request, Scheduling, Slot};
use crate::model::strategy::visit::VisitKind;
use crate::scenario::hours::HalfDays;

/// What a patient wants an appointment for, and when.
#[derive(Clone, Copy)]
pub(super) struct Wish {
    pub purpose: Purpose,
    /// `None` for the chronic illness.
    pub illness: Option<IllnessId>,
    pub family: Option<u8>,
    /// The follow-up interval to let pass first; `None` for as soon as possible.
    pub after: Option<Span>,
    pub willingness: Span,
    /// A later visit leaves the need unmet.
    pub needed_by: Time,
}

impl Wish {
    #[inline]
    pub(super) fn need(self) -> Need {
        Need { visit: self.purpose.into(), family: self.family }
    }
}

impl Model<'_> {
    #[inline]
    pub(super) fn first_visit_wish(&self, illness: &Illness) -> Wish {
        Wish {
            purpose: Purpose::Initial,
            illness: Some(illness.id),
            family: Some(illness.family),
            after: None,
            willingness: illness.willingness(),
            needed_by: self.needed_by(illness),
        }
    }

    /// Whether the role of `physician` takes such a visit.
    #[inline(always)]
    pub(super) fn takes(&self, physician: PhysicianNumber, need: Need) -> bool {
        !self.rules.has_limited_roles || self.remit(physician).takes(need)
    }

    /// Asks for an acute appointment as soon as possible, and turns to `when_refused` without one.
    #[inline(always)]
    pub(super) fn seek_acute_care(
        &mut self,
        patient: &mut PatientMut<'_>,
        preferred: Option<Contact>,
        wish: Wish,
    ) {
        if self.must_wait_for_opening(patient) {
            self.call_at_next_opening(patient);
        } else if !self.request_acute_appointment(patient, preferred, wish) {
            self.when_refused(patient, wish);
        }
    }

    /// The paper's Algorithm 2: keeps an appointment that is early enough, or else gives up the
    /// acute one and asks for another. Says whether the patient will be seen in time.
    #[inline(never)]
    pub(super) fn request_acute_appointment(
        &mut self,
        patient: &mut PatientMut<'_>,
        preferred: Option<Contact>,
        wish: Wish,
    ) -> bool {
        let physicians = self.whom_to_ask(patient, preferred, wish);
        let Some(&first) = physicians.first() else { return false };
        let deadline = self.deadline(patient, first, wish);
        let will_do = |held: &Appointment| {
            held.time() < deadline && self.takes(held.with.physician, wish.need())
        };
        if patient.appointments.first_time() < deadline
            && patient.appointments.held().any(|(_, held)| will_do(held))
        {
            return true;
        }
        // One who may not get to walk in keeps what they have until they are offered better.
        if self.rules.access.is_none() {
            self.cancel_appointment(patient, VisitKind::Acute);
        }
        self.ask_in_turn(patient, &physicians, wish).is_some()
    }

    #[inline(always)]
    fn ask_in_turn(
        &mut self,
        patient: &mut PatientMut<'_>,
        physicians: &[Contact],
        wish: Wish,
    ) -> Option<(Contact, Time)> {
        for &physician in physicians {
            if let Some(booked) = self.ask(patient, physician, wish) {
                return Some(booked);
            }
        }
        None
    }

    /// Asks the family physician, and says whether that gave an appointment.
    #[inline]
    pub(super) fn request_regular_appointment(
        &mut self,
        patient: &mut PatientMut<'_>,
        wish: Wish,
    ) -> bool {
        let physicians = self.whom_to_ask(patient, patient.ratings.family(), wish);
        let Some((with, time)) = self.ask_in_turn(patient, &physicians, wish) else { return false };
        // The regular appointment treats acute illnesses too.
        let is_about_as_early = |acute: Appointment| time <= acute.time() + self.rules.grace;
        if patient.appointments.acute.is_some_and(is_about_as_early)
            && self.treats_all(patient, with.physician, VisitKind::Regular)
        {
            self.cancel_appointment(patient, VisitKind::Acute);
        }
        true
    }

    /// The `preferred` physician, or else the highest rated. With lists it is the usual
    /// clinician, who stands for the practice.
    #[inline(always)]
    fn whom_to_ask(
        &self,
        patient: &PatientMut<'_>,
        preferred: Option<Contact>,
        wish: Wish,
    ) -> Contacts {
        let suits = |contact: &Contact| self.takes(contact.physician, wish.need());
        let preferred = preferred.and_then(|contact| patient.ratings.find(contact)).filter(suits);
        if self.rules.has_lists {
            let is_there = |contact: &Contact| patient.ratings.get(*contact).is_practising();
            Contacts::of(preferred.filter(is_there).or(patient.ratings.family()))
        } else if preferred.is_some() {
            Contacts::of(preferred)
        } else {
            patient.ratings.highest_rated(self.rules.physicians_asked, suits)
        }
    }

    /// Makes an acute appointment the regular one, if it is in time and with the family
    /// physician. With lists any clinician who gives regular care will do.
    pub(super) fn convert_acute_appointment(
        &mut self,
        patient: &mut PatientMut<'_>,
        wish: Wish,
    ) -> bool {
        let (Some(acute), Some(family)) = (patient.appointments.acute, patient.ratings.family())
        else {
            return false;
        };
        let suits = (self.rules.has_lists || acute.with.physician == family.physician)
            && self.takes(acute.with.physician, wish.need())
            && acute.time() < self.deadline(patient, family, wish);
        if suits {
            self.cancel(acute.arrives(), patient.entity, Arrival(VisitKind::Acute));
            self.plan(acute.arrives(), patient.entity, Arrival(VisitKind::Regular));
            patient.appointments.regular = patient.appointments.acute.take();
        }
        suits
    }

    /// Calls off the appointment of this kind, if there is one. Its slot is free again.
    #[inline(always)]
    pub(super) fn cancel_appointment(&mut self, patient: &mut PatientMut<'_>, kind: VisitKind) {
        if let Some(appointment) = patient.appointments.of_kind(kind).take() {
            self.give_back(patient.entity, kind, &appointment);
        }
    }

    fn give_back(&mut self, patient: Entity, kind: VisitKind, appointment: &Appointment) {
        let (physician, time) =
            (self.roster.entity(appointment.with.physician), appointment.time());
        self.physicians.get(physician).book.0.cancel(appointment.slot());
        self.cancel(appointment.arrives(), patient, Arrival(kind));
        self.notify(|| Cancelled { patient, physician, kind, time });
    }

    #[inline(always)]
    fn earliest(&self, patient: &PatientMut<'_>, with: Contact, wish: Wish) -> Time {
        let to_get_there =
            || self.time_to_reach(patient, with.physician, patient.ratings.get(with).km);
        self.now + wish.after.unwrap_or_else(to_get_there)
    }

    /// An existing appointment before this time is good enough.
    #[inline(always)]
    fn deadline(&self, patient: &PatientMut<'_>, with: Contact, wish: Wish) -> Time {
        self.earliest(patient, with, wish) + wish.willingness + self.rules.grace
    }

    /// The wish as it is put to one physician. An urgent patient makes time in any session.
    #[inline(always)]
    pub(super) fn request(&self, patient: &PatientMut<'_>, with: Contact, wish: Wish) -> Request {
        let earliest = self.earliest(patient, with, wish);
        let is_urgent = wish.willingness <= self.rules.urgent;
        Request {
            now: self.now,
            patient: patient.entity,
            purpose: wish.purpose,
            earliest,
            latest: earliest + wish.willingness,
            availability: if is_urgent { HalfDays::ALL } else { patient.whereabouts.availability },
        }
    }

    /// Asks one physician, or with lists their practice, and takes what is offered.
    /// Returns with whom and when.
    #[inline(always)]
    fn ask(
        &mut self,
        patient: &mut PatientMut<'_>,
        with: Contact,
        wish: Wish,
    ) -> Option<(Contact, Time)> {
        if !patient.ratings.get(with).is_practising() {
            return None;
        }
        let booked = if self.rules.has_lists {
            self.book_in_practice(patient, with, wish)
        } else {
            let request = self.request(patient, with, wish);
            let listing = self.roster.listing(with.physician);
            let book = &mut self.physicians.get(self.roster.entity(with.physician)).book.0;
            let offer = |book: &mut _| checked_offer(book, listing, request);
            // Books the offer. Without absences, the paper's book needs no check and takes one step.
            let slot = book.book_offer(&request, !self.roster.has_absences, offer);
            slot.map(|slot| (with, slot, request.earliest))
        };
        let Some((with, slot, earliest)) = booked else {
            let Wish { purpose, willingness, .. } = wish;
            let physician = self.roster.entity(with.physician);
            self.notify(|| Refused { patient: patient.entity, physician, purpose, willingness });
            self.rate_refusal(patient, with, willingness);
            return None;
        };
        self.take_slot(patient, with, slot, wish.purpose, slot.time - earliest);
        Some((with, slot.time))
    }

    /// The patient notes a slot that has been booked, and plans to arrive about then.
    #[inline(always)]
    fn take_slot(
        &mut self,
        patient: &mut PatientMut<'_>,
        with: Contact,
        slot: Slot,
        purpose: Purpose,
        access_time: Span,
    ) {
        let kind = if purpose == Purpose::Regular { VisitKind::Regular } else { VisitKind::Acute };
        let physician = self.roster.entity(with.physician);
        self.cancel_appointment(patient, kind);
        self.physicians.get(physician).tally.booked[kind as usize].add(access_time);

        let lateness =
            Span::from_minutes(patient.whereabouts.stream.sample(self.rules.punctuality));
        let lateness = lateness.min(Span::WEEK).max((self.now - slot.time).max(Span::WEEK * -1));
        let km = patient.ratings.get(with).km;
        let appointment = Appointment::new(with, km, slot, self.now, lateness);
        self.plan(appointment.arrives(), patient.entity, Arrival(kind));
        *patient.appointments.of_kind(kind) = Some(appointment);
        let time = slot.time;
        self.notify(|| Booked { patient: patient.entity, physician, purpose, time, access_time });
        self.rate_appointment(patient, with, self.rules.ratings.booked);
    }
}

/// The strategy's offer, if it suits the request and the physician will be there.
#[inline(never)]
pub(super) fn checked_offer(
    book: &mut impl Scheduling,
    listing: &Listing,
    mut request: Request,
) -> Option<Slot> {
    loop {
        let slot = book.offer(&request)?;
        let session = listing.hours.sessions().get(usize::from(slot.session))?;
        let in_time = (request.earliest..=request.latest).contains(&slot.time);
        if !in_time || !request.availability.contains(session.half_day()) {
            return None;
        }
        if listing.absences.is_empty()
            || !listing.is_away(listing.occurrence(slot.session, slot.time).opens)
        {
            return Some(slot);
        }
        request.earliest = slot.time + Span::from_millis(1);
    }
}
