//! A program that follows a study, stops it, and brings plugins of its own.

use std::cell::RefCell;
use std::sync::{Arc, Mutex};

use simcare::plugin::*;
use simcare::study::{Calibration, Locate, Study, Watcher};
use simcare::{Execution, Problem, RunResult, Scenario, Simulator};

use crate::village::Village;

#[derive(Default)]
struct Listener {
    finished: RefCell<Vec<(String, u32, Option<f64>)>>,
    warnings: RefCell<Vec<String>>,
    stages: RefCell<Vec<(String, usize, usize)>>,
    stop_after: Option<usize>,
}

impl Watcher for Listener {
    fn finished(&self, scenario: &str, run: &RunResult) {
        self.finished.borrow_mut().push((scenario.into(), run.run, run.indicators["treatments"]));
    }

    fn prepare(&self, stage: &str, done: usize, total: usize) {
        self.stages.borrow_mut().push((stage.into(), done, total));
    }

    fn warn(&self, warning: &Problem) {
        self.warnings.borrow_mut().push(warning.message.clone());
    }

    fn is_interrupted(&self) -> bool {
        self.stop_after.is_some_and(|runs| self.finished.borrow().len() >= runs)
    }
}

fn load(village: &Village, name: &str) -> Scenario {
    Scenario::load(village.path(name).to_str().unwrap()).unwrap()
}

#[test]
fn each_run_is_reported_as_it_ends_and_a_stopped_study_keeps_those() {
    let village = Village::new();
    let study = Study::compare(load(&village, "village.ron"), [load(&village, "alone.ron")]);
    let (simulator, out) = (Simulator::new(), village.path("out"));
    let execution = Execution::new(&simulator).out(&out);

    let impatient = Listener { stop_after: Some(3), ..Listener::default() };
    let stopped = execution.clone().watcher(&impatient).study(&study.clone().threads(1));
    assert!(stopped.err().unwrap().to_string().contains("interrupted"));
    assert_eq!(village.stored_count("out"), 3);

    let patient = Listener::default();
    let results = execution.watcher(&patient).study(&study.threads(2)).unwrap();
    let scenarios = results.outcome().unwrap().scenarios().iter().rev();
    let expected = scenarios.flat_map(|of| {
        of.runs.iter().map(|run| (of.name.clone(), run.run, run.indicators["treatments"]))
    });
    let mut reported = patient.finished.take();
    reported.sort_by_key(|(name, run, _)| (name.clone(), *run));
    assert_eq!(reported, expected.collect::<Vec<_>>());
}

#[test]
fn routing_reports_its_progress_and_can_be_stopped() {
    let village = Village::new();
    village.write("m.csv", "from_id,to_id,minutes\n1,a,5\n1,b,7\n2,a,4\n2,b,3\n");
    let matrix = format!("travel.matrix={:?}", village.path("m.csv"));
    let scenario =
        serde_json::json!({"source": village.path("village.ron"), "overrides": [matrix]});
    for (threads, counts) in [(1, &[0, 1, 2, 2][..]), (2, &[0, 2])] {
        let request =
            serde_json::json!({"question": "check", "scenarios": [scenario], "threads": threads});
        let request = serde_json::from_value(request).unwrap();
        let perform =
            |listener| Execution::new(&Simulator::new()).watcher(listener).perform(&request);
        let (patient, impatient) =
            (Listener::default(), Listener { stop_after: Some(0), ..Listener::default() });
        perform(&patient).unwrap();
        let stages = patient.stages.take();
        let is_reported = |&done: &usize| stages.contains(&("Reading the matrix".into(), done, 2));
        assert!(counts.iter().all(is_reported), "{stages:?}");
        assert!(perform(&impatient).err().unwrap().to_string().contains("interrupted"));
    }
}

#[test]
fn with_one_thread_every_run_is_on_the_caller_s() {
    let threads = Arc::new(Mutex::new(Vec::new()));
    let seen = threads.clone();
    let simulator = Simulator::new().with_plugin(move |app: &mut App| {
        let seen = seen.clone();
        app.add_systems(Setup, move || seen.lock().unwrap().push(std::thread::current().id()));
    });
    Study::run(load(&Village::new(), "village.ron")).threads(1).execute(&simulator).unwrap();
    assert_eq!(*threads.lock().unwrap(), [std::thread::current().id(); 4]);
}

#[test]
fn a_folder_takes_no_runs_of_another_plugin_or_revision() {
    fn idle(_: &mut App) {}
    let village = Village::new();
    let study = Study::run(load(&village, "village.ron"));
    let into = |simulator: Simulator| study.execute_into(&simulator, village.path("out"));
    let declared = |revision| Simulator::new().with_declared_plugin("idle", revision, idle);
    into(declared(1)).unwrap();
    into(declared(1).verified()).unwrap();
    assert!(into(declared(2)).unwrap_err().to_string().contains("revision is 1, not 2"));
    for other in [Simulator::new(), Simulator::new().with_plugin(idle)] {
        assert!(into(other).unwrap_err().to_string().contains("different study: plugins"));
    }
}

#[test]
fn searches_pass_on_the_warnings_of_plugins() {
    #[derive(serde::Deserialize)]
    struct Doubtful {}
    impl Parameters for Doubtful {
        fn check(&self, check: &mut Check<'_>) {
            check.warn("", "this looks odd", "look again");
        }
    }
    let simulator = Simulator::new().with_plugin(|app: &mut App| {
        app.parameters::<Doubtful>("behaviours.doubtful");
    });
    let village = Village::new();
    village.write("t.csv", "indicator,value,tolerance\ntreatments,900,1000\n");
    let scenario =
        load(&village, "village.ron").with_overrides(&["behaviours.doubtful=()"]).unwrap();
    let calibration = Calibration::new(scenario.clone()).targets(village.path("t.csv"));
    let listener = Listener::default();
    let execution = Execution::new(&simulator).watcher(&listener);
    let searches: [&dyn Fn() -> _; 2] = [
        &|| execution.calibrate(&calibration.clone().vary("travel.speed_kmh", 30.0, 90.0)),
        &|| execution.locate(&Locate::close(scenario.clone())),
    ];
    for search in searches {
        let results = search().unwrap();
        assert!(results.warnings().iter().any(|warning| warning.message == "this looks odd"));
        assert!(listener.warnings.take().contains(&"this looks odd".to_owned()));
    }
}
