//! The settings of how much care people need, and of when a need counts as unmet.

use serde::Deserialize;

use super::hours::{OpeningHours, Session};
use crate::engine::time::{Span, Time};

/// The section `deprivation`: what the population's column of that name means.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Deprivation {
    /// It has no default, since scores and ranks run in opposite directions.
    pub higher_is_worse: bool,
    /// The value at which people have the scenario's own rates of illness.
    pub reference: f64,
    /// How many percent more need goes with each point of more deprivation.
    pub need_pct_per_point: f64,
    /// No value of the column lies above this.
    pub highest: Option<f64>,
}

impl Deprivation {
    /// The factor on the acute and chronic illnesses of people with this `value`.
    pub(crate) fn need(self, value: f64) -> f64 {
        let points = (value - self.reference) * if self.higher_is_worse { 1.0 } else { -1.0 };
        (1.0 + self.need_pct_per_point / 100.0).powf(points)
    }
}

/// The section `unmet_need`.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct UnmetNeed {
    /// They are the region's, so that a practice cannot lower unmet need by closing earlier.
    pub working_hours: OpeningHours,
    pub grace_hours: f64,
}

impl UnmetNeed {
    /// The last moment at which an illness is seen in time. Days without working hours use up none
    /// of the `willingness` to wait, and the grace that follows it runs only in working hours.
    pub(crate) fn deadline(&self, onset: Time, willingness: Span) -> Time {
        let (mut time, mut left) = (onset, willingness);
        loop {
            let is_today = |session: &Session| session.half_day().weekday() == time.weekday();
            let rest_of_day = Span::DAY - time.of_day();
            if self.working_hours.sessions().iter().any(is_today) {
                if left <= rest_of_day {
                    return self.end_of_grace(time + left);
                }
                left = left - rest_of_day;
            }
            time = time + rest_of_day;
        }
    }

    fn end_of_grace(&self, due: Time) -> Time {
        let (mut left, mut monday) = (Span::HOUR.scaled(self.grace_hours), due.monday());
        loop {
            for session in self.working_hours.sessions() {
                let (from, until) = (due.max(monday + session.opens()), monday + session.closes());
                if until > from && left <= until - from {
                    return from + left;
                }
                left = left - (until - from).max(Span::ZERO);
            }
            monday = monday + Span::WEEK;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_grace_stands_still_at_night_and_over_the_weekend() {
        let rule =
            UnmetNeed { working_hours: "Mo-Fr 08:00-18:00".parse().unwrap(), grace_hours: 10.0 };
        let ends = |day: f64, hour: f64| {
            let due = Time::START + Span::HOUR.scaled(24.0 * day + hour);
            let end = rule.end_of_grace(due);
            (end.day(), end.of_day().hours())
        };
        assert_eq!([ends(0.0, 3.0), ends(0.0, 11.0)], [(0, 18.0), (1, 11.0)]);
        assert_eq!([ends(4.0, 17.0), ends(5.0, 12.0)], [(7, 17.0), (7, 18.0)]);

        // A day's willingness from Friday noon lasts until Monday noon.
        let friday_noon = Time::START + Span::DAY * 4 + Span::HOUR * 12;
        assert_eq!(rule.deadline(friday_noon, Span::DAY), friday_noon + Span::DAY * 4);
    }
}
