//! No-shows, seasons, the effect of treatment, and telemedicine.

use std::collections::{BTreeMap, BTreeSet};

use simcare::plugin::*;

use crate::village::*;

#[test]
fn the_chance_of_a_no_show_grows_with_the_lead_time_up_to_its_cap() {
    let rule = ["behaviours.no_shows=(probability:0.1,increase_per_week:0.2,max_probability:0.6)"];
    let record = watch(&rule, log_decisions::<Attendance>);
    let decisions = record.all::<Attendance>();
    // 0.1 + 0.2 × 1 week = 0.3; from 2.5 weeks on it is the cap.
    for (days, probability) in [(0.0..1.0, 0.114), (6.0..8.0, 0.3), (17.5..200.0, 0.6)] {
        let due = || decisions.iter().filter(|(_, it)| days.contains(&it.lead_time.days()));
        assert_share(due().filter(|(_, it)| !it.attends).count(), due().count(), probability);
    }
    let missed = decisions.iter().filter(|(_, it)| !it.attends).count();
    let result = result(&rule);
    let share = 100.0 * missed as f64 / decisions.len() as f64;
    assert!((figure(&result, "no_shows_pct") - share).abs() < 1e-9);
    assert_effect(&BASELINE, &result, &["walk_ins"], &["acute_appointments"]);
}

#[test]
fn care_resumes_after_a_no_show() {
    fn plugin(app: &mut App) {
        app.add_plugins((log::<Missed>, log::<Booked>, log::<WalkInPlanned>, log::<Arrived>));
    }
    let record = watch(&["behaviours.no_shows=(probability:1,max_probability:1)"], plugin);
    assert!(record.all::<Arrived>().iter().all(|(_, it)| it.visit.kind == VisitKind::WalkIn));
    let booked = record.all::<Booked>().iter().map(|(time, it)| (it.patient, *time));
    let walking = record.all::<WalkInPlanned>().iter().map(|(time, it)| (it.patient, *time));
    let plans: BTreeSet<_> = booked.chain(walking).collect();
    let missed = |kind| record.all::<Missed>().iter().filter(move |(_, it)| it.kind == kind);
    let plans_anew = |(time, it): &&(Time, Missed)| {
        plans.range((it.patient, *time)..(it.patient, *time + Span::HOUR)).next().is_some()
    };
    // The others have recovered, or are already on their way to a walk-in.
    for kind in [VisitKind::Acute, VisitKind::Regular] {
        assert!(missed(kind).filter(plans_anew).count() > missed(kind).count() / 4, "{kind:?}");
    }
}

fn family(name: &str) -> usize {
    village(&[]).illness_families().position(|family| family == name).unwrap()
}

#[test]
fn seasonal_factors_are_the_rates_over_their_mean() {
    let rates = r#"behaviours.seasonal.rates={"cold":[6,1,0,1],"vaccination":[3,0,0]}"#;
    let record = watch(&[rates], log_decisions::<IllnessRate>);
    let factors = |name| -> Vec<f64> {
        let (rates, family) = (record.all::<IllnessRate>().iter(), family(name));
        rates
            .filter(|(_, it)| (it.family, it.age_class) == (family, 0))
            .map(|it| it.1.factor)
            .collect()
    };
    assert_eq!(factors("cold"), [[3.0; 13], [0.5; 13], [0.0; 13], [0.5; 13]].concat());
    // A third of the year is 17 weeks and a third.
    assert_eq!(factors("vaccination"), [&[3.0; 17][..], &[1.0], &[0.0; 34]].concat());
    assert_eq!(factors("back_pain"), [1.0; 52]);
}

#[test]
fn seasons_move_illnesses_within_the_year_and_keep_each_familys_total() {
    let plain = watch(&[], log::<FellIll>);
    let seasonal = watch(&["behaviours.seasonal.rates.cold=[6,1,0,1]"], log::<FellIll>);
    let count = |record: &Record, name, weeks: std::ops::Range<i64>| {
        let (onsets, family) = (record.all::<FellIll>().iter(), family(name));
        onsets
            .filter(|(at, it)| it.illness.family() == family && weeks.contains(&at.week()))
            .count()
    };
    assert_eq!(count(&seasonal, "cold", 26..39), 0);
    assert_share(count(&seasonal, "cold", 0..13), count(&seasonal, "cold", 0..52), 0.75);
    for name in ["cold", "back_pain", "vaccination", "high_cholesterol"] {
        let (before, after) = (count(&plain, name, 0..52), count(&seasonal, name, 0..52));
        assert_share(after, before + after, 0.5);
    }
}

