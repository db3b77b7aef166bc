//! The four plugins that steer care: a booking service, recall, pharmacies and a flu wave.

#[path = "../../examples/flu_wave.rs"]
#[allow(dead_code)]
mod flu_wave;
#[path = "../../examples/pharmacies.rs"]
#[allow(dead_code)]
mod pharmacies;

use simcare::plugin::*;
use simcare::study::Study;
use simcare::testing::{Village, at, record};
use simcare::{Scenario, Simulator};

use crate::door::{MORNINGS, PATHWAYS, booking, bookings, hamlet, refusals};
use crate::village::{assert_effect, figure, refusal, village};

#[test]
fn the_service_offers_the_earliest_slot_within_its_travel_time() {
    for pathway in &PATHWAYS[..2] {
        let village = hamlet("Fr 08:00-12:00", *pathway)
            .physician("B", 40.0, "Tu 08:00-12:00")
            .physician("C", 50.0, "Mo 14:00-16:00")
            .physician("D", 70.0, MORNINGS)
            .ill(0, "Mo 09:00", "vaccination", Span::DAY);
        let within = |minutes: u32| {
            let setting = format!("behaviours.booking_service.within_minutes={minutes}");
            village.clone().set(&setting).run(2).unwrap()
        };
        assert_eq!(bookings(&within(75)), [booking("0 D", "Mo 10:45")]);
        assert_eq!(bookings(&within(60)), [booking("0 C", "Mo 14:00")]);
        let story = within(45);
        assert_eq!(
            (bookings(&story), refusals(&story)),
            (vec![booking("0 B", "Tu 08:00")], vec!["A".into()])
        );
        assert_eq!(figure(&story.result, "service_bookings"), 182.0);
        let story = within(20);
        assert_eq!((bookings(&story), refusals(&story)), (vec![], vec!["A!".into()]));
    }
}

#[test]
fn the_service_lowers_the_share_of_walk_ins_in_the_eifel_and_lengthens_travel() {
    let [before, after] = ["eifel/baseline", "eifel/booking-service"].map(|name| {
        let short = ["warmup_years=0.1", "horizon_years=0.1"];
        let scenario = Scenario::load(name).unwrap().with_overrides(&short).unwrap();
        Simulator::new().prepare(&scenario).unwrap().run(1).start().unwrap().finish().unwrap()
    });
    assert_effect(&before, &after, &["access_distance_km", "travel_time_min"], &["walk_ins"]);
    let share = |result| figure(result, "walk_ins") / figure(result, "treatments");
    assert!(share(&after) < share(&before));
}

