//! Aftercare: what a patient arranges after a treatment, and when a follow-up interval is over.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::agents::{Agents, CareSeeking, PatientMut};
use super::booking::Wish;
use super::events::FollowUp;
use super::patient::illnesses::{Illness, IllnessId, Stage};
use crate::engine::dispatch::add_pinned_handler;
use crate::engine::queue::{Due, EventQueue};
use crate::engine::time::{Span, Time};
use crate::model::strategy::scheduling::Purpose;

pub(super) fn plugin(app: &mut App) {
    add_pinned_handler(app.world_mut(), follow_up);
}

#[inline(always)]
fn follow_up(In(reminder): In<Due<FollowUp>>, mut agents: Agents) {
    let (mut patients, mut care) = agents.split();
    let patient = &mut patients.get(reminder.entity);
    if reminder.token == FollowUp::CHRONIC {
        patient.appointments.chronic_reminder = Time::NEVER;
        care.seek_chronic_care(patient);
        return;
    }
    let position = patient.illnesses.position(IllnessId(reminder.token as u16));
    let illness = &mut patient.illnesses.acute[position.expect("no reminder outlives its illness")];
    illness.stage = Stage::Treated;
    let Some(interval) = illness.follow_up_interval() else { return };
    let wish = care.aftercare(interval, None);
    if !patient.whereabouts.is_about_to_be_seen()
        && !care.request_acute_appointment(patient, &[patient.whereabouts.attending], wish)
    {
        care.plan_walk_in(patient, wish.willingness, false);
    }
}

/// When the follow-up event of an illness is due, unless its end would delete the event first.
#[inline]
fn reminder_due(illness: &Illness, treated: Time) -> Option<Time> {
    let due = treated + illness.follow_up_interval()?;
    (due < illness.ends()?).then_some(due)
}

#[inline]
pub(super) fn cancel_reminder(
    queue: &mut EventQueue,
    patient: Entity,
    illness: &Illness,
    treated: Time,
) {
    if illness.stage == Stage::Reminding
        && let Some(interval) = illness.follow_up_interval()
    {
        queue.cancel(
            treated + interval,
            Due::<FollowUp>::new(patient).with_token(illness.id.0.into()),
        );
    }
}

impl CareSeeking<'_> {
    #[inline]
    fn aftercare(&self, interval: Span, after: Option<Span>) -> Wish {
        Wish {
            purpose: Purpose::FollowUp,
            after,
            willingness: self.rules.follow_up_willingness(interval),
        }
    }

    /// The chronic illness is due for treatment, and nothing has been arranged.
    fn seek_chronic_care(&mut self, patient: &mut PatientMut<'_>) {
        let wish = Wish {
            purpose: Purpose::Regular,
            after: None,
            willingness: patient.whereabouts.habits.chronic_willingness(),
        };
        if patient.whereabouts.is_in_practice() {
            self.remind_of_chronic_care(patient, self.now + self.rules.retry);
        } else if let Some(walk_in) = &mut patient.whereabouts.walk_in {
            walk_in.for_chronic_illness = true;
        } else if !self.convert_acute_appointment(patient, wish)
            && !self.request_regular_appointment(patient, wish)
        {
            self.plan_walk_in(patient, wish.willingness, true);
        }
    }

    /// Asks for the regular appointment that is due `after` from now.
    #[inline]
    pub(super) fn arrange_chronic_care(&mut self, patient: &mut PatientMut<'_>, after: Span) {
        let wish = Wish {
            purpose: Purpose::Regular,
            after: Some(after),
            willingness: patient.whereabouts.habits.chronic_willingness(),
        };
        // With an appointment, a reminder could only find it and do nothing.
        if !self.request_regular_appointment(patient, wish) {
            self.remind_of_chronic_care(patient, self.now + after);
        }
    }

    /// Asks the attending physician for the aftercare that is due first.
    #[inline]
    pub(super) fn arrange_acute_aftercare(&mut self, patient: &mut PatientMut<'_>) {
        let Some(interval) =
            patient.illnesses.acute.iter().filter_map(Illness::follow_up_interval).min()
        else {
            return;
        };
        if patient.whereabouts.walk_in.is_none() {
            let wish = self.aftercare(interval, Some(interval));
            self.request_acute_appointment(patient, &[patient.whereabouts.attending], wish);
        }
        for position in 0..patient.illnesses.acute.len() {
            self.remind(patient, position);
        }
    }

    /// Sees to the follow-up event of a treated illness that has none in the queue.
    #[inline(always)]
    pub(super) fn remind(&mut self, patient: &mut PatientMut<'_>, position: usize) {
        let treated = patient.illnesses.last_treated;
        let illness = &mut patient.illnesses.acute[position];
        let Some(due) = reminder_due(illness, treated).filter(|&due| due >= self.now) else {
            illness.stage = Stage::Treated;
            return;
        };
        let in_time = due + self.rules.follow_up_willingness(due - treated) + self.rules.grace;
        if patient.appointments.has_one_before(in_time) {
            illness.stage = Stage::Covered;
        } else {
            illness.stage = Stage::Reminding;
            self.queue.schedule(
                due,
                Due::<FollowUp>::new(patient.entity).with_token(illness.id.0.into()),
            );
        }
    }

    /// An appointment has come to nothing, so follow-up events that relied on it may be needed.
    #[inline]
    pub(super) fn uncover(&mut self, patient: &mut PatientMut<'_>) {
        for position in 0..patient.illnesses.acute.len() {
            if patient.illnesses.acute[position].stage == Stage::Covered {
                self.remind(patient, position);
            }
        }
    }

    /// Seeks care anew for acute illnesses whose appointment or walk-in has come to nothing.
    pub(super) fn resume_acute_care(&mut self, patient: &mut PatientMut<'_>) {
        let wishes = patient.illnesses.acute.iter().filter_map(|illness| match illness.stage {
            Stage::Untreated => Some(Wish {
                purpose: Purpose::Initial,
                after: None,
                willingness: illness.willingness(),
            }),
            Stage::Treated => {
                let interval = illness.follow_up_interval()?;
                let overdue = patient.illnesses.last_treated + interval <= self.now;
                overdue.then(|| self.aftercare(interval, None))
            }
            // Its appointment or its reminder will see to it.
            Stage::Covered | Stage::Reminding => None,
        });
        let most_urgent = wishes.min_by_key(|wish| wish.willingness);
        if let Some(wish) = most_urgent.filter(|_| !patient.whereabouts.is_about_to_be_seen()) {
            self.seek_acute_care(patient, wish);
        }
    }
}
