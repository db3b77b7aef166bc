//! Sets the paper's published results beside ours, as the tables of `docs/validation.md`.
//!
//! ```text
//! cargo run --release --example validation
//! cargo run --release --example validation -- --runs 2 baseline decline-medium
//! ```
//!
//! The exit status is 1 if an indicator is outside its tolerance.

use std::error::Error;
use std::process::ExitCode;

use clap::Parser;
use serde::Deserialize;
use simcare::study::Study;
use simcare::{Scenario, Simulator};

#[global_allocator]
static ALLOCATOR: simcare::Allocator = simcare::Allocator::new();

/// Compares the case study with the paper.
#[derive(Parser)]
struct Args {
    /// Such as `baseline`; all seven by default
    scenarios: Vec<String>,
    /// Runs of each scenario
    #[arg(long, default_value_t = 20)]
    runs: u32,
}

#[derive(Deserialize)]
struct Published {
    scenario: String,
    indicator: String,
    mean: f64,
    tolerance_pct: Option<f64>,
}

fn main() -> Result<ExitCode, Box<dyn Error>> {
    let mut args = Args::parse();
    let table = include_bytes!("../scenarios/eifel/published.csv").as_slice();
    let published: Vec<Published> =
        csv::Reader::from_reader(table).deserialize().collect::<Result<_, _>>()?;
    if args.scenarios.is_empty() {
        args.scenarios = published.iter().map(|row| row.scenario.clone()).collect();
        args.scenarios.dedup();
    }

    let (mut inside, mut outside) = (0, 0);
    for name in &args.scenarios {
        let rows: Vec<_> = published.iter().filter(|row| row.scenario == *name).collect();
        if rows.is_empty() {
            return Err(format!("the paper has no scenario {name}").into());
        }
        let scenario = Scenario::builder()
            .source(&format!("eifel/{name}"))
            .set(&format!("runs={}", args.runs));
        let outcome = Study::run(scenario.build()?).execute(&Simulator::new())?;
        println!("### {name}\n");
        println!("| Indicator | Paper | simcare | 95 % interval | Deviation | Tolerance |");
        println!("|---|--:|--:|--:|--:|--:|");
        for row in rows {
            let estimate =
                outcome.scenarios()[0].estimate(&row.indicator).ok_or("unknown indicator")?;
            let mean = estimate.mean.ok_or("an indicator has no observations")?;
            let interval =
                estimate.ci_high.map_or(String::new(), |high| format!("± {:.2}", high - mean));
            let deviation = 100.0 * (mean / row.mean - 1.0);
            let tolerance = match row.tolerance_pct {
                None => "none".to_owned(),
                Some(tolerance) if deviation.abs() <= tolerance => {
                    inside += 1;
                    format!("{tolerance} %")
                }
                Some(tolerance) => {
                    outside += 1;
                    format!("**missed: {tolerance} %**")
                }
            };
            let Published { indicator, mean: paper, .. } = row;
            println!(
                "| `{indicator}` | {paper:.2} | {mean:.2} | {interval} | {deviation:+.1} % | {tolerance} |"
            );
        }
        println!();
    }
    println!("{inside} figures are inside their tolerance and {outside} outside.");
    Ok(if outside == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
