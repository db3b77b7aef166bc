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
use crate::model::strategy::paced::{PacedBook, Window, monday};
use crate::model::strategy::scheduling::Slot;
use crate::scenario::hours::HalfDay;
use crate::scenario::parameters::VisitType;

/// A sheet has a bit for each of its shifts.
const SHEET: usize = u64::BITS as usize;
/// In place of the time of a row's first free slot.
const FULL: u32 = u32::MAX;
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
    /// A ring of weeks.
    weeks: Vec<Known>,
}

/// What is known of the open slots, the held slots and the extras of one week.
#[derive(Clone)]
struct Known {
    week: i64,
    /// By sheet, the shifts that may have a free one.
    hopeful: Box<[[u64; 3]]>,
    /// By shift, the milliseconds of the week before which none is free.
    bounds: Box<[[u32; 3]]>,
}

/// What a search looks for.
pub(crate) struct Search {
    pub window: Window,
    pub need: Need,
    pub is_last_resort: bool,
    pub now: Time,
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
        self.0.resize_with(roster.teams.len(), || None);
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
        let (hopeful, bounds) = (vec![[0; 3]; sheets.len()].into(), vec![[0; 3]; first].into());
        let weeks = vec![Known { week: NO_WEEK, hopeful, bounds }; weeks.next_power_of_two()];
        Self { host, sheets, shifts, weeks }
    }

    fn reopen(&mut self, week: i64, half_day: HalfDay, clinician: PhysicianNumber) {
        let ring = self.weeks.len() - 1;
        let known = &mut self.weeks[week as usize & ring];
        let sheets = self.sheets.iter().zip(&mut known.hopeful);
        for (sheet, hopeful) in sheets.filter(|(sheet, _)| sheet.half_day == half_day) {
            for at in sheet.shifts.clone().filter(|&at| self.shifts[at].clinician == clinician) {
                known.bounds[at] = [0; 3];
                *hopeful = hopeful.map(|bits| bits | 1 << (at - sheet.shifts.start));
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
        let ring = self.weeks.len() - 1;
        for week in window.from.week()..window.latest.min(best.0).week() + 1 {
            let (monday, known) = (monday(week), &mut self.weeks[week as usize & ring]);
            if known.week != week {
                known.begin(week, &self.sheets);
            }
            for (sheet, hopeful) in self.sheets.iter().zip(&mut known.hopeful) {
                if monday + sheet.closes < window.from {
                    continue;
                }
                if monday + sheet.opens > window.latest.min(best.0) {
                    return found;
                }
                let is_released = window.held_until.is_some_and(|it| monday + sheet.opens <= it);
                let rows = [true, is_released, is_released & window.may_have_extra];
                let mut left = (hopeful[0] | all(rows[1]) & hopeful[1] | all(rows[2]) & hopeful[2])
                    & all(window.availability.contains(sheet.half_day))
                    & sheet.those_for(*need, search.is_last_resort);
                let shifts = &self.shifts[sheet.shifts.clone()];
                let bounds = &mut known.bounds[sheet.shifts.clone()];
                while left != 0 {
                    let (at, bound) = most_hopeful(left, rows, shifts, bounds);
                    let (Shift { clinician, session }, bound) = (shifts[at], monday + bound);
                    if bound > window.latest || (bound, Some(clinician)) >= *best {
                        break;
                    }
                    left &= !(1 << at);
                    let (book, listing) = (book(clinician), roster.listing(clinician));
                    if roster.has_absences
                        && listing.is_away(monday + listing.session(session).opens())
                    {
                        continue;
                    }
                    let slot = book.offer_in(week, session.into(), window);
                    if let Some(slot) = slot.filter(|it| (it.time, Some(clinician)) < *best) {
                        (*best, found) = ((slot.time, Some(clinician)), Some(slot));
                    }
                    if slot.is_some_and(|slot| slot.time == bound) {
                        break;
                    }
                    for (row, time) in
                        book.first_times(week, session.into(), search.now).into_iter().enumerate()
                    {
                        bounds[at][row] = time.map_or(FULL, |time| (time - monday).millis() as u32);
                        hopeful[row] &= !(u64::from(time.is_none()) << at);
                    }
                }
            }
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

impl Known {
    /// Nothing is known of `week`, so any slot may be free.
    #[cold]
    fn begin(&mut self, week: i64, sheets: &[Sheet]) {
        self.week = week;
        self.bounds.fill([0; 3]);
        for (hopeful, sheet) in self.hopeful.iter_mut().zip(sheets) {
            *hopeful = [u64::MAX >> (SHEET - sheet.shifts.len()); 3];
        }
    }
}

/// All bits or none, for choosing without a branch.
#[inline(always)]
fn all(is_so: bool) -> u64 {
    u64::from(is_so).wrapping_neg()
}

/// Of the shifts `among` a sheet's, the one with the earliest bound in any of these `rows`, and that
/// bound. Of equals it is the clinician who is listed first.
#[inline(always)]
fn most_hopeful(
    mut among: u64,
    rows: [bool; 3],
    shifts: &[Shift],
    bounds: &[[u32; 3]],
) -> (usize, Span) {
    let (shut, mut least) = (rows.map(|is_open| all(!is_open) as u32), u64::MAX);
    while among != 0 {
        let at = among.trailing_zeros() as usize;
        let bound = bounds[at][0].min(bounds[at][1] | shut[1]).min(bounds[at][2] | shut[2]);
        least =
            least.min(u64::from(bound) << 32 | (shifts[at].clinician.index() * SHEET + at) as u64);
        among &= among - 1;
    }
    (least as usize % SHEET, Span::from_millis((least >> 32) as i64))
}
