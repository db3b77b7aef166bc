//! Sets `eifel/projection` beside the paper's ageing scenarios, as the table of
//! `docs/guides/projection.md`.

use simcare::plugin::*;
use simcare::{Result, Scenario, Simulator};

/// Prints the patients and their illnesses in the last of so many `years` of run 1.
fn row(label: &str, source: &str, years: u32) -> Result<()> {
    // Neither ages nor illnesses depend on care, so they need no warm-up.
    let builder = Scenario::builder().source(source).set("warmup_years=0");
    let scenario = builder.set(&format!("horizon_years={years}")).build()?;
    let mut run = Simulator::new().prepare(&scenario)?.run(1).start()?;
    while run.advance_day() {}

    let (mut by_class, world) = ([0.0; 3], run.world_mut());
    world.query::<&Patient>().iter(world).for_each(|it| by_class[it.age_class()] += 1.0);
    let patients: f64 = by_class.iter().sum();
    let [young, middle_aged, elderly] = by_class.map(|count| 100.0 * count / patients);
    let result = run.finish()?;
    let [chronic, acute] = ["chronic_patients", "acute_illnesses"]
        .map(|name| result.years.last().and_then(|year| year.indicators[name]).unwrap_or(f64::NAN));
    println!(
        "| {label} | {patients} | {young:.1} | {middle_aged:.1} | {elderly:.1} | {:.1} | {:.2} |",
        100.0 * chronic / patients,
        acute / patients
    );
    Ok(())
}

fn main() -> Result<()> {
    row("The paper's baseline", "eifel/baseline", 1)?;
    row("2025, the paper", "eifel/aging-short", 1)?;
    row("2025, projected", "eifel/projection", 10)?;
    row("2030, the paper", "eifel/aging-medium", 1)?;
    row("2030, projected", "eifel/projection", 15)
}
