//! Simulated time in whole milliseconds, so that sums are exact and ties are real ties.

use std::fmt;
use std::ops::{Add, AddAssign, Mul, Sub};

use serde::{Deserialize, Serialize};

/// A length of simulated time. It is stored in milliseconds; give parameters in [`Minutes`] or [`Days`].
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Span(i64);

impl Span {
    /// No time at all.
    pub const ZERO: Self = Self(0);
    /// One minute.
    pub const MINUTE: Self = Self(60_000);
    /// One hour.
    pub const HOUR: Self = Self(60 * Self::MINUTE.0);
    /// One day.
    pub const DAY: Self = Self(24 * Self::HOUR.0);
    /// Seven days.
    pub const WEEK: Self = Self(7 * Self::DAY.0);
    /// The model's year of 52 weeks.
    pub const YEAR: Self = Self(52 * Self::WEEK.0);
    /// Longer than any run, and short enough that sums of a few cannot overflow.
    const LONGEST: f64 = (1_i64 << 50) as f64;

    /// A span of whole milliseconds.
    #[inline]
    pub const fn from_millis(millis: i64) -> Self {
        Self(millis)
    }

    #[inline]
    pub(crate) fn rounded(millis: f64) -> Self {
        // In a sum this large a float has no fraction left, and its low bits are the integer.
        const SHIFT: f64 = (3_i64 << 51) as f64;
        let millis = if millis < Self::LONGEST { millis } else { Self::LONGEST };
        let millis = if millis > -Self::LONGEST { millis } else { -Self::LONGEST };
        Self((millis + SHIFT).to_bits() as i64 - SHIFT.to_bits() as i64)
    }

    /// The span nearest to a number of minutes.
    #[inline]
    pub fn from_minutes(minutes: f64) -> Self {
        Self::rounded(minutes * Self::MINUTE.0 as f64)
    }

    /// The span nearest to a number of days.
    #[inline]
    pub fn from_days(days: f64) -> Self {
        Self::rounded(days * Self::DAY.0 as f64)
    }

    /// The length in milliseconds.
    #[inline]
    pub const fn millis(self) -> i64 {
        self.0
    }

    /// The length in minutes.
    #[inline]
    pub fn minutes(self) -> f64 {
        self.0 as f64 / Self::MINUTE.0 as f64
    }

    /// The length in hours.
    #[inline]
    pub fn hours(self) -> f64 {
        self.0 as f64 / Self::HOUR.0 as f64
    }

    /// The length in days.
    #[inline]
    pub fn days(self) -> f64 {
        self.0 as f64 / Self::DAY.0 as f64
    }

    /// The length in years of 364 days.
    #[inline]
    pub fn years(self) -> f64 {
        self.0 as f64 / Self::YEAR.0 as f64
    }

    /// A plugin's span, cut to what is not negative and cannot overflow.
    pub(crate) fn bounded(self) -> Self {
        self.clamp(Self::ZERO, Self::YEAR * 10_000)
    }

    /// The least multiple of `step` that is as long. Both must be positive.
    #[inline]
    pub(crate) fn rounded_up_to(self, step: Self) -> Self {
        step * ((self.0 + step.0 - 1) / step.0)
    }

    /// This span times `factor`, to the nearest millisecond.
    #[inline]
    #[must_use]
    pub fn scaled(self, factor: f64) -> Self {
        Self::rounded(self.0 as f64 * factor)
    }
}

