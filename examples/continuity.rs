//! An indicator of your own: how often a patient sees the same physician as the time before.
//! This one uses the library, not the command line.
//!
//! ```text
//! cargo run --example continuity
//! ```

use simcare::plugin::*;
use simcare::study::Study;
use simcare::{Indicator, Scenario, Simulator};

fn main() -> simcare::Result<()> {
    let short = ["runs=2", "warmup_years=0", "horizon_years=0.25"];
    let scenario = Scenario::load("eifel/baseline")?.with_overrides(&short)?;
    println!("{}", Study::run(scenario).execute(&Simulator::new().with_plugin(continuity))?);
    Ok(())
}

/// Who treated the patient last.
#[derive(Component, Default)]
struct LastSeen(Option<Entity>);

fn continuity(app: &mut App) {
    let indicator = Indicator::new("same_physician_pct", "Same physician as before", "%");
    app.register_required_components::<Patient, LastSeen>()
        .add_indicator::<LastSeen>(indicator, Aggregate::Mean)
        .listen(compare_physicians);
}

fn compare_physicians(
    In(TreatmentEnded { visit, .. }): In<TreatmentEnded>,
    mut patients: Query<&mut LastSeen>,
    mut share: ResMut<Observations<LastSeen>>,
) {
    let mut last_seen = patients.get_mut(visit.patient).expect("every patient has it");
    if let Some(before) = last_seen.0.replace(visit.physician) {
        share.record_for(visit.physician, if before == visit.physician { 100.0 } else { 0.0 });
    }
}