#[test]
fn recall_calls_in_those_of_its_age_classes_who_have_not_been_seen() {
    for pathway in PATHWAYS {
        let story = hamlet(MORNINGS, pathway)
            .patients_with(2, 0.0, r#"age_class: "elderly""#)
            .set("behaviours.recall=(after_days:7)")
            .ill(4, "Fr 09:00", "vaccination", Span::DAY)
            .run(28)
            .unwrap();
        // Both are overdue on the second Monday, but patient 4 has just been seen. Whoever is seen
        // on a Monday morning is not yet overdue when the next Monday begins.
        let expected = [
            ("4 A", "Fr 09:45"),
            ("3 A", "Mo+1 08:00"),
            ("4 A", "Mo+2 08:00"),
            ("3 A", "Mo+3 08:00"),
        ];
        assert_eq!(bookings(&story), expected.map(|(who, time)| booking(who, time)));
        assert_eq!(figure(&story.result, "recall_checks"), 39.0);
        // From 00:32, when they could be there, to 08:00.
        assert!((figure(&story.result, "recall_wait_days") * 1440.0 - 448.0).abs() < 0.01);
    }
}

#[test]
fn pharmacies_take_the_minor_illnesses_of_those_who_live_near() {
    let rule = r#"behaviours.pharmacies=(families:["cold"],most_serious:0.5,within_minutes:10,places:[(50,6)])"#;
    let story = Village::new()
        .physician("A", 2.0, "Mo-Fr 08:00-12:00")
        .patients(2)
        .patients_with(1, 11.0, "")
        .ill(0, "Mo 09:00", "cold", Span::DAY)
        .ill(1, "Mo 09:00", "back_pain", Span::DAY)
        .ill(2, "Mo 09:00", "cold", Span::DAY)
        .set(rule)
        .with_plugin(pharmacies::pharmacies)
        .with_plugin(record::<HandledElsewhere>)
        .with_plugin(record::<TreatmentEnded>)
        .run(1)
        .unwrap();

    let [(time, handled)] = story.all::<HandledElsewhere>() else { panic!("{}", story.trace) };
    assert_eq!((*time, story.name(handled.patient)), (at("Mo 09:00"), "0".into()));
    // Back pain is not theirs, and patient 2 lives too far away.
    assert_eq!(story.all::<TreatmentEnded>().len(), 2);
    assert_eq!(story.result.indicators["unmet_need_pct"], Some(0.0));
}

fn wave(first: f64, contacts: f64, in_room: f64) -> String {
    format!(
        r#"behaviours.flu_wave=(family:"cold",day:3,first:{first},contacts:{contacts},in_room:{in_room})"#
    )
}

#[test]
fn a_wave_begins_on_its_day_and_spreads_to_neighbours_and_in_the_waiting_room() {
    // Everyone at the start of the road is a first case, and patient 3 comes to live 5 km away.
    let newcomer = |scenario: Res<Scenario>, mut care: Care| {
        let home = scenario.address(Location::new(50.03, 6.0));
        let patient = care.add_patient(3, home, Traits::new(), ());
        let vaccination = NewIllness::of(scenario.illness_family("vaccination").unwrap());
        care.make_ill(patient, vaccination.willingness(Span::DAY), at("We 01:00"));
    };
    for pathway in &PATHWAYS[..2] {
        let onsets = |village: Village| {
            let story = village
                .with_plugin(flu_wave::flu_wave)
                .with_plugin(record::<FellIll>)
                .run(10)
                .unwrap();
            story
                .all::<FellIll>()
                .iter()
                .map(|(time, it)| (story.name(it.patient), *time))
                .collect::<Vec<_>>()
        };
        // With treatments of an hour, the first cases still wait when patient 3 comes at 08:45.
        let village = hamlet(MORNINGS, *pathway)
            .set("service.transition_minutes=51")
            .at("Mo 09:00", newcomer);
        let village = village.set("illness_families.cold.willingness_days=(intercept:1,slope:0)");
        let expected = [
            ("0", "We 00:00"),
            ("1", "We 00:00"),
            ("2", "We 00:00"),
            ("3", "We 01:00"),
            ("3", "Fr 08:45"),
        ];
        let expected = expected.map(|(who, time)| booking(who, time));
        assert_eq!(onsets(village.clone().set(&wave(1.0, 100.0, 1.0))), expected);
        assert_eq!(onsets(village.set(&wave(1.0, 100.0, 0.0))), expected[..4]);

        // A hundred contacts reach every neighbour, 2 to 6 days later, and nobody twice.
        let village = hamlet(MORNINGS, *pathway).patients(7);
        let first = onsets(village.clone().set(&wave(0.3, 0.0, 0.0))).len();
        let all = onsets(village.set(&wave(0.3, 100.0, 0.0)));
        assert!((1..10).contains(&first) && all.len() == 10, "{first}: {all:?}");
        assert!(all[first..].iter().all(|it| (at("Fr 00:00")..at("Tu+1 00:00")).contains(&it.1)));
    }
}

#[test]
fn the_invariants_hold_with_each_in_both_pathways_and_in_a_split_run() {
    let simulator = Simulator::new()
        .verified()
        .with_plugin(flu_wave::flu_wave)
        .with_plugin(pharmacies::pharmacies);
    let pharmacies = r#"behaviours.pharmacies=(families:["cold"],most_serious:0.5,within_minutes:5,places:[(50.6,6.3)])"#;
    let run = |settings: &[&str]| {
        let scenario = village(&[settings, &["horizon_years=0.08", "runs=1"]].concat());
        Study::run(scenario).execute(&simulator).unwrap().scenarios()[0].runs[0].clone()
    };
    let split = ["registration=()", "split=(patients:1000)"];
    for [lists, more] in [PATHWAYS[0], PATHWAYS[2], split] {
        for (setting, indicator) in [
            ("behaviours.booking_service=()", "service_bookings"),
            ("behaviours.recall=()", "recall_checks"),
            (pharmacies, "pharmacy_visits"),
        ] {
            // Patients who ask only one physician leave the service another to find.
            let result = run(&[lists, more, setting, "booking.physicians_asked=1"]);
            assert!(figure(&result, indicator) > 0.0, "{setting} {more}");
        }
    }
    for [lists, access] in [PATHWAYS[0], PATHWAYS[2]] {
        let illnesses = |wave: &str| figure(&run(&[lists, access, wave]), "acute_illnesses");
        assert!(illnesses(&wave(0.02, 1.5, 0.1)) > 1.5 * illnesses("behaviours.flu_wave=None"));
    }
    assert!(
        refusal(&simulator, &[split[0], split[1], &wave(0.1, 1.0, 0.1)])
            .contains("cannot be split")
    );
    let scenario = village(&[split[0], split[1], "behaviours.booking_service=()"]);
    assert!(simulator.prepare(&scenario).unwrap().warnings()[0].message.contains("patient's part"));
}

#[test]
fn wrong_settings_are_refused() {
    for (setting, expected) in [
        ("behaviours.booking_service.within_minutes=-1", "from 0 to 1440"),
        (r#"behaviours.recall.age_classes=["eldery"]"#, "did you mean `elderly`"),
        ("behaviours.recall.after_days=0", "from 1 to 3650"),
    ] {
        assert!(refusal(&Simulator::new(), &[setting]).contains(expected), "{setting}");
    }
}

#[test]
fn each_is_under_120_lines() {
    for source in [
        include_str!("../../src/behaviour/booking_service.rs"),
        include_str!("../../src/behaviour/recall.rs"),
        include_str!("../../examples/flu_wave.rs"),
        include_str!("../../examples/pharmacies.rs"),
    ] {
        assert!(source.lines().count() < 120);
    }
}
