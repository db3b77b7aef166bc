//! What some patients met with, and the figures that describe it.

use serde::{Deserialize, Serialize};

use super::histogram::Histogram;
use crate::engine::time::Span;
use crate::model::agents::diary::Observation;

const MILLIS_PER_SECOND: u64 = 1000;
const MILLIS_PER_MINUTE: u64 = Span::MINUTE.millis() as u64;
const MICROMETRES_PER_KM: u64 = 1_000_000_000;
const TEN_METRES: u64 = MICROMETRES_PER_KM / 100;

/// All in whole numbers, so that sums do not depend on their order.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Experience {
    access: Histogram<MILLIS_PER_MINUTE>,
    distance: Histogram<TEN_METRES>,
    appointments: Histogram<MILLIS_PER_SECOND>,
    walk_ins: Histogram<MILLIS_PER_SECOND>,
    illnesses: u64,
    untreated: u64,
    // Folders of release 0.1 have none of these.
    #[serde(default)]
    needs: u64,
    #[serde(default)]
    unmet_needs: u64,
    #[serde(default)]
    travel_millis: Option<u64>,
    /// `None` in a folder whose `unmet_needs` still mean this.
    #[serde(default)]
    seen_late: Option<u64>,
}

/// Something that has a distribution.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    AccessDays,
    DistanceKm,
    AppointmentWaitMinutes,
    WalkInWaitMinutes,
}

/// A figure that every place and group has.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    Mean(Quantity),
    Percentile(Quantity, u64),
    WalkInPct,
    UntreatedPct,
    UnmetPct,
    LatePct,
    TravelMinutes,
}

/// With the names of their columns.
pub(crate) const MEASURES: [(&str, Measure); 17] = {
    use Measure::{Mean, Percentile};
    use Quantity::*;
    [
        ("access_time_days", Mean(AccessDays)),
        ("access_time_median_days", Percentile(AccessDays, 50)),
        ("access_time_p90_days", Percentile(AccessDays, 90)),
        ("access_distance_km", Mean(DistanceKm)),
        ("access_distance_median_km", Percentile(DistanceKm, 50)),
        ("access_distance_p90_km", Percentile(DistanceKm, 90)),
        ("waiting_time_appointment_min", Mean(AppointmentWaitMinutes)),
        ("waiting_time_appointment_median_min", Percentile(AppointmentWaitMinutes, 50)),
        ("waiting_time_appointment_p90_min", Percentile(AppointmentWaitMinutes, 90)),
        ("waiting_time_walk_in_min", Mean(WalkInWaitMinutes)),
        ("waiting_time_walk_in_median_min", Percentile(WalkInWaitMinutes, 50)),
        ("waiting_time_walk_in_p90_min", Percentile(WalkInWaitMinutes, 90)),
        ("walk_in_share_pct", Measure::WalkInPct),
        ("untreated_illnesses_pct", Measure::UntreatedPct),
        ("unmet_need_pct", Measure::UnmetPct),
        ("travel_time_min", Measure::TravelMinutes),
        ("seen_late_pct", Measure::LatePct),
    ]
};

impl Measure {
    pub(crate) fn named(name: &str) -> Option<Self> {
        MEASURES.into_iter().find(|it| it.0 == name).map(|it| it.1)
    }
}

type Count = fn(&Experience) -> u64;

/// The observations behind the figures, with the names of their columns.
pub(super) const COUNTS: [(&str, Count); 8] = [
    ("n_treatments", |of| of.distance.count()),
    ("n_walk_ins", |of| of.walk_ins.count()),
    ("n_bookings", |of| of.access.count()),
    ("n_illnesses", |of| of.illnesses),
    ("n_untreated", |of| of.untreated),
    ("n_needs", |of| of.needs),
    ("n_unmet_needs", |of| of.unmet_needs),
    ("n_seen_late", |of| of.seen_late.unwrap_or(of.unmet_needs)),
];

impl Experience {
    #[inline(always)]
    pub(super) fn add(&mut self, observation: Observation) {
        match observation {
            Observation::Booking { access_time } => {
                self.access.record(access_time.millis().max(0) as u64)
            }
            Observation::Treatment { walk_in, waited, distance, travel_time, .. } => {
                *self.travel_millis.get_or_insert(0) += travel_time.millis() as u64;
                let waits = if walk_in { &mut self.walk_ins } else { &mut self.appointments };
                waits.record(waited.millis().max(0) as u64);
                self.distance.record((distance.0 * MICROMETRES_PER_KM as f64 + 0.5) as u64);
            }
            Observation::Recovery { treated } => {
                self.illnesses += 1;
                self.untreated += u64::from(!treated);
            }
            Observation::Need { unmet, late } => {
                *self.seen_late.get_or_insert(0) += u64::from(late);
                self.needs += 1;
                self.unmet_needs += u64::from(unmet);
            }
        }
    }

    /// The needs that have been judged, and those of them that were unmet.
    pub(crate) fn needs(&self) -> [u64; 2] {
        [self.needs, self.unmet_needs]
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.access.merge(&other.access);
        self.distance.merge(&other.distance);
        self.appointments.merge(&other.appointments);
        self.walk_ins.merge(&other.walk_ins);
        self.illnesses += other.illnesses;
        self.untreated += other.untreated;
        self.needs += other.needs;
        self.unmet_needs += other.unmet_needs;
        other.seen_late.inspect(|more| *self.seen_late.get_or_insert(0) += more);
        other.travel_millis.inspect(|more| *self.travel_millis.get_or_insert(0) += more);
    }

    /// `None` without observations.
    pub(crate) fn value(&self, measure: Measure) -> Option<f64> {
        let pct = |part: u64, whole: u64| (whole > 0).then(|| 100.0 * part as f64 / whole as f64);
        match measure {
            Measure::Mean(quantity) => self.statistic(quantity, None),
            Measure::Percentile(quantity, percent) => self.statistic(quantity, Some(percent)),
            Measure::WalkInPct => pct(self.walk_ins.count(), self.distance.count()),
            Measure::UntreatedPct => pct(self.untreated, self.illnesses),
            Measure::UnmetPct => pct(self.unmet_needs, self.needs),
            Measure::LatePct => pct(self.seen_late.unwrap_or(self.unmet_needs), self.needs),
            Measure::TravelMinutes => Some(
                self.travel_millis? as f64 / (MILLIS_PER_MINUTE * self.distance.count()) as f64,
            ),
        }
    }

    /// A percentile, or else the mean.
    fn statistic(&self, quantity: Quantity, percent: Option<u64>) -> Option<f64> {
        fn of<const S: u64>(all: &Histogram<S>, percent: Option<u64>, unit: u64) -> Option<f64> {
            Some(percent.map_or_else(|| all.mean(), |at| all.percentile(at))? / unit as f64)
        }
        match quantity {
            Quantity::AccessDays => of(&self.access, percent, Span::DAY.millis() as u64),
            Quantity::DistanceKm => of(&self.distance, percent, MICROMETRES_PER_KM),
            Quantity::AppointmentWaitMinutes => of(&self.appointments, percent, MILLIS_PER_MINUTE),
            Quantity::WalkInWaitMinutes => of(&self.walk_ins, percent, MILLIS_PER_MINUTE),
        }
    }
}
