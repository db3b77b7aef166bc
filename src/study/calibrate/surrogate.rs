//! A cheap stand-in for the simulation near one point: a quadratic for each target.
//!
//! It is a regression and not an interpolation, so the noise of single points averages out.

use nalgebra::{DMatrix, DVector};

/// With more parameters, there are never enough points for the products of two.
const MOST_WITH_PRODUCTS: usize = 6;
/// Where the points cannot tell, these keep slopes and curvature at zero.
const SLOPE_RIDGE: f64 = 1e-6;
const CURVATURE_RIDGE: f64 = 1e-2;

pub(super) struct Surrogate {
    centre: Vec<f64>,
    reach: f64,
    /// For each target that has observations.
    coefficients: Vec<Vec<f64>>,
}

impl Surrogate {
    /// Fits `points` of the unit cube and their misses. Those beyond `reach` count less and less.
    pub(super) fn near(centre: &[f64], reach: f64, points: &[(Vec<f64>, &[Option<f64>])]) -> Self {
        let mut surrogate = Self { centre: centre.to_vec(), reach, coefficients: Vec::new() };
        let terms: Vec<Vec<f64>> = points.iter().map(|(at, _)| surrogate.terms(at)).collect();
        let (slopes, count) = (1..=centre.len(), surrogate.terms(centre).len());
        // A quadratic's error grows with the cube of the distance.
        let weight = |terms: &[f64]| {
            (1.0 + terms[slopes.clone()].iter().map(|x| x * x).sum::<f64>()).powi(-3)
        };
        for target in 0..points.first().map_or(0, |(_, misses)| misses.len()) {
            let (mut normal, mut right) = (DMatrix::zeros(count, count), DVector::zeros(count));
            for (terms, (_, misses)) in terms.iter().zip(points) {
                let (Some(miss), weight) = (misses[target], weight(terms)) else { continue };
                for (row, term) in terms.iter().enumerate() {
                    right[row] += weight * term * miss;
                    (0..count)
                        .for_each(|column| normal[(row, column)] += weight * term * terms[column]);
                }
            }
            for term in 1..count {
                let ridge = if slopes.contains(&term) { SLOPE_RIDGE } else { CURVATURE_RIDGE };
                normal[(term, term)] += ridge;
            }
            let solution = normal.cholesky().map(|factors| factors.solve(&right));
            surrogate.coefficients.extend(solution.map(|it| it.as_slice().to_vec()));
        }
        surrogate
    }

    /// The miss of each target that has observations.
    pub(super) fn misses(&self, at: &[f64]) -> Vec<Option<f64>> {
        let terms = self.terms(at);
        let value = |of: &Vec<f64>| Some(of.iter().zip(&terms).map(|(a, b)| a * b).sum());
        self.coefficients.iter().map(value).collect()
    }

    /// One, the offsets from the centre, and their squares and products.
    fn terms(&self, at: &[f64]) -> Vec<f64> {
        let offsets = at.iter().zip(&self.centre).map(|(x, centre)| (x - centre) / self.reach);
        let mut terms: Vec<f64> = [1.0].into_iter().chain(offsets).collect();
        for first in 1..=at.len() {
            let last = if at.len() <= MOST_WITH_PRODUCTS { at.len() } else { first };
            (first..=last).for_each(|second| terms.push(terms[first] * terms[second]));
        }
        terms
    }
}
