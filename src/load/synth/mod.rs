//! A made-up rural region of any size, at the case study's density and supply.

mod land;
mod supply;

use std::path::{Path, PathBuf};

use super::write::{self, SCENARIO_FILE};
use crate::engine::random::Key;
use crate::error::{Error, Result};
use crate::scenario::Scenario;
use land::Land;

/// With more, the physicians would be over their limit.
const MOST_PATIENTS: u32 = 90_000_000;

impl Scenario {
    /// Writes a made-up region of towns and villages with exactly `patients` patients into
    /// `folder`, and returns the path of its scenario. No file is replaced.
    pub fn synthesize(patients: u32, seed: u64, folder: &Path) -> Result<PathBuf> {
        if !(1..=MOST_PATIENTS).contains(&patients) {
            let remedy = format!("give 1 to {MOST_PATIENTS}");
            return Err(Error::option("patients", format!("{patients} is out of range"), remedy));
        }
        let names = ["population.csv", "physicians.csv", SCENARIO_FILE];
        write::claim(folder, &names)?;
        let key = Key::new(seed).named("synth");
        let land = Land::settle(patients, &mut key.named("towns").stream());
        let metres = cell_size_m(patients);
        let population = land.population_csv(metres, &mut key.named("homes").stream());
        let physicians = supply::physicians_csv(&land, &mut key.named("physicians").stream());
        let scenario = format!(
            r#"// A made-up region, from `simcare synth`, with {patients} patients and the seed {seed}.
(
    version: 1,
    name: "synth-{patients}",
    population: (file: "population.csv", cell_size_m: {metres}, seed: {seed}),
    physicians: (file: "physicians.csv"),
    // For millions of patients, cap the physicians whom each considers:
    // consideration: (nearest: 20, distant_mean: 1),
)
"#
        );
        let files: Vec<_> = names.into_iter().zip([population, physicians, scenario]).collect();
        write::new_files(folder, &files)?;
        Ok(folder.join(SCENARIO_FILE))
    }
}

/// Coarser for a large region, so that its table stays at a few hundred thousand rows.
fn cell_size_m(patients: u32) -> u32 {
    match patients {
        ..=1_000_000 => 100,
        1_000_001..=10_000_000 => 250,
        10_000_001..=30_000_000 => 500,
        _ => 1000,
    }
}
