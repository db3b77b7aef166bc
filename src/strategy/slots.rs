//! A book of slots that recur every week, one bit for each.

use super::scheduling::{Ibfi, Request, Scheduling, Slot};
use crate::engine::prefetch::{prefetch, prefetch_at};
use crate::engine::time::{Span, Time};
use crate::scenario::hours::{HalfDay, OpeningHours, Session};

const HOURS: usize = 7 * 24;
const HOUR: u64 = Span::HOUR.millis() as u64;
const WEEK: u64 = Span::WEEK.millis() as u64;

#[derive(Clone, Copy)]
struct WeeklySlot {
    /// Milliseconds since the beginning of Monday.
    offset: u32,
    session: u16,
    half_day: HalfDay,
}

/// A stretch without a free slot. Most requests fall into the one that begins now.
#[derive(Clone, Copy, Default)]
struct Gap {
    from: Time,
    until: Time,
    /// The week and number of the slot at its end.
    next: (u32, u32),
}

/// An appointment book whose slots are the same every week. It offers the earliest free one.
#[repr(C, align(64))]
pub struct SlotBook {
    gap: Gap,
    slots: Box<[WeeklySlot]>,
    /// A ring of weeks, each of `words` words, with a bit set for each free slot.
    free: Box<[u64]>,
    /// The first slot of each session, and then the number of slots.
    session_starts: Box<[u16]>,
    words: usize,
    ring_mask: u64,
    /// The earliest week in the ring.
    first_week: u64,
    horizon: Span,
    /// The first slot at or after each full hour of the week.
    by_hour: [u16; HOURS],
}

impl Ibfi {
    /// The times of the slots of a session, counted from the beginning of Monday.
    ///
    /// Where two sessions meet, the slot belongs to the later one.
    pub fn slots(&self, hours: &OpeningHours, session: Session) -> Vec<Span> {
        let meets = |next: &Session| (session.closes() - next.opens()).millis() % WEEK as i64 == 0;
        let at_closing = self.slot_at_closing && !hours.sessions().iter().any(meets);
        let interval = self.slot_minutes.span().max(Span::MINUTE);
        (0..)
            .map(|number| session.opens() + interval * number)
            .take_while(|&time| time < session.closes() || at_closing && time == session.closes())
            .collect()
    }

    /// An empty book by this rule.
    pub fn book(&self, hours: &OpeningHours) -> SlotBook {
        SlotBook::new(hours, self.horizon_days.span(), |session| self.slots(hours, session))
    }
}

impl SlotBook {
    /// An empty book that is open `horizon` ahead.
    ///
    /// `times` gives the slots of each session, counted from the beginning of Monday. A time
    /// given twice is two slots; one outside its session is left out.
    ///
    /// # Panics
    /// If a week has more than 65,535 slots.
    pub fn new(
        hours: &OpeningHours,
        horizon: Span,
        mut times: impl FnMut(Session) -> Vec<Span>,
    ) -> Self {
        let number = |count: usize| u16::try_from(count).expect("at most 65,535 slots a week");
        let (mut slots, mut session_starts) = (Vec::new(), vec![0]);
        for (index, &session) in (0..).zip(hours.sessions()) {
            let mut times = times(session);
            times.retain(|time| (session.opens()..=session.closes()).contains(time));
            times.sort_unstable();
            slots.extend(times.into_iter().map(|time| WeeklySlot {
                offset: time.millis() as u32,
                session: index,
                half_day: session.half_day(),
            }));
            session_starts.push(number(slots.len()));
        }
        let words = slots.len() / 64 + 1;
        let weeks = (horizon.millis().max(0) as u64 / WEEK + 4).next_power_of_two();
        let first_at =
            |hour| slots.partition_point(|slot| u64::from(slot.offset) < hour as u64 * HOUR);
        Self {
            by_hour: std::array::from_fn(|hour| number(first_at(hour))),
            slots: slots.into(),
            free: vec![u64::MAX; words * weeks as usize].into(),
            session_starts: session_starts.into(),
            words,
            ring_mask: weeks - 1,
            first_week: 0,
            gap: Gap::default(),
            horizon,
        }
    }

    /// The position of `slot` among those of its session, from 0, and their number.
    pub fn place_in_session(&self, slot: Slot) -> (usize, usize) {
        let starts = &self.session_starts[usize::from(slot.session)..];
        ((slot.number - starts[0]).into(), (starts[1] - starts[0]).into())
    }

