//! A book of slots that recur every week, one bit for each.

use smallvec::SmallVec;

use super::scheduling::{Ibfi, Request, Scheduling, Slot};
use crate::engine::prefetch::prefetch_at;
use crate::engine::time::{Span, Time};
use crate::scenario::hours::{HalfDay, OpeningHours, Session};

const WEEK: u64 = Span::WEEK.millis() as u64;
const HALF_DAY: u32 = (WEEK / HalfDay::COUNT as u64) as u32;

/// Equally spaced slots of one session. Under the paper's rule that is all of them.
#[derive(Clone, Copy)]
struct Series {
    /// The first slot, in milliseconds since the beginning of Monday.
    offset: u32,
    /// At least 1.
    step: u32,
    /// The number of the first slot, and that after the last.
    first: u16,
    end: u16,
    session: u16,
    half_day: HalfDay,
}

impl Series {
    #[inline]
    fn offset_of(self, number: usize) -> u32 {
        self.offset + self.step * (number as u32 - u32::from(self.first))
    }

    #[inline]
    fn last(self) -> u32 {
        self.offset_of(usize::from(self.end) - 1)
    }

    /// The number of the first slot after `offset`, or `end`.
    #[inline]
    fn first_after(self, offset: u32) -> usize {
        let passed = offset.checked_sub(self.offset).map_or(0, |since| since / self.step + 1);
        (usize::from(self.first) + passed as usize).min(self.end.into())
    }
}

/// A slot of one week, and a series that is not later than the slot's.
#[derive(Clone, Copy, Default)]
struct Place {
    week: u32,
    series: u16,
    number: u16,
}

/// A stretch without a free slot. Most requests fall into the one that begins now.
#[derive(Clone, Copy, Default)]
struct Gap {
    from: Time,
    until: Time,
    /// The slot at its end.
    next: Place,
}

