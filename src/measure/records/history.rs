//! What the records must remember of one patient: their open episodes, and what they have asked for.

use smallvec::SmallVec;

use super::rows::{EpisodeRow, Outcome, Reason};
use crate::model::api::*;

#[derive(Clone)]
pub(super) struct History {
    pub entity: Entity,
    pub patient: u64,
    /// When they came, if that was in the horizon.
    pub joined: Option<Time>,
    /// The numbers of their latest episode and visit.
    pub onsets: i32,
    pub visits: u32,
    /// What their latest acute appointment was booked for, and for which episode.
    booked: (Reason, Option<i32>),
    /// What their next regular visit is for.
    pub regular: Reason,
    /// The episode for which they were last refused, and so may walk in.
    refused: Option<i32>,
    pub episodes: SmallVec<[EpisodeRow; 1]>,
}

impl History {
    pub(super) fn new(entity: Entity, patient: u64, joined: Option<Time>) -> Self {
        let (booked, episodes) = ((Reason::FirstVisit, None), SmallVec::new());
        let (regular, refused) = (Reason::ChronicCare, None);
        Self { entity, patient, joined, onsets: 0, visits: 0, booked, regular, refused, episodes }
    }

    /// Opens an episode. An illness that has been treated before does not tell its onset.
    pub(super) fn fall_ill(&mut self, illness: &Illness, grace: Span) {
        self.onsets += 1;
        let onset = (!illness.was_treated()).then(|| illness.since.get());
        self.episodes.push(EpisodeRow {
            patient: self.patient,
            number: self.onsets,
            illness: illness.id,
            family: illness.family,
            seriousness: illness.seriousness,
            onset,
            needed_by: onset.map(|onset| onset + illness.willingness() + grace),
            requests: 0,
            refusals: 0,
            first_treated: None,
            first_visit: None,
            treatments: 0,
            ended: None,
            outcome: if illness.was_treated() { Outcome::Treated } else { Outcome::Waiting },
            unmet: None,
            late: None,
        });
    }

    pub(super) fn episode(&mut self, illness: IllnessId) -> Option<&mut EpisodeRow> {
        self.episodes.iter_mut().find(|episode| episode.illness == illness)
    }

    pub(super) fn end(&mut self, illness: IllnessId) -> Option<EpisodeRow> {
        let position = self.episodes.iter().position(|episode| episode.illness == illness)?;
        Some(self.episodes.remove(position))
    }

    pub(super) fn book(&mut self, purpose: Purpose, illness: Option<IllnessId>) {
        let episode = illness.and_then(|illness| self.episode(illness)).map(|episode| {
            episode.requests += 1;
            episode.number
        });
        match purpose {
            Purpose::Initial => self.booked = (Reason::FirstVisit, episode),
            Purpose::FollowUp => self.booked = (Reason::FollowUp, episode),
            Purpose::Check => self.regular = Reason::Check,
            Purpose::Regular => {}
        }
    }

    pub(super) fn refuse(&mut self, illness: IllnessId) -> Option<()> {
        let episode = self.episode(illness)?;
        episode.requests += 1;
        episode.refusals += 1;
        self.refused = Some(episode.number);
        Some(())
    }

    /// Why they have come, and for which episode. An appointment is for what it was booked for. A
    /// walk-in is for an illness that awaits its first visit, else for chronic care, else for aftercare.
    pub(super) fn reason_for(&self, visit: &Visit) -> (Reason, Option<i32>) {
        let with = |outcome| {
            let numbers =
                self.episodes.iter().filter(|it| it.outcome == outcome).map(|it| it.number);
            numbers.min_by_key(|&number| Some(number) != self.refused)
        };
        match visit.kind {
            VisitKind::Acute => self.booked,
            VisitKind::Regular => (self.regular, None),
            VisitKind::WalkIn => match (with(Outcome::Waiting), with(Outcome::Treated)) {
                (first @ Some(_), _) => (Reason::FirstVisit, first),
                _ if visit.for_chronic_illness => (self.regular, None),
                (_, again @ Some(_)) => (Reason::FollowUp, again),
                _ => (Reason::Other, None),
            },
        }
    }

    /// Notes the treatment that has ended `now`, from the illnesses that the patient has `after` it.
    /// Returns how many it has treated.
    pub(super) fn treat(&mut self, after: &Illnesses, now: Time, visit: Option<u32>) -> u32 {
        let mut count = 0;
        for episode in &mut self.episodes {
            // One that is gone has been cured, and its notice is still to come.
            let illness = after.acute().iter().find(|illness| illness.id == episode.illness);
            if illness.is_none_or(|illness| illness.was_treated() && illness.since.get() == now) {
                if episode.outcome < Outcome::Treated {
                    (episode.first_treated, episode.first_visit) = (Some(now), visit);
                }
                episode.reach(Outcome::Treated);
                episode.treatments += 1;
                count += 1;
            }
        }
        count
    }
}
