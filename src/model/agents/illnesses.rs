//! A patient's acute illnesses.

use bevy_ecs::prelude::*;
use smallvec::SmallVec;

use crate::engine::time::{Span, Time};
use crate::model::tuning::short_time::ShortTime;

/// Tells apart the illnesses that one patient has at one time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IllnessId(pub(crate) u16);

/// One acute illness.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Illness {
    /// `Time::NEVER` for what one treatment cures.
    pub(crate) ends: ShortTime,
    /// The onset; once it has been treated, the latest treatment.
    pub(crate) since: ShortTime,
    pub(crate) willingness_days: f32,
    /// Infinite for what needs no aftercare.
    pub(crate) follow_up_days: f32,
    pub(crate) seriousness: f32,
    pub(crate) id: IllnessId,
    pub(crate) family: u8,
    pub(crate) course: Course,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Course {
    Untreated,
    /// Untreated, and the patient has been turned away at a door with it.
    TurnedAway,
    /// Untreated, and its need has been counted already.
    Overdue,
    /// Untreated, and the patient has given up or gone elsewhere. Its need has been counted.
    Abandoned,
    Treated,
    /// Treated, and its follow-up event is in the queue.
    AwaitingFollowUp,
    /// Treated, and it has no aftercare: the patient has given up on that, or was seen elsewhere.
    Discharged,
}

impl Illness {
    /// Its id among the patient's present illnesses.
    pub fn id(&self) -> IllnessId {
        self.id
    }

    /// A position in [`Scenario::illness_families`](crate::Scenario::illness_families).
    pub fn family(&self) -> usize {
        self.family.into()
    }

    /// From 0 to 1.
    pub fn seriousness(&self) -> f64 {
        self.seriousness.into()
    }

    /// When it began; once it has been treated, when that last was.
    pub fn since(&self) -> Time {
        self.since.get()
    }

    /// When it will end by itself; `None` if one treatment cures it.
    #[inline]
    pub fn ends(&self) -> Option<Time> {
        Some(self.ends.get()).filter(|&ends| ends != Time::NEVER)
    }

    /// How long the patient will wait for the first treatment.
    #[inline]
    pub fn willingness(&self) -> Span {
        Span::from_days(self.willingness_days.into())
    }

    /// The time from one treatment to the next, if it needs aftercare.
    #[inline]
    pub fn follow_up_interval(&self) -> Option<Span> {
        self.follow_up_days.is_finite().then(|| Span::from_days(self.follow_up_days.into()))
    }

    /// When one that has been treated is due for its aftercare.
    #[inline]
    pub(crate) fn follow_up_due(&self) -> Option<Time> {
        Some(self.since.get() + self.follow_up_interval()?)
    }

    /// Whether a physician has seen it, or it has been handled elsewhere.
    #[inline]
    pub fn was_treated(&self) -> bool {
        matches!(self.course, Course::Treated | Course::AwaitingFollowUp | Course::Discharged)
    }

    /// Whether the patient is still trying to have it seen for the first time.
    #[inline]
    pub fn awaits_first_visit(&self) -> bool {
        matches!(self.course, Course::Untreated | Course::TurnedAway | Course::Overdue)
    }

    /// Whether it is still open if its need was met.
    #[inline]
    pub(crate) fn awaits_judgement(&self) -> bool {
        matches!(self.course, Course::Untreated | Course::TurnedAway)
    }
}

/// An illness to [give a patient](crate::plugin::Care::make_ill). What it does not fix is drawn as
/// for any illness of its family. A family's position converts into one that fixes nothing.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct NewIllness {
    pub(crate) family: usize,
    pub(crate) seriousness: Option<f64>,
    duration: Option<Span>,
    willingness: Option<Span>,
}

impl From<usize> for NewIllness {
    fn from(family: usize) -> Self {
        Self::of(family)
    }
}

impl NewIllness {
    /// `family` is from [`Scenario::illness_family`](crate::Scenario::illness_family).
    pub fn of(family: usize) -> Self {
        Self { family, seriousness: None, duration: None, willingness: None }
    }

    /// From 0 to 1.
    pub fn seriousness(self, seriousness: f64) -> Self {
        Self {
            seriousness: Some(if seriousness > 0.0 { seriousness.min(1.0) } else { 0.0 }),
            ..self
        }
    }

    /// How long it lasts, whether or not it is treated.
    pub fn duration(self, duration: Span) -> Self {
        Self { duration: Some(duration.bounded()), ..self }
    }

    /// How long the patient will wait for the first treatment.
    pub fn willingness(self, willingness: Span) -> Self {
        Self { willingness: Some(willingness.bounded()), ..self }
    }

    pub(crate) fn applied_to(self, drawn: Illness) -> Illness {
        Illness {
            ends: self.duration.map_or(drawn.ends, |span| (drawn.since() + span).into()),
            willingness_days: self
                .willingness
                .map_or(drawn.willingness_days, |it| it.days() as f32),
            ..drawn
        }
    }
}

/// The acute illnesses that a patient has now.
#[derive(Component, Default)]
#[repr(align(64))]
pub struct Illnesses {
    pub(crate) acute: SmallVec<[Illness; 2]>,
}

impl Illnesses {
    /// The illnesses in order of onset.
    pub fn acute(&self) -> &[Illness] {
        &self.acute
    }

    /// Adds an illness and gives it back with its id.
    #[inline]
    pub(crate) fn contract(&mut self, illness: Illness) -> Illness {
        let id = IllnessId(self.acute.last().map_or(0, |last| last.id.0.wrapping_add(1)));
        self.acute.push(Illness { id, ..illness });
        Illness { id, ..illness }
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, position: usize) -> Illness {
        // Mostly nothing has to move, and `SmallVec::remove` would call a function to find that out.
        let last = self.acute.len() - 1;
        let illness = if position == last {
            self.acute.swap_remove(last)
        } else {
            self.acute.remove(position)
        };
        // A third illness at once is rare, and should not leave them on the heap for good.
        if self.acute.spilled() && self.acute.len() <= self.acute.inline_size() {
            self.acute.shrink_to_fit();
        }
        illness
    }

    #[inline]
    pub(crate) fn position(&self, id: IllnessId) -> Option<usize> {
        self.acute.iter().position(|illness| illness.id == id)
    }

    pub(crate) fn heap_bytes(&self) -> usize {
        if self.acute.spilled() { self.acute.capacity() * size_of::<Illness>() } else { 0 }
    }
}
