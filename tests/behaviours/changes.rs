//! Branches, hubs, mergers and costs, on hand-worked cases.

use simcare::plugin::*;
use simcare::testing::{Story, Village, record};

/// A kilometre north of the patients' home, in degrees.
const KM: f64 = 1.0 / 111.194_93;

fn site(id: &str, km: f64, hours: &str, more: &str) -> String {
    format!(r#"(id: "{id}", lat: {}, lon: 6, opening_hours: "{hours}", {more})"#, 50.0 + km * KM)
}

/// A slot takes an hour, and whoever is refused gives up.
fn town(sites: &[String], changes: &str) -> Village {
    (Village::new().set(&format!("physicians.list=[{}]", sites.join(", "))))
        .set(&format!("changes=[{changes}]"))
        .set("registration=(follows_staff: false, switch_share: 0)")
        .set("access=(opening_rush_minutes: 0, elsewhere: 0, give_up: 1)")
        .set("travel=(preparation_minutes: 0, speed_kmh: 600)")
        .set("strategies.ibfi=(slot_minutes: 60, slot_at_closing: false)")
        .with_plugin(record::<Booked>)
}

/// So many patients ask on Monday morning, and can wait for so many days.
fn asking(village: Village, patients: u32, days: f64) -> Village {
    (0..patients.into()).fold(village.patients(patients), |it, patient| {
        it.ill(patient, "Mo 07:00", "vaccination", Span::from_days(days))
    })
}

/// The site of each booking, and the day of the week.
fn bookings(story: &Story) -> Vec<(&str, i64)> {
    let site = |it: &Booked| story.world.get::<Physician>(it.physician).unwrap().spec().site_id();
    story.all::<Booked>().iter().map(|(_, it)| (site(it), it.time.day())).collect()
}

fn figure(story: &Story, name: &str) -> f64 {
    (story.result.indicators[name].unwrap() * 100.0).round() / 100.0
}

fn lists(story: &Story) -> Vec<(&str, u32)> {
    story.result.practices.iter().map(|it| (&*it.id, it.list_size.unwrap_or(0))).collect()
}

#[test]
fn patients_go_to_the_nearer_site_and_to_the_other_when_that_is_full() {
    let sites = [
        site("A", 5.0, "Mo 08:00-12:00", "gp_fte: 1.5"),
        site("A2", 1.0, "Tu 08:00-10:00", r#"branch_of: "A""#),
    ];
    let story = asking(town(&sites, ""), 4, 3.0).run(7).unwrap();
    // The main site has slots a day earlier, but only the two who find none at the branch go there.
    assert_eq!(bookings(&story), [("A2", 1), ("A2", 1), ("A", 0), ("A", 0)]);
    assert_eq!(lists(&story), [("A", 4)]);
    // The mean of 1 and 5 km, times the detour of 1.417.
    assert_eq!(figure(&story, "access_distance_km"), 4.25);
}

#[test]
fn a_hub_takes_those_whom_a_practice_that_it_serves_has_no_slot_for() {
    let sites = [site("A", 0.0, "Mo 08:00-11:00", "gp_fte: 1")];
    let village = |keys: &str| {
        let hub = format!(
            r#"(action: "open_hub", practice: "H", lat: {}, lon: 6, opening_hours: "Tu 18:00-20:00", gp_fte: 1, {keys})"#,
            50.0 + 20.0 * KM
        );
        asking(town(&sites, &hub), 6, 3.0)
    };
    let run = |keys: &str| village(keys).run(7).unwrap();
    // The first slot has begun when the patients get through. Two of the six find no slot anywhere.
    let story = run(r#"serves: ["A"]"#);
    assert_eq!(bookings(&story), [("A", 0), ("A", 0), ("H", 1), ("H", 1)]);
    assert_eq!(lists(&story), [("A", 6), ("H", 0)]);
    // The hub is nearly three minutes away, and has nothing on the day of the requests.
    assert_eq!(bookings(&run("within_minutes: 3")).len(), 4);
    let error = village("within_minutes: 2").run(7).err().unwrap().to_string();
    assert!(error.contains("has no practice within its reach"), "{error}");
    assert_eq!(bookings(&run("same_day_only: true")).len(), 2);
    assert_eq!(bookings(&village("").set("access.hub_uptake=0").run(7).unwrap()).len(), 2);
    // A full-time equivalent of four hours is two clinicians side by side, for the pay of one.
    let story =
        village("").set("roles.gp.weekly_hours=4").set(r#"costs.roles={"gp": 10}"#).run(7).unwrap();
    assert_eq!((bookings(&story).len(), figure(&story, "cost_per_year")), (6, 20.0));
}

#[test]
fn a_merger_keeps_the_site_unless_it_is_told_not_to() {
    let sites = [
        site("A", 0.0, "Mo 08:00-12:00", "gp_fte: 1"),
        site("B", 40.0, "Tu 08:00-12:00", "gp_fte: 1"),
    ];
    let run = |keys: &str| {
        let change = format!(r#"(practice: "A", successor: "B", {keys})"#);
        asking(town(&sites, &change), 2, 3.0).run(7).unwrap()
    };
    let kept = run(r#"action: "merge""#);
    assert_eq!((bookings(&kept), lists(&kept)), (vec![("A", 0); 2], vec![("B", 2)]));
    for (keys, hours) in
        [(r#"action: "merge", keep_site: false"#, 8.0), (r#"action: "close""#, 4.0)]
    {
        let story = run(keys);
        assert_eq!(bookings(&story), [("B", 1); 2]);
        assert_eq!(story.result.practices[0].weekly_hours, hours);
    }
}

#[test]
fn costs_are_the_sum_of_staff_sites_and_urgent_care() {
    let sites = [
        site("A", 0.0, "Mo-Fr 08:00-12:00", "gp_fte: 1.5, nurse_fte: 1"),
        site("A2", 9.0, "Mo 14:00-18:00", r#"branch_of: "A""#),
    ];
    let cost = |village: Village| {
        let costs =
            r#"costs=(roles: {"gp": 200000, "nurse": 70000}, site: 50000, urgent_care_visit: 100)"#;
        figure(&village.set(costs).run(14).unwrap(), "cost_per_year")
    };
    assert_eq!(cost(town(&sites, "").patients(1)), 300_000.0 + 70_000.0 + 100_000.0);
    let fewer = r#"(practice: "A2", action: "close"), (practice: "A", action: "remove_staff", gp_fte: 0.25)"#;
    assert_eq!(cost(town(&sites, fewer).patients(1)), 250_000.0 + 70_000.0 + 50_000.0);
    // A nurse who joins after one of the two weeks costs half a year's pay.
    let later = r#"behaviours.timeline.changes=[(year: 1, day: 8, practice: "A", action: add_staff, nurse_fte: 1)]"#;
    assert_eq!(cost(town(&sites, "").patients(1).set(later)), 470_000.0 + 35_000.0);
    // One who cannot wait at all goes to urgent care. A year has 26 such fortnights.
    let closed = [site("A", 0.0, "Mo 08:00-09:00", "gp_fte: 1")];
    let refused = asking(town(&closed, ""), 1, 0.0).set("access=(elsewhere: 1, give_up: 0)");
    assert_eq!(cost(refused), 250_000.0 + 26.0 * 100.0);
}

#[test]
fn an_impossible_change_is_refused_with_its_place_and_a_remedy() {
    let sites = [
        site("Alder", 0.0, "Mo 08:00-12:00", "gp_fte: 1"),
        site("B", 1.0, "Mo 08:00-12:00", "gp_fte: 1"),
    ];
    for (change, message) in [
        (r#"practice: "Adler", action: "close""#, "`Alder`"),
        (r#"practice: "B", action: "merge""#, "give a `successor`"),
        (r#"practice: "B", action: "merge", successor: "B""#, "cannot succeed itself"),
        (r#"practice: "B", action: "move", lat: 6, lon: 50"#, "are swapped"),
        (r#"practice: "B", action: "remove_staff", gp_fte: 2"#, "only 1.00 full-time"),
        (r#"practice: "B", action: "close", year: 1"#, "have no date"),
        (r#"practice: "B", action: "open", lat: 50, lon: 6, opening_hours: "Mo 8-12""#, "is taken"),
    ] {
        let error = town(&sites, &format!("({change})")).patients(1).run(1).err().expect(change);
        let text = error.to_string();
        assert!(
            error.is_wrong_input() && text.contains("changes") && text.contains(message),
            "{text}"
        );
    }
}
