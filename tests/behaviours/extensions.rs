//! Illness history, partial treatment, sex and commuters.

use std::collections::{BTreeMap, BTreeSet};

use simcare::plugin::*;

use crate::village::*;

#[test]
fn an_illness_with_a_factor_of_0_stays_away_for_its_weeks() {
    let record = watch(&["behaviours.illness_history=(factor: 0, weeks: 10)"], log::<FellIll>);
    let mut last = BTreeMap::new();
    let gaps = record.all::<FellIll>().iter().filter_map(|(at, ill)| {
        Some(at.week() - last.insert((ill.patient, ill.illness.family()), at.week())?)
    });
    // A week's illnesses are drawn together, so two can fall into one.
    assert_eq!(gaps.filter(|&weeks| weeks > 0).min(), Some(11));
}

#[test]
fn relapses_add_illnesses_and_immunity_spares_them() {
    assert_effect(
        &BASELINE,
        &result(&["behaviours.illness_history.factor=2"]),
        &["acute_illnesses"],
        &[],
    );
    assert_effect(
        &BASELINE,
        &result(&["behaviours.illness_history.factor=0.5"]),
        &[],
        &["acute_illnesses"],
    );
}

#[test]
fn a_visit_treats_no_more_illnesses_than_allowed() {
    #[derive(Resource, Default)]
    struct Seen(BTreeSet<(Entity, u64)>, BTreeSet<usize>);
    let newly_seen = |settings: &[&str]| {
        let record = watch(settings, |app: &mut App| {
            app.init_resource::<Seen>().listen(
                |In(it): In<TreatmentEnded>, all: Query<&Illnesses>, mut seen: ResMut<Seen>| {
                    let treated = all
                        .get(it.visit.patient)
                        .unwrap()
                        .acute()
                        .iter()
                        .filter(|it| it.was_treated());
                    let new = treated
                        .filter(|illness| {
                            seen.0.insert((it.visit.patient, illness.seriousness().to_bits()))
                        })
                        .count();
                    seen.1.insert(new + usize::from(it.visit.for_chronic_illness));
                },
            );
        });
        *record.0.resource::<Seen>().1.last().unwrap()
    };
    assert!(newly_seen(&[]) > 2);
    assert_eq!(newly_seen(&["behaviours.partial_treatment=()"]), 1);
    assert_eq!(newly_seen(&["behaviours.partial_treatment.illnesses_per_visit=2"]), 2);
}

#[test]
fn partial_treatment_takes_more_visits_for_the_same_illnesses() {
    let partial = result(&["behaviours.partial_treatment=()"]);
    assert_effect(&BASELINE, &partial, &["treatments"], &[]);
    assert_eq!(figure(&partial, "acute_illnesses"), figure(&BASELINE, "acute_illnesses"));
}

#[test]
fn each_sex_has_its_rate_and_its_mix() {
    let sexes = r#"behaviours.sex=(female_share: 1, female_factor: 2, male_factor: 0)"#;
    let (women, usual) = (result(&[sexes]), figure(&BASELINE, "acute_illnesses"));
    // The variance of the difference is at most 2 + 4 times the usual count.
    assert!((figure(&women, "acute_illnesses") - 2.0 * usual).abs() < 4.0 * (6.0 * usual).sqrt());
    assert_eq!(figure(&women, "visits_by_women_pct"), 100.0);
    assert!(figure(&result(&["behaviours.sex=()"]), "visits_by_women_pct") > 51.0);

    let mixes = r#"behaviours.sex=(female: {"cold": 0}, male: {"back_pain": 0})"#;
    let record = watch(&[mixes], log::<FellIll>);
    let scenario = village(&[]);
    let with = |name: &str| {
        let family = scenario.illness_families().position(|it| it == name).unwrap();
        let ill = record.all::<FellIll>().iter().filter(|(_, it)| it.illness.family() == family);
        BTreeSet::from_iter(ill.map(|(_, it)| it.patient))
    };
    assert!(with("cold").len() > 300 && with("back_pain").len() > 300);
    assert!(with("cold").is_disjoint(&with("back_pain")));
}

const AT_WORK: &str = r#"behaviours.commuters=(share: 1, age_classes: ["young", "middle_aged", "elderly"],
    workplaces: [(lat: 51.0, lon: 6.3, jobs: 1)])"#;

#[test]
fn commuters_see_a_far_physician_from_their_work() {
    let far = [
        "physicians.list.1.lat=51.0",
        "horizon_years=0.3",
        "population.list=[(lat: 50.6, lon: 6.3, count: 600), (lat: 51.0, lon: 6.3, count: 1)]",
    ];
    for lists in ["registration=None", "registration=()"] {
        let distances = |more: &[&str]| {
            let record = watch(&[&far[..], &[lists], more].concat(), log::<TreatmentEnded>);
            let visits = record.all::<TreatmentEnded>().iter().map(|(_, it)| it.visit);
            let visits = visits
                .filter(|it| record.0.get::<Patient>(it.patient).unwrap().location().lat < 50.8);
            Vec::from_iter(
                visits.filter(|it| record.spec(it.physician).id == "B").map(|it| it.distance()),
            )
        };
        let (from_home, from_work) = (distances(&[]), distances(&[AT_WORK]));
        assert!(from_work.len() > 100 + from_home.len(), "{lists}");
        assert!(from_home.iter().all(|km| km.0 > 40.0) && from_work.iter().all(|km| km.0 < 0.01));
    }
}
