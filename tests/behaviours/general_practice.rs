//! Pace, teams, triage, urgent care, deprivation, steady lists and unmet need, on hand-worked cases.

use simcare::plugin::*;
use simcare::testing::{Story, Village, at, record, record_decisions};

const MORNINGS: &str = "Mo-Fr 08:00-12:00";

/// Lists, and a practice at the patients' door. A slot takes an hour, so a full-timer has 20 a week.
fn practice(staff: &str) -> Village {
    let practice = format!(r#"(id: "A", lat: 50, lon: 6, opening_hours: "{MORNINGS}", {staff})"#);
    (Village::new().set(&format!("physicians.list=[{practice}]")))
        .set("registration=()")
        .set("access=(opening_rush_minutes: 0)")
        .set("travel.preparation_minutes=0")
        .set("strategies.ibfi=(slot_minutes: 60, slot_at_closing: false)")
        .set("roles.nurse.visits=None")
        .with_plugin(record::<Booked>)
}

/// The patients of these numbers need a vaccination, which one visit settles.
fn needing(village: Village, patients: std::ops::Range<u64>, time: &str, days: f64) -> Village {
    patients
        .fold(village, |it, patient| it.ill(patient, time, "vaccination", Span::from_days(days)))
}

fn figure(story: &Story, name: &str) -> f64 {
    (story.result.indicators[name].unwrap() * 100.0).round() / 100.0
}

fn booked_with(story: &Story) -> Vec<String> {
    story.all::<Booked>().iter().map(|(_, it)| story.name(it.physician)).collect()
}

fn paces(story: &Story) -> Vec<f64> {
    story.all::<PaceChoice>().iter().map(|(_, it)| (it.pace * 100.0).round() / 100.0).collect()
}

/// Forty requests in the first week for twenty slots, and one on the Monday after.
fn doubled_load() -> Village {
    let village = practice("gp_fte: 1").patients(41).with_plugin(record_decisions::<PaceChoice>);
    let village =
        village.set("pace=(response: 1, usual_load: 1, lag_weeks: 2, hurry: 1, extras: 0)");
    needing(needing(village, 0..40, "Mo 07:00", 30.0), 40..41, "Mo+1 07:00", 30.0)
}

#[test]
fn a_practice_doubles_its_slots_for_twice_the_load_and_booked_appointments_stand() {
    let story = doubled_load().with_plugin(record::<TreatmentStarted>).run(22).unwrap();
    // After a week with one request it aims at its slowest, 0.5, and goes half the way each week.
    assert_eq!(paces(&story), [2.0, 1.25, 0.88]);
    let booked = story.all::<Booked>();
    // The first slot has begun when the patients get through, so the 40th is the third Monday's first.
    assert!(booked.len() == 41 && booked[40].1.time <= at("Mo+2 09:00"), "{}", story.trace);
    let minutes = |week| {
        let mut started = story.all::<TreatmentStarted>().iter();
        let (_, first) = started.find(|(time, _)| time.week() == week).unwrap();
        first.service_time.minutes().round()
    };
    // Nine minutes with the patient become four and a half, and the minute between two stays.
    assert_eq!([minutes(0), minutes(1) - 0.5].map(f64::floor), [10.0, 5.0]);
}

#[test]
fn a_plugin_can_change_the_pace_within_its_bounds() {
    let kept = |wanted: f64| {
        let plugin = move |app: &mut App| {
            app.adjust(0, move |InMut(choice): InMut<PaceChoice>| choice.pace = wanted);
        };
        let mut story = doubled_load().with_plugin(plugin).run(8).unwrap();
        story.world.query::<&Practice>().single(&story.world).unwrap().pace(0)
    };
    assert_eq!([1.5, 9.0, 0.0].map(kept), [1.5, 2.5, 0.5]);
    assert!((kept(f64::NAN) - 2.0).abs() < 1e-6);
}

#[test]
fn a_gp_s_day_and_appointments_are_reported_for_a_full_timer() {
    let village = practice("gp_fte: 0.4, nurse_fte: 1").patients(6).set("roles.nurse.visits=[]");
    let story = needing(village, 0..6, "Mo 07:00", 6.0).run(7).unwrap();
    // Two mornings are 0.4 of a full-timer, or two full-time working days.
    let names = ["contacts_per_gp_day", "minutes_per_gp_appointment", "patients_per_gp"];
    assert_eq!(names.map(|name| figure(&story, name)), [3.0, 10.0, 15.0]);
}

#[test]
fn gps_cover_for_another_role_only_when_it_has_no_slot() {
    let village =
        practice("gp_fte: 1, nurse_fte: 1").patients(6).set(r#"roles.gp.families=["cold"]"#);
    let village = needing(village, 0..6, "Mo 08:30", 0.0).set("access.give_up=1");
    let nurse = ["A/nurse-1"; 3];
    assert_eq!(booked_with(&village.run(1).unwrap()), nurse);
    let covered = village.set("teams.gps_cover=true").run(1).unwrap();
    assert_eq!(booked_with(&covered), [nurse, ["A/gp-1"; 3]].concat());
}

#[test]
fn a_small_team_books_whoever_saw_the_patient_last_and_a_large_one_the_earliest() {
    let second_visit = |continuity: &str| {
        // The GP's slots of Monday are taken, so patient 3 sees the nurse first.
        let village = practice("gp_fte: 1, nurse_fte: 1").patients(5).set(continuity);
        let village = needing(needing(village, 0..4, "Mo 08:30", 0.0), 3..4, "We 08:30", 1.0);
        let village = needing(village, 4..5, "Tu 11:30", 0.0).set("access.give_up=1");
        booked_with(&village.run(3).unwrap()).pop().unwrap()
    };
    assert_eq!(second_visit("teams.continuity=None"), "A/gp-1");
    assert_eq!(second_visit("teams.continuity=(personal_up_to_hours: 40)"), "A/nurse-1");

    let pooled = "teams.continuity=(personal_up_to_hours: 1, pooling_exponent: 10)";
    let village = practice("gp_fte: 1, nurse_fte: 1").patients(2).set(pooled);
    let story = needing(village, 0..2, "Mo 08:30", 1.0).run(1).unwrap();
    assert_eq!(booked_with(&story), ["A/gp-1", "A/nurse-1"]);
}

#[test]
fn one_practice_can_hold_its_own_share_of_slots() {
    let village = needing(practice("gp_fte: 1").patients(3), 0..3, "Mo 08:30", 9.0);
    let story = village.set("practices.A.same_day_share=0.5").run(1).unwrap();
    let times: Vec<_> = story.all::<Booked>().iter().map(|(_, it)| it.time).collect();
    assert_eq!(times, ["Mo 09:00", "Tu 08:00", "Tu 09:00"].map(at));
}

#[test]
fn a_setting_for_a_practice_that_does_not_exist_is_refused() {
    let village = practice("gp_fte: 1").patients(1).set("practices.B.closed_list=true");
    assert!(village.run(1).err().unwrap().to_string().contains("there is no practice `B`"));
}

#[test]
fn a_plugin_decides_what_the_refused_do_and_urgent_care_counts_as_unmet() {
    let to_urgent_care = |app: &mut App| {
        app.adjust(0, |InMut(it): InMut<RefusalResponse>| it.response = Response::UrgentCare);
    };
    let village = needing(practice("gp_fte: 1").patients(4), 0..4, "Mo 08:30", 0.0);
    let asking_again = village.run(7).unwrap();
    assert_eq!(figure(&asking_again, "urgent_care_per_1000"), 0.0);
    let story = village.with_plugin(to_urgent_care).run(7).unwrap();
    // One visit in a week of four patients.
    assert_eq!(figure(&story, "urgent_care_per_1000"), 1000.0 * 52.0 / 4.0);
    assert_eq!(figure(&story, "unmet_need_pct"), 25.0);
}

#[test]
fn more_of_the_refused_go_to_urgent_care_the_nearer_it_is() {
    for (km, share) in [(0.0, 0.4_f64), (10.0, 0.2), (20.0, 0.1)] {
        let lat = 50.0 + (km / 1.417 / 6371.0_f64).to_degrees();
        let sites =
            format!("urgent_care=(sites: [(lat: {lat}, lon: 6)], usual_km: 10, halving_km: 10)");
        let all_ill = |patients: Query<Entity, With<Patient>>, mut care: Care| {
            let illness = NewIllness::of(5).willingness(Span::ZERO);
            patients.iter().for_each(|patient| care.make_ill(patient, illness, Time::START));
        };
        let village = practice("gp_fte: 1").patients(3000).set(&sites).set("access.elsewhere=0.2");
        let story = village.at("Mo 11:30", all_ill).run(1).unwrap();
        let found = figure(&story, "urgent_care_per_1000") / 364_000.0;
        assert!(
            (found - share).abs() < 4.0 * (share * (1.0 - share) / 3000.0).sqrt(),
            "{km}: {found}"
        );
    }
}

#[test]
fn a_wait_over_the_weekend_is_late_but_no_unmet_need() {
    let figures = |hours: &str| {
        let village = Village::new().physician("A", 0.0, hours).patients(1);
        let story = village.ill(0, "Fr 17:00", "vaccination", Span::HOUR).run(14).unwrap();
        ["seen_late_pct", "unmet_need_pct"].map(|name| figure(&story, name))
    };
    // The grace of ten working hours ends on Monday at 18:00.
    assert_eq!(figures("Mo 16:00-17:00"), [100.0, 0.0]);
    assert_eq!(figures("Tu 08:00-09:00"), [100.0, 100.0]);
}

#[test]
fn a_patient_who_is_turned_away_has_unmet_need_however_soon_they_are_seen() {
    let village = Village::new().physician("A", 0.0, "Mo-Fr 08:00-18:00").patients(3);
    let village =
        village.set("strategies.pt.expected_service_seconds=86400").with_plugin(record::<Rejected>);
    let story = needing(village, 0..3, "Mo 09:01", 0.0).run(1).unwrap();
    assert_eq!(story.all::<Rejected>().len(), 1, "{}", story.trace);
    assert_eq!(["seen_late_pct", "unmet_need_pct"].map(|name| figure(&story, name)), [0.0, 33.33]);
}

/// One patient whose illness has the seriousness 0.5, in a practice that judges it without error.
fn triaged(routes: &str) -> Story {
    let rule = format!("behaviours.triage=(share: 0, error: 0, self_care: None, {routes})");
    let village = practice("gp_fte: 1, nurse_fte: 1").patients(1).set(&rule);
    needing(village.set("practices.A.total_triage=true"), 0..1, "Mo 07:00", 1.0).run(7).unwrap()
}

#[test]
fn triage_meets_a_need_elsewhere_only_if_it_can_be_met_there() {
    let outcome = |routes: &str| {
        let story = triaged(routes);
        let names = ["sent_to_pharmacy", "answered_by_advice", "unmet_need_pct"];
        (names.map(|name| figure(&story, name)), booked_with(&story).join(""))
    };
    let (met, too_serious) =
        ("(sends_up_to: 0.6, meets_up_to: 0.5)", "(sends_up_to: 1, meets_up_to: 0.4)");
    assert_eq!(outcome(&format!("pharmacy: {met}")), ([52.0, 0.0, 0.0], "".into()));
    assert_eq!(outcome(&format!("advice: {met}")), ([0.0, 52.0, 0.0], "".into()));
    let gone = outcome(&format!("pharmacy: {too_serious}, come_back: 0"));
    assert_eq!(gone, ([52.0, 0.0, 100.0], "".into()));
    let back = outcome(&format!("pharmacy: {too_serious}, come_back: 1"));
    assert_eq!(back, ([0.0; 3], "A/gp-1".into()));
    let for_colds = r#"pharmacy: (sends_up_to: 1, meets_up_to: 1, families: ["cold"])"#;
    assert_eq!(outcome(for_colds), ([0.0; 3], "A/gp-1".into()));
}

#[test]
fn triage_steers_a_family_of_illnesses_to_its_role() {
    assert_eq!(booked_with(&triaged(r#"roles: {"vaccination": "nurse"}"#)), ["A/nurse-1"]);
}

#[test]
fn need_grows_with_deprivation_in_the_stated_direction() {
    let illnesses = |value: f64, higher_is_worse: bool| {
        let rule = format!(
            "deprivation=(higher_is_worse: {higher_is_worse}, reference: 20, need_pct_per_point: 7.177)"
        );
        let keys = format!(r#"age_class: "young", deprivation: {value}"#);
        let village = Village::new().physician("A", 0.0, "24/7").patients_with(1000, 0.0, &keys);
        let village = village.set("age_classes.young.illnesses_per_year.intercept=13").set(&rule);
        figure(&village.run(28).unwrap(), "acute_illnesses") / 13.0
    };
    // Ten points double the thousand illnesses of four weeks.
    for (value, higher_is_worse, expected) in
        [(30.0, true, 2000.0_f64), (30.0, false, 500.0), (20.0, true, 1000.0)]
    {
        let found = illnesses(value, higher_is_worse);
        assert!((found - expected).abs() < 4.0 * expected.sqrt(), "{value}: {found}");
    }
}

/// The lists of A, B and C, which are side by side, after one `change`. C is new unless all have sizes.
fn lists(changes: &[&str]) -> Vec<usize> {
    let practice =
        |id| format!(r#"(id: "{id}", lat: 50, lon: 6, opening_hours: "{MORNINGS}", gp_fte: 1)"#);
    let list = format!("physicians.list=[{}]", ["A", "B", "C"].map(practice).join(","));
    let village = Village::new().patients(900).set(&list).set("registration.follows_staff=false");
    let mut story = changes.iter().fold(village, |it, change| it.set(change)).run(14).unwrap();
    story.world.query::<&Practice>().iter(&story.world).map(Practice::list_size).collect()
}

#[test]
fn steady_lists_move_only_with_a_closure_and_never_into_a_closed_list() {
    let today = lists(&[]);
    assert_eq!(lists(&["physicians.extra_staff.A.gp=3"]), today);
    assert!(
        lists(&["physicians.extra_staff.A.gp=3", "registration.follows_staff=true"])[0]
            > 2 * today[0] - 100
    );

    let dispersed = lists(&[r#"physicians.without=["C"]"#]);
    assert!(dispersed[0] > today[0] && dispersed[1] > today[1]);
    let closed = "practices.A.closed_list=true";
    assert_eq!(lists(&[closed]), today);
    assert_eq!(lists(&[closed, r#"physicians.without=["C"]"#]), [today[0], today[1] + today[2]]);
    let later = r#"behaviours.timeline.changes=[(year: 1, practice: "C", action: "close")]"#;
    assert_eq!(lists(&[closed, later]), [today[0], today[1] + today[2], 0]);
    assert_eq!(lists(&[later]), [dispersed[0], dispersed[1], 0]);
}

#[test]
fn longer_opening_hours_hire_nobody() {
    let hours = |least: u32| {
        let village =
            practice("gp_fte: 1.4, nurse_fte: 0.4").patients(1).set("teams.exact_hours=true");
        let village = village.set(&format!("behaviours.longer_hours.weekly_hours={least}"));
        let mut story = village.run(1).unwrap();
        let mut clinicians = story.world.query::<&Physician>();
        let open = clinicians.iter(&story.world).next().unwrap().spec().opening_hours().weekly();
        (open.hours(), story.result.practices[0].weekly_hours)
    };
    assert_eq!([hours(15), hours(25)], [(20.0, 36.0), (25.0, 36.0)]);
}

#[test]
fn a_nurse_with_time_to_spare_brings_patients_back_sooner_and_a_gp_does_not() {
    let interval = |staff: &str| {
        let village = practice(staff).patients(2).set("pace=(response: 1, reviews: 1)");
        let village =
            needing(village, 0..1, "Mo 07:00", 1.0).ill(1, "Mo+1 07:00", "back_pain", Span::DAY);
        let story = village.run(8).unwrap();
        let [.., (_, first), (_, next)] = story.all::<Booked>() else { panic!("{}", story.trace) };
        next.time.day() - first.time.day()
    };
    // Back pain is seen again after nine days, when Wednesday's two slots at half the pace have begun.
    // Half that interval ends on Friday night, so the nurse's next slot is on Monday.
    assert_eq!([interval("gp_fte: 1"), interval("nurse_fte: 1")], [10, 7]);
}

#[test]
fn an_estimate_of_service_time_that_runs_away_gets_a_warning_unless_it_is_bounded() {
    let warnings = |bound: &str| {
        let village = Village::new().physician("A", 0.0, "Mo 08:00-08:30").patients(80);
        let village = village.set("strategies.pt.increase_seconds=900").set(bound);
        // Those who are turned away come back as emergencies, and some still wait when the buffer ends.
        needing(village, 0..80, "Mo 07:00", 0.0).run(22).unwrap().result.warnings
    };
    assert!(warnings("strategies.pt.maximum_seconds=None")[0].remedy.contains("maximum_seconds"));
    assert!(warnings("strategies.pt.maximum_seconds=600").is_empty());
}
