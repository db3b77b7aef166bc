//! The options that several commands share.

use std::path::PathBuf;

use crate::engine::bytes::Bytes;
use crate::error::{Error, Result};
use crate::load::ScenarioBuilder;
use crate::study::request::{Question, Request};

/// Far above any machine, and below what an operating system refuses.
const MAX_THREADS: i64 = 4096;

/// One scenario, with the changes that the command line makes to it.
#[derive(Clone, clap::Args)]
pub(super) struct ScenarioArgs {
    /// A RON file, or a built-in name such as eifel/baseline
    pub scenario: Option<String>,
    #[command(flatten)]
    pub changes: Changes,
}

impl ScenarioArgs {
    /// The request that asks `question` of this scenario.
    pub(super) fn ask(&self, question: Question) -> Result<Request> {
        let Changes { population, physicians, .. } = &self.changes;
        if self.scenario.is_none() && (population.is_none() || physicians.is_none()) {
            return Err(Error::input(
                "SCENARIO",
                "no scenario is given",
                "name a RON file or a built-in scenario such as eifel/baseline, \
                 or give both --population and --physicians",
            ));
        }
        let scenarios = vec![self.changes.applied_to(self.scenario.as_deref())];
        Ok(Request { scenarios, ..Request::new(question) })
    }
}

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Scenario")]
pub(super) struct Changes {
    /// A table of where people live: lat, lon, population
    #[arg(long, value_name = "FILE")]
    pub population: Option<PathBuf>,
    /// A table of physicians: id, lat, lon, opening_hours
    #[arg(long, value_name = "FILE")]
    pub physicians: Option<PathBuf>,
    /// The number of runs
    #[arg(long, value_name = "N")]
    pub runs: Option<u32>,
    /// The seed that all random numbers derive from
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    /// Years to simulate before anything is counted
    #[arg(long, value_name = "Y", allow_negative_numbers = true, value_parser = years)]
    pub warmup_years: Option<f64>,
    /// Years over which the indicators are taken
    #[arg(long, value_name = "Y", allow_negative_numbers = true, value_parser = years)]
    pub horizon_years: Option<f64>,
    /// Override any value of the scenario, such as travel.speed_kmh=40
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl Changes {
    pub(super) fn applied_to(&self, source: Option<&str>) -> ScenarioBuilder {
        let named = [
            self.runs.map(|runs| format!("runs={runs}")),
            self.seed.map(|seed| format!("seed={seed}")),
            self.warmup_years.map(|years| format!("warmup_years={years}")),
            self.horizon_years.map(|years| format!("horizon_years={years}")),
        ];
        ScenarioBuilder {
            source: source.map(String::from),
            texts: Vec::new(),
            population: self.population.clone(),
            physicians: self.physicians.clone(),
            overrides: self.set.iter().cloned().chain(named.into_iter().flatten()).collect(),
        }
    }
}

fn years(text: &str) -> Result<f64, &'static str> {
    let years = text.parse().ok().filter(|years: &f64| years.is_finite() && *years >= 0.0);
    years.ok_or("give a number of years that is not negative, such as 10 or 0.5")
}

/// How to do the work. None of it changes a result.
#[derive(clap::Args)]
#[command(next_help_heading = "Execution")]
pub(super) struct ExecutionArgs {
    /// The number of threads [default: one for each core]
    #[arg(long, value_name = "T", value_parser = clap::value_parser!(u16).range(1..=MAX_THREADS))]
    pub threads: Option<u16>,
    /// The memory to plan with, such as 8GB [default: what the machine or container allows]
    #[arg(long, value_name = "SIZE")]
    pub max_memory: Option<Bytes>,
    /// Print one JSON object instead of text
    #[arg(long)]
    pub json: bool,
}

impl ExecutionArgs {
    pub(super) fn add_to(&self, request: Request) -> Request {
        let max_memory = self.max_memory.map(|limit| limit.0.to_string());
        Request { threads: self.threads.map(usize::from), max_memory, ..request }
    }
}
