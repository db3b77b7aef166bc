//! An appointment book whose sessions have as many slots as the practice's pace asks for.
//!
//! A session has open slots, then slots that are held for urgent requests, and at its end room for
//! urgent extras. Each of these rows follows the pace until its first booking, and then stands.

use super::same_day_slots::SameDaySlots;
use super::scheduling::{Request, Scheduling, Slot};
use crate::engine::time::{Span, Time};
use crate::scenario::hours::{HalfDays, OpeningHours};

/// A row has a bit for each of its slots.
pub(crate) const MOST_SLOTS: u16 = u128::BITS as u16;
/// A held slot that begins so soon would otherwise stay empty, so anyone may have it.
const LAST_CALL: Span = Span::from_millis(2 * Span::HOUR.millis());
/// Extras are due so long before the door closes, so that those who come late still get in.
const MARGIN: Span = Span::from_millis(20 * Span::MINUTE.millis());
/// Its multiples spread most evenly over 0 to 1, which rounds fractions of slots fairly.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;

pub(crate) const ROWS: usize = 3;
const OPEN: usize = 0;
const HELD: usize = 1;
const EXTRAS: usize = 2;

/// The rules of one clinician's book.
#[derive(Clone, Copy)]
pub(super) struct Template {
    /// From one slot to the next, at the usual pace.
    pub slot: Span,
    pub horizon: Span,
    pub buffer: Span,
    pub held: SameDaySlots,
    /// By weekday, the factor on the share of held slots.
    pub urgency: [f64; 7],
    /// See [`Pace`](crate::scenario::teamwork::Pace).
    pub extras: f64,
    pub reserve: f64,
    /// From 0 to 1. It keeps colleagues from rounding up in the same sessions.
    pub rounding: f64,
}

impl Template {
    fn weeks(&self) -> usize {
        (self.horizon.days() / 7.0) as usize + 3
    }
}

/// Where a row lies in the week, and how many slots it has at the usual pace.
#[derive(Clone, Copy)]
struct Row {
    begins: Span,
    length: Span,
    slots: f64,
}

/// One session in one week.
#[derive(Clone, Copy, Default)]
struct Page {
    week: i64,
    /// For each row, its free slots and how many it has. The count is 0 while none is taken.
    free: [u128; ROWS],
    counts: [u16; ROWS],
}

/// What a request may have. It is the same in every paced book of a run.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub from: Time,
    pub latest: Time,
    pub availability: HalfDays,
    /// The time up to which it may have held slots. If it may have none, that is before the run.
    pub held_until: Time,
    pub may_have_extra: bool,
    now: Time,
    is_urgent: bool,
}

pub(crate) struct PacedBook {
    template: Template,
    hours: OpeningHours,
    /// For each session of the week.
    rows: Vec<[Row; ROWS]>,
    /// A ring of weeks, each with a page for each session.
    pages: Vec<Page>,
    pace: f64,
    /// The spans of the rule for held slots.
    urgent: Span,
    release: Span,
}

impl PacedBook {
    pub(super) fn new(hours: &OpeningHours, template: Template) -> Self {
        let rows = hours.sessions().iter().enumerate().map(|(at, session)| {
            let (opens, length) = (session.opens(), session.length());
            let share = template.held.share * template.urgency[session.half_day().weekday()];
            let held = length.scaled(share.min(1.0));
            let slots = |length: Span| length.minutes() / template.slot.minutes();
            let door_closes = hours.buffer_end(at, template.buffer);
            let extras_due = session.closes().min(door_closes - MARGIN).max(opens);
            [
                Row { begins: opens, length: length - held, slots: slots(length - held) },
                Row { begins: session.closes() - held, length: held, slots: slots(held) },
                Row {
                    begins: extras_due,
                    length: Span::ZERO,
                    slots: slots(length) * template.extras,
                },
            ]
        });
        let pages = template.weeks() * hours.sessions().len();
        let pages = vec![Page::default(); pages.next_power_of_two()];
        let [urgent, release] =
            [template.held.urgent_days, template.held.release_days].map(|it| it.span());
        Self {
            template,
            hours: hours.clone(),
            rows: rows.collect(),
            pages,
            pace: 1.0,
            urgent,
            release,
        }
    }

