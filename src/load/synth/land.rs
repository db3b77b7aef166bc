//! Towns and villages, one on each plot of a square grid, and the homes around them.

use std::fmt::Write;

use rand::RngExt;
use rand_distr::StandardNormal;

use crate::engine::random::Stream;
use crate::scenario::place::{Km, Location};

/// The case study's 29,975 patients on about 290 km².
const PATIENTS_PER_KM2: f64 = 29_975.0 / 290.0;
/// Sizes are log-normal, from hamlets to small towns, and cut off at the largest.
const MEDIAN_SIZE: f64 = 900.0;
const SIZE_SDLOG: f64 = 1.1;
const LARGEST_SIZE: f64 = 40_000.0;
const MEAN_SIZE: f64 = 1_640.0;
/// How far homes scatter around a village of 1,000: some 11 patients to a built-on hectare.
const SCATTER: Km = Km(0.19);
/// Plots along the side of an area.
const AREA_PLOTS: usize = 3;
const CENTRE: Location = Location::new(51.0, 10.0);

pub(super) struct Town {
    pub patients: u32,
    /// The column and row of its plot.
    pub plot: [usize; 2],
    /// Kilometres east and north of the region's corner.
    centre: [f64; 2],
}

impl Town {
    /// A spot in the built-up part; a `reach` below 1 keeps it nearer the centre.
    pub(super) fn spot(&self, reach: f64, random: &mut Stream) -> [f64; 2] {
        let scatter = reach * SCATTER.0 * (f64::from(self.patients) / 1000.0).sqrt();
        self.centre.map(|centre| centre + scatter * random.sample::<f64, _>(StandardNormal))
    }
}

pub(super) struct Land {
    pub towns: Vec<Town>,
    plot_side: Km,
    columns: usize,
}

impl Land {
    pub(super) fn settle(patients: u32, random: &mut Stream) -> Self {
        let total = f64::from(patients);
        let count = (total / MEAN_SIZE).round().max(1.0);
        let (columns, plot_side) =
            (count.sqrt().ceil() as usize, Km((total / PATIENTS_PER_KM2 / count).sqrt()));
        let mut size = |_| {
            (MEDIAN_SIZE * (SIZE_SDLOG * random.sample::<f64, _>(StandardNormal)).exp())
                .min(LARGEST_SIZE)
        };
        let sizes: Vec<f64> = (0..count as usize).map(&mut size).collect();
        let town = |(number, patients)| {
            let plot = [number % columns, number / columns];
            let centre = plot.map(|at| (at as f64 + random.random_range(0.15..0.85)) * plot_side.0);
            Town { patients, plot, centre }
        };
        let towns = apportion(patients, &sizes).into_iter().enumerate().map(town).collect();
        Self { towns, plot_side, columns }
    }

    fn side(&self) -> Km {
        Km(self.columns as f64 * self.plot_side.0)
    }

    pub(super) fn locate(&self, spot: [f64; 2]) -> Location {
        let [east, north] = spot.map(|km| Km(km - self.side().0 / 2.0));
        CENTRE.moved(Km(0.0), north).moved(east, Km(0.0))
    }

    pub(super) fn population_csv(&self, cell_size_m: u32, random: &mut Stream) -> String {
        let size = f64::from(cell_size_m) / 1e3;
        let side = (self.side().0 / size).ceil() as usize;
        // The people of each cell, and the town of the last of them.
        let mut cells = vec![(0_u32, 0_u32); side * side];
        for (number, town) in (0..).zip(&self.towns) {
            for _ in 0..town.patients {
                // Homes beyond an edge are mirrored back in.
                let inside = |km: f64| self.side().0 - (self.side().0 - km.abs()).abs();
                let [x, y] =
                    town.spot(1.0, random).map(|km| ((inside(km) / size) as usize).min(side - 1));
                cells[y * side + x] = (cells[y * side + x].0 + 1, number);
            }
        }
        let mut csv = "lat,lon,population,area\n".to_owned();
        for (at, &(people, town)) in cells.iter().enumerate().filter(|(_, cell)| cell.0 > 0) {
            let Location { lat, lon } =
                self.locate([at % side, at / side].map(|n| (n as f64 + 0.5) * size));
            let [x, y] = self.towns[town as usize].plot.map(|plot| plot / AREA_PLOTS);
            let area = y * self.columns.div_ceil(AREA_PLOTS) + x + 1;
            let _ = writeln!(csv, "{lat:.6},{lon:.6},{people},Area {area}");
        }
        csv
    }
}

/// Whole shares of `total` in proportion to `weights`, which add up to it exactly.
pub(super) fn apportion(total: u32, weights: &[f64]) -> Vec<u32> {
    let (sum, mut so_far, mut given) = (weights.iter().sum::<f64>(), 0.0, 0);
    let share = |weight| {
        so_far += weight;
        let due = (f64::from(total) * so_far / sum).round() as u32;
        due - std::mem::replace(&mut given, due)
    };
    weights.iter().map(share).collect()
}