    /// The earliest free slot that suits `request` and that `allowed` accepts.
    #[inline]
    pub fn earliest_free(
        &mut self,
        request: &Request,
        mut allowed: impl FnMut(&Self, Slot) -> bool,
    ) -> Option<Slot> {
        let (earliest, latest) =
            (request.earliest.max(request.now), request.latest.min(request.now + self.horizon));
        let in_gap = (self.gap.from..self.gap.until).contains(&earliest);
        if in_gap && latest < self.gap.until {
            return None;
        }
        self.roll(request.now);
        let (mut week, mut number) = if in_gap {
            (self.gap.next.0.into(), self.gap.next.1 as usize)
        } else {
            self.first_from(earliest)
        };
        // The gap is kept for requests that begin soon, and ends at the first free slot found.
        let mut in_reach = in_gap || earliest < request.now + Span::DAY;
        while week_start(week) <= latest {
            number = self.next_free(week, number);
            let Some(weekly) = self.slots.get(number) else {
                (week, number) = (week + 1, 0);
                continue;
            };
            let time = week_start(week) + Span::from_millis(weekly.offset.into());
            let slot = Slot::new(time, weekly.session, number as u16);
            if std::mem::take(&mut in_reach) {
                self.gap = Gap { from: earliest, until: time, next: (week as u32, number as u32) };
            }
            if time > latest {
                break;
            } else if !request.availability.contains(weekly.half_day) {
                number = self.session_starts[usize::from(weekly.session) + 1].into();
            } else if allowed(self, slot) {
                return Some(slot);
            } else {
                number += 1;
            }
        }
        None
    }

    /// Frees the weeks that are over, for the ring to use again.
    #[inline]
    fn roll(&mut self, now: Time) {
        // Last week is kept, since its final slot may lie at this week's first moment.
        while now >= week_start(self.first_week + 2) {
            let start = self.word(self.first_week, 0);
            self.free[start..start + self.words].fill(u64::MAX);
            self.first_week += 1;
        }
    }

    /// The week and number of the first slot at or after `time`.
    #[inline]
    fn first_from(&self, time: Time) -> (u64, usize) {
        // A week owns its last moment, where a session that closes on Sunday at 24:00 has a slot.
        let Some(before) = (time.elapsed().millis() as u64).checked_sub(1) else { return (0, 0) };
        let offset = before % WEEK;
        let mut number = usize::from(self.by_hour[(offset / HOUR) as usize]);
        // Four at a time, which is an hour's slots, and without a branch for each.
        loop {
            let passed = |ahead| {
                self.slots
                    .get(number + ahead)
                    .is_some_and(|slot: &WeeklySlot| u64::from(slot.offset) <= offset)
            };
            let count = (0..4).map(|ahead| usize::from(passed(ahead))).sum::<usize>();
            number += count;
            if self.slots.get(number).is_none_or(|slot| u64::from(slot.offset) > offset) {
                break;
            }
        }
        (before / WEEK, number)
    }

    /// Bits past the last slot are set and a week has at least one, so this always finds one.
    #[inline]
    fn next_free(&self, week: u64, mut number: usize) -> usize {
        loop {
            let bits = self.free[self.word(week, number)] >> (number % 64);
            if bits != 0 {
                return number + bits.trailing_zeros() as usize;
            }
            number = (number | 63) + 1;
        }
    }

    #[inline]
    fn word(&self, week: u64, number: usize) -> usize {
        (week & self.ring_mask) as usize * self.words + number / 64
    }

    #[inline]
    fn bit(&mut self, slot: Slot) -> (&mut u64, u64) {
        let number = usize::from(slot.number);
        let week =
            (slot.time.elapsed().millis() as u64 - u64::from(self.slots[number].offset)) / WEEK;
        (&mut self.free[self.word(week, number)], 1 << (number % 64))
    }
}

#[inline]
fn week_start(week: u64) -> Time {
    Time::START + Span::WEEK * week as i64
}

impl Scheduling for SlotBook {
    fn offer(&mut self, request: &Request) -> Option<Slot> {
        self.earliest_free(request, |_, _| true)
    }

    fn book(&mut self, slot: Slot) {
        let (word, bit) = self.bit(slot);
        *word &= !bit;
    }

    fn cancel(&mut self, slot: Slot) {
        let (word, bit) = self.bit(slot);
        *word |= bit;
        if slot.time <= self.gap.until {
            self.gap = Gap::default();
        }
    }

