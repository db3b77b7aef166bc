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
