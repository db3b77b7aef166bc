//! What a study consists of, as plain data that a result folder can keep.

use std::fmt;
use std::ops::RangeInclusive;
use std::path::Path;
use std::str::FromStr;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::assumptions::Assumptions;
use super::precision::Precision;
use super::sweep::design::Sweep;
use crate::engine::time::Years;
use crate::error::{Error, Problem, Result};
use crate::measure::indicators::result::Indicator;
use crate::run::Simulator;
use crate::scenario::{InputFile, Scenario};
use crate::store::manifest::{Manifest, unreadable};
use crate::store::records::files::file_name;
use crate::store::runs::Key;

/// The most runs in a study, over all its scenarios.
pub(crate) const MAX_JOBS: usize = 2_000_000;
/// Each draw of the assumptions has one run, whose number no other run of a study has.
pub(crate) const FIRST_DRAW: u32 = 10_000_001;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Run,
    Compare,
    Sweep,
    Warmup,
}

/// A step shorter than a year, at which the indicators are taken too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Every {
    Week,
}

impl FromStr for Every {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let is_week = text.trim().eq_ignore_ascii_case("week");
        is_week.then_some(Self::Week).ok_or("write `week`; the table `years` is always there")
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Plan {
    pub kind: Kind,
    /// Of each scenario; with `precision`, the least.
    pub runs: u32,
    pub precision: Option<Precision>,
    /// Whether years, physicians and places are kept. Large sweeps do without.
    pub detailed: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub every: Option<Every>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub records: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub assumptions: Option<Assumptions>,
    /// The indicator by which a comparison judges its options, if the user has named one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub objective: Option<String>,
    /// Those of any scenario, in display order.
    pub indicators: Vec<Indicator>,
    pub sweep: Option<Sweep>,
    /// The warnings about the files that the scenarios have read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub doubts: Vec<Problem>,
    /// Never empty.
    pub scenarios: Vec<Case>,
}

/// One scenario of a study, or one point of a sweep.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Case {
    /// Unique in the study.
    pub name: String,
    pub seed: u64,
    pub patients: usize,
    pub physicians: usize,
    /// Where the yardsticks go by full-time GPs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gp_fte: Option<f64>,
    /// Two scenarios with the same have the same patients, or draw theirs anew in each run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub population: Option<String>,
    pub warmup_years: f64,
    pub horizon_years: f64,
    pub consideration_cap: Option<Cap>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub split: Option<SplitInto>,
    /// The value of each of a sweep's keys.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub values: Vec<String>,
    /// A sentence for each of its changes to the region, with the ids that the change names.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<(String, Vec<String>)>,
    pub inputs: Vec<InputFile>,
    /// Every setting. Null for the point of a sweep, which is [`Sweep::resolved`] with `values`.
    #[serde(default, skip_serializing_if = "Value::is_null")]
    pub resolved: Value,
    /// What its runs are stored under.
    #[serde(default)]
    pub key: Key,
}

/// The limit on the physicians whom a patient considers, which departs from the paper.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Cap {
    pub nearest: Option<u32>,
    pub distant_mean: Option<f64>,
}

impl fmt::Display for Cap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = [
            self.nearest.map(|count| format!("the nearest {count} physicians")),
            self.distant_mean.map(|mean| format!("{mean} distant physicians on average")),
        ];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(" and "))
    }
}

/// How a region is simulated in parts.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct SplitInto {
    /// In each part, roughly.
    pub patients: u32,
    pub parts: u32,
    /// Whether the split changes no result.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub exact: bool,
}

impl fmt::Display for SplitInto {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { patients, parts, exact } = self;
        let effect = if *exact { "which changes no result" } else { "who stay within theirs" };
        write!(
            f,
            "{parts} part{} of about {patients} patients, {effect}",
            if *parts == 1 { "" } else { "s" }
        )
    }
}

impl Case {
    /// How many jobs each run is.
    pub(super) fn parts(&self) -> u32 {
        self.split.map_or(1, |split| split.parts)
    }

    /// The days of the horizon.
    pub(crate) fn days(&self) -> u64 {
        Years(self.horizon_years).span().days().round().max(1.0) as u64
    }

