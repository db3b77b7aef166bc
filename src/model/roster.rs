//! What every patient can know of physicians and practices: where they are, and when they open.

use std::num::NonZeroU16;
use std::ops::Range;
use std::sync::Arc;

use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;

use crate::engine::random::Key;
use crate::engine::time::{Span, Time};
use crate::scenario::balance::Balance;
use crate::scenario::hours::{HalfDays, OpeningHours, Session};
use crate::scenario::routes::Target;

macro_rules! numbers {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        // It counts from 1 inside, so that an `Option` needs no more room.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) struct $name(NonZeroU16);

        impl $name {
            #[inline(always)]
            pub(crate) fn new(index: usize) -> Self {
                Self(NonZeroU16::MIN.saturating_add(index as u16))
            }

            #[inline(always)]
            pub(crate) fn index(self) -> usize {
                usize::from(self.0.get()) - 1
            }
        }
    )*};
}

numbers! {
    /// A position among the roster's physicians.
    PhysicianNumber;
    /// A position among the roster's practices.
    PracticeNumber;
}

/// A physician as one patient knows them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Contact {
    pub physician: PhysicianNumber,
    /// Where the patient's consideration set had them. It may have changed since.
    pub position: u16,
}

impl Contact {
    /// One whom the patient does not consider, and so has no ratings for.
    pub(crate) fn stranger(physician: PhysicianNumber) -> Self {
        Self { physician, position: u16::MAX }
    }
}

/// One occurrence of a weekly session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SessionOccurrence {
    pub opens: Time,
    /// A position in the physician's weekly sessions.
    pub session: u16,
}

/// One physician at one place.
#[repr(C, align(64))]
pub(crate) struct Listing {
    pub hours: OpeningHours,
    /// Sessions that would open within these do not take place.
    pub absences: Vec<Range<Time>>,
    pub half_days: HalfDays,
    pub practising: bool,
    /// A position in the scenario's roles.
    pub role: u8,
    /// The first place of the same physician.
    pub first_place: PhysicianNumber,
    pub practice: PracticeNumber,
    /// Where patients travel to.
    pub target: Target,
    /// For a GP, the weekly hours of a full-timer.
    pub gp_week: Option<Span>,
}

impl Listing {
    #[inline]
    pub(crate) fn session(&self, position: u16) -> Session {
        self.hours.sessions()[usize::from(position)]
    }

    #[inline]
    pub(crate) fn is_away(&self, opens: Time) -> bool {
        self.absences.iter().any(|absence| absence.contains(&opens))
    }

    /// The occurrence of a weekly session that `time` lies in.
    #[inline]
    pub(crate) fn occurrence(&self, session: u16, time: Time) -> SessionOccurrence {
        let opens = self.session(session).opens();
        SessionOccurrence { opens: (time - opens).monday() + opens, session }
    }

    /// The first occurrence of a weekly session that takes place and has not closed before `time`.
    #[inline]
    pub(crate) fn next_occurrence(&self, session: u16, time: Time) -> SessionOccurrence {
        let weekly = self.session(session);
        let last_closed = (time - weekly.closes() - Span::from_millis(1)).monday();
        let mut opens = last_closed + Span::WEEK + weekly.opens();
        while let Some(absence) = self.absences.iter().find(|absence| absence.contains(&opens)) {
            opens = opens + (absence.end - opens).rounded_up_to(Span::WEEK);
        }
        SessionOccurrence { opens, session }
    }

    /// The first session whose buffer has not ended by `now`, absences aside.
    pub(crate) fn next_session(&self, now: Time, buffer: Span) -> Option<SessionOccurrence> {
        let monday = now.monday();
        let weeks = [monday - Span::WEEK, monday, monday + Span::WEEK];
        weeks.into_iter().filter(|&monday| monday >= Time::START).find_map(|monday| {
            let sessions = self.hours.sessions();
            let session = (0..sessions.len())
                .find(|&index| monday + self.hours.buffer_end(index, buffer) > now)?;
            let opens = monday + sessions[session].opens();
            Some(SessionOccurrence { opens, session: session as u16 })
        })
    }

