//! The terms of the choice of practice that make observed registrations likeliest.
//!
//! Crowding depends on everyone's choice, so each likelihood is taken with the lists in balance.
//! That is too slow for a blind search, so the steps follow the slopes (the method of Berndt,
//! Hall, Hall and Hausman).

use nalgebra::{DMatrix, DVector};

/// The keys under `registration`, with the bounds that they are fitted within.
pub(crate) const TERMS: [(&str, f64, f64); 4] = [
    ("size_exponent", 0.0, 3.0),
    ("distance_decay", 0.0, 20.0),
    ("distance_exponent", 0.1, 2.0),
    ("crowding_exponent", 0.0, 5.0),
];
pub(crate) type Terms = [f64; 4];

const MOST_STEPS: usize = 40;
const MOST_HALVINGS: i32 = 6;
/// The difference over which a slope is taken. The balance is not exact enough for a finer one.
const NUDGE: f64 = 0.003;
/// A greater change of a log-chance is no slope: the practice has left the cell's options.
const JUMP: f64 = 0.25;
/// A step that gains less log-likelihood for each patient is the last.
const SETTLED: f64 = 1e-5;

/// The terms that make the `patients` of each flow likeliest, and the mean log-likelihood there.
///
/// `log_chances` gives, for each flow, that of one of its cell's people choosing its practice.
/// Only the `free` terms move from `start`.
pub(super) fn likeliest(
    start: Terms,
    free: &[usize],
    patients: &[f64],
    log_chances: impl Fn(Terms) -> Vec<f64>,
) -> (Terms, f64) {
    let total: f64 = patients.iter().sum();
    let mean = |of: &dyn Fn(usize) -> f64| {
        patients.iter().enumerate().map(|(flow, count)| count * of(flow)).sum::<f64>() / total
    };
    let bounded = |terms: Terms| -> Terms {
        std::array::from_fn(|term| terms[term].clamp(TERMS[term].1, TERMS[term].2))
    };
    let mut terms = bounded(start);
    let mut chances = log_chances(terms);
    for _ in 0..if free.is_empty() { 0 } else { MOST_STEPS } {
        let slopes = free.iter().map(|&term| {
            let mut nudged = terms;
            nudged[term] += NUDGE;
            let pairs = log_chances(nudged).into_iter().zip(&chances);
            let slope = |change: f64| if change.abs() < JUMP { change / NUDGE } else { 0.0 };
            (term, pairs.map(|(after, before)| slope(after - before)).collect::<Vec<_>>())
        });
        // A term that presses against its bound stays there.
        let slopes: Vec<_> = slopes
            .filter(|(term, slopes)| match mean(&|flow| slopes[flow]) {
                ..0.0 => terms[*term] > TERMS[*term].1,
                _ => terms[*term] < TERMS[*term].2,
            })
            .collect();
        let gradient = DVector::from_fn(slopes.len(), |row, _| mean(&|flow| slopes[row].1[flow]));
        let information = DMatrix::from_fn(slopes.len(), slopes.len(), |row, column| {
            // The ridge keeps a term still that the table says nothing about.
            let ridge = if row == column { 1e-5 } else { 0.0 };
            ridge + mean(&|flow| slopes[row].1[flow] * slopes[column].1[flow])
        });
        let Some(step) = information.cholesky().map(|it| it.solve(&gradient)) else { break };
        let better = (0..MOST_HALVINGS).find_map(|halvings| {
            let mut next = terms;
            for ((term, _), change) in slopes.iter().zip(step.as_slice()) {
                next[*term] += change * 0.5_f64.powi(halvings);
            }
            let (next, after) = (bounded(next), log_chances(bounded(next)));
            let gain = mean(&|flow| after[flow] - chances[flow]);
            (gain > 0.0).then_some((next, after, gain))
        });
        let Some((next, after, gain)) = better else { break };
        (terms, chances) = (next, after);
        if gain < SETTLED {
            break;
        }
    }
    (terms, mean(&|flow| chances[flow]))
}
