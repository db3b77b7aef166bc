//! Consideration sets and initial ratings.

use rand::RngExt;

use super::distributions::{assert_fits, assert_share};
use super::*;
use crate::model::process::first_impression::FirstImpression;

fn considered(case: Case) -> Vec<(usize, f64)> {
    Outcome(case.start(1)).ratings(0)
}

#[test]
fn those_within_fifteen_km_are_rated_by_matching_sessions_and_distance() {
    let case = physician("A", 14.99, MORNINGS).physician("B", 15.01, MORNINGS).physician(
        "C",
        2.0,
        "Mo-Fr 15:00-17:00",
    );
    // Two sessions match at A, and none at C.
    assert_eq!(
        considered(case.patients(r#"availability: ["Mo am", "Tu am", "Sa pm"]"#)),
        [(0, 91.01), (2, 0.0)]
    );
}

#[test]
fn with_nobody_in_reach_the_nearest_is_considered_and_no_rating_starts_below_zero() {
    let case = physician("A", 300.0, MORNINGS)
        .physician("B", 200.0, MORNINGS)
        .physician("C", 200.0, MORNINGS);
    assert_eq!(considered(case.patients("")), [(1, 0.0)]);
}

#[test]
fn the_first_family_physician_is_the_highest_rated() {
    let case =
        physician("A", 1.0, "Mo 08:00-12:00").physician("B", 12.0, MORNINGS).diabetic("Fr 08:00");
    assert_eq!(Outcome(case.start(1)).component::<Ratings>(0).family_physician(), Some(1));
}

fn all_ratings<T>(case: Case, read: impl Fn(&Ratings, &World) -> T) -> Vec<T> {
    let mut run = case.start(1);
    let world = run.world_mut();
    world.query::<&Ratings>().iter(world).map(|ratings| read(ratings, world)).collect()
}

#[test]
fn the_noise_is_uniform_up_to_twice_and_once_the_longest_way_to_a_nearest_physician() {
    let case = physician("A", 8.0, MORNINGS).physician("B", 12.0, MORNINGS).patients("count: 4000");
    let ratings = all_ratings(
        case.set("ratings=(appointment_noise: 2, walk_in_noise: 1)"),
        |ratings, world| {
            let (entry, terms) = (ratings.considered[1], &world.resource::<Rules>().ratings);
            let first = FirstImpression { patient: ratings.key(), roster: world.resource(), terms };
            let walk_in = first.walk_in(entry.physician(), entry.km, HalfDay::default());
            (f64::from(entry.rating()), f64::from(walk_in))
        },
    );
    assert_fits(ratings.iter().map(|rating| rating.0), |rating| (rating - 103.0) / 16.0);
    assert_fits(ratings.iter().map(|rating| rating.1), |rating| (rating - 88.0) / 8.0);
}

/// Of the physicians whom a patient considers.
fn numbers(ratings: &Ratings) -> Vec<usize> {
    ratings.appointment_ratings().map(|rating| rating.0).collect()
}

fn with_forty_distant() -> Case {
    let near = physician("near", 1.0, MORNINGS)
        .patients("count: 5000")
        .set("consideration.distant_probability=0.05");
    (0..40).fold(near, |case, number| {
        case.physician(&format!("{number}"), 20.0 + f64::from(number), MORNINGS)
    })
}

#[test]
fn each_distant_physician_is_considered_independently_by_one_in_twenty() {
    let sets = all_ratings(with_forty_distant(), |ratings, _| numbers(ratings));
    for physician in 1..=40 {
        assert_share(sets.iter().filter(|set| set.contains(&physician)).count(), 5000, 0.05);
    }
    // The binomial chance of none.
    assert_share(sets.iter().filter(|set| set.len() == 1).count(), 5000, 0.95_f64.powi(40));
}

#[test]
fn taking_a_distant_physician_away_changes_nobody_else_who_is_considered() {
    let ids = |case: Case| {
        all_ratings(case, |ratings, world| {
            let specs = world.resource::<Scenario>().physicians();
            let ids = numbers(ratings).into_iter().map(|number| specs[number].id.clone());
            ids.filter(|id| id != "3").collect::<Vec<_>>()
        })
    };
    assert!(
        ids(with_forty_distant()) == ids(with_forty_distant().set(r#"physicians.without=["3"]"#))
    );
}

#[test]
fn the_cap_sets_the_mean_number_of_distant_physicians() {
    let sizes =
        all_ratings(with_forty_distant().set("consideration.distant_mean=0.5"), |ratings, _| {
            ratings.considered.len() - 1
        });
    assert!((sizes.iter().sum::<usize>() as f64 - 2500.0).abs() < 4.0 * 50.0);
}

#[test]
fn the_spatial_index_finds_whom_a_look_at_everyone_finds() {
    let random = &mut Key::new(5).stream();
    let mut place = |reach: f64| {
        (50.0 + random.random_range(0.0..reach), 6.0 + random.random_range(0.0..reach))
    };
    let mut case = Case::default();
    for id in 0..150 {
        let (lat, lon) = place(0.5);
        case.physicians
            .push(format!(r#"(id: "{id}", lat: {lat}, lon: {lon}, opening_hours: "{MORNINGS}")"#));
    }
    // Close together, so that many share a look into the index.
    case.patients = (0..300)
        .map(|_| place(0.02))
        .map(|(lat, lon)| format!("(lat: {}, lon: {})", lat + 0.2, lon + 0.2))
        .collect();
    for (setting, cap) in [("None", usize::MAX), ("5", 5)] {
        let mut run = case.clone().set(&format!("consideration.nearest={setting}")).start(1);
        let world = run.world_mut();
        let specs = world.resource::<Scenario>().physicians().to_vec();
        for (patient, ratings) in world.query::<(&Patient, &Ratings)>().iter(world) {
            let km =
                |number: &usize| patient.location().distance_to(specs[*number].location).0 * 1.417;
            let mut expected: Vec<_> =
                (0..specs.len()).filter(|number| km(number) < 15.0).collect();
            expected.sort_by(|a, b| km(a).total_cmp(&km(b)));
            expected.truncate(cap);
            assert_eq!(numbers(ratings), expected);
        }
    }
}

#[test]
fn ways_across_a_continent_are_as_exact_as_short_ones() {
    let case = physician("A", 3.0, MORNINGS).physician("B", 100.0, MORNINGS);
    let case = case.physician("C", 6000.0, MORNINGS).set("consideration.distant_probability=1");
    let kms = all_ratings(case.patients(""), |ratings, _| {
        ratings.considered.iter().map(|entry| (entry.km * 100.0).round()).collect::<Vec<_>>()
    });
    assert_eq!(kms, [[300.0, 10_000.0, 600_000.0]]);
}

#[test]
fn the_family_physician_changes_at_twenty_percent_more() {
    // Both start at 115, less their distance. A visit to B, whom A's patient finds free, gives 11.
    let family = |km| {
        let case = fully_booked("A", 0.0, MORNINGS).physician("B", km, MORNINGS);
        let case =
            case.diabetic("Fr 20:00").ill(0, "Mo 06:00", 10.0).set("ratings.refused_per_day=-1.5");
        case.run(1).component::<Ratings>(0).family_physician()
    };
    // The refusal leaves A at 100.
    assert_eq!([family(6.1), family(5.9)], [Some(0), Some(1)]);
}
