//! The tuning against the plain rules.

use std::ops::Range;

use rand::RngExt;

use super::*;
use crate::model::context::with_model;
use crate::model::process::staff_changes::{Change, announce};
use crate::model::process::walk_in_choice::{WalkInOption, best_session};
use crate::model::tuning::fingerprint::{OF_FAST_SEARCH, OF_WALK_IN_RULE};
use crate::model::tuning::timetable::Timetable;
use crate::model::tuning::walk_in_ratings::Store;

/// Up to 40 physicians with odd hours, near and far, of whom some are away or have retired.
fn random_region(random: &mut Stream, count: usize, discount: f64) -> Run {
    let mut case = Case::default().patients("").set(&format!("walk_in.daily_discount={discount}"));
    for id in 0..count {
        let sessions = random.random_range(1..9);
        let mut quarters = |range: Range<i64>| Span::MINUTE * 15 * random.random_range(range);
        let opens: Vec<_> = (0..sessions).map(|_| quarters(0..672)).collect();
        let spans = opens.into_iter().map(|opens| (opens, opens + quarters(1..20)));
        let hours = OpeningHours::from_spans(spans).to_string();
        let km = random.random_range(0.0..150.0_f64).powf(random.random_range(0.3..1.0));
        case = case.physician(&id.to_string(), km, &hours);
    }
    let case = case.set("consideration.distant_probability=1").set("ratings.walk_in_noise=3");
    let mut run = case.start(1);
    for physician in run.world().resource::<Roster>().entities.clone().into_iter().skip(1) {
        let from = Time::START + Span::DAY * random.random_range(0..20);
        let absence = from..from + Span::DAY * random.random_range(1..20);
        if random.random_bool(0.1) {
            announce(run.world_mut(), physician, Change::Practising(false));
        } else if count.is_multiple_of(3) && random.random_bool(0.5) {
            announce(run.world_mut(), physician, Change::Absence(absence));
        }
    }
    run.advance_day();
    run
}

#[test]
fn the_fast_walk_in_search_is_used_if_and_only_if_it_finds_what_the_rule_finds() {
    let (mut stores, mut difference) = ([0, 0], None);
    for seed in 0..120 {
        let random = &mut Key::new(seed).stream();
        let discount = [0.95, 1.0, 0.5, 0.01, 0.999, 0.8, 0.001][seed as usize % 7];
        let mut run = random_region(random, 1 + seed as usize % 40, discount);
        let world = run.world_mut();
        let timetable = Timetable::new(world.resource::<Scenario>().parameters(), world.resource());
        world.resource_mut::<Rules>().tuning.timetable.get_or_insert(timetable);
        let entity = world.query_filtered::<Entity, With<Patient>>().single(world).unwrap();
        with_model(world, |model, patients| {
            let patient = &mut patients.get(entity).unwrap();
            for _ in 0..60 {
                model.now = Time::START + Span::from_days(random.random_range(0.0..14.0));
                let days =
                    [0.0, 0.3, 2.0, 30.0][random.random_range(0..4)] * random.random::<f64>();
                let (willingness, options) =
                    (Span::from_days(days), model.walk_in_options(patient, None));
                let fast = model.fast_walk_in_search(patient).unwrap().best(willingness).unwrap();
                let plain = best_session(&options, willingness, model.rules).unwrap();
                // The two round differently, so they may part where scores are all but equal.
                let [fast_score, plain_score] = [&fast, &plain].map(|target| {
                    let is_it = |it: &&WalkInOption| {
                        (it.with, it.occurrence) == (target.with, target.occurrence)
                    };
                    options.iter().find(is_it).expect("it is an option").score(model.rules)
                });
                let is_a_tie = (fast.with, fast.occurrence) != (plain.with, plain.occurrence)
                    && (fast_score - plain_score).abs() <= 1e-5 * plain_score;
                if fast != plain && !is_a_tie {
                    difference.get_or_insert(format!("seed {seed}: {fast:?} against {plain:?}"));
                }

                let initial = model.first_impression(patient.ratings);
                let Ratings { considered, walk_in, .. } = patient.ratings;
                let rating =
                    walk_in.get_mut(considered, fast.with.position, fast.half_day, initial);
                *rating = (*rating + random.random_range(-40.0..10.0)).max(0.0);
                stores[usize::from(matches!(walk_in.store, Store::Table(_)))] += 1;
            }
        });
    }
    assert!(stores.iter().all(|&searches| searches > 1000), "{stores:?}");
    match (OF_WALK_IN_RULE == OF_FAST_SEARCH, difference) {
        (true, Some(difference)) => panic!("the fast search is in use, but differs: {difference}"),
        (false, None) => panic!(
            "The walk-in rule has been edited, so the fast search is off, yet the two agree here. \
             If the rule means what it did, set OF_FAST_SEARCH to {OF_WALK_IN_RULE:#x}. If not, \
             add a case here in which they differ."
        ),
        _ => {}
    }
}