#[test]
fn a_treatment_takes_its_share_off_the_rest_of_an_illness() {
    fn plugin(app: &mut App) {
        app.add_plugins((log::<FellIll>, log::<TreatmentEnded>, log::<Recovered>));
    }
    let rule = [r#"behaviours.treatment_effect=(reduction:0.25,families:{"cold":1})"#];
    let record = watch(&rule, plugin);
    let treatments = record.all::<TreatmentEnded>().iter();
    let treatments: BTreeSet<_> = treatments.map(|(at, it)| (it.visit.patient, *at)).collect();
    let recoveries: BTreeMap<_, _> = (record.all::<Recovered>().iter())
        .map(|(at, it)| ((it.patient, it.illness.seriousness().to_bits()), *at))
        .collect();
    let (cold, mut shortened) = (family("cold"), 0);
    for &(onset, FellIll { patient, illness, .. }) in record.all::<FellIll>() {
        let Some(mut ends) = illness.ends().filter(|&ends| ends < day(364)) else { continue };
        for &(_, treated) in treatments.range((patient, onset)..(patient, ends)) {
            if treated < ends {
                // Treated with 8 days to go, an illness lasts 6 more; a cold is over at once.
                let left = if illness.family() == cold { 0.0 } else { 0.75 };
                ends = treated + (ends - treated).scaled(left);
                shortened += 1;
            }
        }
        let recovered = recoveries[&(patient, illness.seriousness().to_bits())];
        assert!((recovered - ends).millis().abs() <= 5, "{recovered} is not {ends}");
    }
    assert!(shortened > 1000);
    let result = result(&rule);
    assert_effect(&BASELINE, &result, &[], &["treatments", "utilization_pct"]);
    assert_eq!(figure(&result, "acute_illnesses"), figure(&BASELINE, "acute_illnesses"));
}

#[test]
fn a_remote_visit_has_no_distance_and_its_own_service_time() {
    // exp(0) is one minute, and the transition another.
    let rule = [
        "behaviours.telemedicine=(appointment_share:0.4,service_meanlog:0,service_sdlog:0)",
        "strategies.pfcfs.hurried_speed=1",
    ];
    let record = watch(&rule, log::<TreatmentStarted>);
    let started = || record.all::<TreatmentStarted>().iter().map(|(_, started)| started);
    for TreatmentStarted { visit, service_time, .. } in started() {
        assert_eq!(visit.remote, visit.distance() == Km(0.0));
        assert!(!visit.remote || *service_time == Span::MINUTE * 2);
        assert!(!visit.remote || visit.kind != VisitKind::WalkIn && !visit.emergency);
    }
    let remote = started().filter(|it| it.visit.remote).count();
    let suitable = started().filter(|it| it.visit.kind != VisitKind::WalkIn && !it.visit.emergency);
    assert_share(remote, suitable.count(), 0.4);

    let after = result(&rule);
    let share = 100.0 * remote as f64 / started().count() as f64;
    assert!((figure(&after, "remote_visits_pct") - share).abs() < 1e-9);
    assert_effect(&result(&rule[1..]), &after, &[], &["access_distance_km", "utilization_pct"]);
}

#[test]
fn some_illnesses_need_a_visit_in_person() {
    fn plugin(app: &mut App) {
        let vaccination = family("vaccination");
        app.insert_resource(Log::<[bool; 2]>(Vec::new())).listen(
            move |In(Arrived { visit, .. }): In<Arrived>,
                  patients: Query<&Illnesses>,
                  mut log: ResMut<Log<[bool; 2]>>| {
                let illnesses = patients.get(visit.patient).unwrap().acute();
                let needed = illnesses.iter().any(|illness| illness.family() == vaccination);
                log.0.push((visit.arrived, [needed || visit.emergency, visit.remote]));
            },
        );
    }
    let rule = r#"behaviours.telemedicine=(appointment_share:1,walk_in_share:1,in_person:["vaccination"])"#;
    let seen: BTreeSet<_> =
        watch(&[rule], plugin).all::<[bool; 2]>().iter().map(|it| it.1).collect();
    assert_eq!(seen, [[false, true], [true, false]].into());
}
