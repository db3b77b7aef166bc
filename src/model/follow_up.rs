//! Aftercare: what a patient arranges after a treatment, and when a follow-up interval is over.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::agents::{Agents, CareSeeking, PatientMut};
use super::booking::Wish;
use super::events::FollowUp;
use super::patient::illnesses::{Illness, IllnessId, Stage};
use crate::engine::dispatch::add_handler;
use crate::engine::queue::{Due, EventQueue};
use crate::engine::tickless::tickless;
use crate::engine::time::{Span, Time};
use crate::strategy::scheduling::Purpose;

pub(super) fn plugin(app: &mut App) {
    add_handler(app.world_mut(), tickless(follow_up));
}

fn follow_up(In(reminder): In<Due<FollowUp>>, mut agents: Agents) {
    let (mut patients, mut care) = agents.split();
    let patient = &mut patients.get(reminder.entity);
    if reminder.token == FollowUp::CHRONIC {
        patient.appointments.chronic_reminder = None;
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

/// Queues the follow-up event of an illness that was treated at `treated`, unless the illness
/// will have ended by then, which would delete the event anyway.
#[inline]
pub(super) fn schedule_reminder(
    queue: &mut EventQueue,
    patient: Entity,
    illness: &mut Illness,
    treated: Time,
) {
    illness.stage = Stage::Treated;
    if let Some(due) = illness.follow_up_interval().map(|interval| treated + interval)
        && due < illness.ends
        && illness.ends().is_some()
    {
        illness.stage = Stage::Reminding;
        queue.schedule(due, Due::<FollowUp>::new(patient).with_token(illness.id.0.into()));
    }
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
            willingness: patient.habits.chronic_willingness(),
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
            willingness: patient.habits.chronic_willingness(),
        };
        // With an appointment, a reminder could only find it and do nothing.
        if !self.request_regular_appointment(patient, wish) {
            self.remind_of_chronic_care(patient, self.now + after);
        }
    }

    /// Asks the attending physician for the aftercare that is due first.
    #[inline]
    pub(super) fn arrange_acute_aftercare(&mut self, patient: &mut PatientMut<'_>) {
        let shortest = patient.illnesses.acute.iter().filter_map(Illness::follow_up_interval).min();
        if let Some(interval) = shortest.filter(|_| patient.whereabouts.walk_in.is_none()) {
            let wish = self.aftercare(interval, Some(interval));
            self.request_acute_appointment(patient, &[patient.whereabouts.attending], wish);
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
            // Its reminder will see to it.
            Stage::Reminding => None,
        });
        let most_urgent = wishes.min_by_key(|wish| wish.willingness);
        if let Some(wish) = most_urgent.filter(|_| !patient.whereabouts.is_about_to_be_seen()) {
            self.seek_acute_care(patient, wish);
        }
    }
}
