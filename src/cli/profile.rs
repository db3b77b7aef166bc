//! `simcare profile`.

use std::fmt;
use std::time::Instant;

use super::console;
use super::options::{ExecutionArgs, ScenarioArgs};
use super::progress::Progress;
use crate::engine::bytes::Bytes;
use crate::error::Result;
use crate::run::profile::Profile;
use crate::run::{Simulator, start_thread_pool};
use crate::study::memory::Need;
use crate::study::request::Question;

const EXAMPLES: &str = "One run is measured, whatever --runs says.

Examples:
  simcare profile eifel/baseline --threads 1
  simcare profile big/scenario.ron --warmup-years 1 --json";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    execution: ExecutionArgs,
}

pub(super) fn execute(args: Args, simulator: &Simulator) -> Result<()> {
    let began = Instant::now();
    let request = args.execution.add_to(args.scenario.ask(Question::Run)?);
    let scenario = request.read_scenario(&Progress::new())?;
    let experiment = simulator.prepare(&scenario)?;
    request.budget()?.admit(scenario.name(), Need::of(&experiment))?;
    let threads = request.threads();
    start_thread_pool(threads);
    let profile = Profile::take(&experiment, threads > 1, began.elapsed())?;
    if args.execution.json {
        console::print(&format!("{:#}\n", serde_json::json!(profile)))
    } else {
        console::print(&profile.to_string())
    }
}

impl fmt::Display for Profile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Profile { scenario, patients, physicians, years, seconds, .. } = self;
        writeln!(f, "{scenario}: {patients} patients, {physicians} physicians, {years:.1} years")?;
        if self.parts > 1 {
            writeln!(f, "Split into {} parts, which were done one after the other", self.parts)?;
        }
        writeln!(
            f,
            "{seconds:.2} s, or {:.0} ns per patient-year",
            self.nanoseconds_per_patient_year
        )?;

        writeln!(f, "\n{:<44} {:>12}", "Phase", "Seconds")?;
        for phase in &self.phases {
            writeln!(f, "{:<44} {:>12.3}", phase.name, phase.seconds)?;
        }

        let width = self.systems.iter().map(|it| short(&it.name).len()).fold(44, usize::max);
        writeln!(
            f,
            "\n{:<width$} {:>12} {:>12} {:>12}",
            "System", "Seconds", "Calls", "ns per call"
        )?;
        for system in &self.systems {
            let (name, each) = (short(&system.name), system.seconds * 1e9 / system.calls as f64);
            writeln!(
                f,
                "{name:<width$} {:>12.3} {:>12} {each:>12.0}",
                system.seconds, system.calls
            )?;
        }

        writeln!(f, "\n{:<44} {:>12} {:>12}", "Event", "Count", "Per second")?;
        for event in self.events.iter().filter(|event| event.count > 0) {
            writeln!(f, "{:<44} {:>12} {:>12.0}", event.kind, event.count, event.per_second)?;
        }
        let handled: u64 = self.events.iter().map(|event| event.count).sum();
        writeln!(f, "{:<44} {handled:>12} {:>12.0}", "all", self.events_per_second)?;
        writeln!(f, "{:<44} {:>12}", "stale, passed over", self.stale_events)?;
        writeln!(f, "{:<44} {:>12}", "peak of the queue", self.queue_peak)?;

        writeln!(f, "\n{:<44} {:>12}", "Component", "B / patient")?;
        for row in &self.bytes_per_patient {
            writeln!(f, "{:<44} {:>12.0}", short(&row.component), row.bytes)?;
        }
        let peak = self.peak_memory_bytes.map_or("unknown".into(), |peak| Bytes(peak).to_string());
        writeln!(f, "\nPeak memory: {peak} (estimated: {})", Bytes(self.estimated_memory_bytes))?;
        match Bytes(self.plugin_memory_bytes) {
            Bytes(..1_000_000) => Ok(()),
            more => {
                writeln!(f, "The estimate leaves out {more} a run in the components of plugins.")
            }
        }
    }
}

/// The model's own names lose their common beginning, so that other crates' stand out.
fn short(name: &str) -> &str {
    name.strip_prefix("simcare::model::process::")
        .or(name.strip_prefix("simcare::model::"))
        .unwrap_or(name)
}