#[test]
fn stored_walk_in_ratings_are_those_of_a_plain_map() {
    let random = &mut Key::new(1).stream();
    let mut run = random_region(random, 20, 0.95);
    let world = run.world_mut();
    let entity = world.query_filtered::<Entity, With<Patient>>().single(world).unwrap();
    with_model(world, |model, patients| {
        let ratings = patients.get(entity).unwrap().ratings;
        let (initial, mut plain) =
            (model.first_impression(ratings), std::collections::BTreeMap::new());
        let Ratings { considered, walk_in, .. } = ratings;
        for _ in 0..600 {
            let (position, half_day) = (
                random.random_range(0..20),
                HalfDay::all().nth(random.random_range(0..14)).unwrap(),
            );
            let known = considered[usize::from(position)];
            let first = initial.walk_in(known.physician(), known.km, half_day);
            let expected = plain.entry((position, half_day)).or_insert(first);
            assert_eq!(walk_in.get(considered, position, half_day).unwrap_or(first), *expected);
            *expected += 1.0;
            *walk_in.get_mut(considered, position, half_day, initial) += 1.0;
        }
        assert!(matches!(walk_in.store, Store::Table(_)));
    });
}

#[test]
fn no_result_depends_on_the_size_that_a_run_is_tuned_for_or_on_inlined_strategies() {
    let result = |simulator: Simulator, is_small_region| {
        let mut run = start_eifel(simulator, 0.1);
        run.world_mut().resource_mut::<Rules>().tuning.is_small_region = is_small_region;
        run.finish().unwrap()
    };
    let behind_a_pointer = Simulator::bare().with_plugin(|app: &mut App| {
        let ibfi: Ibfi = app.parameters("strategies.ibfi").unwrap();
        app.add_scheduling("ibfi", move |hours| ibfi.book(hours));
    });
    let usual = result(Simulator::bare(), true);
    assert!(usual == result(Simulator::bare(), false) && usual == result(behind_a_pointer, true));
}

/// Two practices of England with odd hours and a branch, whose staff come, go and are away.
fn random_teams(random: &mut Stream, fte: f64) -> Run {
    let mut hours = || {
        let mut quarters = |range: Range<i64>| Span::MINUTE * 15 * random.random_range(range);
        let opens: Vec<_> = (0..9).map(|_| quarters(0..672)).collect();
        OpeningHours::from_spans(opens.into_iter().map(|it| (it, it + quarters(1..30))))
    };
    let [a, b, branch] = [hours(), hours(), hours()];
    let (patients, release) =
        (random.random_range(200.0..2000.0) as u32, random.random_range(0.0..3.0));
    let text = format!(
        r#"(extends: "england", warmup_years: 0, horizon_years: 0.25,
            strategies: {{"same_day_slots": (release_days: {release}), "ibfi": (horizon_days: 20)}},
            population: (list: [(lat: 54.6, lon: -1.3, count: {patients}), (lat: 54.62, lon: -1.3, count: 500)]),
            physicians: (list: [
                (id: "A", lat: 54.6, lon: -1.31, opening_hours: "{a}", gp_fte: {fte}, nurse_fte: 0.4, staff: {{"paramedic": 0.3}}),
                (id: "B", lat: 54.61, lon: -1.31, opening_hours: "{b}", gp_fte: 0.3, other_fte: 0.2)]),
            changes: [(action: "open", practice: "A2", branch_of: "A", lat: 54.62, lon: -1.3, opening_hours: "{branch}", gp_fte: 0.3)],
            behaviours: (timeline: (changes: [
                (year: 1, day: 30, action: "add_staff", practice: "A", staff: {{"pharmacist": 0.5}}),
                (year: 1, day: 60, action: "merge", practice: "B", successor: "A")])))"#
    );
    let mut run = start(Simulator::new(), &[&text], &[""; 0]);
    for physician in run.world().resource::<Roster>().entities.clone() {
        let from = Time::START + Span::from_days(random.random_range(0.0..200.0));
        announce(run.world_mut(), physician, Change::Absence(from..from + Span::WEEK));
    }
    run
}

#[test]
fn a_team_s_index_finds_the_slots_that_its_books_do_one_by_one() {
    for seed in 0..16 {
        // The last team has more clinicians at once than fit on one sheet.
        let fte = [0.2, 0.5, 1.5, 70.0][seed as usize % 4];
        let [fast, plain] = [true, false].map(|has_index| {
            let mut run = random_teams(&mut Key::new(seed).stream(), fte);
            run.world_mut().resource_mut::<Rules>().tuning.has_team_index = has_index;
            while run.now().day() < 80 && run.advance_day() {}
            // One who leaves frees their slots.
            let world = run.world_mut();
            let everyone: Vec<_> =
                world.query_filtered::<Entity, With<Patient>>().iter(world).collect();
            everyone.into_iter().step_by(3).for_each(|patient| _ = world.despawn(patient));
            run.finish().unwrap()
        });
        assert!(fast.indicators["appointments_per_patient"] > Some(1.0), "seed {seed}");
        assert!(fast == plain, "seed {seed}");
    }
}

#[test]
fn the_seasons_move_a_patient_s_clock_as_a_factor_of_their_own_would() {
    let [fast, plain] = [false, true].map(|has_own_factor| {
        let mut run = random_teams(&mut Key::new(1).stream(), 1.0);
        let world = run.world_mut();
        let everyone: Vec<_> =
            world.query_filtered::<Entity, With<Patient>>().iter(world).collect();
        for patient in everyone.into_iter().filter(|_| has_own_factor) {
            world.entity_mut(patient).insert(Susceptibility(1.0));
        }
        run.finish().unwrap()
    });
    assert!(fast.indicators["acute_illnesses"] > Some(1000.0) && fast == plain);
}
