//! How the caller steers routing.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};
use std::thread;

use crate::engine::control::Control;
use crate::error::Result;
use crate::scenario::Scenario;

fn load(folder: &tempfile::TempDir, control: Control) -> Result<Scenario> {
    let matrix = folder.path().join("matrix.csv");
    std::fs::write(&matrix, "from_id,to_id,minutes\n1,A,5\n1,B,7\n").unwrap();
    let practice = |id| format!(r#"(id: "{id}", lat: 50, lon: 6, opening_hours: "Mo 8-12")"#);
    let text = format!(
        "(population: (list: [(lat: 50, lon: 6)]), physicians: (list: [{}]), travel: (matrix: {matrix:?}))",
        ["A", "B"].map(practice).join(",")
    );
    Scenario::builder().text(&text).control(control).build()
}

#[test]
fn routing_tells_its_progress_and_can_keep_to_the_callers_thread() {
    for threads in [1, 2] {
        let (calls, caller) = (Arc::new(Mutex::new(Vec::new())), thread::current().id());
        let noted = calls.clone();
        let progress = Arc::new(move |_: &str, done, total| {
            noted.lock().unwrap().push((done, total, thread::current().id() == caller));
        });
        let control = Control { threads, progress: Some(progress), ..Control::default() };
        load(&tempfile::tempdir().unwrap(), control).unwrap();
        let alone = threads == 1;
        assert_eq!(calls.lock().unwrap()[..3], [(0, 2, true), (1, 2, alone), (2, 2, alone)]);
    }
}

#[test]
fn cancelling_ends_the_routing_of_a_scenario_and_of_its_variants() {
    let (folder, control) = (tempfile::tempdir().unwrap(), Control::default());
    let scenario = load(&folder, control.clone()).unwrap();
    control.cancel.store(true, Relaxed);
    for outcome in [load(&folder, control), scenario.with_overrides(&["travel.speed_kmh=30"])] {
        assert_eq!(outcome.unwrap_err().problems()[0].message, "it was cancelled");
    }
}
