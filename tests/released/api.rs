//! Every public item of release 0.1.0, with its type. Breaking one fails to compile.
//! Add to this file after a release; never adapt it to a change.

mod plugins;

use std::alloc::GlobalAlloc;
use std::collections::BTreeMap;
use std::fmt::{Debug, Display};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use serde::Serialize;
use serde::de::DeserializeOwned;
use simcare::plugin::{App, Location, PhysicianSpec, Resource, Time, World};
use simcare::study::{Difference, Estimate, Outcome, ScenarioOutcome, Study};
use simcare::{
    Allocator, Bytes, Error, Experiment, Indicator, PhysicianResult, Problem, Result, Run, RunPlan,
    RunResult, Scenario, ScenarioBuilder, Simulator, Values, YearResult,
};

/// The types have these traits.
macro_rules! implement {
    ($($($type:ty),+ => ($($bounds:tt)+);)*) => {$({
        fn has<T: $($bounds)+>() {}
        $(has::<$type>();)+
    })*};
}

/// The expressions have these types.
macro_rules! typed {
    ($($value:expr => $type:ty;)*) => {$(let _: $type = $value;)*};
}

/// The types have these fields, which can be read and written.
macro_rules! fields {
    ($($type:ty { $($field:tt: $of:ty),* $(,)? })*) => {$(
        let _ = |value: &mut $type| {
            $(let _: &mut $of = &mut value.$field;)*
        };
    )*};
}

use {fields, implement, typed};

const _: Allocator = Allocator::new();

