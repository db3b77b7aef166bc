//! A book of slots that recur every week, one bit for each.

use std::ops::Range;

use smallvec::SmallVec;

use super::series::{Series, Slots};
use crate::engine::time::{Span, Time};
use crate::model::strategy::scheduling::{Request, Scheduling, Slot};
use crate::scenario::hours::{HalfDay, HalfDays, OpeningHours, Session};

const WEEK: u64 = Span::WEEK.millis() as u64;
const DAY: u32 = Span::DAY.millis() as u32;
const HALF_DAYS: u32 = HalfDay::COUNT as u32;

/// One series in one week.
#[derive(Clone, Copy)]
struct Place {
    week: u32,
    series: usize,
}

/// An appointment book whose slots are the same every week. It offers the earliest free one.
#[repr(C, align(64))]
pub struct SlotBook {
    horizon: Span,
    /// A stretch that is known to have no free slot. A full book is asked again and again.
    full: Range<Time>,
    /// A ring of weeks, and then an empty week to copy. A week has `words` words: first a bit for
    /// each half-day that may have a free slot, then the free slots of each series.
    free: Box<[Slots]>,
    words: u32,
    ring_mask: u32,
    /// The earliest week in the ring.
    first_week: u32,
    /// The first series of each half-day, or of a later one.
    starts: [u16; HalfDay::COUNT],
    /// Inline, since a large region's books do not fit the cache.
    series: SmallVec<[Series; 11]>,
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
        times: impl FnMut(Session) -> Vec<Span>,
    ) -> Self {
        let series = Series::of_week(hours, times);
        let offered = series.iter().filter(|series| series.count > 0);
        let half_days: HalfDays = offered.map(|series| series.half_day).collect();
        let week: Vec<_> =
            [half_days.bits().into()].into_iter().chain(series.iter().map(Series::slots)).collect();
        let weeks = (horizon.millis().max(0) as u64 / WEEK + 4).next_power_of_two();
        Self {
            free: week.repeat(weeks as usize + 1).into(),
            words: week.len() as u32,
            ring_mask: weeks as u32 - 1,
            first_week: 0,
            starts: std::array::from_fn(|half_day| {
                series.partition_point(|series| series.half_day.index() < half_day) as u16
            }),
            horizon,
            full: Time::START..Time::START,
            series: SmallVec::from_slice(&series),
        }
    }

    /// The position of `slot` among those of its session, from 0, and their number.
    pub fn place_in_session(&self, slot: Slot) -> (usize, usize) {
        let series = self.series_of(slot.session).map(|(_, series)| series);
        let first = series.clone().next().map_or(0, |series| series.first);
        ((slot.number - first).into(), series.map(|series| usize::from(series.count)).sum())
    }

    /// The series of a session, with their positions.
    #[inline(always)]
    fn series_of(&self, session: u16) -> impl Iterator<Item = (usize, &Series)> + Clone {
        // Mostly each session has one, and then its position is the session's.
        let (all, guess) = (&self.series[..], usize::from(session));
        let start = match all.get(guess) {
            Some(series) if series.session == session && !series.follows => guess,
            _ => all.partition_point(|series| series.session < session),
        };
        (start..).zip(&all[start..]).take_while(move |(_, series)| series.session == session)
    }

    /// The earliest free slot that suits `request` and that `allowed` accepts.
    #[inline]
    pub fn earliest_free(
        &mut self,
        request: &Request,
        allowed: impl FnMut(&Self, Slot) -> bool,
    ) -> Option<Slot> {
        let (earliest, latest) = self.window(request);
        self.roll(request.now);
        let (slot, ..) = self.find(earliest, latest, request.availability, allowed)?;
        (slot.time <= latest).then_some(slot)
    }

    /// Books the slot that [`offer`](Scheduling::offer) would give.
    #[inline(always)]
    pub(crate) fn book_earliest(&mut self, request: &Request) -> Option<Slot> {
        let (slot, place, bit) = self.earliest(request)?;
        self.take(place, bit);
        Some(slot)
    }

    #[inline(always)]
    fn window(&self, request: &Request) -> (Time, Time) {
        (request.earliest.max(request.now), request.latest.min(request.now + self.horizon))
    }

    #[inline(always)]
    fn earliest(&mut self, request: &Request) -> Option<(Slot, Place, Slots)> {
        let (earliest, latest) = self.window(request);
        self.roll(request.now);
        let found = self.find(earliest, latest, request.availability, |_, _| true);
        found.filter(|(slot, ..)| slot.time <= latest)
    }

    /// The first free slot that is `allowed`, or one after `latest`.
    #[inline(always)]
    fn find(
        &self,
        earliest: Time,
        latest: Time,
        half_days: HalfDays,
        mut allowed: impl FnMut(&Self, Slot) -> bool,
    ) -> Option<(Slot, Place, Slots)> {
        let (mut place, mut wanted) = self.first_from(earliest);
        let all = &self.series[..];
        wanted *= Slots::from(half_days.contains(all[place.series].half_day));
        loop {
            let (series, free) = (&all[place.series], self.free[self.word(place)] & wanted);
            if free == 0 {
                (place, wanted) = (self.following(place, half_days, latest)?, Slots::MAX);
                continue;
            }
            let number = free.trailing_zeros();
            let time = Time::start_of_week(place.week.into())
                + Span::from_millis(series.offset_of(number).into());
            let slot = Slot::new(time, series.session, series.first + number as u16);
            if time > latest || allowed(self, slot) {
                return Some((slot, place, 1 << number));
            }
            wanted &= !(1 << number);
        }
    }

    /// Frees the weeks that are over, for the ring to use again.
    #[inline(always)]
    fn roll(&mut self, now: Time) {
        // Last week is kept, since its final slot may lie at this week's first moment.
        while now >= Time::start_of_week((self.first_week + 2).into()) {
            std::hint::cold_path();
            let (empty, over) = (self.free.len() - self.words as usize, self.week(self.first_week));
            self.free.copy_within(empty.., over);
            self.first_week += 1;
        }
    }

    /// The first series that is not over before `time`, and its slots from then on.
    #[inline(always)]
    fn first_from(&self, time: Time) -> (Place, Slots) {
        // A day owns its last moment, where a session that closes at 24:00 has a slot.
        let Some(before) = (time.elapsed().millis() as u64).checked_sub(1) else {
            return (Place { week: 0, series: 0 }, Slots::MAX);
        };
        let (week, offset) = ((before / WEEK) as u32, (before % WEEK) as u32);
        let (all, mut series) =
            (&self.series[..], usize::from(self.starts[(offset / DAY) as usize * 2]));
        // A day seldom has more than two, so these steps spare the loop's branch.
        for _ in 0..2 {
            series += usize::from(all[series].is_over(offset));
        }
        while all[series].is_over(offset) {
            series += 1;
        }
        (Place { week, series }, all[series].slots_from(offset + 1))
    }

    /// The next series after `place` that may have a free slot on one of `half_days`.
    #[inline(always)]
    fn following(&self, place: Place, half_days: HalfDays, latest: Time) -> Option<Place> {
        let series = &self.series[place.series];
        if series.is_followed && half_days.contains(series.half_day) {
            return Some(Place { series: place.series + 1, ..place });
        }
        let (mut week, mut later) = (place.week, !1 << series.half_day.index());
        while Time::start_of_week(week.into()) <= latest {
            let open = |week: u32| self.free[self.week(week)] & u32::from(half_days.bits());
            let found = (open(week) | open(week + 1) << HALF_DAYS) & later;
            if found != 0 {
                let next_week = u32::from(found.trailing_zeros() >= HALF_DAYS);
                let half_day = found.trailing_zeros() - next_week * HALF_DAYS;
                let series = self.starts[half_day as usize].into();
                return Some(Place { week: week + next_week, series });
            }
            (week, later) = (week + 2, u32::MAX);
        }
        None
    }

    /// Where a week begins in `free`.
    #[inline(always)]
    fn week(&self, week: u32) -> usize {
        (week & self.ring_mask) as usize * self.words as usize
    }

    #[inline(always)]
    fn word(&self, place: Place) -> usize {
        self.week(place.week) + 1 + place.series
    }

    #[inline(always)]
    fn take(&mut self, place: Place, bit: Slots) {
        let (series, week, word) =
            (self.series[place.series], self.week(place.week), self.word(place));
        self.free[word] &= !bit;
        let is_full = (self.free[word] == 0) & !series.follows & !series.is_followed;
        self.free[week] &= !(u32::from(is_full) << series.half_day.index());
    }

    #[inline(always)]
    fn locate(&self, slot: Slot) -> Option<(Place, Slots)> {
        self.series_of(slot.session).find_map(|(position, series)| {
            let since = (slot.time.elapsed().millis() as u64).saturating_sub(series.offset.into());
            let place = Place { week: (since / WEEK) as u32, series: position };
            Some((place, 1 << series.place_of(slot.number)?))
        })
    }
}

