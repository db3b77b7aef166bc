//! The patients inside a practice.

use bevy_ecs::prelude::*;

use crate::engine::raw::rows::{Owner, Signed};
use crate::engine::time::{Span, Time};
use crate::model::strategy::treatment::Treatment;
use crate::model::strategy::visit::{Visit, VisitKind};
use crate::model::tuning::chosen::{ChosenAdmission, ChosenTreatment};

/// A treatment under way.
#[derive(Clone, Copy)]
pub(crate) struct Consultation {
    pub visit: Visit,
    pub waited: Span,
    pub speed: f32,
}

/// The patients who have been admitted and not yet released.
/// [`Lookup::waiting_room`](crate::plugin::Lookup::waiting_room) says who they are.
#[derive(Component)]
#[repr(C, align(64))]
pub struct WaitingRoom {
    owner: Owner,
    /// How many the treatment strategy holds.
    pub(crate) queued: u32,
    /// How many of all who wait have no appointment.
    pub(crate) walk_ins: u32,
    /// A break that begins when the present treatment ends.
    pub(crate) break_due: Span,
    /// What the practice's pace does to the length of consultations.
    pub(crate) consultation_factor: f64,
    /// Those whose session has not opened, with the time when it will.
    early: Vec<(Time, Visit)>,
    pub(crate) treatment: ChosenTreatment,
    pub(crate) consultation: Option<Consultation>,
    pub(crate) admission: ChosenAdmission,
}

impl Signed for WaitingRoom {
    #[inline]
    fn owner(&mut self) -> &mut Owner {
        &mut self.owner
    }
}

impl WaitingRoom {
    pub(crate) fn new(treatment: ChosenTreatment, admission: ChosenAdmission) -> Self {
        Self {
            treatment,
            admission,
            queued: 0,
            walk_ins: 0,
            early: Vec::new(),
            consultation: None,
            break_due: Span::ZERO,
            consultation_factor: 1.0,
            owner: Owner::default(),
        }
    }

    /// How many patients are waiting.
    #[inline]
    pub fn waiting(&self) -> u32 {
        self.queued + self.early.len() as u32
    }

    /// Those who are waiting, in no order. Some may have left the run.
    pub(crate) fn visits(&self) -> impl Iterator<Item = &Visit> {
        self.treatment.visits().chain(self.early.iter().map(|(_, visit)| visit))
    }

    /// Who is being treated.
    #[inline]
    pub fn in_treatment(&self) -> Option<&Visit> {
        self.consultation.as_ref().map(|consultation| &consultation.visit)
    }

    /// Seats a patient who came for the session that opens at `opens`.
    #[inline(always)]
    pub(crate) fn seat(&mut self, visit: Visit, opens: Time) {
        self.walk_ins += u32::from(visit.kind == VisitKind::WalkIn);
        if opens > visit.arrived {
            self.early.push((opens, visit));
        } else {
            self.treatment.enqueue(visit);
            self.queued += 1;
        }
    }

    /// Hands those who came for a session that opens by `time` to the treatment strategy.
    pub(crate) fn let_through(&mut self, time: Time) {
        for (_, visit) in self.early.extract_if(.., |&mut (opens, _)| opens <= time) {
            self.treatment.enqueue(visit);
            self.queued += 1;
        }
    }

    #[inline(always)]
    pub(crate) fn call_next(&mut self, now: Time) -> Option<Visit> {
        if self.queued == 0 {
            return None;
        }
        let visit = self.treatment.next(now)?;
        self.queued -= 1;
        self.walk_ins -= u32::from(visit.kind == VisitKind::WalkIn);
        Some(visit)
    }
}
