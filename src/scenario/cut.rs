//! Cuts a region into neighbourhoods with about equally many patients.
//!
//! It goes by the population alone, so scenarios that differ in their practices are cut alike.

use super::parameters::Split;
use super::place::Location;
use super::region::Cell;

/// A stretch of land that is one neighbourhood, or is halved by a line of latitude or longitude.
pub(crate) enum Cut {
    Neighbourhood(u32),
    Halves { by_latitude: bool, at: f64, halves: Box<[Cut; 2]> },
}

fn coordinate(place: Location, by_latitude: bool) -> f64 {
    if by_latitude { place.lat } else { place.lon }
}

impl Cut {
    pub(crate) fn new(cells: &[Cell], split: Split) -> Self {
        let mut cells: Vec<_> = cells.iter().filter(|cell| cell.patients > 0).collect();
        let patients: f64 = cells.iter().map(|cell| f64::from(cell.patients)).sum();
        let count = (patients / f64::from(split.patients)).round().max(1.0) as u32;
        Self::of(&mut cells, 0..count)
    }

    /// Halves `cells` across their longer side, until each of `numbers` has its share.
    fn of(cells: &mut [&Cell], numbers: std::ops::Range<u32>) -> Self {
        if numbers.len() == 1 || cells.len() < 2 {
            return Self::Neighbourhood(numbers.start);
        }
        let extent = |by_latitude| {
            let all = cells.iter().map(|cell| coordinate(cell.centre, by_latitude));
            all.clone().fold(f64::MIN, f64::max) - all.fold(f64::MAX, f64::min)
        };
        // A parabola stands in for the cosine, whose last digit may depend on the platform.
        let shrinking = 1.0 - (cells[0].centre.lat / 90.0).powi(2);
        let by_latitude = extent(true) >= extent(false) * shrinking;
        let along = |cell: &Cell| coordinate(cell.centre, by_latitude);
        cells.sort_by(|a, b| along(a).total_cmp(&along(b)));

        let middle = numbers.start + numbers.len() as u32 / 2;
        let total: f64 = cells.iter().map(|cell| f64::from(cell.patients)).sum();
        let mut wanted = total * f64::from(middle - numbers.start) / numbers.len() as f64;
        let below = cells.iter().take_while(|cell| {
            wanted -= f64::from(cell.patients);
            wanted + f64::from(cell.patients) / 2.0 > 0.0
        });
        let below = below.count().clamp(1, cells.len() - 1);
        // Cells in one line of a grid stay together.
        let line = along(cells[below - 1]);
        let ends = [
            cells.partition_point(|it| along(it) < line),
            cells.partition_point(|it| along(it) <= line),
        ];
        let inner = ends.into_iter().filter(|end| (1..cells.len()).contains(end));
        let Some(below) = inner.min_by_key(|end| end.abs_diff(below)) else {
            return Self::Neighbourhood(numbers.start);
        };
        let at = (along(cells[below - 1]) + along(cells[below])) / 2.0;
        let (low, high) = cells.split_at_mut(below);
        let halves = [Self::of(low, numbers.start..middle), Self::of(high, middle..numbers.end)];
        Self::Halves { by_latitude, at, halves: Box::new(halves) }
    }

    /// The neighbourhood that `place` lies in.
    pub(crate) fn find(&self, place: Location) -> u32 {
        match self {
            Self::Neighbourhood(number) => *number,
            Self::Halves { by_latitude, at, halves } => {
                halves[usize::from(coordinate(place, *by_latitude) > *at)].find(place)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scenario::place::Km;

    fn cell(lat: f64, lon: f64, patients: u32) -> Cell {
        Cell::new(Location::new(lat, lon), 0, patients, Km(0.0))
    }

    #[test]
    fn a_grid_is_cut_into_compact_neighbourhoods_of_the_given_size() {
        let cells: Vec<_> = (0..600)
            .map(|at| cell(f64::from(at / 30) * 0.01, f64::from(at % 30) * 0.01, 10))
            .collect();
        let cut = Cut::new(&cells, Split { patients: 1000 });
        for number in 0..6 {
            let own: Vec<_> = cells.iter().filter(|cell| cut.find(cell.centre) == number).collect();
            // A line of the grid, which is not cut, has at most 20 cells across a part.
            assert!(own.len().abs_diff(100) <= 10, "{}", own.len());
            // A block of 7 by 15 cells is 17 km across, and the grid 39.
            assert!(own.iter().all(|cell| cell.centre.distance_to(own[0].centre) < Km(17.5)));
        }
    }

    #[test]
    fn a_cell_is_never_cut() {
        let cells = [cell(50.0, 6.0, 90_000), cell(51.0, 6.0, 10)];
        let cut = Cut::new(&cells, Split { patients: 100 });
        assert_ne!(cut.find(cells[0].centre), cut.find(cells[1].centre));
    }
}