    fn prefetch(&self, time: Time) {
        let millis = time.elapsed().millis() as u64;
        let hour = (millis % WEEK / HOUR) as usize;
        prefetch(&self.by_hour[hour]);
        prefetch_at::<1, _>(&self.free, self.word(millis / WEEK, 0));
        prefetch_at::<1, _>(&self.session_starts, 0);
        // Most slots lie from Monday to Friday.
        prefetch_at::<3, _>(
            &self.slots,
            (self.slots.len() * hour / (5 * 24)).saturating_sub(8) % self.slots.len().max(1),
        );
    }

    fn upcoming(&self, session: u16, opens: Time, now: Time) -> u32 {
        let week = opens.elapsed().millis() as u64 / WEEK;
        let starts = &self.session_starts[usize::from(session)..];
        let (now_week, next) = self.first_from(now + Span::from_millis(1));
        // Past the ring nothing is booked, but the bits there are still those of earlier weeks.
        if now_week > week || week > self.first_week + self.ring_mask {
            return 0;
        }
        let mut number = usize::from(starts[0]).max(if now_week == week { next } else { 0 });
        let (end, mut booked) = (usize::from(starts[1]), 0);
        while number < end {
            let width = (end - number).min(64 - number % 64);
            let taken = !self.free[self.word(week, number)] >> (number % 64);
            booked += (taken << (64 - width)).count_ones();
            number += width;
        }
        booked
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::RngExt;

    use super::*;
    use crate::engine::random::Key;
    use crate::engine::time::{Days, Minutes};
    use crate::strategy::scheduling::Purpose;

    #[test]
    fn the_book_agrees_with_a_plain_list_of_free_slots() {
        let texts = [
            "Mo-Fr 08:00-12:00",
            "24/7",
            "Su 22:00-24:00",
            "Tu 07:00-10:00,11:00-12:30,15:00-18:00",
        ];
        for (seed, text) in (0..).zip(texts) {
            let (random, hours) =
                (&mut Key::new(seed).stream(), text.parse::<OpeningHours>().unwrap());
            let rule = Ibfi {
                slot_minutes: Minutes(30.0),
                horizon_days: Days(20.0),
                slot_at_closing: true,
            };
            let mut free = BTreeSet::new();
            for (week, &session) in
                (0..24).flat_map(|week| hours.sessions().iter().map(move |session| (week, session)))
            {
                free.extend(
                    rule.slots(&hours, session)
                        .into_iter()
                        .map(|time| (week_start(week) + time, session.half_day())),
                );
            }
            let (mut book, mut booked, mut now) =
                (rule.book(&hours), Vec::<Slot>::new(), Time::START);
            let half_day = |slot: Slot| hours.sessions()[usize::from(slot.session)].half_day();
            while now.week() < 20 {
                now = now + Span::MINUTE * random.random_range(0..60);
                let earliest = now
                    + Span::MINUTE
                        * [random.random_range(0..60), random.random_range(0..30_000)]
                            [random.random_range(0..2)];
                let mut request = Request::new(
                    now,
                    Purpose::Initial,
                    earliest,
                    earliest + Span::HOUR * random.random_range(0..200),
                );
                request.availability = HalfDay::all().filter(|_| random.random_bool(0.8)).collect();
                let in_time = free
                    .range((earliest, HalfDay::default())..)
                    .take_while(|slot| slot.0 <= request.latest.min(now + Span::DAY * 20));
                let expected = in_time.copied().find(|slot| request.availability.contains(slot.1));
                let offered = book.offer(&request);
                assert_eq!(
                    offered.map(|slot| (slot.time, half_day(slot))),
                    expected,
                    "{text} at {now}"
                );
                booked.retain(|slot| slot.time > now);
                if let Some(slot) = offered.filter(|slot| slot.time > now) {
                    book.book(slot);
                    free.remove(&(slot.time, half_day(slot)));
                    booked.push(slot);
                    let offset = hours.sessions()[usize::from(slot.session)].opens();
                    let opens =
                        |slot: &Slot| week_start((slot.time - offset).week() as u64) + offset;
                    let upcoming = booked.iter().filter(|other| {
                        other.session == slot.session && opens(other) == opens(&slot)
                    });
                    assert_eq!(
                        book.upcoming(slot.session, opens(&slot), now) as usize,
                        upcoming.count()
                    );
                }
                if !booked.is_empty() && random.random_bool(0.05) {
                    let slot = booked.swap_remove(random.random_range(0..booked.len()));
                    book.cancel(slot);
                    free.insert((slot.time, half_day(slot)));
                }
            }
        }
    }
}
