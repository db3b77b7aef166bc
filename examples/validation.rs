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
use simcare::plugin::*;
use simcare::study::{ScenarioOutcome, Study};
use simcare::{Indicator, Scenario, Simulator};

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

    let simulator = Simulator::new().with_plugin(other_counts);
    let (mut inside, mut outside, mut recounted) = (0, 0, Vec::new());
    for name in &args.scenarios {
        let rows: Vec<_> = published.iter().filter(|row| row.scenario == *name).collect();
        if rows.is_empty() {
            return Err(format!("the paper has no scenario {name}").into());
        }
        let scenario = Scenario::builder()
            .source(&format!("eifel/{name}"))
            .set(&format!("runs={}", args.runs));
        let outcome = Study::run(scenario.build()?).execute(&simulator)?;
        recounted.push(recount(name, &rows, &outcome.scenarios()[0]).ok_or("a figure is missing")?);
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
    println!("### Counted in other ways\n");
    println!(
        "| Scenario | Overtime: paper | simcare | summed over releases \
         | On time: paper | simcare | by the appointed time |"
    );
    println!("|---|--:|--:|--:|--:|--:|--:|\n{}\n", recounted.join("\n"));
    eprintln!("{inside} figures are inside their tolerance and {outside} outside.");
    Ok(if outside == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// A row with overtime and on-time appointments: the paper's, ours, and ours counted otherwise.
fn recount(name: &str, published: &[&Published], outcome: &ScenarioOutcome) -> Option<String> {
    let paper = |indicator| Some(published.iter().find(|row| row.indicator == indicator)?.mean);
    let ours = |indicator| outcome.estimate(indicator)?.mean;
    Some(format!(
        "| {name} | {:.2} | {:.2} | {:.2} | {:.1} | {:.1} | {:.1} |",
        paper("daily_overtime_min")?,
        ours("daily_overtime_min")?,
        ours("late_release_min")? / ours("working_days")?,
        paper("on_time_appointments_pct")?,
        ours("on_time_appointments_pct")?,
        ours("started_by_appointment_pct")?,
    ))
}

struct LateReleases;
struct WorkingDays;
struct StartedByAppointment;

#[derive(Component, Default)]
struct Shift {
    /// When the last buffer ended; `None` during a session and its buffer.
    ended: Option<Time>,
    last_working_day: Option<i64>,
}

/// Listens for two other readings of the paper's indicators. It changes nothing in a run.
fn other_counts(app: &mut App) {
    let late = Indicator::new("late_release_min", "Releases after the buffer", "min per year");
    let days = Indicator::new("working_days", "Days with a session", "per year");
    let started = Indicator::new("started_by_appointment_pct", "Started by the appointment", "%");
    app.add_indicator::<LateReleases>(late, Aggregate::PerYear)
        .add_indicator::<WorkingDays>(days, Aggregate::PerYear)
        .add_indicator::<StartedByAppointment>(started, Aggregate::Mean)
        .add_systems(Setup, add_shifts)
        .listen(begin_shift)
        .listen(end_shift)
        .listen_in_horizon(count_release)
        .listen_in_horizon(count_start);
}

fn add_shifts(physicians: Query<Entity, With<Physician>>, mut commands: Commands) {
    for physician in &physicians {
        commands.entity(physician).insert(Shift::default());
    }
}

fn begin_shift(
    In(opened): In<SessionOpened>,
    mut shifts: Query<&mut Shift>,
    queue: Res<EventQueue>,
    mut days: ResMut<Observations<WorkingDays>>,
) {
    let Ok(mut shift) = shifts.get_mut(opened.physician) else { return };
    let today = queue.now().day();
    shift.ended = None;
    if shift.last_working_day.replace(today) != Some(today) {
        days.record(1.0);
    }
}

fn end_shift(In(closed): In<SessionClosed>, mut shifts: Query<&mut Shift>, queue: Res<EventQueue>) {
    if let Ok(mut shift) = shifts.get_mut(closed.physician) {
        shift.ended = Some(queue.now());
    }
}

/// Each release adds all the time since the buffer ended, so minutes count more than once.
fn count_release(
    In(release): In<TreatmentEnded>,
    shifts: Query<&Shift>,
    queue: Res<EventQueue>,
    mut minutes: ResMut<Observations<LateReleases>>,
) {
    if let Ok(Shift { ended: Some(ended), .. }) = shifts.get(release.visit.physician) {
        minutes.record((queue.now() - *ended).minutes());
    }
}

/// A patient who comes late is not on time, even without any wait.
fn count_start(
    In(start): In<TreatmentStarted>,
    queue: Res<EventQueue>,
    mut share: ResMut<Observations<StartedByAppointment>>,
) {
    if let Some(appointed) = start.visit.appointment() {
        share.record(if queue.now() <= appointed { 100.0 } else { 0.0 });
    }
}
