//! Small regions, and a record of what happens in them.

use std::sync::LazyLock;

use simcare::plugin::*;
pub(crate) use simcare::testing::{Log, record as log, record_decisions as log_decisions};
use simcare::{RunResult, Scenario, Simulator};

/// Two physicians with 20 hours and 5 buffers a week each, and enough patients to fill their books.
const VILLAGE: &str = r#"(
    warmup_years: 0,
    horizon_years: 1,
    population: (list: [(lat: 50.60, lon: 6.30, count: 1300), (lat: 50.65, lon: 6.30, count: 700)]),
    physicians: (list: [
        (id: "A", lat: 50.60, lon: 6.31, opening_hours: "Mo-Fr 08:00-12:00"),
        (id: "B", lat: 50.61, lon: 6.30, opening_hours: "Mo-Fr 08:00-12:00"),
    ]),
)"#;

pub(crate) fn village(settings: &[&str]) -> Scenario {
    let builder = Scenario::builder().text(VILLAGE);
    settings.iter().fold(builder, |builder, setting| builder.set(setting)).build().unwrap()
}

pub(crate) fn result(settings: &[&str]) -> RunResult {
    let experiment = Simulator::new().prepare(&village(settings)).unwrap();
    experiment.run(1).start().unwrap().finish().unwrap()
}

pub(crate) fn figure(result: &RunResult, name: &str) -> f64 {
    result.indicators[name].unwrap()
}

/// The message with which the settings are refused.
pub(crate) fn refusal(simulator: &Simulator, settings: &[&str]) -> String {
    let error = simulator.prepare(&village(settings)).err().expect("it is refused");
    assert!(error.is_wrong_input());
    error.to_string()
}

/// The start of a day of the run, counted from 0.
pub(crate) fn day(number: i64) -> Time {
    Time::START + Span::DAY * number
}

/// Holds `count` of `total` against a probability, to four standard errors.
pub(crate) fn assert_share(count: usize, total: usize, probability: f64) {
    let error = (probability * (1.0 - probability) / total as f64).sqrt();
    let share = count as f64 / total as f64;
    assert!(total > 100 && (share - probability).abs() <= 4.0 * error, "{count} of {total}");
}

/// The world at the end of a run.
pub(crate) struct Record(pub World);

impl Record {
    pub(crate) fn all<N: Send + Sync + 'static>(&self) -> &[(Time, N)] {
        &self.0.resource::<Log<N>>().0
    }

    pub(crate) fn spec(&self, physician: Entity) -> &PhysicianSpec {
        self.0.get::<Physician>(physician).unwrap().spec()
    }
}

pub(crate) fn watch(settings: &[&str], plugin: impl Plugin + Clone) -> Record {
    let experiment = Simulator::new().with_plugin(plugin).prepare(&village(settings)).unwrap();
    let mut run = experiment.run(1).start().unwrap();
    while run.advance_day() {}
    Record(std::mem::take(run.world_mut()))
}

/// Holds that some indicators rise and others fall.
pub(crate) fn assert_effect(before: &RunResult, after: &RunResult, up: &[&str], down: &[&str]) {
    for (names, sign) in [(up, 1.0), (down, -1.0)] {
        for name in names {
            let (from, to) = (figure(before, name), figure(after, name));
            assert!(sign * (to - from) > 0.0, "{name} went from {from} to {to}");
        }
    }
}

/// The village with nothing switched on.
pub(crate) static BASELINE: LazyLock<RunResult> = LazyLock::new(|| result(&[]));
