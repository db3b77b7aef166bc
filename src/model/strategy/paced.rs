//! An appointment book whose sessions have as many slots as the practice's pace asks for.
//!
//! A session has open slots, then slots that are held for urgent requests, and at its end room for
//! urgent extras. Each of these rows follows the pace until its first booking, and then stands.

use super::same_day_slots::SameDaySlots;
use super::scheduling::{Request, Scheduling, Slot};
use crate::engine::time::{Span, Time};
use crate::model::tuning::full_sessions::FullSessions;
use crate::scenario::hours::OpeningHours;

/// A row has a bit for each of its slots.
pub(crate) const MOST_SLOTS: u16 = u128::BITS as u16;
/// A held slot that begins so soon would otherwise stay empty, so anyone may have it.
const LAST_CALL: Span = Span::from_millis(2 * Span::HOUR.millis());
/// Extras are due so long before the door closes, so that those who come late still get in.
const MARGIN: Span = Span::from_millis(20 * Span::MINUTE.millis());
/// Its multiples spread most evenly over 0 to 1, which rounds fractions of slots fairly.
const GOLDEN_RATIO: f64 = 0.618_033_988_749_895;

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
    /// For each row. A count means something only while some slot is taken.
    taken: [u128; 3],
    counts: [u16; 3],
}

pub(super) struct PacedBook {
    template: Template,
    hours: OpeningHours,
    /// For each session of the week.
    rows: Vec<[Row; 3]>,
    /// A ring of weeks, each with a page for each session.
    pages: Vec<Page>,
    full: FullSessions,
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
        let weeks = (template.horizon.days() / 7.0) as usize + 3;
        let pages = vec![Page::default(); (weeks * hours.sessions().len()).next_power_of_two()];
        let full = FullSessions::new(hours, weeks);
        let [urgent, release] =
            [template.held.urgent_days, template.held.release_days].map(|it| it.span());
        Self {
            template,
            hours: hours.clone(),
            rows: rows.collect(),
            pages,
            full,
            pace: 1.0,
            urgent,
            release,
        }
    }

    /// The sessions before this one, since the run began.
    fn serial(&self, week: i64, session: usize) -> usize {
        week as usize * self.rows.len() + session
    }

    /// The slots of a row that are taken, and how many it has.
    #[inline(always)]
    fn state(&self, week: i64, session: usize, row: usize) -> (u128, u16) {
        let serial = self.serial(week, session);
        let page = &self.pages[serial & (self.pages.len() - 1)];
        if page.week == week && page.taken[row] != 0 {
            return (page.taken[row], page.counts[row]);
        }
        let rounding = self.template.rounding + GOLDEN_RATIO * serial as f64;
        let rounding = rounding - (rounding as u64) as f64;
        let rounding = if row == HELD { 1.0 - f64::EPSILON.sqrt() - rounding } else { rounding };
        (0, ((self.rows[session][row].slots * self.pace + rounding) as u16).min(MOST_SLOTS))
    }

    /// The first free slot of a row from the time `from` on, and how many more are free after it.
    #[inline(always)]
    fn first_free(&self, week: i64, session: usize, row: usize, from: Time) -> Option<(Slot, u32)> {
        let (taken, count) = self.state(week, session, row);
        if taken == places_from(0, count) {
            return None;
        }
        let free = !taken & places_from(self.passed(week, session, row, count, from), count);
        let place = (free != 0).then(|| free.trailing_zeros() as u16)?;
        let Row { begins, length, .. } = self.rows[session][row];
        let offset = Span::from_millis(length.millis() * i64::from(place) / i64::from(count));
        let number = row as u16 * MOST_SLOTS + place;
        Some((
            Slot::new(monday(week) + begins + offset, session as u16, number),
            free.count_ones() - 1,
        ))
    }

    /// How many of the `count` slots of a row lie before `time`.
    #[inline(always)]
    fn passed(&self, week: i64, session: usize, row: usize, count: u16, time: Time) -> u16 {
        let Row { begins, length, .. } = self.rows[session][row];
        match (time - (monday(week) + begins)).millis() {
            ..=0 => 0,
            late if late >= length.millis() => count,
            late => (late as u64 * u64::from(count)).div_ceil(length.millis() as u64) as u16,
        }
    }

    /// The held slot or extra of one session that `request` may have, if it is `released` by then.
    fn held_in(
        &self,
        week: i64,
        session: usize,
        request: &Request,
        (is_urgent, released): (bool, Time),
    ) -> Option<Slot> {
        let first = |row| self.first_free(week, session, row, request.earliest.max(request.now));
        let is_released = |(slot, _): &(Slot, u32)| slot.time <= released;
        if is_urgent {
            let extra = || first(EXTRAS).filter(|_| request.is_last_resort);
            return first(HELD).or_else(extra).filter(is_released).map(|(slot, _)| slot);
        }
        let (slot, more) = request.is_last_resort.then(|| first(HELD))?.filter(is_released)?;
        let rows = &self.rows[session];
        let reserve = self.template.reserve * (rows[OPEN].slots + rows[HELD].slots) * self.pace;
        (f64::from(more) >= reserve || slot.time <= request.now + LAST_CALL).then_some(slot)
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

fn monday(week: i64) -> Time {
    Time::START + Span::WEEK * week
}

/// The bits of the places from `first` until before `count`.
fn places_from(first: u16, count: u16) -> u128 {
    let below = |place: u16| !u128::MAX.checked_shl(place.into()).unwrap_or(0);
    below(count) & !below(first)
}

impl Scheduling for PacedBook {
    fn offer(&mut self, request: &Request) -> Option<Slot> {
        let latest = request.latest.min(request.now + self.template.horizon).min(request.beats);
        let is_urgent = request.latest - request.earliest <= self.urgent;
        let (from, released) = (request.earliest.max(request.now), request.now + self.release);
        let held_until = (is_urgent || request.is_last_resort).then_some(released);
        for week in request.earliest.week()..=latest.week() {
            for at in self.full.worth_a_look(week, request.earliest, held_until) {
                let (monday, session) = (monday(week), self.hours.sessions()[at]);
                if monday + session.opens() > latest {
                    return None;
                }
                let open = || self.first_free(week, at, OPEN, from);
                let held = || {
                    held_until.filter(|until| monday + session.opens() <= *until)?;
                    self.held_in(week, at, request, (is_urgent, released))
                };
                if monday + session.closes() >= request.earliest
                    && request.availability.contains(session.half_day())
                    && let Some(slot) = open().map(|(slot, _)| slot).or_else(held)
                {
                    return (slot.time <= latest).then_some(slot);
                }
            }
        }
        None
    }

    fn book(&mut self, slot: Slot) {
        let (week, row, bit) = self.locate(slot);
        let (taken, count) = self.state(week, slot.session.into(), row);
        let page = self.page_mut(week, slot.session.into());
        (page.taken[row], page.counts[row]) = (taken | bit, count);
        if row == OPEN && taken | bit == places_from(0, count) {
            self.full.set(week, slot.session.into(), true);
        }
    }

    fn cancel(&mut self, slot: Slot) {
        let (week, row, bit) = self.locate(slot);
        self.page_mut(week, slot.session.into()).taken[row] &= !bit;
        if row == OPEN {
            self.full.set(week, slot.session.into(), false);
        }
    }

    fn upcoming(&self, session: u16, opens: Time, now: Time) -> u32 {
        let (week, session) = (opens.week(), usize::from(session));
        let booked = |row| {
            let (taken, count) = self.state(week, session, row);
            let passed = self.passed(week, session, row, count, now + Span::from_millis(1));
            (taken & places_from(passed, count)).count_ones()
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