    /// No more weeks than these are in use at once.
    pub(crate) fn weeks(&self) -> usize {
        self.template.weeks()
    }

    #[inline]
    pub(crate) fn window(&self, request: &Request) -> Window {
        let is_urgent = request.willingness() <= self.urgent;
        Window {
            from: request.earliest.max(request.now),
            latest: request.latest.min(request.now + self.template.horizon),
            availability: request.availability,
            held_until: match is_urgent || request.is_last_resort {
                true => request.now + self.release,
                false => Time::START - Span::DAY,
            },
            may_have_extra: is_urgent && request.is_last_resort,
            now: request.now,
            is_urgent,
        }
    }

    /// The slot that one session has for a request: an open one, or else one that was kept back.
    #[inline]
    pub(crate) fn offer_in(&self, week: i64, session: usize, window: &Window) -> Option<Slot> {
        let open = self.first_free(week, session, OPEN, window.from).map(|(slot, _)| slot);
        open.or_else(|| self.held_in(week, session, window)).filter(|it| it.time <= window.latest)
    }

    /// When the first slot of a row is that anyone can still have.
    #[inline]
    pub(crate) fn first_time(
        &self,
        week: i64,
        session: usize,
        row: usize,
        window: &Window,
    ) -> Option<Time> {
        Some(self.first_free(week, session, row, window.now)?.0.time)
    }

    /// The sessions before this one, since the run began.
    fn serial(&self, week: i64, session: usize) -> usize {
        week as usize * self.rows.len() + session
    }

    /// The slots of a row that are free, and how many it has.
    #[inline(always)]
    fn state(&self, week: i64, session: usize, row: usize) -> (u128, u16) {
        let serial = self.serial(week, session);
        let page = &self.pages[serial & (self.pages.len() - 1)];
        if page.week == week && page.counts[row] != 0 {
            return (page.free[row], page.counts[row]);
        }
        let rounding = self.template.rounding + GOLDEN_RATIO * serial as f64;
        let rounding = rounding - (rounding as u64) as f64;
        let rounding = if row == HELD { 1.0 - f64::EPSILON.sqrt() - rounding } else { rounding };
        let count = ((self.rows[session][row].slots * self.pace + rounding) as u16).min(MOST_SLOTS);
        (places_before(count), count)
    }

    /// The first free slot of a row from the time `from` on, and the bits of all that are free then.
    #[inline(always)]
    fn first_free(
        &self,
        week: i64,
        session: usize,
        row: usize,
        from: Time,
    ) -> Option<(Slot, u128)> {
        let (free, count) = self.state(week, session, row);
        let free = Some(free).filter(|&free| free != 0)?;
        let free = free & !places_before(self.passed(week, session, row, count, from));
        let place = (free != 0).then(|| free.trailing_zeros() as u16)?;
        let Row { begins, length, .. } = self.rows[session][row];
        let offset = Span::from_millis(length.millis() * i64::from(place) / i64::from(count));
        let number = row as u16 * MOST_SLOTS + place;
        Some((Slot::new(Time::start_of_week(week) + begins + offset, session as u16, number), free))
    }

    /// How many of the `count` slots of a row lie before `time`.
    #[inline(always)]
    fn passed(&self, week: i64, session: usize, row: usize, count: u16, time: Time) -> u16 {
        let Row { begins, length, .. } = self.rows[session][row];
        match (time - (Time::start_of_week(week) + begins)).millis() {
            ..=0 => 0,
            late if late >= length.millis() => count,
            late => (late as u64 * u64::from(count)).div_ceil(length.millis() as u64) as u16,
        }
    }

