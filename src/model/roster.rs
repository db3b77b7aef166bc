//! What every patient can know of the physicians: where they are, and when they are open.

use std::ops::Range;

use bevy_ecs::prelude::*;

use crate::engine::random::Key;
use crate::engine::time::{Span, Time};
use crate::scenario::hours::{HalfDay, HalfDays, OpeningHours};
use crate::scenario::place::{Location, Point};

/// A position in the roster.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct PhysicianNumber(pub u16);

impl PhysicianNumber {
    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

/// One occurrence of a weekly session.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sitting {
    pub opens: Time,
    /// A position in the physician's weekly sessions.
    pub session: u16,
}

#[repr(C, align(64))]
pub(crate) struct Listing {
    pub hours: OpeningHours,
    pub half_days: HalfDays,
    pub practising: bool,
    /// Sessions that would open within these do not take place.
    pub absences: Vec<Range<Time>>,
    /// The first place of the same physician.
    pub first_place: PhysicianNumber,
    /// Last, since events need all but this.
    pub point: Point,
}

impl Listing {
    pub(crate) fn new(
        location: Location,
        hours: OpeningHours,
        practising: bool,
        first_place: PhysicianNumber,
    ) -> Self {
        let half_days = hours.half_days();
        Self {
            point: location.into(),
            hours,
            half_days,
            practising,
            absences: Vec::new(),
            first_place,
        }
    }

    #[inline]
    pub(crate) fn is_away(&self, opens: Time) -> bool {
        self.absences.iter().any(|absence| absence.contains(&opens))
    }

    /// The occurrence of a weekly session that `time` lies in.
    #[inline]
    pub(crate) fn sitting(&self, session: u16, time: Time) -> Sitting {
        let opens = self.hours.sessions()[usize::from(session)].opens();
        Sitting { opens: (time - opens).monday() + opens, session }
    }

    /// The first session whose buffer has not ended by `now`.
    pub(crate) fn next_sitting(&self, now: Time, buffer: Span) -> Option<Sitting> {
        let monday = now.monday();
        let weeks = [monday - Span::WEEK, monday, monday + Span::WEEK];
        weeks.into_iter().filter(|&monday| monday >= Time::START).find_map(|monday| {
            let sessions = self.hours.sessions();
            let session = (0..sessions.len())
                .find(|&index| monday + self.hours.buffer_end(index, buffer) > now)?;
            Some(Sitting { opens: monday + sessions[session].opens(), session: session as u16 })
        })
    }

    #[inline]
    pub(crate) fn buffer_end(&self, sitting: Sitting, buffer: Span) -> Time {
        let index = usize::from(sitting.session);
        sitting.opens
            + (self.hours.buffer_end(index, buffer) - self.hours.sessions()[index].opens())
    }
}

/// One physician's session in a [`Column`], in milliseconds since Monday began.
#[derive(Clone, Copy)]
pub(crate) struct Opening {
    pub opens: i32,
    pub closes: i32,
    /// The discount at its closing, relative to that at the column's first closing: at most 1.
    pub discount: f32,
    pub session: u16,
}

impl Opening {
    /// Overlaps no time at all.
    const NONE: Self = Self { opens: i32::MAX, closes: i32::MIN, discount: 0.0, session: 0 };

    #[inline]
    pub(crate) fn exists(self) -> bool {
        self.opens != Self::NONE.opens
    }
}

/// All physicians' first session of one half-day; or their second, and so on.
pub(crate) struct Column {
    pub half_day: HalfDay,
    pub first_opens: Span,
    pub last_closes: Span,
    /// The discount from the beginning of Monday to the first closing.
    pub discount: f64,
    /// By physician.
    pub openings: Vec<Opening>,
}

/// Where a walk-in search begins.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outlook {
    /// How many columns of this week have closed.
    pub passed: u16,
    /// Those of the next columns.
    pub half_days: [HalfDay; 3],
}

const HOURS: usize = 7 * 24;

#[derive(Resource)]
pub(crate) struct Roster {
    pub listings: Vec<Listing>,
    pub entities: Vec<Entity>,
    /// From the physicians' ids, so that removing one leaves the draws about the others alone.
    pub keys: Vec<Key>,
    /// The timetable turned on its side for the walk-in search, by first opening.
    pub columns: Vec<Column>,
    /// For each hour of the week.
    outlook: [Outlook; HOURS],
    pub has_absences: bool,
    daily_discount: f64,
    pub weekly_discount: f64,
    /// The paper's `dist_max`: the longest way that any patient has to the nearest physician.
    pub longest_way_km: f32,
}

impl Roster {
    pub(crate) fn new(
        listings: Vec<Listing>,
        entities: Vec<Entity>,
        keys: Vec<Key>,
        daily_discount: f64,
    ) -> Self {
        let mut roster = Self {
            listings,
            entities,
            keys,
            columns: Vec::new(),
            outlook: [Outlook::default(); HOURS],
            has_absences: false,
            daily_discount,
            weekly_discount: daily_discount.powi(7),
            longest_way_km: 0.0,
        };
        roster.refresh();
        roster
    }

    #[inline]
    pub(crate) fn listing(&self, physician: PhysicianNumber) -> &Listing {
        &self.listings[physician.index()]
    }

    #[inline]
    pub(crate) fn entity(&self, physician: PhysicianNumber) -> Entity {
        self.entities[physician.index()]
    }

    /// Derives everything that follows from the listings.
    pub(crate) fn refresh(&mut self) {
        self.has_absences = self.listings.iter().any(|listing| !listing.absences.is_empty());
        self.columns.clear();
        for half_day in HalfDay::all() {
            for layer in 0.. {
                let Some(column) = self.column(half_day, layer) else { break };
                self.columns.push(column);
            }
        }
        self.columns.sort_by_key(|column| column.first_opens);
        self.outlook = std::array::from_fn(|hour| {
            let passed = self
                .columns
                .iter()
                .take_while(|column| column.last_closes < Span::HOUR * hour as i64)
                .count();
            let mut coming = self.columns.iter().cycle().skip(passed).map(|column| column.half_day);
            Outlook {
                passed: passed as u16,
                half_days: std::array::from_fn(|_| coming.next().unwrap_or_default()),
            }
        });
    }

    /// The outlook at the last full hour before `time`.
    #[inline]
    pub(crate) fn outlook(&self, time: Time) -> Outlook {
        self.outlook[(time.elapsed().millis() as u64 / Span::HOUR.millis() as u64) as usize % HOURS]
    }

    fn column(&self, half_day: HalfDay, layer: usize) -> Option<Column> {
        let sessions: Vec<_> = (self.listings.iter())
            .map(|listing| {
                let sessions = (0..).zip(listing.hours.sessions());
                sessions
                    .filter(|(_, session)| listing.practising && session.half_day() == half_day)
                    .nth(layer)
            })
            .collect();
        let held = || sessions.iter().flatten().map(|(_, session)| session);
        let first_closes = held().map(|session| session.closes()).min()?;
        let discount = |span: Span| self.daily_discount.powf(span.days());
        let openings = sessions.iter().map(|held| {
            held.map_or(Opening::NONE, |(index, session)| Opening {
                opens: session.opens().millis() as i32,
                closes: session.closes().millis() as i32,
                discount: discount(session.closes() - first_closes) as f32,
                session: index,
            })
        });
        Some(Column {
            half_day,
            first_opens: held().map(|session| session.opens()).min()?,
            last_closes: held().map(|session| session.closes()).max()?,
            discount: discount(first_closes),
            openings: openings.collect(),
        })
    }
}
