//! The sums that indicators are made from. Those of a region are the sums of its parts'.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::engine::time::Span;
use crate::model::agents::morbidity::PatientCounts;
use crate::model::agents::tally::{Tally, TimeSheet, Total};
use crate::scenario::costs::Money;

/// What some clinicians have done over some time, and what has happened to their patients.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Totals {
    pub length: Span,
    pub tally: Tally,
    /// What rounding has taken from the tally's kilometres.
    pub km_rest: f64,
    pub sheet: TimeSheet,
    /// Of each clinician who has held a session, in percent.
    pub utilization: Sum,
    /// Treatments by GPs, and missed appointments with them.
    pub gp_appointments: u64,
    /// The GPs' treatments, and how long they took.
    pub gp_treatments: Total,
    pub counts: PatientCounts,
    /// At the end of the time.
    pub patients: u64,
    pub chronic_patients: u64,
    /// For each custom indicator.
    pub custom: Vec<Sum>,
    /// In a year of the region: the same by area's name and indicator's position, where recorded.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub areas: BTreeMap<String, BTreeMap<usize, Sum>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Sum {
    pub(super) total: f64,
    count: u64,
    /// What rounding has taken from the total.
    #[serde(default)]
    rest: f64,
}

/// What rounding takes from the sum of two numbers (Knuth's two-sum). With that kept beside it, a
/// total is exact, and so does not depend on the order in which parts are added up.
#[inline]
fn lost(one: f64, other: f64) -> f64 {
    let sum = one + other;
    let taken = sum - one;
    Some((one - (sum - taken)) + (other - taken)).filter(|it| it.is_finite()).unwrap_or(0.0)
}

/// Makes `total` the number that is nearest to the exact sum.
fn round_once(total: &mut f64, rest: &mut f64) {
    (*total, *rest) = (*total + *rest, lost(*total, *rest));
}

impl Sum {
    pub(super) fn of(value: f64) -> Self {
        Self { total: value, count: 1, rest: 0.0 }
    }

    pub(super) fn mean(self) -> Option<f64> {
        ratio(self.total, self.count as f64)
    }

    pub(super) fn add(&mut self, other: Self) {
        self.rest += other.rest + lost(self.total, other.total);
        self.total += other.total;
        self.count += other.count;
    }

    /// What has been added to the `earlier` state of the same sum.
    pub(super) fn since(self, earlier: Self) -> Self {
        Self { total: self.total - earlier.total, count: self.count - earlier.count, rest: 0.0 }
    }

    pub(super) fn has_values(&self) -> bool {
        self.count > 0
    }
}

pub(super) fn hours(spans: &[Span]) -> f64 {
    spans.iter().fold(Span::ZERO, |sum, &span| sum + span).hours()
}

pub(super) fn ratio(amount: f64, base: f64) -> Option<f64> {
    (base > 0.0).then(|| amount / base).filter(|ratio| ratio.is_finite())
}

impl Totals {
    /// Adds the clinicians and patients of `other`, over the same time.
    pub(crate) fn add(&mut self, other: &Self) {
        self.length = other.length;
        self.km_rest += other.km_rest + lost(self.tally.km, other.tally.km);
        self.tally += &other.tally;
        self.sheet += &other.sheet;
        self.utilization.add(other.utilization);
        self.gp_appointments += other.gp_appointments;
        self.gp_treatments += other.gp_treatments;
        self.counts += other.counts;
        self.patients += other.patients;
        self.chronic_patients += other.chronic_patients;
        for (area, sums) in &other.areas {
            let own = self.areas.entry(area.clone()).or_default();
            sums.iter().for_each(|(&at, &more)| own.entry(at).or_default().add(more));
        }
        self.custom.resize(self.custom.len().max(other.custom.len()), Sum::default());
        self.custom.iter_mut().zip(&other.custom).for_each(|(sum, &more)| sum.add(more));
    }

    /// Gives each sum of fractions the digits that it has in whatever order it was added up.
    pub(super) fn round_once(&mut self) {
        round_once(&mut self.tally.km, &mut self.km_rest);
        let by_area = self.areas.values_mut().flat_map(BTreeMap::values_mut);
        let sums = self.custom.iter_mut().chain(by_area).chain([&mut self.utilization]);
        sums.for_each(|sum| round_once(&mut sum.total, &mut sum.rest));
    }

    /// Adds the time that follows, for the same clinicians and patients.
    pub(super) fn extend(&mut self, later: &Self) {
        let length = self.length + later.length;
        (self.patients, self.chronic_patients) = (0, 0);
        self.add(later);
        self.length = length;
    }

    /// Works out the utilization of one clinician's totals.
    pub(super) fn measure_utilization(&mut self) {
        let percent = ratio(100.0 * hours(&self.sheet.treating), hours(&self.sheet.capacity));
        self.utilization = percent.map(Sum::of).unwrap_or_default();
    }

    /// Counts one clinician's totals as a GP's.
    pub(super) fn count_as_gp(&mut self) {
        self.gp_appointments = self.appointments();
        let count = self.tally.treated.iter().map(|it| it.count).sum();
        let time = self.sheet.treating.iter().fold(Span::ZERO, |sum, &span| sum + span);
        self.gp_treatments = Total { count, time };
    }

    /// The sum of the full-time GPs on each day.
    pub(super) fn gp_days(&self) -> f64 {
        self.counts.gp_millidays as f64 / 1000.0
    }

    /// Treatments and missed appointments.
    pub(super) fn appointments(&self) -> u64 {
        self.tally.by_lead.iter().sum()
    }

    /// Of staff, sites and visits to urgent care, each of which costs a `visit`.
    pub(super) fn cost_per_year(&self, visit: Money) -> Option<f64> {
        let fixed = ratio(self.counts.cost_days as f64 / 100.0, self.length.days())?;
        Some(fixed + self.per_year(self.counts.went_elsewhere as f64 * visit.0)?)
    }

    pub(super) fn per_year(&self, amount: f64) -> Option<f64> {
        ratio(amount, self.length.years())
    }

    /// A physician who retires or opens counts for the time in practice.
    pub(super) fn per_physician_and_year(&self, amount: f64) -> Option<f64> {
        ratio(amount, self.sheet.practising.years())
    }

    pub(super) fn per_patient_and_year(&self, count: u64) -> Option<f64> {
        ratio(count as f64, self.counts.patient_days as f64 / Span::YEAR.days())
    }
}
