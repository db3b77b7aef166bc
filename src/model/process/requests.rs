//! A request for care, in either pathway: what it is for, and how it ends if nobody meets it.

use crate::model::prelude::*;

impl Model<'_> {
    /// A patient wants an appointment. Every request of their own begins here.
    ///
    /// 1. If plugins steer requests, `steering` takes over.
    /// 2. Else they ask in their pathway's way, `preferred` first, and may have to go without.
    #[inline(always)]
    pub(super) fn request_care(
        &mut self,
        patient: &mut PatientMut<'_>,
        preferred: Option<Contact>,
        wish: Wish,
    ) {
        if self.queue.outbox.is_heard::<CareRequest>() {
            self.steer_later(patient.entity, preferred, wish);
        } else if !self.rules.pathway().ask(self, patient, preferred, wish) {
            self.go_without(patient, wish);
        }
    }

    /// A request has got no slot. One who has asked ahead asks again when the visit is due. For any
    /// other, the pathway says what they do next.
    #[inline(always)]
    pub(super) fn go_without(&mut self, patient: &mut PatientMut<'_>, wish: Wish) {
        match wish.after {
            None => {
                self.counts(patient).refusals += 1;
                self.rules.pathway().when_refused(self, patient, wish);
            }
            Some(after) if wish.purpose == Purpose::Regular => {
                self.remind_of_chronic_care(patient, self.now + after);
            }
            // The illness's follow-up event is planned anyway.
            Some(_) => {}
        }
    }

    /// Of the acute illnesses that have not been seen or are due again, the one that can wait least.
    pub(super) fn most_urgent_wish(&self, patient: &PatientMut<'_>) -> Option<Wish> {
        let wishes = patient.illnesses.acute.iter().filter_map(|illness| match illness.course {
            _ if illness.awaits_first_visit() => Some(self.first_visit_wish(illness)),
            Course::Treated if illness.follow_up_due()? <= self.now => self.aftercare_wish(illness),
            _ => None,
        });
        wishes.min_by_key(|wish| wish.willingness)
    }

    /// Seeks care anew for acute illnesses whose appointment or walk-in has come to nothing.
    pub(crate) fn resume_acute_care(&mut self, patient: &mut PatientMut<'_>) {
        if !patient.whereabouts.is_about_to_be_seen()
            && let Some(wish) = self.most_urgent_wish(patient)
        {
            let preferred = self.rules.pathway().whom_to_ask_anew(patient, wish);
            self.request_care(patient, preferred, wish);
        }
    }

    /// The patient asks no more for this illness; for the chronic one, not for another interval.
    pub(crate) fn give_up(
        &mut self,
        patient: &mut PatientMut<'_>,
        wish: Wish,
        went_elsewhere: bool,
    ) {
        let counts = self.counts(patient);
        counts.went_elsewhere += u64::from(went_elsewhere);
        counts.gave_up += u64::from(!went_elsewhere);
        let Wish { purpose, illness, .. } = wish;
        self.notify(|| GaveUp { patient: patient.entity, purpose, illness, went_elsewhere });
        if wish.purpose == Purpose::Regular {
            return self.skip_regular_care(patient, wish.after.unwrap_or(Span::ZERO));
        }
        let Some(position) = wish.illness.and_then(|id| patient.illnesses.position(id)) else {
            return;
        };
        self.count_need(patient, position, patient.illnesses.acute[position].ends.get(), true);
        self.cancel_follow_up(patient.entity, &patient.illnesses.acute[position]);
        let illness = &mut patient.illnesses.acute[position];
        illness.course = if illness.was_treated() { Course::Discharged } else { Course::Abandoned };
        self.resume_acute_care(patient);
    }

    /// For the first visit with an acute illness.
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

    /// For aftercare as soon as possible, if the illness needs any.
    #[inline]
    pub(super) fn aftercare_wish(&self, illness: &Illness) -> Option<Wish> {
        let share = illness.follow_up_interval()?.scaled(self.rules.follow_up_willingness_share);
        Some(Wish {
            purpose: Purpose::FollowUp,
            illness: Some(illness.id),
            family: Some(illness.family),
            after: None,
            willingness: share + self.rules.follow_up_willingness_extra,
            needed_by: Time::NEVER,
        })
    }

    /// For regular care as soon as possible.
    #[inline]
    pub(super) fn regular_wish(&self, patient: &PatientMut<'_>) -> Wish {
        Wish {
            purpose: Purpose::Regular,
            illness: None,
            family: patient.whereabouts.chronic_family,
            after: None,
            willingness: patient.whereabouts.chronic_willingness(),
            needed_by: Time::NEVER,
        }
    }
}
