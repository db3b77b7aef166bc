//! Taking, keeping and cancelling appointments: "Getting an appointment" in `docs/background/model.md`.

use crate::model::agents::appointments::Appointment;
use crate::model::agents::physician::Book;
use crate::model::agents::whereabouts::Whereabouts;
use crate::model::prelude::*;
use crate::model::roster::Listing;
use crate::model::strategy::scheduling::Request;
use crate::scenario::hours::HalfDays;

impl Model<'_> {
    /// Whether the role of `physician` takes such a visit.
    #[inline]
    pub(crate) fn takes(&self, physician: PhysicianNumber, need: Need) -> bool {
        !self.rules.has_limited_roles || self.remit(physician).takes(need)
    }

    /// Whether the patient holds an appointment that comes in time for `wish`, which they would
    /// otherwise put to `first`.
    #[inline(always)]
    pub(crate) fn has_appointment_in_time(
        &self,
        patient: &PatientMut<'_>,
        first: Contact,
        wish: Wish,
    ) -> bool {
        let deadline = self.deadline(patient, first, wish);
        let will_do = |held: &Appointment| {
            held.time() < deadline && self.takes(held.with.physician, wish.need())
        };
        patient.appointments.first_time() < deadline
            && patient.appointments.held().any(|(_, held)| will_do(held))
    }

    /// Makes an acute appointment the regular one, if it is in time and with a clinician who
    /// gives the patient regular care.
    pub(super) fn convert_acute_appointment(
        &mut self,
        patient: &mut PatientMut<'_>,
        wish: Wish,
    ) -> bool {
        let (Some(acute), Some(family)) = (patient.appointments.acute, patient.ratings.family())
        else {
            return false;
        };
        let suits = self.rules.pathway().gives_regular_care(acute.with, family)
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
    pub(crate) fn cancel_appointment(&mut self, patient: &mut PatientMut<'_>, kind: VisitKind) {
        if let Some(appointment) = patient.appointments.of_kind(kind).take() {
            self.give_back(patient.entity, kind, &appointment);
        }
    }

    fn give_back(&mut self, patient: Entity, kind: VisitKind, appointment: &Appointment) {
        let (physician, time) =
            (self.roster.entity(appointment.with.physician), appointment.time());
        self.physicians.get(physician).book.0.cancel(appointment.slot());
        self.vacancies.reopen(self.roster, appointment.with.physician, appointment.slot());
        self.cancel(appointment.arrives(), patient, Arrival(kind));
        self.notify(|| Cancelled { patient, physician, kind, time });
    }

    #[inline]
    fn earliest(&self, patient: &PatientMut<'_>, with: Contact, wish: Wish) -> Time {
        let to_get_there =
            || self.time_to_reach(patient, with.physician, patient.ratings.get(with).km);
        self.now + wish.after.unwrap_or_else(to_get_there)
    }

    /// An existing appointment before this time is good enough.
    #[inline]
    fn deadline(&self, patient: &PatientMut<'_>, with: Contact, wish: Wish) -> Time {
        self.earliest(patient, with, wish) + wish.willingness + self.rules.grace
    }

    /// The wish as it is put to one physician whom the patient considers.
    #[inline]
    pub(crate) fn request(&self, patient: &PatientMut<'_>, with: Contact, wish: Wish) -> Request {
        let earliest = self.earliest(patient, with, wish);
        request_from(earliest, self.rules, (patient.entity, patient.whereabouts), wish, self.now)
    }

    /// The same within the patient's practice.
    #[inline]
    pub(crate) fn request_in_practice(
        &self,
        patient: &PatientMut<'_>,
        with: Contact,
        enquiry: Enquiry,
    ) -> Request {
        let mut request = self.request(patient, with, enquiry.wish);
        allow_for_today(&mut request, self.rules);
        Request { is_last_resort: enquiry.is_last_resort, ..request }
    }

    /// The patient hears that `with` has no slot, and thinks less of them. `with` is one of `all`
    /// whom they ask in turn.
    #[inline(always)]
    pub(crate) fn take_refusal(
        &mut self,
        patient: &mut PatientMut<'_>,
        with: Contact,
        all: &[Contact],
        wish: Wish,
    ) {
        if self.queue.outbox.is_heard::<Refused>() {
            let last = all.iter().rfind(|&&it| patient.ratings.get(it).is_practising());
            // A plugin may yet find the patient a slot, so `steering` announces the last refusal.
            if last != Some(&with) || !self.queue.outbox.is_heard::<CareRequest>() {
                let is_last = last == Some(&with) && wish.after.is_none();
                self.tell_refusal(patient.entity, with.physician, wish, is_last);
            }
        }
        self.rate_refusal(patient, with, wish.willingness);
    }

    pub(super) fn tell_refusal(
        &mut self,
        patient: Entity,
        by: PhysicianNumber,
        wish: Wish,
        is_last: bool,
    ) {
        let (Wish { purpose, illness, willingness, .. }, physician) =
            (wish, self.roster.entity(by));
        self.notify(|| Refused { patient, physician, purpose, illness, willingness, is_last });
    }

    /// The patient notes a slot that has been booked, and plans to arrive about then.
    #[inline(always)]
    pub(crate) fn take_slot(
        &mut self,
        patient: &mut PatientMut<'_>,
        (with, km): (Contact, f32),
        slot: Slot,
        Wish { purpose, illness, .. }: Wish,
        access_time: Span,
    ) {
        let is_regular = matches!(purpose, Purpose::Regular | Purpose::Check);
        let kind = if is_regular { VisitKind::Regular } else { VisitKind::Acute };
        let physician = self.roster.entity(with.physician);
        self.cancel_appointment(patient, kind);
        self.physicians.get(physician).tally.booked[kind as usize].add(access_time);

        let lateness =
            Span::from_minutes(patient.whereabouts.stream.sample(self.rules.punctuality));
        let lateness = lateness.min(Span::WEEK).max((self.now - slot.time).max(Span::WEEK * -1));
        let appointment = Appointment::new(with, km, slot, self.now, lateness);
        self.plan(appointment.arrives(), patient.entity, Arrival(kind));
        *patient.appointments.of_kind(kind) = Some(appointment);
        let time = slot.time;
        self.note(patient, || Observation::Booking { access_time });
        self.notify(|| Booked {
            patient: patient.entity,
            physician,
            purpose,
            illness,
            time,
            access_time,
        });
        self.rate_appointment(patient, with, self.rules.ratings.booked);

        // A regular appointment treats acute illnesses too.
        let is_about_as_early = |acute: Appointment| time <= acute.time() + self.rules.grace;
        if kind == VisitKind::Regular
            && patient.appointments.acute.is_some_and(is_about_as_early)
            && self.treats_all(patient, with.physician, kind)
        {
            self.cancel_appointment(patient, VisitKind::Acute);
        }
    }
}