/// An appointment book whose slots are the same every week. It offers the earliest free one.
#[repr(C, align(64))]
pub struct SlotBook {
    gap: Gap,
    /// A ring of weeks, each of `words` words, with a bit set for each free slot.
    free: Box<[u64]>,
    words: u32,
    ring_mask: u32,
    /// The earliest week in the ring.
    first_week: u32,
    horizon: Span,
    /// How many series are over when each half-day begins.
    passed: [u16; HalfDay::COUNT],
    /// In order of time. Inline, since a large region's books do not fit the cache.
    series: SmallVec<[Series; 11]>,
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
        let (mut series, mut count) = (SmallVec::<[Series; 11]>::new(), 0_u16);
        for (index, &session) in (0..).zip(hours.sessions()) {
            let mut times = times(session);
            times.retain(|time| (session.opens()..=session.closes()).contains(time));
            times.sort_unstable();
            for offset in times.into_iter().map(|time| time.millis() as u32) {
                let (first, end) =
                    (count, count.checked_add(1).expect("at most 65,535 slots a week"));
                match series.last_mut().filter(|last| last.session == index) {
                    Some(last) if last.first + 1 == first && offset > last.offset => {
                        (last.step, last.end) = (offset - last.offset, end);
                    }
                    Some(last) if last.offset_of(first.into()) == offset => last.end = end,
                    _ => {
                        let half_day = session.half_day();
                        series.push(Series {
                            offset,
                            step: 1,
                            first,
                            end,
                            session: index,
                            half_day,
                        });
                    }
                }
                count = end;
            }
        }
        let words = u32::from(count) / 64 + 1;
        let weeks = (horizon.millis().max(0) as u64 / WEEK + 4).next_power_of_two();
        Self {
            gap: Gap::default(),
            free: vec![u64::MAX; words as usize * weeks as usize].into(),
            words,
            ring_mask: weeks as u32 - 1,
            first_week: 0,
            horizon,
            passed: std::array::from_fn(|half_day| {
                series.partition_point(|series| series.last() < half_day as u32 * HALF_DAY) as u16
            }),
            series,
        }
    }

    /// The position of `slot` among those of its session, from 0, and their number.
    pub fn place_in_session(&self, slot: Slot) -> (usize, usize) {
        let series = self.series_of(slot.session);
        let first = series.clone().next().map_or(0, |series| series.first);
        (
            (slot.number - first).into(),
            series.map(|series| usize::from(series.end - series.first)).sum(),
        )
    }

    #[inline]
    fn series_of(&self, session: u16) -> impl Iterator<Item = &Series> + Clone {
        // Mostly each session has one, and then its position is the session's.
        let all = &self.series[..];
        let position = usize::from(session);
        let is_first = all.get(position).is_some_and(|series| series.session == session)
            && all.get(position.wrapping_sub(1)).is_none_or(|series| series.session < session);
        let start = if is_first {
            position
        } else {
            all.partition_point(|series| series.session < session)
        };
        all[start..].iter().take_while(move |series| series.session == session)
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
        let start = if in_gap { self.gap.next } else { self.first_from(earliest) };
        let (mut week, mut position, mut number) =
            (start.week, usize::from(start.series), usize::from(start.number));
        // The gap is kept for requests that begin soon, and ends at the first free slot found.
        let mut in_reach = in_gap || earliest < request.now + Span::DAY;
        let all = &self.series[..];
        while week_start(week) <= latest {
            number = self.next_free(week, number);
            while all.get(position).is_some_and(|series| usize::from(series.end) <= number) {
                position += 1;
            }
            let Some(series) = all.get(position) else {
                (week, position, number) = (week + 1, 0, 0);
                continue;
            };
            let time = week_start(week) + Span::from_millis(series.offset_of(number).into());
            let slot = Slot::new(time, series.session, number as u16);
            if std::mem::take(&mut in_reach) {
                let next = Place { week, series: position as u16, number: slot.number };
                self.gap = Gap { from: earliest, until: time, next };
            }
            if time > latest {
                break;
            } else if !request.availability.contains(series.half_day) {
                number = series.end.into();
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
            self.free[start..start + self.words as usize].fill(u64::MAX);
            self.first_week += 1;
        }
    }

    /// The first slot at or after `time`.
    #[inline]
    fn first_from(&self, time: Time) -> Place {
        // A week owns its last moment, where a session that closes on Sunday at 24:00 has a slot.
        let Some(before) = (time.elapsed().millis() as u64).checked_sub(1) else {
            return Place::default();
        };
        let (week, offset) = ((before / WEEK) as u32, (before % WEEK) as u32);
        let passed = self.passed[(offset / HALF_DAY) as usize];
        for (series, position) in self.series[passed.into()..].iter().zip(passed..) {
            if series.last() > offset {
                return Place { week, series: position, number: series.first_after(offset) as u16 };
            }
        }
        Place { week: week + 1, ..Place::default() }
    }

    /// Bits past the last slot are set and a week has at least one, so this always finds one.
    #[inline]
    fn next_free(&self, week: u32, mut number: usize) -> usize {
        loop {
            let bits = self.free[self.word(week, number)] >> (number % 64);
            if bits != 0 {
                return number + bits.trailing_zeros() as usize;
            }
            number = (number | 63) + 1;
        }
    }

    #[inline]
    fn word(&self, week: u32, number: usize) -> usize {
        (week & self.ring_mask) as usize * self.words as usize + number / 64
    }

    #[inline]
    fn bit(&mut self, slot: Slot) -> (&mut u64, u64) {
        let (number, millis) = (usize::from(slot.number), slot.time.elapsed().millis() as u64);
        let mut week = (millis / WEEK) as u32;
        // Sunday at 24:00 belongs to the week before, and Monday at 00:00 to this one.
        if millis.is_multiple_of(WEEK)
            && self.series_of(slot.session).any(|series| series.half_day != HalfDay::default())
        {
            week -= 1;
        }
        (&mut self.free[self.word(week, number)], 1 << (number % 64))
    }
}

#[inline]
fn week_start(week: u32) -> Time {
    Time::START + Span::WEEK * week.into()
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
        prefetch_at::<2, _>(&self.free, self.word(time.week() as u32, 0));
    }

    fn upcoming(&self, session: u16, opens: Time, now: Time) -> u32 {
        let week = (opens.elapsed().millis() as u64 / WEEK) as u32;
        let passed = (now - week_start(week)).millis();
        // Past the ring nothing is booked, but the bits there are still those of earlier weeks.
        if passed >= WEEK as i64 || week > self.first_week + self.ring_mask {
            return 0;
        }
        let mut booked = 0;
        for series in self.series_of(session) {
            let mut number = u32::try_from(passed)
                .map_or(series.first.into(), |passed| series.first_after(passed));
            let end = usize::from(series.end);
            while number < end {
                let width = (end - number).min(64 - number % 64);
                let taken = !self.free[self.word(week, number)] >> (number % 64);
                booked += (taken << (64 - width)).count_ones();
                number += width;
            }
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
                        |slot: &Slot| week_start((slot.time - offset).week() as u32) + offset;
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
