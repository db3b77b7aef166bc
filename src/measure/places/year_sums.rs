//! What the patients of a cell met with in one year.

use serde::{Deserialize, Serialize};

use crate::model::agents::diary::Observation;

/// What some patients met with in one year. A map of many years needs many, so it has only sums,
/// in whole numbers; [`Sum`] names them.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Vec<u64>")]
pub(crate) struct YearSums([u64; 12]);

/// Released folders lack the last fields. Their unmet needs are the ones that were seen late.
impl From<Vec<u64>> for YearSums {
    fn from(stored: Vec<u64>) -> Self {
        let field = |at: usize| {
            stored
                .get(at)
                .or(stored.get(Sum::UnmetNeeds as usize).filter(|_| at == Sum::SeenLate as usize))
        };
        Self(std::array::from_fn(|at| field(at).copied().unwrap_or(0)))
    }
}

#[derive(Clone, Copy)]
enum Sum {
    Patients,
    Needs,
    UnmetNeeds,
    Bookings,
    AccessSeconds,
    Treatments,
    Metres,
    WalkIns,
    WalkInWaitSeconds,
    AppointmentWaitSeconds,
    SeenLate,
    TravelSeconds,
}

/// The indicators that [`YearSums::value`] knows, beside `population`.
pub(crate) const YEARLY: [&str; 7] = [
    "unmet_need_pct",
    "access_time_days",
    "access_distance_km",
    "waiting_time_appointment_min",
    "waiting_time_walk_in_min",
    "walk_in_share_pct",
    "seen_late_pct",
];

impl YearSums {
    fn add(&mut self, sum: Sum, amount: u64) {
        self.0[sum as usize] += amount;
    }

    fn get(&self, sum: Sum) -> f64 {
        self.0[sum as usize] as f64
    }

    pub(super) fn count_patient(&mut self) {
        self.add(Sum::Patients, 1);
    }

    #[inline(always)]
    pub(super) fn note(&mut self, observation: Observation) {
        let seconds = |span: crate::engine::time::Span| (span.millis().max(0) as u64 + 500) / 1000;
        match observation {
            Observation::Booking { access_time } => {
                self.add(Sum::Bookings, 1);
                self.add(Sum::AccessSeconds, seconds(access_time));
            }
            Observation::Treatment { walk_in, waited, distance, travel_time, .. } => {
                self.add(Sum::TravelSeconds, seconds(travel_time));
                self.add(Sum::Treatments, 1);
                self.add(Sum::Metres, (distance.0 * 1000.0).round() as u64);
                self.add(Sum::WalkIns, walk_in.into());
                self.add(
                    if walk_in { Sum::WalkInWaitSeconds } else { Sum::AppointmentWaitSeconds },
                    seconds(waited),
                );
            }
            Observation::Need { unmet, late } => {
                self.add(Sum::SeenLate, late.into());
                self.add(Sum::Needs, 1);
                self.add(Sum::UnmetNeeds, unmet.into());
            }
            Observation::Recovery { .. } => {}
        }
    }

    pub(crate) fn merge(&mut self, other: &Self) {
        self.0.iter_mut().zip(other.0).for_each(|(sum, more)| *sum += more);
    }

    /// The needs that have been judged, and those of them that were unmet.
    pub(crate) fn needs(&self) -> [u64; 2] {
        [Sum::Needs, Sum::UnmetNeeds].map(|sum| self.0[sum as usize])
    }

    /// The patients present at the year's end, as a mean over so many `runs`.
    pub(crate) fn population(&self, runs: usize) -> f64 {
        self.get(Sum::Patients) / runs as f64
    }

    /// One of [`YEARLY`], or `travel_time_min`; `None` without observations.
    pub(crate) fn value(&self, indicator: &str) -> Option<f64> {
        use Sum::*;
        let (amount, base) = match indicator {
            "unmet_need_pct" => (100.0 * self.get(UnmetNeeds), self.get(Needs)),
            "seen_late_pct" => (100.0 * self.get(SeenLate), self.get(Needs)),
            "access_time_days" => (self.get(AccessSeconds) / 86_400.0, self.get(Bookings)),
            "access_distance_km" => (self.get(Metres) / 1000.0, self.get(Treatments)),
            "waiting_time_appointment_min" => {
                (self.get(AppointmentWaitSeconds) / 60.0, self.get(Treatments) - self.get(WalkIns))
            }
            "waiting_time_walk_in_min" => (self.get(WalkInWaitSeconds) / 60.0, self.get(WalkIns)),
            "travel_time_min" => (self.get(TravelSeconds) / 60.0, self.get(Treatments)),
            "walk_in_share_pct" => (100.0 * self.get(WalkIns), self.get(Treatments)),
            _ => return None,
        };
        (base > 0.0).then(|| amount / base)
    }
}
