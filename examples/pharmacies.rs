//! Steering requests: pharmacies take minor illnesses off the physicians' hands.
//!
//! ```text
//! cargo run --example pharmacies -- run eifel/baseline --runs 2 --warmup-years 0 \
//!     --set 'behaviours.pharmacies=(families: ["cold"], most_serious: 0.5, within_minutes: 10,
//!            places: [(50.60, 6.30), (50.65, 6.20), (50.55, 6.24)])'
//! ```

use serde::Deserialize;
use simcare::plugin::*;
use simcare::{Indicator, Scenario, Simulator};

fn main() -> std::process::ExitCode {
    simcare::cli::main(Simulator::new().with_plugin(pharmacies))
}

#[derive(Resource, Deserialize)]
#[serde(deny_unknown_fields)]
struct Pharmacies {
    /// The families of acute illnesses that they treat.
    families: Vec<String>,
    /// From 0 to 1. They pass on whatever is more serious.
    most_serious: f64,
    /// Latitude and longitude.
    places: Vec<(f64, f64)>,
    /// The longest journey that a patient makes to one.
    within_minutes: Minutes,
}

impl Parameters for Pharmacies {
    fn check(&self, check: &mut Check<'_>) {
        check.within("most_serious", self.most_serious, 0.0..=1.0);
        check.within("within_minutes", self.within_minutes.0, 0.0..=1440.0);
        for (position, family) in self.families.iter().enumerate() {
            check.acute_family(&format!("families.{position}"), family);
        }
        for (position, &(lat, lon)) in self.places.iter().enumerate() {
            check.within(&format!("places.{position}.0"), lat, -90.0..=90.0);
            check.within(&format!("places.{position}.1"), lon, -180.0..=180.0);
        }
    }
}

pub(crate) fn pharmacies(app: &mut App) {
    let Some(pharmacies) = app.parameters::<Pharmacies>("behaviours.pharmacies") else { return };
    let indicator = Indicator::new("pharmacy_visits", "Visits to a pharmacy", "per year");
    app.insert_resource(pharmacies)
        .add_indicator::<Pharmacies>(indicator, Aggregate::PerYear)
        .adjust(0, take_minor_illnesses);
}

fn take_minor_illnesses(
    InMut(request): InMut<CareRequest>,
    (pharmacies, scenario): (Res<Pharmacies>, Res<Scenario>),
    patients: Query<&Patient>,
    mut lookup: Lookup,
    mut visits: ResMut<Observations<Pharmacies>>,
) {
    let (Some(illness), Ok(patient)) = (request.illness, patients.get(request.patient)) else {
        return;
    };
    let is_theirs = |name: &String| scenario.illness_family(name) == Some(illness.family());
    let is_near = |&(lat, lon): &(f64, f64)| {
        let journey = lookup.travel_time_between(patient.address(), Location::new(lat, lon));
        journey.is_some_and(|time| time <= pharmacies.within_minutes.span())
    };
    if request.purpose == Purpose::Initial
        && request.handling == Handling::AsUsual
        && illness.seriousness() <= pharmacies.most_serious
        && pharmacies.families.iter().any(is_theirs)
        && pharmacies.places.iter().any(is_near)
    {
        request.handling = Handling::Elsewhere;
        visits.record(1.0);
    }
}
