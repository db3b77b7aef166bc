//! Plugins steer a request for care: "Requests that a plugin steers" in `docs/background/model.md`.

use super::appointments::offer_to_anyone;
use crate::engine::raw::stage::Stage;
use crate::engine::signal::adjust;
use crate::model::context::enter;
use crate::model::prelude::*;
use crate::model::warnings::Warnings;

/// How far a request has got. Plugins see copies, so nothing that they do can spoil it.
struct Asking {
    wish: Wish,
    preferred: Option<Contact>,
    attempt: u32,
    refused_by: Vec<PhysicianNumber>,
    has_asked_as_usual: bool,
    /// The latest refusal. It is announced once it is known whether it is the last.
    untold: Option<PhysicianNumber>,
}

/// A request is decided on, again and again, until it has ended.
///
/// 1. Plugins say how it is to be handled, and the patient acts on that.
/// 2. After a refusal they are asked again. Each round asks somebody new, so the rounds end.
fn steer(stage: &mut Stage<'_>, patient: Entity, mut asking: Asking) {
    let mut next =
        with_patient(stage, patient, |model, patient| model.open_request(patient, &asking));
    while let Some(mut request) = next {
        adjust(stage, &mut request);
        warn_of_wrong_entities(stage, &request.handling);
        next = with_patient(stage, patient, |model, patient| {
            let is_open = model.follow(patient, &request.handling, &mut asking);
            asking.attempt += 1;
            is_open.then(|| model.care_request(patient, &asking))
        });
    }
}

/// `None` too if a plugin has removed the patient.
fn with_patient<T>(
    stage: &mut Stage<'_>,
    patient: Entity,
    work: impl FnOnce(&mut Model<'_>, &mut PatientMut<'_>) -> Option<T>,
) -> Option<T> {
    let (mut model, mut patients) = enter(stage);
    work(&mut model, &mut patients.get(patient)?)
}

fn warn_of_wrong_entities(stage: &mut Stage<'_>, handling: &Handling) {
    let Handling::SendTo(given) = handling else { return };
    let roster = enter(stage).0.roster;
    if given.iter().any(|&entity| roster.clinicians_of(entity).is_empty()) {
        stage.resource::<Warnings>().expect(READY).add(
            "`Handling::SendTo`",
            "a request was sent to an entity that is neither a clinician nor a practice",
            "give entities that have the component `Physician` or `Practice`",
        );
    }
}