const _: fn() = || {
    implement! {
        Allocator => (GlobalAlloc + Debug + Default + Sync);
        Bytes => (Copy + Debug + Default + Ord + Display + Send + Sync);
        Problem => (Clone + Debug + Eq + Display + Send + Sync);
        Error => (Clone + Eq + std::error::Error + From<Problem> + Send + Sync + 'static);
        Indicator => (Eq);
        Indicator, RunResult, YearResult, PhysicianResult =>
            (Clone + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync);
        Scenario => (Clone + Debug + Resource);
        ScenarioBuilder => (Clone + Debug + Default + Send + Sync);
        Simulator => (Default);
        Simulator, Experiment, Study => (Clone + Send + Sync);
        Outcome => (Display);
        Outcome, ScenarioOutcome, Difference => (Clone + Debug + Send + Sync);
        Estimate => (Copy + Debug + Default + PartialEq + Serialize + Send + Sync);
    }
    fields! {
        Bytes { 0: u64 }
        Problem { place: String, message: String, remedy: String }
        Indicator { name: String, label: String, unit: String }
        RunResult {
            run: u32, indicators: Values, years: Vec<YearResult>, physicians: Vec<PhysicianResult>,
        }
        YearResult { year: u32, warmup: bool, indicators: Values }
        PhysicianResult {
            id: String, name: String, location: Location, indicators: Values,
            treatment_hours: [f64; 14], capacity_hours: [f64; 14],
        }
        ScenarioOutcome { name: String, runs: Vec<RunResult> }
        Difference {
            scenario: String,
            absolute: BTreeMap<String, Estimate>, relative_pct: BTreeMap<String, Estimate>,
        }
        Estimate { mean: Option<f64>, ci_low: Option<f64>, ci_high: Option<f64> }
    }
    typed! {
        simcare::cli::main => fn(Simulator) -> ExitCode;
        Bytes => fn(u64) -> Bytes;
        BTreeMap::<String, Option<f64>>::new() => Values;
        std::result::Result::<u8, Error>::Ok(0) => Result<u8>;
        std::result::Result::<u8, ()>::Ok(0) => Result<u8, ()>;
        Problem::new("", String::new(), "") => Problem;
        Error::input("", String::new(), "") => Error;
        Error::failure("", String::new(), "") => Error;
        Error::problems => fn(&Error) -> &[Problem];
        Error::is_wrong_input => fn(&Error) -> bool;
        Indicator::new => fn(&str, &str, &str) -> Indicator;
    }
};

const _: fn(Scenario, ScenarioBuilder) = |scenario, builder| {
    typed! {
        Scenario::load => fn(&str) -> Result<Scenario>;
        Scenario::builder => fn() -> ScenarioBuilder;
        Scenario::built_in().next() => Option<&'static str>;
        Scenario::synthesize => fn(u32, u64, &Path) -> Result<PathBuf>;
        Scenario::with_overrides::<String> => fn(&Scenario, &[String]) -> Result<Scenario>;
        scenario.with_overrides(&[""]) => Result<Scenario>;
        Scenario::name => fn(&Scenario) -> &str;
        Scenario::warnings => fn(&Scenario) -> &[Problem];
        Scenario::physicians => fn(&Scenario) -> &[PhysicianSpec];
        Scenario::patient_count => fn(&Scenario) -> usize;
        scenario.age_classes().next() => Option<&str>;
        scenario.illness_families().next() => Option<&str>;
        Scenario::section::<f64> => fn(&Scenario, &str) -> Result<Option<f64>>;
        scenario.problem("", "", String::new()) => Problem;
        ScenarioBuilder::source => fn(ScenarioBuilder, &str) -> ScenarioBuilder;
        ScenarioBuilder::text => fn(ScenarioBuilder, &str) -> ScenarioBuilder;
        ScenarioBuilder::set => fn(ScenarioBuilder, &str) -> ScenarioBuilder;
        builder.clone().population("").population(PathBuf::new()) => ScenarioBuilder;
        builder.physicians("").physicians(PathBuf::new()) => ScenarioBuilder;
        ScenarioBuilder::build => fn(ScenarioBuilder) -> Result<Scenario>;
    }
};

const _: fn(Experiment, Study, Scenario) = |experiment, study, scenario| {
    typed! {
        Simulator::new => fn() -> Simulator;
        Simulator::new().with_plugin(|_: &mut App| {}) => Simulator;
        Simulator::prepare => fn(&Simulator, &Scenario) -> Result<Experiment>;
        Experiment::scenario => fn(&Experiment) -> &Scenario;
        Experiment::indicators => fn(&Experiment) -> &[Indicator];
        Experiment::memory_per_run => fn(&Experiment) -> Bytes;
        Experiment::shared_memory => fn(&Experiment) -> Bytes;
        Experiment::run => fn(&Experiment, u32) -> RunPlan<'_>;
        experiment.run(1).parallel(true).with_plugin(|_: &mut App| {}) => RunPlan<'_>;
        experiment.run(1).start() => Result<Run>;
        Run::now => fn(&Run) -> Time;
        Run::progress => fn(&Run) -> f64;
        Run::world => fn(&Run) -> &World;
        Run::world_mut => fn(&mut Run) -> &mut World;
        Run::advance_day => fn(&mut Run) -> bool;
        Run::finish => fn(Run) -> Result<RunResult>;
        Study::run => fn(Scenario) -> Study;
        Study::compare(scenario.clone(), std::iter::once(scenario)) => Study;
        Study::threads => fn(Study, usize) -> Study;
        Study::max_memory => fn(Study, Bytes) -> Study;
        Study::execute => fn(&Study, &Simulator) -> Result<Outcome>;
        study.execute_into(&Simulator::new(), "") => Result<Outcome>;
        study.execute_into(&Simulator::new(), PathBuf::new()) => Result<Outcome>;
        Outcome::indicators => fn(&Outcome) -> &[Indicator];
        Outcome::scenarios => fn(&Outcome) -> &[ScenarioOutcome];
        Outcome::differences => fn(&Outcome) -> Vec<Difference>;
        Outcome::warnings => fn(&Outcome) -> Vec<Problem>;
        Outcome::to_json => fn(&Outcome) -> String;
        ScenarioOutcome::estimate => fn(&ScenarioOutcome, &str) -> Option<Estimate>;
    }
};
