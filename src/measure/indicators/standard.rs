//! The paper's indicators, and how each follows from the tallies.

use super::result::{Indicator, Values};
use crate::engine::time::Span;
use crate::model::morbidity::IllnessCounts;
use crate::model::physician::tally::{Tally, TimeSheet, Total};

/// One physician's work over some time, or the sum of all physicians'.
#[derive(Clone, Default)]
pub(super) struct Work {
    pub tally: Tally,
    pub sheet: TimeSheet,
}

impl Work {
    pub(super) fn add(&mut self, other: &Self) {
        self.tally += &other.tally;
        self.sheet += &other.sheet;
    }

    fn utilization_pct(&self) -> Option<f64> {
        ratio(100.0 * hours(&self.sheet.treating), hours(&self.sheet.capacity))
    }
}

/// What the indicators of the region, or of one physician, are made from.
pub(super) struct Basis<'a> {
    total: Work,
    physicians: &'a [Work],
    length: Span,
    /// `None` for one physician.
    region: Option<(IllnessCounts, usize)>,
}

impl<'a> Basis<'a> {
    /// `region` has the illnesses and the number of chronic patients.
    pub(super) fn new(
        physicians: &'a [Work],
        length: Span,
        region: Option<(IllnessCounts, usize)>,
    ) -> Self {
        let mut total = Work::default();
        physicians.iter().for_each(|work| total.add(work));
        Self { total, physicians, length, region }
    }

    pub(super) fn per_year(&self, amount: f64) -> Option<f64> {
        ratio(amount, self.length.years())
    }

    /// A physician who retires or opens counts for the time in practice.
    pub(super) fn per_physician_and_year(&self, amount: f64) -> Option<f64> {
        ratio(amount, self.total.sheet.practising.years())
    }

    fn counted(&self, count: u64) -> Option<f64> {
        self.per_physician_and_year(count as f64)
    }

    fn treated(&self, kinds: std::ops::Range<usize>) -> Total {
        sum(&self.total.tally.treated[kinds])
    }

    fn access_days(&self, kinds: std::ops::Range<usize>) -> Option<f64> {
        mean(sum(&self.total.tally.booked[kinds]), Span::days)
    }

    pub(super) fn values(&self) -> Values {
        let known =
            STANDARD.iter().filter(|row| self.region.is_some() || !REGIONAL.contains(&row.0));
        known.map(|(name, _, _, value)| ((*name).into(), value(self))).collect()
    }
}

pub(super) fn ratio(amount: f64, base: f64) -> Option<f64> {
    (base > 0.0).then(|| amount / base).filter(|ratio| ratio.is_finite())
}

fn hours(spans: &[Span]) -> f64 {
    spans.iter().fold(Span::ZERO, |sum, &span| sum + span).hours()
}

fn sum(totals: &[Total]) -> Total {
    let mut sum = Total::default();
    totals.iter().for_each(|&total| sum += total);
    sum
}

fn mean(total: Total, unit: fn(Span) -> f64) -> Option<f64> {
    ratio(unit(total.time), total.count as f64)
}

const ACUTE: std::ops::Range<usize> = 0..1;
const REGULAR: std::ops::Range<usize> = 1..2;
const WALK_IN: std::ops::Range<usize> = 2..3;
const APPOINTMENTS: std::ops::Range<usize> = 0..2;
const ALL: std::ops::Range<usize> = 0..3;
const EACH: &str = "per physician and year";

/// Those that mean nothing for one physician.
const REGIONAL: [&str; 3] = ["acute_illnesses", "chronic_patients", "untreated_illnesses_pct"];

type Row = (&'static str, &'static str, &'static str, fn(&Basis<'_>) -> Option<f64>);

const STANDARD: [Row; 19] = [
    ("treatments", "Treatments", EACH, |b| b.counted(b.treated(ALL).count)),
    ("walk_ins", "Walk-ins", EACH, |b| b.counted(b.treated(WALK_IN).count)),
    ("acute_appointments", "Acute appointments", EACH, |b| b.counted(b.treated(ACUTE).count)),
    ("regular_appointments", "Regular appointments", EACH, |b| b.counted(b.treated(REGULAR).count)),
    ("utilization_pct", "Utilization", "%", |b| {
        let each = || b.physicians.iter().filter_map(Work::utilization_pct);
        ratio(each().sum(), each().count() as f64)
    }),
    ("daily_overtime_min", "Daily overtime", "min", |b| {
        ratio(b.total.sheet.overtime.minutes(), b.total.tally.days_with_session as f64)
    }),
    ("rejected_walk_ins", "Rejected walk-ins", EACH, |b| {
        b.counted(b.total.tally.rejected[WALK_IN].iter().sum())
    }),
    ("rejected_appointments", "Rejected appointments", EACH, |b| {
        b.counted(b.total.tally.rejected[APPOINTMENTS].iter().sum())
    }),
    ("access_time_days", "Access time", "days", |b| b.access_days(APPOINTMENTS)),
    ("access_time_acute_days", "Access time, acute", "days", |b| b.access_days(ACUTE)),
    ("access_time_regular_days", "Access time, regular", "days", |b| b.access_days(REGULAR)),
    ("access_distance_km", "Travel distance", "km", |b| {
        ratio(b.total.tally.km, b.treated(ALL).count as f64)
    }),
    ("waiting_time_appointment_min", "Waiting time, appointment", "min", |b| {
        mean(b.treated(APPOINTMENTS), Span::minutes)
    }),
    ("waiting_time_walk_in_min", "Waiting time, walk-in", "min", |b| {
        mean(b.treated(WALK_IN), Span::minutes)
    }),
    ("on_time_appointments_pct", "On-time appointments", "%", |b| {
        ratio(100.0 * b.total.tally.on_time as f64, b.treated(APPOINTMENTS).count as f64)
    }),
    ("acute_illnesses", "Acute illnesses", "per year", |b| b.per_year(b.region?.0.begun as f64)),
    ("chronic_patients", "Chronic patients", "patients", |b| Some(b.region?.1 as f64)),
    ("capacity_hours", "Capacity", "hours per year", |b| {
        b.per_year(hours(&b.total.sheet.capacity))
    }),
    ("untreated_illnesses_pct", "Untreated illnesses", "%", |b| {
        let (illnesses, _) = b.region?;
        ratio(
            100.0 * illnesses.ended_untreated as f64,
            (illnesses.ended + b.total.tally.cured) as f64,
        )
    }),
];

pub(crate) fn indicators() -> impl Iterator<Item = Indicator> {
    STANDARD.iter().map(|(name, label, unit, _)| Indicator::new(name, label, unit))
}
