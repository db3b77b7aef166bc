//! Physicians who retire, open or change their hours within the horizon.

use std::collections::BTreeMap;

use simcare::plugin::*;
use simcare::{RunResult, Simulator};

use crate::invariants::checked_run;
use crate::village::*;

fn plugin(app: &mut App) {
    app.add_plugins((log::<Arrived>, log::<Booked>, log::<Cancelled>));
}

fn by_year(result: &RunResult, name: &str) -> Vec<f64> {
    result.years.iter().map(|year| year.indicators[name].unwrap_or(f64::NAN)).collect()
}

const RETIREMENT: &str =
    r#"behaviours.timeline.changes=[(year:1,day:183,physician:"A",action:retire)]"#;

#[test]
fn the_patients_of_a_retired_physician_rebook_elsewhere() {
    // The horizon begins on day 91, so its day 183 is day 273 of the run.
    let mut record = watch(&[RETIREMENT, "warmup_years=0.25"], plugin);
    let is_a = |physician| record.spec(physician).id == "A";
    let last = record.all::<Arrived>().iter().rfind(|(_, it)| is_a(it.visit.physician)).unwrap();
    assert_eq!(last.0.day(), 270, "the Friday before");

    let mut open = BTreeMap::new();
    for (at, it) in record.all::<Booked>().iter().filter(|(_, it)| is_a(it.physician)) {
        assert!(*at < day(273));
        *open.entry((it.patient, it.time)).or_insert(0) += i32::from(it.time > day(273));
    }
    let mut called_off = 0;
    for (at, it) in record.all::<Cancelled>().iter().filter(|(_, it)| is_a(it.physician)) {
        *open.get_mut(&(it.patient, it.time)).unwrap() -= i32::from(it.time > day(273));
        called_off += usize::from(*at == day(273));
    }
    assert!(open.values().all(|&count| count == 0));
    let rebooked = record.all::<Booked>().iter().filter(|(at, _)| *at == day(273)).count();
    assert!(called_off > 100 && rebooked > called_off / 2, "{called_off} {rebooked}");

    let world = &mut record.0;
    assert!(world.query::<&Ratings>().iter(world).all(|it| it.family_physician() != Some(0)));
}

#[test]
fn the_years_show_the_transition() {
    let changes = r#"behaviours.timeline.changes=[
        (year: 3, physician: "C", action: open, lat: 50.65, lon: 6.3, opening_hours: "Mo-Fr 8-12"),
        (year: 2, physician: "A", action: retire),
        (year: 4, day: 183, physician: "C", action: change_hours, opening_hours: "Mo-Fr 8-14"),
    ]"#;
    let result = checked_run(&Simulator::new(), &village(&[changes, "horizon_years=4"]));
    // Two more hours on 130 days in the fourth year.
    assert_eq!(by_year(&result, "capacity_hours"), [2600.0, 1300.0, 2600.0, 2860.0]);
    let load = by_year(&result, "utilization_pct");
    assert!(load[1] > load[0] + 10.0 && load[2] < load[1] - 10.0, "{load:?}");
    assert!(result.physicians[2].indicators["treatments"] > Some(1000.0));
}

#[test]
fn new_hours_move_every_appointment() {
    let change = r#"behaviours.timeline.changes=[
        (year: 1, day: 101, physician: "B", action: change_hours, opening_hours: "Tu-Sa 14:00-18:00")]"#;
    let record = watch(&[change], plugin);
    let arrivals = record.all::<Arrived>().iter();
    let mut later = 0;
    for (at, it) in arrivals.filter(|(_, it)| record.spec(it.visit.physician).id == "B") {
        assert_eq!(at.of_day() > Span::HOUR * 13, *at > day(100), "{it:?}");
        later += usize::from(at.weekday() == 5 && it.visit.kind == VisitKind::Regular);
    }
    assert!(later > 0);
}

#[test]
fn a_region_can_be_without_any_physician_for_a_while() {
    let changes = r#"behaviours.timeline.changes=[
        (year: 1, day: 183, physician: "A", action: retire),
        (year: 1, day: 183, physician: "B", action: retire),
        (year: 3, physician: "C", action: open, lat: 51.5, lon: 6.3, opening_hours: "Mo-Fr 8-18"),
    ]"#;
    let result = checked_run(&Simulator::new(), &village(&[changes, "horizon_years=2.5"]));
    assert_eq!(result.years[1].indicators["treatments"], None);
    assert_eq!(result.years[1].indicators["untreated_illnesses_pct"], Some(100.0));
    assert!(by_year(&result, "regular_appointments")[2] > 0.0);
}