    /// The held slot or extra of one session that a request may have.
    #[inline(always)]
    fn held_in(&self, week: i64, session: usize, window: &Window) -> Option<Slot> {
        let rows = &self.rows[session];
        let until = Some(window.held_until)
            .filter(|&it| Time::start_of_week(week) + rows[OPEN].begins <= it)?;
        let first = |row| self.first_free(week, session, row, window.from);
        let (slot, free) =
            first(HELD).or_else(|| window.may_have_extra.then(|| first(EXTRAS))?)?;
        let reserve = self.template.reserve * (rows[OPEN].slots + rows[HELD].slots) * self.pace;
        let can_be_spared =
            || f64::from(free.count_ones() - 1) >= reserve || slot.time <= window.now + LAST_CALL;
        (slot.time <= until && (window.is_urgent || can_be_spared())).then_some(slot)
    }

    /// The week and the row of `slot`, and its bit in that row.
    fn locate(&self, slot: Slot) -> (i64, usize, u128) {
        let opens = self.hours.sessions()[usize::from(slot.session)].opens();
        let (row, place) = (slot.number / MOST_SLOTS, slot.number % MOST_SLOTS);
        ((slot.time - opens).week(), row.into(), 1 << place)
    }

    fn page_mut(&mut self, week: i64, session: usize) -> &mut Page {
        let at = self.serial(week, session) & (self.pages.len() - 1);
        let page = &mut self.pages[at];
        if page.week != week {
            *page = Page { week, ..Page::default() };
        }
        page
    }
}

/// By weekday, the factor on the share of held slots in a practice with these opening `hours`.
///
/// A day's urgent requests come from all who have fallen ill since the practice last closed, so a
/// Monday has the weekend's too. The factor goes the share `foresight` of the way to matching that.
pub(super) fn urgency(hours: &OpeningHours, foresight: f64) -> [f64; 7] {
    let mut factors = [1.0; 7];
    let Some(last) = hours.sessions().last() else { return factors };
    let (mut closed, usual) =
        (last.closes() - Span::WEEK, Span::WEEK.hours() / hours.weekly().hours());
    for day in hours.sessions().chunk_by(|a, b| a.half_day().weekday() == b.half_day().weekday()) {
        let open: f64 = day.iter().map(|session| session.length().hours()).sum();
        let closes = day[day.len() - 1].closes();
        let since = (closes - std::mem::replace(&mut closed, closes)).hours();
        factors[day[0].half_day().weekday()] += foresight * (since / open / usual - 1.0);
    }
    factors
}

/// The bits of the first `count` places of a row.
fn places_before(count: u16) -> u128 {
    !u128::MAX.checked_shl(count.into()).unwrap_or(0)
}

impl Scheduling for PacedBook {
    fn offer(&mut self, request: &Request) -> Option<Slot> {
        let window = self.window(request);
        for week in window.from.week()..window.latest.week() + 1 {
            for (at, session) in self.hours.sessions().iter().enumerate() {
                if Time::start_of_week(week) + session.opens() > window.latest {
                    return None;
                }
                if Time::start_of_week(week) + session.closes() >= window.from
                    && window.availability.contains(session.half_day())
                    && let Some(slot) = self.offer_in(week, at, &window)
                {
                    return Some(slot);
                }
            }
        }
        None
    }

    fn book(&mut self, slot: Slot) {
        let (week, row, bit) = self.locate(slot);
        let (free, count) = self.state(week, slot.session.into(), row);
        let page = self.page_mut(week, slot.session.into());
        (page.free[row], page.counts[row]) = (free & !bit, count);
    }

    fn cancel(&mut self, slot: Slot) {
        let (week, row, bit) = self.locate(slot);
        let page = self.page_mut(week, slot.session.into());
        page.free[row] |= bit;
        if page.free[row] == places_before(page.counts[row]) {
            page.counts[row] = 0;
        }
    }

