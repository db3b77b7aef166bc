//! One index of the free slots at each site of a practice, so that a request need not open every
//! colleague's book.
//!
//! For each session of each clinician, the index knows a time before which no slot is free. It opens
//! the book with the earliest such time, and learns from it if the slot has gone since. A booking can
//! never make what it knows untrue, so it has to hear only of cancellations and of a new pace.

use bevy_ecs::prelude::*;

use crate::engine::time::{Span, Time};
use crate::model::roles::{Need, Remit};
use crate::model::roster::{PhysicianNumber, Roster};
use crate::model::strategy::paced::{PacedBook, ROWS, Window};
use crate::model::strategy::scheduling::Slot;
use crate::scenario::hours::HalfDay;
use crate::scenario::parameters::VisitType;

/// A sheet has a bit for each of its shifts.
const SHEET: usize = u64::BITS as usize;
const NO_WEEK: i64 = -1;

/// A clinician's slot, in the order in which slots are preferred. `None` comes before any clinician.
pub(crate) type Bid = (Time, Option<PhysicianNumber>);

/// By practice. An index is made when it is first needed, and has no sites unless all books are paced.
#[derive(Resource, Default)]
pub(crate) struct Vacancies(Vec<Option<Vec<SiteIndex>>>);

/// One weekly session of one clinician.
#[derive(Clone, Copy)]
struct Shift {
    clinician: PhysicianNumber,
    session: u16,
}

/// Shifts of one half-day.
struct Sheet {
    /// When the first opens and the last closes, from the beginning of Monday.
    opens: Span,
    closes: Span,
    half_day: HalfDay,
    /// Their positions among the site's.
    shifts: std::ops::Range<usize>,
    /// The shifts whose role is for each type of visit, is for each family, and covers for others.
    visits: [u64; 4],
    families: Box<[u64]>,
    cover: u64,
}

pub(crate) struct SiteIndex {
    /// One of its clinicians, and their position in the team.
    pub host: (PhysicianNumber, u16),
    /// Both are in the order of opening.
    sheets: Vec<Sheet>,
    shifts: Vec<Shift>,
    /// By weekday, the first sheet that has not closed before it.
    first_sheets: [usize; 7],
    /// A week of which nothing is known, so that any slot may be free.
    unknown: Known,
    /// A ring of weeks.
    weeks: Vec<Known>,
}

/// What is known of one week.
#[derive(Clone)]
struct Known {
    week: i64,
    /// By sheet and row, the shifts that may have a free slot.
    hopeful: Box<[[u64; ROWS]]>,
    /// By row and then by shift.
    bounds: Box<[Bound]>,
}

/// A row of a shift has no free slot before this. From the highest bits on, it has the milliseconds
/// of the week, the clinician, the row and the position on the sheet, so the least is the one to try.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Bound(u64);

impl Bound {
    fn new(time: Span, clinician: PhysicianNumber, row: usize, at: usize) -> Self {
        Self(((clinician.index() * 4 + row) * SHEET + at) as u64).moved_to(time)
    }

    fn moved_to(self, time: Span) -> Self {
        Self((time.millis() as u64) << 32 | u64::from(self.0 as u32))
    }

    fn time(self) -> Span {
        Span::from_millis((self.0 >> 32) as i64)
    }

    fn row_and_position(self) -> (usize, usize) {
        (self.0 as usize / SHEET % 4, self.0 as usize % SHEET)
    }
}

/// What a search looks for.
pub(crate) struct Search {
    pub window: Window,
    pub need: Need,
    pub is_last_resort: bool,
}

impl Vacancies {
    /// Hears that clinicians have got new books.
    pub(crate) fn start_over(&mut self) {
        self.0.clear();
    }

    /// Hears that any slot may have become free.
    pub(crate) fn forget(&mut self) {
        let sites = self.0.iter_mut().flatten().flatten();
        sites.flat_map(|site| &mut site.weeks).for_each(|known| known.week = NO_WEEK);
    }

    /// Hears that one slot has become free.
    #[inline]
    pub(crate) fn reopen(&mut self, roster: &Roster, clinician: PhysicianNumber, slot: Slot) {
        if self.0.is_empty() {
            return;
        }
        let listing = roster.listing(clinician);
        let sites = self.0[listing.practice.index()].iter_mut().flatten();
        // A clinician who has got other hours also gets a new book, and the index starts over.
        if let Some(session) = listing.hours.sessions().get(usize::from(slot.session)) {
            let week = (slot.time - session.opens()).week();
            sites.for_each(|site| site.reopen(week, session.half_day(), clinician));
        }
    }