/// A moment of a run, which starts on a Monday at midnight.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    /// The first moment of a run.
    pub const START: Self = Self(0);
    /// Later than the end of any run.
    pub(crate) const NEVER: Self = Self(1 << 60);

    /// The time since the start of the run.
    #[inline]
    pub const fn elapsed(self) -> Span {
        Span(self.0)
    }

    /// The number of the day, from 0.
    #[inline]
    pub const fn day(self) -> i64 {
        self.0.div_euclid(Span::DAY.0)
    }

    /// The number of the week, from 0.
    #[inline]
    pub const fn week(self) -> i64 {
        self.0.div_euclid(Span::WEEK.0)
    }

    /// When the week of this number begins.
    #[inline]
    pub(crate) fn start_of_week(week: i64) -> Self {
        Self::START + Span::WEEK * week
    }

    /// The week of the year, from 0 to 51.
    pub const fn week_of_year(self) -> usize {
        self.week().rem_euclid(52) as usize
    }

    /// The day of the week, from 0 for Monday to 6 for Sunday.
    #[inline]
    pub const fn weekday(self) -> usize {
        self.day().rem_euclid(7) as usize
    }

    /// When its week began. Quicker than [`of_week`](Self::of_week), but right only from the
    /// week before the start on.
    #[inline]
    pub(crate) const fn monday(self) -> Self {
        Self(self.0 - ((self.0 + Span::WEEK.0) as u64 % Span::WEEK.0 as u64) as i64)
    }

    /// The time since midnight.
    #[inline]
    pub const fn of_day(self) -> Span {
        Span(self.0.rem_euclid(Span::DAY.0))
    }

    /// The time since Monday began.
    #[inline]
    pub const fn of_week(self) -> Span {
        Span(self.0.rem_euclid(Span::WEEK.0))
    }
}

/// The weekdays as OpenStreetMap spells them.
pub(crate) const WEEKDAYS: [&str; 7] = ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"];

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let seconds = self.of_day().0 / 1000;
        let (hour, minute, second) = (seconds / 3600, seconds / 60 % 60, seconds % 60);
        let (day, weekday) = (self.day(), WEEKDAYS[self.weekday()]);
        write!(f, "day {day} {weekday} {hour:02}:{minute:02}:{second:02}")
    }
}

macro_rules! operator {
    ($left:ident $name:ident $method:ident $right:ident = $out:ident) => {
        impl $name<$right> for $left {
            type Output = $out;
            #[inline]
            fn $method(self, other: $right) -> $out {
                $out(self.0.$method(other.0))
            }
        }
    };
}

operator!(Span Add add Span = Span);
operator!(Span Sub sub Span = Span);
operator!(Time Add add Span = Time);
operator!(Time Sub sub Span = Time);
operator!(Time Sub sub Time = Span);

impl AddAssign for Span {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl Mul<i64> for Span {
    type Output = Self;
    #[inline]
    fn mul(self, times: i64) -> Self {
        Self(self.0 * times)
    }
}

macro_rules! unit_of_time {
    ($(#[$doc:meta])* $name:ident, $unit:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Serialize, Deserialize)]
        #[serde(transparent)]
        pub struct $name(pub f64);

        impl $name {
            /// The same length of time as a [`Span`].
            #[inline]
            pub fn span(self) -> Span {
                $unit.scaled(self.0)
            }
        }
    };
}

unit_of_time!(
    /// A parameter in minutes.
    Minutes, Span::MINUTE
);
unit_of_time!(
    /// A parameter in days.
    Days, Span::DAY
);
unit_of_time!(
    /// A parameter in years of 364 days.
    Years, Span::YEAR
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn day_zero_is_a_monday_and_a_year_has_364_days() {
        assert_eq!(Time::START.to_string(), "day 0 Mo 00:00:00");
        assert_eq!(Span::YEAR, Span::DAY * 364);
        // The paper's example: 38.55 is 13:12 on day 38.
        let time = Time::START + Span::from_days(38.55);
        assert_eq!(time.to_string(), "day 38 Th 13:12:00");
        assert_eq!((time + Span::YEAR).week_of_year(), 5);
    }

    #[test]
    fn spans_round_to_the_nearest_millisecond_and_saturate() {
        assert_eq!(Span::from_minutes(-0.000_01).millis(), -1);
        assert_eq!(Span::from_minutes(0.000_001).millis(), 0);
        assert!(Time::START + Span::from_days(f64::INFINITY) < Time::NEVER);
    }
}