    fn upcoming(&self, session: u16, opens: Time, now: Time) -> u32 {
        let (week, session) = (opens.week(), usize::from(session));
        let booked = |row| {
            let (free, count) = self.state(week, session, row);
            let passed = self.passed(week, session, row, count, now + Span::from_millis(1));
            (!free & places_before(count) & !places_before(passed)).count_ones()
        };
        [OPEN, HELD, EXTRAS].into_iter().map(booked).sum()
    }

    fn set_pace(&mut self, pace: f64) {
        self.pace = pace;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::time::Days;
    use crate::model::strategy::scheduling::Purpose;

    /// Mondays from 08:00 to 12:00, with four slots at the usual pace.
    fn book(held: f64, extras: f64, reserve: f64) -> PacedBook {
        let held = SameDaySlots { share: held, urgent_days: Days(1.0), release_days: Days(1.0) };
        let (slot, horizon, buffer) = (Span::HOUR, Span::YEAR, Span::HOUR);
        let (urgency, rounding) = ([1.0; 7], 0.5);
        let template = Template { slot, horizon, buffer, held, urgency, extras, reserve, rounding };
        PacedBook::new(&"Mo 08:00-12:00".parse().unwrap(), template)
    }

    /// Books all that is offered at the run's first moment for so many days, and gives the hours.
    fn fill(book: &mut PacedBook, days: f64, is_last_resort: bool) -> Vec<f64> {
        let latest = Time::START + Span::from_days(days);
        let request = Request::new(Time::START, Purpose::Initial, Time::START, latest);
        let request = Request { is_last_resort, ..request };
        let next = || book.offer(&request).inspect(|&slot| book.book(slot));
        std::iter::from_fn(next).map(|slot| slot.time.elapsed().hours()).collect()
    }

    #[test]
    fn a_session_that_has_a_booking_keeps_its_slots_when_the_pace_changes() {
        let mut book = book(0.0, 0.0, 0.0);
        assert_eq!(fill(&mut book, 8.5 / 24.0, false), [8.0]);
        book.set_pace(0.5);
        assert_eq!(fill(&mut book, 8.0, false), [9.0, 10.0, 11.0, 176.0, 178.0]);
    }

    #[test]
    fn a_monday_holds_slots_for_the_weekend_s_illnesses_too() {
        let hours = "Mo-Fr 08:00-12:00".parse().unwrap();
        let sevenths = |foresight| urgency(&hours, foresight).map(|it| (7.0 * it).round());
        assert_eq!(sevenths(1.0)[..5], [15.0, 5.0, 5.0, 5.0, 5.0]);
        assert_eq!(sevenths(0.5)[..2], [11.0, 6.0]);
    }

    #[test]
    fn fractions_of_slots_add_up_over_the_weeks() {
        let mut book = book(0.0, 0.0, 0.0);
        book.set_pace(1.1);
        assert!(fill(&mut book, 350.0, false).len().abs_diff(220) <= 1);
    }

    #[test]
    fn extras_go_to_urgent_requests_that_nobody_has_a_slot_for() {
        let mut book = book(0.5, 0.5, 1.0);
        assert_eq!(fill(&mut book, 2.0, true), [8.0, 9.0]);
        assert_eq!(fill(&mut book, 1.0, false), [10.0, 11.0]);
        assert_eq!(fill(&mut book, 1.0, true), [12.0, 12.0]);
        let opens = Time::START + Span::HOUR * 8;
        assert_eq!(book.upcoming(0, opens, opens + Span::HOUR * 2), 3);
    }

    #[test]
    fn held_slots_beyond_the_reserve_go_to_those_who_would_get_none() {
        let mut book = book(1.0, 0.0, 0.25);
        assert!(fill(&mut book, 2.0, false).is_empty());
        assert_eq!(fill(&mut book, 2.0, true), [8.0, 9.0, 10.0]);
        assert_eq!(fill(&mut book, 1.0, false), [11.0]);
    }
}
