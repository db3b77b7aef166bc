//! What one physician has done since the year began.

use std::ops::{AddAssign, Sub};

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

use crate::engine::time::{Span, Time};
use crate::scenario::hours::HalfDay;

/// A number of events and the time that they add up to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Total {
    pub count: u64,
    pub time: Span,
}

impl Total {
    #[inline]
    pub(crate) fn add(&mut self, time: Span) {
        *self += Self { count: 1, time };
    }
}

impl AddAssign for Total {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.count += other.count;
        self.time += other.time;
    }
}

impl Sub for Total {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { count: self.count - other.count, time: self.time - other.time }
    }
}

/// For 0 to 29 days from booking to the appointment, the NHS's band. They begin with 0, 1, 2, 8,
/// 15, 22 and 29 days.
static BAND_OF_DAYS: [u8; 30] =
    [0, 1, 2, 2, 2, 2, 2, 2, 3, 3, 3, 3, 3, 3, 3, 4, 4, 4, 4, 4, 4, 4, 5, 5, 5, 5, 5, 5, 5, 6];

/// Arrays of three are by kind of visit: acute, regular, walk-in.
#[derive(Component, Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[repr(C, align(64))]
pub(crate) struct Tally {
    /// Completed treatments and their waiting times.
    pub treated: [Total; 3],
    pub km: f64,
    /// Treatments by telephone or video.
    pub remote: u64,
    pub on_time: u64,
    pub travel_time: Span,
    /// Treatments of patients who had been treated before: by another physician, and by this one.
    pub returning: [u64; 2],
    /// Appointments made and their access times.
    pub booked: [Total; 2],
    /// Treatments and missed appointments, by band of days since the booking.
    pub by_lead: [u64; 7],
    pub rejected: [u64; 3],
    pub days_with_session: u64,
}

impl Tally {
    #[inline]
    pub(crate) fn count_lead(&mut self, days_ahead: u16) {
        self.by_lead[usize::from(BAND_OF_DAYS[usize::from(days_ahead.min(29))])] += 1;
    }

    /// What has been added to the `earlier` state of the same tally.
    pub(crate) fn since(&self, earlier: &Self) -> Self {
        Self {
            treated: each_less(self.treated, earlier.treated),
            km: self.km - earlier.km,
            remote: self.remote - earlier.remote,
            on_time: self.on_time - earlier.on_time,
            travel_time: self.travel_time - earlier.travel_time,
            returning: each_less(self.returning, earlier.returning),
            booked: each_less(self.booked, earlier.booked),
            by_lead: each_less(self.by_lead, earlier.by_lead),
            rejected: each_less(self.rejected, earlier.rejected),
            days_with_session: self.days_with_session - earlier.days_with_session,
        }
    }
}

impl AddAssign<&Self> for Tally {
    fn add_assign(&mut self, other: &Self) {
        add_each(&mut self.treated, &other.treated);
        add_each(&mut self.returning, &other.returning);
        add_each(&mut self.booked, &other.booked);
        add_each(&mut self.by_lead, &other.by_lead);
        add_each(&mut self.rejected, &other.rejected);
        self.km += other.km;
        self.remote += other.remote;
        self.on_time += other.on_time;
        self.travel_time += other.travel_time;
        self.days_with_session += other.days_with_session;
    }
}

fn add_each<T: AddAssign + Copy>(sums: &mut [T], more: &[T]) {
    sums.iter_mut().zip(more).for_each(|(sum, &more)| *sum += more);
}

fn each_less<T: Sub<Output = T> + Copy, const N: usize>(sums: [T; N], less: [T; N]) -> [T; N] {
    std::array::from_fn(|at| sums[at] - less[at])
}

/// Where a physician's time has gone.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[repr(C)]
pub(crate) struct TimeSheet {
    pub practising: Span,
    /// Treatment outside sessions and their buffers.
    pub overtime: Span,
    pub treating: [Span; HalfDay::COUNT],
    /// Sessions and their buffers, less breaks.
    pub capacity: [Span; HalfDay::COUNT],
}

impl TimeSheet {
    /// What has been added to the `earlier` state of the same sheet.
    pub(crate) fn since(&self, earlier: &Self) -> Self {
        Self {
            practising: self.practising - earlier.practising,
            overtime: self.overtime - earlier.overtime,
            treating: each_less(self.treating, earlier.treating),
            capacity: each_less(self.capacity, earlier.capacity),
        }
    }
}

impl AddAssign<&Self> for TimeSheet {
    fn add_assign(&mut self, other: &Self) {
        self.practising += other.practising;
        self.overtime += other.overtime;
        add_each(&mut self.treating, &other.treating);
        add_each(&mut self.capacity, &other.capacity);
    }
}

/// What a physician is doing.
#[derive(Clone, Copy, Default)]
pub(crate) struct Activity {
    pub practising: bool,
    /// Within a session or its buffer.
    pub on_duty: bool,
    pub on_break: bool,
}

/// Books every moment once, under what the physician was doing then.
#[derive(Component, Default)]
#[repr(C, align(64))]
pub(crate) struct Workload {
    since: Time,
    activity: Activity,
    /// Up to when the present treatment has been booked.
    treating_since: Option<Time>,
    /// Since the half-day began; kept apart from the sheet so that an event needs one cache line.
    treating: Span,
    capacity: Span,
    sheet: TimeSheet,
    /// That of the latest session.
    half_day: HalfDay,
}

impl Workload {
    #[inline]
    pub(crate) fn activity(&self) -> Activity {
        self.activity
    }

    /// Books the time up to `now`, and gives the activity to be changed from then on.
    #[inline]
    pub(crate) fn from(&mut self, now: Time) -> &mut Activity {
        let Activity { practising, on_duty, on_break } = self.activity;
        let passed = now - std::mem::replace(&mut self.since, now);
        self.sheet.practising += passed * i64::from(practising);
        self.capacity += passed * i64::from(on_duty & !on_break);
        if self.treating_since.is_some() {
            self.end_treatment(now);
            self.begin_treatment(now);
        }
        &mut self.activity
    }

    #[inline]
    pub(crate) fn begin_treatment(&mut self, now: Time) {
        self.treating_since = Some(now);
    }

    #[inline]
    pub(crate) fn end_treatment(&mut self, now: Time) {
        let Some(since) = self.treating_since.take() else { return };
        self.treating += now - since;
        self.sheet.overtime += (now - since) * i64::from(!self.activity.on_duty);
    }

    /// Books the time from `now` on under `half_day`.
    pub(crate) fn turn_to(&mut self, half_day: HalfDay, now: Time) {
        self.from(now);
        let before = std::mem::replace(&mut self.half_day, half_day).index();
        self.sheet.treating[before] += std::mem::take(&mut self.treating);
        self.sheet.capacity[before] += std::mem::take(&mut self.capacity);
    }

    /// The sheet, with all time up to `now` booked.
    pub(crate) fn sheet_until(&mut self, now: Time) -> &mut TimeSheet {
        self.turn_to(self.half_day, now);
        &mut self.sheet
    }

    /// Hands in the sheet up to `now` and starts a new one.
    pub(crate) fn hand_in(&mut self, now: Time) -> TimeSheet {
        std::mem::take(self.sheet_until(now))
    }
}