    /// Leaves `values` and `resolved` empty.
    pub(super) fn new(
        name: String,
        scenario: &Scenario,
        split: Option<SplitInto>,
        key: Key,
    ) -> Self {
        let parameters = scenario.parameters();
        let (nearest, distant_mean) =
            (parameters.consideration.nearest, parameters.consideration.distant_mean);
        Self {
            name,
            seed: parameters.seed,
            patients: scenario.patient_count(),
            physicians: scenario.physicians().len(),
            gp_fte: scenario.full_time_gps(),
            population: scenario.0.population.fingerprint(&scenario.region().cells),
            warmup_years: parameters.warmup_years.0,
            horizon_years: parameters.horizon_years.0,
            consideration_cap: (nearest.is_some() || distant_mean.is_some())
                .then_some(Cap { nearest, distant_mean }),
            split,
            values: Vec::new(),
            changes: scenario.changes_in_words(),
            inputs: scenario.inputs(),
            resolved: Value::Null,
            key,
        }
    }
}

/// One run of one scenario, or one part of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Job {
    /// A position in [`Plan::scenarios`].
    pub case: usize,
    /// From 1, or for a draw of the assumptions from [`FIRST_DRAW`].
    pub run: u32,
    /// From 0; `None` for the whole run.
    pub part: Option<u32>,
}

impl Job {
    pub(crate) fn whole(case: usize, run: u32) -> Self {
        Self { case, run, part: None }
    }

    /// The draw of the assumptions that it is the run of, from 0.
    pub(crate) fn draw(self) -> Option<u32> {
        self.run.checked_sub(FIRST_DRAW)
    }

    /// The name of the files with its records.
    pub(crate) fn records_file(self) -> String {
        file_name(self.case, self.run, self.part)
    }
}

impl Plan {
    /// That of the study in `folder`, which has this `manifest`.
    pub(crate) fn of(manifest: &Manifest, folder: &Path) -> Result<Self> {
        let plan = Self::deserialize(manifest.fields());
        let mut plan = plan.map_err(|error| unreadable(folder, error))?;
        if manifest.is_first_format() {
            let (fingerprint, cases) = (manifest.fingerprint(), plan.scenarios.iter_mut());
            cases.enumerate().for_each(|(at, it)| it.key = Key::in_first_format(&fingerprint, at));
        }
        // The first release had another label for this one.
        for indicator in plan.indicators.iter_mut().filter(|it| it.name == "access_distance_km") {
            indicator.label = "Travel distance".into();
        }
        let misfit = || unreadable(folder, "its scenarios and runs do not fit together");
        Some(plan).filter(Self::is_consistent).ok_or_else(misfit)
    }

    pub(super) fn manifest(&self, simulator: &Simulator) -> Manifest {
        let mut fields = json!(self);
        fields["plugins"] = simulator.origins();
        Manifest::new(self.scenarios[0].seed, fields)
    }

    /// Every setting of a scenario; for the point of a sweep, those of the unchanged one.
    pub(crate) fn settings(&self, case: usize) -> &Value {
        self.sweep.as_ref().map_or(&self.scenarios[case].resolved, |sweep| &sweep.resolved)
    }

    /// The indicators that the first scenario names as its key figures, each with its words there.
    pub(crate) fn key_figures(&self) -> Vec<(&Indicator, &str)> {
        let chosen = self.settings(0)["key_figures"].as_object().into_iter().flatten();
        let find = |name: &String| self.indicators.iter().find(|it| it.name == *name);
        chosen.filter_map(|(name, words)| Some((find(name)?, words.as_str()?))).collect()
    }

    /// The jobs that make up one run.
    pub(crate) fn jobs_of(&self, case: usize, run: u32) -> impl Iterator<Item = Job> + use<> {
        let is_split = self.scenarios[case].split.is_some();
        (0..self.scenarios[case].parts()).map(move |part| Job {
            case,
            run,
            part: is_split.then_some(part),
        })
    }

    /// The most jobs that the study can come to have.
    pub(crate) fn job_count(&self) -> usize {
        let each_run: usize = self.scenarios.iter().map(|case| case.parts() as usize).sum();
        each_run.saturating_mul(self.most_runs() as usize + self.draws().count())
    }

    /// The rows that the table `weeks` has with so many runs.
    pub(crate) fn week_rows(&self, runs: u32) -> u64 {
        let weeks = self.scenarios.iter().map(|case| case.days().div_ceil(7));
        self.every.map_or(0, |Every::Week| weeks.sum::<u64>() * u64::from(runs))
    }