impl Scheduling for SlotBook {
    #[inline]
    fn offer(&mut self, request: &Request) -> Option<Slot> {
        let (earliest, latest) = self.window(request);
        if latest < earliest || self.full.start <= earliest && latest < self.full.end {
            return None;
        }
        self.roll(request.now);
        let found = self.find(earliest, latest, request.availability, |_, _| true);
        let found = found.map(|(slot, ..)| slot);
        if request.availability == HalfDays::ALL && earliest < request.now + Span::DAY {
            self.full = earliest..found.map_or(latest + Span::from_millis(1), |slot| slot.time);
        }
        found.filter(|slot| slot.time <= latest)
    }

    fn book(&mut self, slot: Slot) {
        let Some((place, bit)) = self.locate(slot) else { return };
        self.take(place, bit);
    }

    #[inline]
    fn cancel(&mut self, slot: Slot) {
        let Some((place, bit)) = self.locate(slot) else { return };
        let (week, word) = (self.week(place.week), self.word(place));
        if self.full.contains(&slot.time) {
            self.full.end = slot.time;
        }
        self.free[word] |= bit;
        self.free[week] |= 1 << self.series[place.series].half_day.index();
    }

    #[inline(always)]
    fn upcoming(&self, session: u16, opens: Time, now: Time) -> u32 {
        let week = (opens.elapsed().millis() as u64 / WEEK) as u32;
        let from = (now - Time::start_of_week(week.into())).millis() + 1;
        // Past the ring nothing is booked, but the bits there are still those of earlier weeks.
        if from > WEEK as i64 || week > self.first_week + self.ring_mask {
            return 0;
        }
        let booked = |(position, series): (usize, &Series)| {
            let free = self.free[self.word(Place { week, series: position })];
            (!free & series.slots() & series.slots_from(from.max(0) as u32)).count_ones()
        };
        self.series_of(session).map(booked).sum()
    }
}

#[cfg(test)]
mod tests;