/// The request of a patient who can come at `earliest`. An urgent one makes time in any session.
#[inline(always)]
fn request_from(
    earliest: Time,
    rules: &Rules,
    (patient, whereabouts): (Entity, &Whereabouts),
    wish: Wish,
    now: Time,
) -> Request {
    let is_urgent = wish.willingness <= rules.urgent;
    Request {
        now,
        patient,
        purpose: wish.purpose,
        earliest,
        latest: earliest + wish.willingness,
        availability: if is_urgent { HalfDays::ALL } else { whereabouts.availability },
        is_last_resort: false,
        put_off: Span::ZERO,
    }
}

/// Where practices keep reception hours, nobody turns down a slot on the day that they ask.
#[inline]
fn allow_for_today(request: &mut Request, rules: &Rules) {
    if rules.access.is_some() {
        request.latest = request.latest.max(request.now - request.now.of_day() + Span::DAY);
    }
}

/// A clinician, their slot, and the earliest time that the patient could have been there.
pub(crate) type Offer = (Contact, Slot, Time);

/// A wish as it is put to the clinicians of a practice.
#[derive(Clone, Copy)]
pub(crate) struct Enquiry {
    pub wish: Wish,
    /// See [`Request::is_last_resort`].
    pub is_last_resort: bool,
}

/// What a clinician who has been asked answers.
#[derive(Clone, Copy)]
pub(crate) struct Answer {
    pub slot: Option<Slot>,
    pub km: f32,
    /// When the patient could have been there.
    pub earliest: Time,
}

/// Asks a clinician whom the patient need not consider. `None` if they do not practise, cannot be
/// reached, or have a role that does not take the visit.
pub(crate) fn offer_to_anyone(
    rules: &Rules,
    listing: &Listing,
    book: &mut Book,
    (patient, whereabouts, home): (Entity, &Whereabouts, &Registration),
    wish: Wish,
    now: Time,
) -> Option<Answer> {
    let can_take = listing.practising && rules.remits[usize::from(listing.role)].takes(wish.need());
    let km = rules.travel.km(home.into(), listing).filter(|_| can_take)?;
    let to_get_there = rules.travel.preparation + rules.travel.time(home, listing, km);
    let earliest = now + to_get_there.max(wish.after.unwrap_or(Span::ZERO));
    let mut request = request_from(earliest, rules, (patient, whereabouts), wish, now);
    match wish.purpose {
        Purpose::Check => request.latest = now + wish.willingness,
        _ => allow_for_today(&mut request, rules),
    }
    let is_possible = request.earliest <= request.latest;
    let slot = is_possible.then(|| checked_offer(&mut book.0, listing, request)).flatten();
    Some(Answer { slot, km, earliest })
}

/// The strategy's offer, if it suits the request and the physician will be there.
#[inline(never)]
pub(crate) fn checked_offer(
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
        let later = slot.time + Span::from_millis(1);
        request.put_off += later - std::mem::replace(&mut request.earliest, later);
    }
}
