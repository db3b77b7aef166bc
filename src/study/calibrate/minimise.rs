//! The least value of a function that is cheap to work out, by CMA-ES.

use cmaes::{CMAESOptions, DVector};

/// The point of the unit cube at which `cost` is least, searched from `start`.
///
/// The same arguments give the same point. The search ends once costs differ by `precision`.
pub(super) fn minimise(
    start: &[f64],
    precision: f64,
    mut cost: impl FnMut(&[f64]) -> f64,
) -> Vec<f64> {
    let inside = |point: &DVector<f64>| point.iter().map(|x| x.clamp(0.0, 1.0)).collect::<Vec<_>>();
    let at_start = cost(start);
    // A point outside counts as the nearest one inside, so a bound is reached exactly.
    let penalised = |point: &DVector<f64>| {
        let nearest = inside(point);
        let outside: f64 = point.iter().zip(&nearest).map(|(x, y)| (x - y) * (x - y)).sum();
        cost(&nearest).min(f64::MAX / 2.0) + outside
    };
    let options = CMAESOptions::new(start.to_vec(), 0.25)
        .seed(1)
        .tol_x(1e-6)
        .tol_fun(precision)
        .tol_fun_hist(precision)
        .max_generations(100 + 50 * start.len());
    let found = options.build(penalised).ok().and_then(|mut search| search.run().overall_best);
    let better = found.filter(|best| best.value < at_start);
    better.map_or_else(|| start.to_vec(), |best| inside(&best.point))
}
