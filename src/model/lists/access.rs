//! Asking a practice: "Asking the practice" in `docs/background/model.md`.

use crate::model::prelude::*;
use crate::model::process::appointments::{Enquiry, Offer, checked_offer};
use crate::model::travel::Home;
use crate::scenario::hours::OpeningHours;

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
/// 2. The patient asks for the `preferred` clinician, or else for their usual one. With
///    `teams.continuity`, that is whoever saw them last.
/// 3. For an acute illness, they keep an appointment that comes in time.
/// 4. Else they take what the team offers, or else what a hub does.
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
    let booked = model.book_in_practice(patient, usual, wish);
    // A date that was to be planned ahead is asked for again when it is due, and counts then.
    if booked.is_some() || wish.after.is_none() {
        let asked = booked.map_or(patient.ratings.family().unwrap_or(usual), |(with, ..)| with);
        model.physicians.get(model.roster.entity(asked.physician)).shift.requests += 1;
    }
    let Some((with, slot, earliest)) = booked else {
        if model.book_in_hub(patient, wish) {
            return true;
        }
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
    let suits = |it: &Contact| {
        model.is_for(it.physician, wish.need())
            && ratings.get(*it).is_practising()
            && ratings.get(*it).km <= nearest_site(ratings, *it, model.roster)
    };
    let last = patient.whereabouts.attending.filter(|_| model.rules.continuity.is_some());
    last.or(preferred).and_then(|contact| ratings.find(contact)).filter(suits).or(ratings.family())
}

/// The distance to the nearest site of the practice of `member`. With one site it is infinite.
#[inline]
pub(super) fn nearest_site(ratings: &Ratings, member: Contact, roster: &Roster) -> f32 {
    if roster.team(roster.listing(member.physician).practice).sites.len() < 2 {
        return f32::INFINITY;
    }
    let practising = ratings.contacts().filter(|(_, it)| it.is_practising());
    practising.fold(f32::INFINITY, |km, (_, it)| km.min(it.km))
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
    let near = roster.entrances_near(patient.registration.cell).map(|(_, practice, _)| practice);
    let others = near.filter(|&practice| Some(practice) != patient.registration.practice);
    let clinicians = others.take(model.rules.neighbours).flat_map(|it| &roster.team(it).clinicians);
    let km = |clinician| model.rules.travel.km(home, roster.listing(clinician));
    clinicians.filter_map(|&it| Some((Contact::stranger(it), km(it)?))).collect()
}

impl Model<'_> {
    /// Finds a slot in the patient's practice, and books it.
    ///
    /// 1. The `usual` clinician's will do if it is in time, unless the team pools the request.
    /// 2. Else it is the earliest of all whose role is for this need.
    /// 3. Another site is tried only if the nearest has no such slot.
    /// 4. If they have none for today's need, GPs cover for other roles, and books give out what
    ///    they keep back.
    fn book_in_practice(
        &mut self,
        patient: &mut PatientMut<'_>,
        usual: Contact,
        wish: Wish,
    ) -> Option<Offer> {
        let team = self.roster.team(self.roster.listing(usual.physician).practice);
        let is_pooled = team
            .personal_share
            .is_some_and(|share| patient.whereabouts.stream.random::<f64>() >= share);
        let nearest = nearest_site(patient.ratings, usual, self.roster);
        let ask_team = |model: &mut Self, is_near: bool, is_last_resort: bool, best| {
            let (suits, enquiry) =
                (|km| (km <= nearest) == is_near, Enquiry { wish, is_last_resort });
            model.fast_team_search(patient, (usual, suits), enquiry, best).unwrap_or_else(|| {
                let there = patient.ratings.contacts().filter(|(_, it)| suits(it.km));
                // At the nearest site, the usual clinician has been asked already.
                let asked =
                    there.map(|it| it.0).filter(|it| *it != usual || !is_near || is_last_resort);
                asked.fold(best, |best, with| model.earlier_slot(patient, with, enquiry, best))
            })
        };
        let mut best = None;
        if patient.ratings.get(usual).km <= nearest {
            best = self.earlier_slot(patient, usual, Enquiry { wish, is_last_resort: false }, None);
        }
        if is_pooled || best.is_none_or(|(_, slot, _)| slot.time > wish.needed_by) {
            best = ask_team(self, true, false, best);
        }
        let has_last_resort = wish.after.is_none() && self.rules.has_last_resort;
        for (is_near, is_last_resort) in [(false, false), (true, true), (false, true)] {
            if best.is_none()
                && (has_last_resort || !is_last_resort)
                && (is_near || nearest.is_finite())
            {
                best = ask_team(self, is_near, is_last_resort, None);
            }
        }
        let (with, slot, _) = best?;
        self.physicians.get(self.roster.entity(with.physician)).book.0.book(slot);
        best
    }

    /// Whether a need is among the usual work of the role of `physician`.
    #[inline]
    fn is_for(&self, physician: PhysicianNumber, need: Need) -> bool {
        !self.rules.has_limited_roles || self.remit(physician).is_for(need)
    }

    /// The offer of `with` if their role takes the visit, unless the `best` so far is as early.
    #[inline]
    fn earlier_slot(
        &mut self,
        patient: &PatientMut<'_>,
        with: Contact,
        enquiry: Enquiry,
        best: Option<Offer>,
    ) -> Option<Offer> {
        let (need, known) = (enquiry.wish.need(), patient.ratings.get(with));
        let may = match enquiry.is_last_resort {
            true => self.takes(with.physician, need),
            false => self.is_for(with.physician, need),
        };
        if !may || !known.is_practising() {
            return best;
        }
        let listing = self.roster.listing(with.physician);
        let request = self.request_in_practice(patient, with, enquiry);
        let book = &mut self.physicians.get(self.roster.entity(with.physician)).book.0;
        checked_offer(book, listing, request)
            .filter(|slot| best.is_none_or(|(_, other, _)| slot.time < other.time))
            .map(|slot| (with, slot, request.earliest))
            .or(best)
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
    pub(super) fn ask_at_next_opening(&mut self, patient: &mut PatientMut<'_>, purpose: Purpose) {
        if purpose == Purpose::Regular {
            let time = self.time_of_next_call(patient);
            self.remind_of_chronic_care(patient, time);
        } else if patient.registration.next_call().is_none() {
            let time = self.time_of_next_call(patient);
            patient.registration.calls = self.plan(time, patient.entity, Call).time();
        }
    }
}