    /// What a job is called.
    pub(crate) fn unit(&self) -> &'static str {
        if self.scenarios.iter().any(|case| case.split.is_some()) { "part" } else { "run" }
    }

    /// Whether a plan that was read from a file is one that a study can have made.
    fn is_consistent(&self) -> bool {
        let cases = self.scenarios.len();
        let fits = |sweep: &Sweep| {
            self.scenarios.iter().all(|case| case.values.len() == sweep.keys.len())
                && sweep.ends.len() <= sweep.keys.len()
                && sweep.ends.as_flattened().iter().all(|&point| point < cases)
        };
        (1..=self.most_runs()).contains(&self.runs)
            && (1..=MAX_JOBS).contains(&self.job_count())
            && self.scenarios.iter().all(|case| case.parts() > 0 && case.key.is_sound())
            && self.sweep.as_ref().is_none_or(fits)
            && self.assumptions.as_ref().is_none_or(|it| it.ranges.len() == cases)
    }

    /// The most runs of each scenario that the study can come to need.
    pub(crate) fn most_runs(&self) -> u32 {
        self.precision.as_ref().map_or(self.runs, |precision| precision.max_runs)
    }

    /// Scenario by scenario.
    pub(crate) fn jobs(&self, runs: RangeInclusive<u32>) -> Vec<Job> {
        let of_case = |case| runs.clone().flat_map(move |run| self.jobs_of(case, run));
        (0..self.scenarios.len()).flat_map(of_case).collect()
    }

    pub(crate) fn all_jobs(&self) -> Vec<Job> {
        [self.jobs(1..=self.most_runs()), self.jobs(self.draws())].concat()
    }

    /// The numbers of the runs on draws of the assumptions.
    pub(crate) fn draws(&self) -> RangeInclusive<u32> {
        FIRST_DRAW
            ..=(FIRST_DRAW - 1).saturating_add(self.assumptions.as_ref().map_or(0, |it| it.draws))
    }

    /// The jobs of one shard.
    pub(super) fn jobs_in(&self, shard: Shard) -> Vec<Job> {
        let jobs = self.all_jobs().into_iter();
        jobs.filter(|&job| self.shard_of(job, shard.count) == shard).collect()
    }

    /// Jobs are dealt out run by run, so that none changes its shard when runs are added.
    pub(crate) fn shard_of(&self, job: Job, count: u32) -> Shard {
        let turn = u64::from(job.run - 1) * self.scenarios.len() as u64 + job.case as u64;
        let turn =
            turn * u64::from(self.scenarios[job.case].parts()) + u64::from(job.part.unwrap_or(0));
        Shard { number: (turn % u64::from(count)) as u32 + 1, count }
    }

    pub(crate) fn describe(&self, job: Job) -> String {
        let part = job.part.map_or(String::new(), |part| format!("part {} of ", part + 1));
        let run =
            job.draw().map_or(format!("run {}", job.run), |draw| format!("draw {}", draw + 1));
        format!("{part}{run} of {}", self.scenarios[job.case].name)
    }

    /// The indicator that the user named in `option`.
    pub(crate) fn indicator(&self, option: &str, name: &str) -> Result<&Indicator> {
        self.indicators.iter().find(|indicator| indicator.name == name).ok_or_else(|| {
            let known: Vec<&str> = self.indicators.iter().map(|known| &*known.name).collect();
            let remedy = format!("choose from {}", known.join(", "));
            Error::option(option, format!("there is no indicator `{name}`"), remedy)
        })
    }
}

/// The manifest of a search that starts from `scenario`, and reads `more` tables beside its own.
/// `fields` say what kind of search it is, what it asks, and with how much effort.
pub(super) fn search_manifest(
    scenario: &Scenario,
    more: &[InputFile],
    simulator: &Simulator,
    mut fields: Value,
) -> Manifest {
    let (name, inputs) = (scenario.name(), [&scenario.inputs(), more].concat());
    fields["scenarios"] =
        json!([{"name": name, "inputs": inputs, "resolved": scenario.resolved()}]);
    fields["plugins"] = simulator.origins();
    Manifest::new(scenario.parameters().seed, fields)
}

/// Part `number` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shard {
    pub number: u32,
    pub count: u32,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parts = text.split_once('/');
        let numbers = parts.and_then(|(i, n)| i.trim().parse().ok().zip(n.trim().parse().ok()));
        match numbers {
            Some((number, count)) if (1..=count).contains(&number) => Ok(Self { number, count }),
            _ => Err("write I/N with I from 1 to N, such as 2/8"),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}
