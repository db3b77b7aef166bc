//! The model's own indicators: "Indicators" in `docs/background/model.md`.

use std::ops::Range;

use super::indicator::{Indicator, Values};
use super::totals::{Totals, hours, ratio};
use crate::engine::time::Span;
use crate::model::agents::tally::Total;

/// Whose figures they are.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Level {
    Physician,
    Practice,
    Region,
}

/// The name, label and unit, the lowest level at which it is given, and how it follows from the sums.
type Row = (&'static str, &'static str, &'static str, Level, fn(&Totals) -> Option<f64>);

const ACUTE: Range<usize> = 0..1;
const REGULAR: Range<usize> = 1..2;
const WALK_IN: Range<usize> = 2..3;
const APPOINTMENTS: Range<usize> = 0..2;
const ALL: Range<usize> = 0..3;
const EACH: &str = "per physician and year";
const WORKING_DAYS_A_WEEK: f64 = 5.0;
const PER_PATIENT: &str = "per patient and year";

/// It is there if the scenario has `costs`.
pub(crate) const COST: &str = "cost_per_year";

/// Those that the tables of practices have.
pub(crate) const BY_PRACTICE: [&str; 22] = [
    "appointments_per_patient",
    "gp_share_pct",
    "same_day_pct",
    "lead_over_week_pct",
    "continuity_pct",
    "unmet_need_pct",
    "refusals_per_patient",
    "elsewhere_per_patient",
    "access_time_days",
    "waiting_time_appointment_min",
    "waiting_time_walk_in_min",
    "access_distance_km",
    "travel_time_min",
    "utilization_pct",
    "rejected_walk_ins",
    "seen_late_pct",
    "journey_km",
    "urgent_care_per_1000",
    "patients_per_gp",
    "contacts_per_gp_day",
    "minutes_per_gp_appointment",
    COST,
];

fn sum(totals: &[Total]) -> Total {
    let mut sum = Total::default();
    totals.iter().for_each(|&total| sum += total);
    sum
}

fn mean(total: Total, unit: fn(Span) -> f64) -> Option<f64> {
    ratio(unit(total.time), total.count as f64)
}

fn percent(part: u64, whole: u64) -> Option<f64> {
    ratio(100.0 * part as f64, whole as f64)
}

impl Totals {
    fn each(&self, count: u64) -> Option<f64> {
        self.per_physician_and_year(count as f64)
    }

    fn treated(&self, kinds: Range<usize>) -> Total {
        sum(&self.tally.treated[kinds])
    }

    fn access_days(&self, kinds: Range<usize>) -> Option<f64> {
        mean(sum(&self.tally.booked[kinds]), Span::days)
    }

    /// The share of the appointments that fall into some of the bands of lead time.
    fn lead(&self, bands: Range<usize>) -> Option<f64> {
        percent(self.tally.by_lead[bands].iter().sum(), self.appointments())
    }
}

use Level::{Physician, Practice, Region};

/// The paper's, and untreated illnesses. No plugin may take these names.
#[rustfmt::skip]
const RESERVED: [Row; 19] = [
    ("treatments", "Treatments", EACH, Physician, |t| t.each(t.treated(ALL).count)),
    ("walk_ins", "Walk-ins", EACH, Physician, |t| t.each(t.treated(WALK_IN).count)),
    ("acute_appointments", "Acute appointments", EACH, Physician, |t| t.each(t.treated(ACUTE).count)),
    ("regular_appointments", "Regular appointments", EACH, Physician,
        |t| t.each(t.treated(REGULAR).count)),
    ("utilization_pct", "Utilization", "%", Physician, |t| t.utilization.mean()),
    ("daily_overtime_min", "Daily overtime", "min", Physician,
        |t| ratio(t.sheet.overtime.minutes(), t.tally.days_with_session as f64)),
    ("rejected_walk_ins", "Rejected walk-ins", EACH, Physician,
        |t| t.each(t.tally.rejected[WALK_IN].iter().sum())),
    ("rejected_appointments", "Rejected appointments", EACH, Physician,
        |t| t.each(t.tally.rejected[APPOINTMENTS].iter().sum())),
    ("access_time_days", "Access time", "days", Physician, |t| t.access_days(APPOINTMENTS)),
    ("access_time_acute_days", "Access time, acute", "days", Physician, |t| t.access_days(ACUTE)),
    ("access_time_regular_days", "Access time, regular", "days", Physician,
        |t| t.access_days(REGULAR)),
    ("access_distance_km", "Travel distance", "km", Physician,
        |t| ratio(t.tally.km, t.treated(ALL).count as f64)),
    ("waiting_time_appointment_min", "Waiting time, appointment", "min", Physician,
        |t| mean(t.treated(APPOINTMENTS), Span::minutes)),
    ("waiting_time_walk_in_min", "Waiting time, walk-in", "min", Physician,
        |t| mean(t.treated(WALK_IN), Span::minutes)),
    ("on_time_appointments_pct", "On-time appointments", "%", Physician,
        |t| percent(t.tally.on_time, t.treated(APPOINTMENTS).count)),
    ("acute_illnesses", "Acute illnesses", "per year", Region, |t| t.per_year(t.counts.begun as f64)),
    ("chronic_patients", "Chronic patients", "patients", Region, |t| Some(t.chronic_patients as f64)),
    ("capacity_hours", "Capacity", "hours per year", Physician,
        |t| t.per_year(hours(&t.sheet.capacity))),
    ("untreated_illnesses_pct", "Untreated illnesses", "%", Region,
        |t| percent(t.counts.ended_untreated, t.counts.ended)),
];

/// A plugin's indicator of the same name takes the place of one of these.
#[rustfmt::skip]
const FURTHER: [Row; 10] = [
    ("unmet_need_pct", "Unmet need", "%", Practice, |t| percent(t.counts.unmet_needs, t.counts.needs)),
    ("seen_late_pct", "Seen late", "%", Practice, |t| percent(t.counts.seen_late, t.counts.needs)),
    ("continuity_pct", "Continuity", "%", Physician,
        |t| percent(t.tally.returning[1], t.tally.returning.iter().sum())),
    ("travel_time_min", "Travel time", "min", Practice,
        |t| ratio(t.tally.travel_time.minutes(), t.treated(ALL).count as f64)),
    ("journey_km", "Distance of a journey", "km", Practice,
        |t| ratio(t.tally.km, (t.treated(ALL).count - t.tally.remote) as f64)),
    ("appointments_per_patient", "Appointments", PER_PATIENT, Practice,
        |t| t.per_patient_and_year(t.appointments())),
    ("gp_share_pct", "Appointments with a GP", "%", Practice,
        |t| percent(t.gp_appointments, t.appointments())),
    ("same_day_pct", "Booked on the same day", "%", Practice, |t| t.lead(0..1)),
    ("lead_over_week_pct", "Booked over a week before", "%", Practice, |t| t.lead(3..7)),
    ("population", "Population", "patients", Region, |t| Some(t.patients as f64)),
];

#[rustfmt::skip]
const WITH_LISTS: [Row; 13] = [
    ("lead_1_day_pct", "Booked 1 day before", "%", Region, |t| t.lead(1..2)),
    ("lead_2_to_7_days_pct", "Booked 2 to 7 days before", "%", Region, |t| t.lead(2..3)),
    ("lead_8_to_14_days_pct", "Booked 8 to 14 days before", "%", Region, |t| t.lead(3..4)),
    ("lead_15_to_21_days_pct", "Booked 15 to 21 days before", "%", Region, |t| t.lead(4..5)),
    ("lead_22_to_28_days_pct", "Booked 22 to 28 days before", "%", Region, |t| t.lead(5..6)),
    ("lead_over_28_days_pct", "Booked over 28 days before", "%", Region, |t| t.lead(6..7)),
    ("refusals_per_patient", "Refused requests", PER_PATIENT, Practice,
        |t| t.per_patient_and_year(t.counts.refusals)),
    ("elsewhere_per_patient", "Visits elsewhere", PER_PATIENT, Practice,
        |t| t.per_patient_and_year(t.counts.went_elsewhere)),
    ("given_up_per_patient", "Requests given up", PER_PATIENT, Practice,
        |t| t.per_patient_and_year(t.counts.gave_up)),
    ("urgent_care_per_1000", "Urgent care after a refusal", "per 1,000 patients and year", Practice,
        |t| t.per_patient_and_year(1000 * t.counts.went_elsewhere)),
    ("patients_per_gp", "Patients per full-time GP", "patients", Practice,
        |t| ratio(t.counts.patient_days as f64, t.gp_days())),
    ("contacts_per_gp_day", "Contacts per GP", "per full-time working day", Practice,
        |t| ratio(t.gp_treatments.count as f64, t.gp_days() * WORKING_DAYS_A_WEEK / 7.0)),
    ("minutes_per_gp_appointment", "Length of a GP appointment", "min", Practice,
        |t| mean(t.gp_treatments, Span::minutes)),
];

fn rows(has_lists: bool) -> impl Iterator<Item = &'static Row> {
    RESERVED.iter().chain(&FURTHER).chain(WITH_LISTS.iter().filter(move |_| has_lists))
}

pub(super) fn is_reserved(name: &str) -> bool {
    RESERVED.iter().any(|row| row.0 == name)
}

pub(crate) fn indicators(has_lists: bool) -> impl Iterator<Item = Indicator> {
    rows(has_lists).map(|(name, label, unit, ..)| Indicator::new(name, label, unit))
}

pub(super) fn values(totals: &Totals, level: Level, has_lists: bool) -> Values {
    let given = rows(has_lists).filter(|row| row.3 <= level);
    given.map(|(name, .., value)| ((*name).into(), value(totals))).collect()
}
