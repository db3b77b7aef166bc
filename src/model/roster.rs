//! What every patient can know of physicians and practices: where they are, and when they open.

use std::collections::BTreeMap;
use std::num::NonZeroU16;
use std::ops::Range;
use std::sync::Arc;

use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;

use crate::engine::random::Key;
use crate::engine::time::{Span, Time};
use crate::scenario::Scenario;
use crate::scenario::balance::Balance;
use crate::scenario::catchments::Pull;
use crate::scenario::change::provision::{Arrangements, Hub};
use crate::scenario::costs::Money;
use crate::scenario::hours::{HalfDays, OpeningHours, Session};
use crate::scenario::place::Location;
use crate::scenario::routes::Target;
use crate::scenario::settings::unite;
use crate::scenario::teamwork::PracticeSettings;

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
    /// Whether it is the first of the physician's places at which they practise.
    pub is_main_place: bool,
    /// A position in the scenario's roles.
    pub role: u8,
    /// The first place of the same physician.
    pub first_place: PhysicianNumber,
    pub practice: PracticeNumber,
    /// The first of the practice's clinicians who works at the same site.
    pub site: PhysicianNumber,
    /// Where patients travel to.
    pub target: Target,
    /// For a GP, the weekly hours of a full-timer.
    pub gp_week: Option<Span>,
    pub location: Location,
    /// What is paid for at this place. With `None`, the physician counts as one in all.
    pub fte: Option<f64>,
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
    pub id: String,
    pub entity: Entity,
    /// All who ever work there, in the roster's order.
    pub clinicians: Vec<PhysicianNumber>,
    /// When any of those who practise holds a session.
    pub hours: OpeningHours,
    /// The sum of their weekly hours; zero while the practice is closed.
    pub size: Span,
    /// The full-time equivalents of its GPs.
    pub gp_fte: f64,
    /// Where any of those who practise works.
    pub sites: Vec<Location>,
    /// Of a year of its staff and its sites.
    pub cost: Money,
    /// With `teams.continuity`, the share of the requests that go to the usual clinician first.
    pub personal_share: Option<f64>,
    pub settings: PracticeSettings,
    /// How many entrances take new patients for it.
    pub entrances: u32,
    /// Its terms, if it is a hub.
    pub hub: Option<Hub>,
    /// The hubs that it can book into.
    pub hubs: Vec<PracticeNumber>,
}

impl Team {
    /// What follows from its clinicians is left to [`Roster::refresh`].
    pub(crate) fn new(id: String, clinicians: Vec<PhysicianNumber>) -> Self {
        let (hours, size, gp_fte, sites, cost, settings, entrances, hub, hubs) = Default::default();
        Self {
            id,
            entity: Entity::PLACEHOLDER,
            clinicians,
            hours,
            size,
            gp_fte,
            sites,
            cost,
            personal_share: None,
            settings,
            entrances,
            hub,
            hubs,
        }
    }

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
    /// The weekly hours of each.
    pub hours: Vec<f64>,
    pub teams: Vec<Team>,
    /// For the entity of each physician and practice. Only looked up, so its order reaches no result.
    pub by_entity: EntityHashMap<Vec<PhysicianNumber>>,
    /// With lists, how patients choose among the region's practices.
    pub balance: Option<Arc<Balance>>,
    /// For each of its entrances, the practice that it now leads to if the run has that, and
    /// whether it takes new patients.
    pub entrances: Vec<Option<(PracticeNumber, bool)>>,
    pub arrangements: Arc<Arrangements>,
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

    /// The entrances of open practices that the people of `cell` may register at, nearest first,
    /// each with its practice and whether it takes new patients.
    pub(crate) fn entrances_near(
        &self,
        cell: u32,
    ) -> impl Iterator<Item = (Pull, PracticeNumber, bool)> + Clone {
        let pulls = self.balance.iter().flat_map(move |balance| balance.catchments.of(cell));
        pulls.filter_map(|&pull| {
            let (practice, takes_new) = (*self.entrances.get(pull.practice as usize)?)?;
            self.team(practice).is_open().then_some((pull, practice, takes_new))
        })
    }