    /// The sites of the practice of `member`. `book` gives a clinician's book, if it is paced.
    #[inline]
    pub(crate) fn sites_of<'a>(
        &mut self,
        member: PhysicianNumber,
        (roster, remits): (&Roster, &[Remit]),
        book: impl Fn(PhysicianNumber) -> Option<&'a PacedBook>,
    ) -> &mut [SiteIndex] {
        let practice = roster.listing(member).practice;
        if self.0.is_empty() {
            self.0.resize_with(roster.teams.len(), || None);
        }
        self.0[practice.index()].get_or_insert_with(|| {
            let team = &roster.team(practice).clinicians;
            let weeks: Option<Vec<_>> = team.iter().map(|&it| Some(book(it)?.weeks())).collect();
            let Some(weeks) = weeks else { return Vec::new() };
            let hosts =
                team.iter().copied().zip(0..).filter(|it| roster.listing(it.0).site == it.0);
            hosts.map(|host| SiteIndex::new(host, team, weeks[0], roster, remits)).collect()
        })
    }
}

impl SiteIndex {
    #[cold]
    fn new(
        host: (PhysicianNumber, u16),
        team: &[PhysicianNumber],
        weeks: usize,
        roster: &Roster,
        remits: &[Remit],
    ) -> Self {
        let mut shifts = Vec::new();
        for &clinician in team {
            let listing = roster.listing(clinician);
            if listing.practising && listing.site == host.0 {
                let sessions = 0..listing.hours.sessions().len() as u16;
                shifts.extend(sessions.map(|session| Shift { clinician, session }));
            }
        }
        let session = |it: &Shift| roster.listing(it.clinician).session(it.session);
        shifts.sort_by_key(|it| session(it).opens());
        let half_days = shifts.chunk_by(|a, b| session(a).half_day() == session(b).half_day());
        let (mut sheets, mut first) = (Vec::new(), 0);
        for own in half_days.flat_map(|all| all.chunks(SHEET)) {
            let those = |suits: &dyn Fn(&Remit) -> bool| {
                let remit = |it: &Shift| &remits[usize::from(roster.listing(it.clinician).role)];
                own.iter().rfold(0, |bits, it| bits << 1 | u64::from(suits(remit(it))))
            };
            sheets.push(Sheet {
                opens: session(&own[0]).opens(),
                closes: own.iter().fold(Span::ZERO, |last, it| last.max(session(it).closes())),
                half_day: session(&own[0]).half_day(),
                shifts: first..first + own.len(),
                visits: VisitType::ALL
                    .map(|visit| those(&|it| it.is_for(Need { visit, family: None }))),
                families: (0..remits[0].families.len())
                    .map(|at| those(&|it| it.families[at]))
                    .collect(),
                cover: those(&|it| it.covers),
            });
            first += own.len();
        }
        let bounds = (0..ROWS).flat_map(|row| {
            let placed =
                sheets.iter().flat_map(|sheet| shifts[sheet.shifts.clone()].iter().enumerate());
            placed.map(move |(at, it)| Bound::new(session(it).opens(), it.clinician, row, at))
        });
        let hopeful = sheets.iter().map(|it| [u64::MAX >> (SHEET - it.shifts.len()); ROWS]);
        let unknown = Known { week: NO_WEEK, hopeful: hopeful.collect(), bounds: bounds.collect() };
        let first_sheets = std::array::from_fn(|day| {
            sheets.iter().take_while(|it| it.closes < Span::DAY * day as i64).count()
        });
        let weeks = vec![unknown.clone(); weeks.next_power_of_two()];
        Self { host, sheets, shifts, first_sheets, unknown, weeks }
    }

    fn reopen(&mut self, week: i64, half_day: HalfDay, clinician: PhysicianNumber) {
        let ring = self.weeks.len() - 1;
        let known = &mut self.weeks[week as usize & ring];
        let sheets = self.sheets.iter().zip(&mut known.hopeful);
        for (sheet, hopeful) in sheets.filter(|(sheet, _)| sheet.half_day == half_day) {
            for shift in sheet.shifts.clone().filter(|&at| self.shifts[at].clinician == clinician) {
                for (row, bits) in hopeful.iter_mut().enumerate() {
                    let at = row * self.shifts.len() + shift;
                    known.bounds[at] = self.unknown.bounds[at];
                    *bits |= 1 << (shift - sheet.shifts.start);
                }
            }
        }
    }