    #[inline]
    pub(crate) fn buffer_end(&self, occurrence: SessionOccurrence, buffer: Span) -> Time {
        let SessionOccurrence { opens, session } = occurrence;
        opens + (self.hours.buffer_end(session.into(), buffer) - self.session(session).opens())
    }
}

/// What rules need of a practice, kept up to date as its staff changes.
pub(crate) struct Team {
    pub entity: Entity,
    /// All who ever work there, in the roster's order.
    pub clinicians: Vec<PhysicianNumber>,
    /// When any of those who practise holds a session.
    pub hours: OpeningHours,
    /// The sum of their weekly hours; zero while the practice is closed.
    pub size: Span,
    /// The full-time equivalents of its GPs.
    pub gp_fte: f64,
    /// Its position among the practices of the whole region, of which a run may have a part.
    pub in_region: usize,
}

impl Team {
    pub(crate) fn is_open(&self) -> bool {
        self.size > Span::ZERO
    }
}

#[derive(Resource, Default)]
pub(crate) struct Roster {
    pub listings: Vec<Listing>,
    pub entities: Vec<Entity>,
    /// From the physicians' ids, so that removing one leaves the draws about the others alone.
    pub keys: Vec<Key>,
    pub teams: Vec<Team>,
    /// For the entity of each physician and practice. Only looked up, so its order reaches no result.
    pub by_entity: EntityHashMap<Vec<PhysicianNumber>>,
    /// With lists, how patients choose among the region's practices.
    pub balance: Option<Arc<Balance>>,
    /// For each practice of the region, its number if the run has it.
    pub of_region: Vec<Option<PracticeNumber>>,
    pub has_absences: bool,
    /// The paper's `dist_max`: the longest distance of any patient from the nearest physician.
    pub longest_km: f32,
}

impl Roster {
    #[inline]
    pub(crate) fn listing(&self, physician: PhysicianNumber) -> &Listing {
        &self.listings[physician.index()]
    }

    #[inline]
    pub(crate) fn entity(&self, physician: PhysicianNumber) -> Entity {
        self.entities[physician.index()]
    }

    #[inline]
    pub(crate) fn team(&self, practice: PracticeNumber) -> &Team {
        &self.teams[practice.index()]
    }

    /// A physician alone, or all of a practice; nobody for any other entity.
    pub(crate) fn clinicians_of(&self, entity: Entity) -> &[PhysicianNumber] {
        self.by_entity.get(&entity).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn numbered(&self) -> impl Iterator<Item = (PhysicianNumber, &Listing)> {
        self.listings.iter().enumerate().map(|(at, listing)| (PhysicianNumber::new(at), listing))
    }

    /// The open practices that the people of `cell` may register with, nearest first, each with
    /// the weight of its distance.
    pub(crate) fn practices_near(
        &self,
        cell: u32,
    ) -> impl Iterator<Item = (PracticeNumber, f32)> + Clone {
        let pulls = self.balance.iter().flat_map(move |balance| balance.catchments.of(cell));
        pulls.filter_map(|pull| {
            let practice = (*self.of_region.get(pull.practice as usize)?)?;
            self.team(practice).is_open().then_some((practice, pull.weight))
        })
    }

    /// Derives everything that follows from the listings.
    pub(crate) fn refresh(&mut self) {
        self.has_absences = self.listings.iter().any(|listing| !listing.absences.is_empty());
        for team in &mut self.teams {
            let listings = team.clinicians.iter().map(|it| &self.listings[it.index()]);
            let listings = listings.filter(|listing| listing.practising);
            let fte = |it: &Listing| Some(it.hours.weekly().hours() / it.gp_week?.hours());
            team.gp_fte = listings.clone().filter_map(fte).sum();
            let hours = listings.map(|it| &it.hours);
            team.size = hours.clone().fold(Span::ZERO, |sum, hours| sum + hours.weekly());
            team.hours = OpeningHours::union(hours);
        }
    }
}