impl Model<'_> {
    /// Has plugins decide on a request once the running handler has returned.
    #[cold]
    #[inline(never)]
    pub(super) fn steer_later(&mut self, patient: Entity, preferred: Option<Contact>, wish: Wish) {
        let (refused_by, untold) = (Vec::new(), None);
        let asking =
            Asking { wish, preferred, attempt: 1, refused_by, has_asked_as_usual: false, untold };
        self.queue.outbox.post(move |stage| steer(stage, patient, asking));
    }

    /// The first decision, unless the patient has no need to ask anyone.
    fn open_request(
        &mut self,
        patient: &mut PatientMut<'_>,
        asking: &Asking,
    ) -> Option<CareRequest> {
        let (wish, pathway) = (asking.wish, self.rules.pathway());
        if !self.is_still_wanted(patient, wish) {
            return None;
        }
        let usual = pathway.whom_to_ask(self, patient, asking.preferred, wish);
        if wish.illness.is_some()
            && usual.first().is_some_and(|&it| self.has_appointment_in_time(patient, it, wish))
        {
            pathway.ask(self, patient, asking.preferred, wish);
            return None;
        }
        Some(self.care_request(patient, asking))
    }

    /// While a request waits for its decision, plugins may change the patient, and an earlier
    /// request may meet its need.
    pub(crate) fn is_still_wanted(&mut self, patient: &mut PatientMut<'_>, wish: Wish) -> bool {
        let is_about_to_be_seen = wish.after.is_none() && patient.whereabouts.is_about_to_be_seen();
        if let Some(id) = wish.illness {
            let course =
                patient.illnesses.position(id).map(|it| patient.illnesses.acute[it].course);
            return !is_about_to_be_seen
                && course.is_some_and(|it| !matches!(it, Course::Abandoned | Course::Discharged));
        }
        if wish.family != patient.whereabouts.chronic_family {
            return false;
        }
        if wish.purpose == Purpose::Check {
            return self.needs_check(patient, wish);
        }
        let is_wanted = !patient.has_regular_care_planned();
        if is_wanted && is_about_to_be_seen {
            self.remind_of_chronic_care(patient, self.now);
        }
        is_wanted && !is_about_to_be_seen
    }

    fn care_request(&self, patient: &PatientMut<'_>, asking: &Asking) -> CareRequest {
        let (wish, pathway) = (asking.wish, self.rules.pathway());
        let usual = pathway.whom_to_ask(self, patient, asking.preferred, wish);
        let position = wish.illness.and_then(|id| patient.illnesses.position(id));
        let must_phone = wish.after.is_none() && wish.purpose != Purpose::Check;
        CareRequest {
            patient: patient.entity,
            purpose: wish.purpose,
            illness: position.map(|at| patient.illnesses.acute[at]),
            family: wish.family.map(usize::from),
            willingness: wish.willingness,
            not_before: wish.after.map(|after| self.now + after),
            out_of_hours: must_phone && !pathway.takes_requests(self, patient),
            usual: usual.first().map(|it| self.roster.entity(it.physician)),
            attempt: asking.attempt,
            refused_by: asking.refused_by.iter().map(|&it| self.roster.entity(it)).collect(),
            last_chance: asking.has_asked_as_usual,
            handling: Handling::AsUsual,
            made: (self.now, wish),
        }
    }

    /// Takes one step as plugins have decided. Returns whether the request is still open.
    fn follow(
        &mut self,
        patient: &mut PatientMut<'_>,
        handling: &Handling,
        asking: &mut Asking,
    ) -> bool {
        let wish = asking.wish;
        let is_wanted = self.is_still_wanted(patient, wish);
        if !is_wanted || matches!(handling, Handling::Elsewhere | Handling::Decline) {
            self.tell_untold(patient, asking, is_wanted && *handling == Handling::Decline);
            match handling {
                _ if !is_wanted => {}
                Handling::Elsewhere => self.handle_elsewhere(patient, wish),
                _ if wish.purpose == Purpose::Check => self.give_up_check(patient),
                _ => self.give_up(patient, wish, false),
            }
            return false;
        }
        if let Handling::SendTo(given) = handling
            && let Some(is_open) = self.ask_given(patient, given, asking)
        {
            return is_open;
        }
        if !std::mem::replace(&mut asking.has_asked_as_usual, true) {
            return self.ask_as_usual(patient, asking);
        }
        self.tell_untold(patient, asking, wish.after.is_none());
        match wish.purpose {
            Purpose::Check => self.give_up_check(patient),
            _ => self.go_without(patient, wish),
        }
        false
    }

    /// Returns whether the request is still open.
    fn ask_as_usual(&mut self, patient: &mut PatientMut<'_>, asking: &mut Asking) -> bool {
        let (wish, pathway, roster) = (asking.wish, self.rules.pathway(), self.roster);
        let mut usual = pathway.whom_to_ask(self, patient, asking.preferred, wish);
        if wish.purpose == Purpose::Check {
            let practice = usual.first().map(|it| roster.listing(it.physician).practice);
            let practice = practice.map(|practice| roster.team(practice).entity);
            return self.ask_given(patient, practice.as_slice(), asking).unwrap_or(true);
        }
        usual.retain(|it| patient.ratings.get(*it).is_practising());
        if !usual.is_empty() {
            self.tell_untold(patient, asking, false);
        }
        if pathway.ask(self, patient, asking.preferred, wish) {
            self.tell_untold(patient, asking, false);
            return false;
        }
        asking.refused_by.extend(usual.iter().map(|it| it.physician));
        asking.untold = usual.last().map(|it| it.physician).or(asking.untold);
        true
    }

    /// Books the earliest slot of the `given` clinicians and practices. Returns whether the request
    /// is still open, or `None` if all of them have refused before or cannot take it.
    fn ask_given(
        &mut self,
        patient: &mut PatientMut<'_>,
        given: &[Entity],
        asking: &mut Asking,
    ) -> Option<bool> {
        let (wish, roster, mut asked) = (asking.wish, self.roster, Vec::new());
        let mut best = None;
        for &clinician in given.iter().flat_map(|&entity| roster.clinicians_of(entity)) {
            if asking.refused_by.contains(&clinician) || asked.contains(&clinician) {
                continue;
            }
            let book = self.physicians.get(roster.entity(clinician)).book;
            let who = (patient.entity, &*patient.whereabouts, &*patient.registration);
            let offer =
                offer_to_anyone(self.rules, roster.listing(clinician), book, who, wish, self.now);
            let Some(offer) = offer else { continue };
            asked.push(clinician);
            let offers = best.into_iter().chain(offer.slot.map(|slot| (slot, clinician, offer)));
            best = offers.min_by_key(|(slot, ..)| slot.time);
        }
        let Some((slot, clinician, offer)) = best else {
            for &clinician in &asked {
                self.tell_untold(patient, asking, false);
                asking.untold = Some(clinician);
            }
            asking.refused_by.extend(&asked);
            return (!asked.is_empty()).then_some(true);
        };
        self.tell_untold(patient, asking, false);
        let booked = self.physicians.get(roster.entity(clinician));
        booked.book.0.book(slot);
        booked.shift.requests += 1;
        if wish.purpose == Purpose::Check {
            self.make_way_for_check(patient, wish);
        }
        let stranger = Contact::stranger(clinician);
        let with = patient.ratings.find(stranger).unwrap_or(stranger);
        self.take_slot(patient, (with, offer.km), slot, wish, slot.time - offer.earliest);
        Some(false)
    }

    fn tell_untold(&mut self, patient: &PatientMut<'_>, asking: &mut Asking, is_last: bool) {
        if let Some(clinician) = asking.untold.take() {
            self.tell_refusal(patient.entity, clinician, asking.wish, is_last);
        }
    }

    /// The need is met outside the simulated practices.
    ///
    /// 1. An acute illness counts as treated now, and needs no aftercare. Regular care is next due
    ///    after another interval.
    /// 2. The patient seeks care for whatever else they have.
    fn handle_elsewhere(&mut self, patient: &mut PatientMut<'_>, wish: Wish) {
        let Wish { purpose, illness, .. } = wish;
        self.notify(|| HandledElsewhere { patient: patient.entity, purpose, illness });
        if purpose == Purpose::Regular {
            self.skip_regular_care(patient, wish.after.unwrap_or(Span::ZERO));
        }
        if let Some(position) = illness.and_then(|id| patient.illnesses.position(id)) {
            self.treat(patient, position, Course::Discharged);
            patient.whereabouts.emergency = false;
            self.resume_acute_care(patient);
        }
    }
}