    /// The earliest slot of the site that comes before `best`, which it then takes the place of.
    #[inline]
    pub(crate) fn earliest<'a>(
        &mut self,
        search: &Search,
        best: &mut Bid,
        roster: &Roster,
        book: impl Fn(PhysicianNumber) -> &'a PacedBook,
    ) -> Option<Slot> {
        let (Search { window, need, .. }, mut found) = (search, None);
        let (ring, count) = (self.weeks.len() - 1, self.shifts.len());
        let (mut week, mut first) = (window.from.week(), self.first_sheets[window.from.weekday()]);
        while Time::start_of_week(week) <= window.latest.min(best.0) {
            let (monday, known) =
                (Time::start_of_week(week), &mut self.weeks[week as usize & ring]);
            if known.week != week {
                known.week = week;
                known.hopeful.copy_from_slice(&self.unknown.hopeful);
                known.bounds.copy_from_slice(&self.unknown.bounds);
            }
            for (sheet, hopeful) in self.sheets[first..].iter().zip(&mut known.hopeful[first..]) {
                if monday + sheet.opens > window.latest.min(best.0) {
                    return found;
                }
                let is_released = monday + sheet.opens <= window.held_until;
                let rows = [true, is_released, is_released & window.may_have_extra].map(all);
                let mut left = sheet.those_for(*need, search.is_last_resort)
                    & all(window.availability.contains(sheet.half_day))
                    & all(monday + sheet.closes >= window.from);
                loop {
                    let among: [u64; ROWS] =
                        std::array::from_fn(|row| hopeful[row] & rows[row] & left);
                    let Some(bound) = least(among, &known.bounds[sheet.shifts.start..], count)
                    else {
                        break;
                    };
                    let ((row, at), time) = (bound.row_and_position(), monday + bound.time());
                    let Shift { clinician, session } = self.shifts[sheet.shifts.start + at];
                    if time > window.latest || (time, Some(clinician)) >= *best {
                        break;
                    }
                    left &= !(1 << at);
                    let listing = roster.listing(clinician);
                    if roster.has_absences
                        && listing.is_away(monday + listing.session(session).opens())
                    {
                        continue;
                    }
                    let book = book(clinician);
                    let slot = book.offer_in(week, session.into(), window);
                    if let Some(slot) = slot.filter(|it| (it.time, Some(clinician)) < *best) {
                        (*best, found) = ((slot.time, Some(clinician)), Some(slot));
                    }
                    if slot.is_some_and(|slot| slot.time == time) {
                        break;
                    }
                    match book.first_time(week, session.into(), row, window) {
                        Some(time) => {
                            known.bounds[row * count + sheet.shifts.start + at] =
                                bound.moved_to(time - monday)
                        }
                        None => hopeful[row] &= !(1 << at),
                    }
                }
            }
            (week, first) = (week + 1, 0);
        }
        found
    }
}

impl Sheet {
    /// The shifts whose role is for `need`, or takes it as a last resort.
    #[inline(always)]
    fn those_for(&self, need: Need, is_last_resort: bool) -> u64 {
        let family = need.family.map_or(u64::MAX, |it| self.families[usize::from(it)]);
        self.visits[need.visit as usize] & family | self.cover & all(is_last_resort)
    }
}

/// All bits or none, for choosing without a branch.
#[inline(always)]
fn all(is_so: bool) -> u64 {
    u64::from(is_so).wrapping_neg()
}

/// The least bound of the shifts that are `among` those of each row. The rows are `apart` in `bounds`.
#[inline(always)]
fn least(among: [u64; ROWS], bounds: &[Bound], apart: usize) -> Option<Bound> {
    if among == [0; ROWS] {
        return None;
    }
    let mut least = Bound(u64::MAX);
    for (row, mut bits) in among.into_iter().enumerate() {
        while bits != 0 {
            least = least.min(bounds[row * apart + bits.trailing_zeros() as usize]);
            bits &= bits - 1;
        }
    }
    Some(least)
}