    /// Derives everything that follows from the listings and the arrangements.
    pub(crate) fn refresh(&mut self, scenario: &Scenario) {
        let parameters = scenario.parameters();
        self.has_absences = self.listings.iter().any(|listing| !listing.absences.is_empty());
        self.hours = self.listings.iter().map(|it| it.hours.weekly().hours()).collect();
        let mut has_main_place = vec![false; self.listings.len()];
        for it in &mut self.listings {
            it.is_main_place = it.practising
                && !std::mem::replace(&mut has_main_place[it.first_place.index()], true);
        }
        for team in &mut self.teams {
            let listings = team.clinicians.iter().map(|it| &self.listings[it.index()]);
            let listings = listings.filter(|listing| listing.practising);
            let fte = |it: &Listing| Some(it.hours.weekly().hours() / it.gp_week?.hours());
            team.gp_fte = listings.clone().filter_map(fte).sum();
            team.sites.clear();
            unite(&mut team.sites, listings.clone().map(|it| it.location));
            team.cost = Money(parameters.costs.as_ref().map_or(0.0, |costs| {
                let paid = |it: &Listing| it.fte.unwrap_or(it.is_main_place.into());
                let of = |it: &Listing| {
                    costs.of_staff(&parameters.roles[usize::from(it.role)].name, paid(it)).0
                };
                listings.clone().map(of).sum::<f64>() + costs.site.0 * team.sites.len() as f64
            }));
            let hours = listings.map(|it| &it.hours);
            team.size = hours.clone().fold(Span::ZERO, |sum, hours| sum + hours.weekly());
            team.personal_share =
                parameters.teams.continuity.map(|it| it.personal_share(team.size.hours()));
            team.hours = OpeningHours::union(hours);
            team.settings = self.arrangements.settings_of(&team.id, parameters);
            team.hub = self.arrangements.hubs.get(&team.id).cloned();
        }
        self.find_hubs(scenario);
        self.open_entrances();
    }

    fn find_hubs(&mut self, scenario: &Scenario) {
        let hubs = self.teams.iter().enumerate().filter(|(_, team)| team.is_open());
        let hubs: Vec<_> = hubs
            .filter_map(|(at, it)| {
                Some((PracticeNumber::new(at), it.hub.clone()?, it.sites.clone()))
            })
            .collect();
        for team in &mut self.teams {
            let serving = hubs
                .iter()
                .filter(|(_, hub, sites)| scenario.serves((hub, sites), (&team.id, &team.sites)));
            team.hubs = serving.map(|(number, ..)| *number).collect();
        }
    }

    /// Says for each entrance where it leads now.
    pub(crate) fn open_entrances(&mut self) {
        let Some(balance) = &self.balance else { return };
        let (teams, arrangements) = (&self.teams, &self.arrangements);
        let numbers: BTreeMap<_, _> =
            teams.iter().enumerate().map(|(at, it)| (&it.id, PracticeNumber::new(at))).collect();
        let plain = teams.iter().filter(|team| arrangements.is_plain(&team.id));
        let plain =
            plain.filter_map(|it| Some((*balance.positions(&it.id).first()?, &it.id, true)));
        let listed = arrangements.entrances.iter().filter_map(|entrance| {
            let at = balance
                .positions(&entrance.id)
                .iter()
                .find(|&&at| balance.entrances[at].is(entrance))?;
            // A site that is no longer in use has no patients of its own to keep.
            (entrance.takes_new || !entrance.is_new_site).then_some((
                *at,
                &entrance.list,
                entrance.takes_new,
            ))
        });
        let (mut entrances, mut counts) =
            (vec![None; balance.entrances.len()], vec![0; teams.len()]);
        for (at, list, takes_new) in plain.chain(listed) {
            let Some(&practice) = numbers.get(list) else { continue };
            counts[practice.index()] += u32::from(takes_new);
            entrances[at] =
                Some((practice, takes_new && !teams[practice.index()].settings.closed_list));
        }
        self.entrances = entrances;
        self.teams.iter_mut().zip(counts).for_each(|(team, count)| team.entrances = count);
    }
}
