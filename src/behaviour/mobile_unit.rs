//! One more physician, who holds sessions at several stops.

use serde::Deserialize;

use crate::plugin::*;

const MAX_STOPS: usize = 50;

settings! {
    struct MobileUnit {
        id: String = "mobile".into(),
        name: String = "Mobile unit".into(),
        stops: Vec<Stop> = Vec::new(),
    }
    also check_unit
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Stop {
    lat: f64,
    lon: f64,
    opening_hours: OpeningHours,
}

fn check_unit(unit: &MobileUnit, check: &mut Check<'_>) {
    check.new_physician("id", &unit.id);
    if unit.stops.len() > MAX_STOPS {
        return check.refuse("stops", "there are too many", format!("give up to {MAX_STOPS}"));
    }
    for (at, stop) in unit.stops.iter().enumerate() {
        check.within(&format!("stops.{at}.lat"), stop.lat, -90.0..=90.0);
        check.within(&format!("stops.{at}.lon"), stop.lon, -180.0..=180.0);
        check.ever_open(&format!("stops.{at}.opening_hours"), &stop.opening_hours);
    }
}

pub(super) fn plugin(app: &mut App) {
    let Some(unit) = app.parameters::<MobileUnit>("behaviours.mobile_unit") else { return };
    let mut staff = app.world_mut().resource_mut::<Staff>();
    for stop in unit.stops {
        let mut spec =
            staff.newcomer(&unit.id, Location::new(stop.lat, stop.lon), stop.opening_hours);
        spec.name.clone_from(&unit.name);
        staff.add(spec);
    }
}
