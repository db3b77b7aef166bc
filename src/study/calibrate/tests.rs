//! The search, on functions whose answers are known.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::diagnosis::{Cause, Hold};
use super::parameter::Parameter;
use super::search::{End, Misses, Search};
use crate::engine::random::Key;

fn unit_ranges(count: usize) -> Vec<Parameter> {
    let parameter = |index| Parameter {
        key: format!("x{index}"),
        low: 0.0,
        high: 1.0,
        whole: false,
        before: None,
    };
    (0..count).map(parameter).collect()
}

fn solve(
    parameters: Vec<Parameter>,
    budget: usize,
    seed: u64,
    misses: impl Fn(&[f64]) -> Vec<f64>,
) -> (Search, Vec<Hold>) {
    let attempt = |points: &[Vec<f64>]| -> Vec<Misses> {
        let finite = |miss: f64| miss.is_finite().then_some(miss);
        points.iter().map(|point| misses(point).into_iter().map(finite).collect()).collect()
    };
    let search = Search::run(parameters, budget, Key::new(seed), |_, batch| Ok(attempt(batch)));
    let search = search.unwrap();
    let holds = search.holds(|batch| Ok(attempt(batch))).unwrap();
    (search, holds)
}

/// Like the wait in a queue: steep, and each target depends on several parameters.
fn queue(x: &[f64]) -> [f64; 3] {
    let load = (0.3 + 0.5 * x[0]) * (0.7 + 0.45 * x[1]);
    [load, load / (1.0 - load) * (1.0 + x[2]), (2.0 * x[1]).exp() / (0.3 + x[2])]
}

#[test]
fn hidden_values_are_found_through_noise_in_few_points() {
    let mut points = 0;
    for seed in 0..12 {
        let mut stream = Key::new(seed).stream();
        let hidden = queue(&[0; 3].map(|_| stream.random_range(0.05..0.95)));
        let exact = |x: &[f64]| -> Vec<f64> {
            queue(x).iter().zip(hidden).map(|(value, aim)| (value / aim - 1.0) / 0.02).collect()
        };
        let noisy = |x: &[f64]| {
            let mut stream = x.iter().fold(Key::new(seed), |key, x| key.at(x.to_bits())).stream();
            let mut noise = || 0.2 * stream.sample::<f64, _>(StandardNormal);
            exact(x).into_iter().map(|miss| miss + noise()).collect()
        };
        let (search, _) = solve(unit_ranges(3), 80, seed, noisy);
        let misses = exact(&search.best().values);
        println!("{seed}: {} points, {:?}, {misses:.2?}", search.points.len(), search.end);
        assert!(misses.iter().all(|miss| miss.abs() < 1.0), "{seed}: {misses:?}");
        points += search.points.len();
    }
    assert!(points <= 12 * 40, "{points}");
}

#[test]
fn eight_parameters_are_found_within_the_usual_budget() {
    let misses = |x: &[f64]| -> Vec<f64> {
        let value = |x: &[f64], at: usize| (x[at] + 0.4 * x[(at + 1) % 8]).exp();
        let hidden = [0.1, 0.9, 0.3, 0.7, 0.2, 0.6, 0.85, 0.4];
        (0..8).map(|at| (value(x, at) - value(&hidden, at)) / 0.02).collect()
    };
    let (search, holds) = solve(unit_ranges(8), 180, 1, misses);
    assert_eq!(search.end, End::OnTarget);
    assert!(holds.iter().all(|hold| hold.pinned && hold.on_bound.is_none()), "{holds:?}");
}

#[test]
fn a_target_beyond_a_bound_is_out_of_reach_and_spares_the_others() {
    let (search, holds) =
        solve(unit_ranges(2), 60, 1, |x| vec![(x[0] - 3.0) / 0.1, (x[1] - 0.2) / 0.01]);
    assert_eq!((search.end, search.cause(0)), (End::NoProgress, Cause::OutOfReach));
    assert_eq!((search.best().values[0], holds[0].on_bound), (1.0, Some("upper")));
    assert!(search.best().misses[1].unwrap().abs() < 0.5 && holds[1].on_bound.is_none());
}

#[test]
fn targets_that_pull_apart_conflict() {
    let (search, _) =
        solve(unit_ranges(1), 60, 1, |x| vec![(x[0] - 0.3) / 0.05, (x[0] - 0.7) / 0.05]);
    assert_eq!([search.cause(0), search.cause(1)], [Cause::Conflict; 2]);
}

#[test]
fn parameters_without_effect_and_those_that_trade_off_are_not_pinned_down() {
    let misses = |x: &[f64]| vec![(x[0] + x[1] - 0.8) / 0.01, (x[2] - 0.7) / 0.02];
    let (search, holds) = solve(unit_ranges(4), 100, 1, misses);
    assert_eq!(search.end, End::OnTarget);
    let found: Vec<_> = holds.iter().map(|it| (it.pinned, it.trades_with.as_deref())).collect();
    assert_eq!(found, [(false, Some("x1")), (false, Some("x0")), (true, None), (false, None)]);
    assert!((holds[2].fits_to - holds[2].fits_from - 0.04).abs() < 1e-3, "{:?}", holds[2]);
    assert_eq!((holds[3].fits_from, holds[3].fits_to), (0.0, 1.0));
}

#[test]
fn whole_numbers_stay_whole_and_refused_points_are_passed_over() {
    let mut parameters = unit_ranges(2);
    parameters[0] = Parameter { low: 1.0, high: 9.0, whole: true, ..parameters[0].clone() };
    let misses = |x: &[f64]| match x[1] {
        0.45.. => vec![f64::NAN; 2],
        _ => vec![(x[0] - 7.0) / 0.3, (x[1] * x[0] - 2.1) / 0.1],
    };
    let (search, _) = solve(parameters, 60, 1, misses);
    assert_eq!((search.end, search.best().values[0]), (End::OnTarget, 7.0));
    assert!(search.points.iter().all(|point| point.values[0].fract() == 0.0));
}

#[test]
fn a_larger_budget_tries_the_same_points_first() {
    let misses = |x: &[f64]| queue(x).iter().map(|value| (value - 0.6) / 0.001).collect();
    let [short, long] = [14, 30].map(|budget| solve(unit_ranges(3), budget, 1, misses).0);
    assert_eq!((short.points.len(), short.end, short.cause(2)), (14, End::Budget, Cause::Budget));
    assert!(short.points.iter().zip(&long.points).all(|(a, b)| a.values == b.values));
}
