//! The description of a study, and its checking.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use super::memory::{Budget, Need};
use super::outcome::Outcome;
use super::plan::{Case, Kind, MAX_JOBS, Plan, SplitInto};
use super::precision::Precision;
use super::prepared::{Prepared, Source};
use super::runner::Unwatched;
use super::sweep::Design;
use super::sweep::points::Points;
use super::warmup;
use crate::engine::bytes::Bytes;
use crate::error::{Error, Result};
use crate::measure::indicators::result::Indicator;
use crate::measure::places::Recording;
use crate::run::Simulator;
use crate::scenario::Scenario;

/// Past either, a sweep keeps only each run's indicators.
const DETAILED_POINTS: usize = 50;
const DETAILED_CELLS: usize = 100_000;
/// The other columns of the tables that have one for each indicator.
const RESERVED: [&str; 8] = ["scenario", "run", "year", "warmup", "id", "name", "lat", "lon"];

/// Scenarios to be run, each as often as the first one's `runs` says.
#[derive(Clone)]
#[must_use]
pub struct Study {
    kind: Kind,
    scenarios: Vec<Scenario>,
    design: Option<Design>,
    precision: Option<Precision>,
    threads: usize,
    max_memory: Option<Bytes>,
}

impl Study {
    /// The runs of one scenario, as `simcare run` does them.
    pub fn run(scenario: Scenario) -> Self {
        Self {
            kind: Kind::Run,
            scenarios: vec![scenario],
            design: None,
            precision: None,
            threads: std::thread::available_parallelism().map_or(1, NonZeroUsize::get),
            max_memory: None,
        }
    }

    /// Each of `others` against `reference`, as `simcare compare` does it.
    pub fn compare(reference: Scenario, others: impl IntoIterator<Item = Scenario>) -> Self {
        let mut study = Self { kind: Kind::Compare, ..Self::run(reference) };
        study.scenarios.extend(others);
        study
    }

    /// `scenario` at each of `points`, as `simcare sweep` does it.
    ///
    /// # Errors
    /// If a key or a value suits neither the model nor the plugins of `simulator`.
    pub fn sweep(scenario: Scenario, points: &Points, simulator: &Simulator) -> Result<Self> {
        let design = Some(points.design(&scenario, simulator)?);
        Ok(Self { kind: Kind::Sweep, design, ..Self::run(scenario) })
    }

    /// Advice on the warm-up from `years` in all, as `simcare warmup` gives it. Without `years`,
    /// it takes twice the scenario's warm-up, and at least 20.
    pub fn warmup_over(scenario: &Scenario, years: Option<u32>) -> Result<Self> {
        Self::warmup(warmup::lengthened(scenario, years)?)
    }

    /// Advice on the warm-up from the scenario's own years, which must be 10 or more.
    pub fn warmup(scenario: Scenario) -> Result<Self> {
        let parameters = scenario.parameters();
        let years = parameters.warmup_years.0 + parameters.horizon_years.0;
        if years < warmup::LEAST_YEARS {
            return Err(Error::input(
                scenario.name(),
                format!("{years} years are too few to tell whether the indicators settle"),
                format!("give --years {} or more", warmup::LEAST_YEARS),
            ));
        }
        Ok(Self { kind: Kind::Warmup, ..Self::run(scenario) })
    }

    /// Uses this many threads instead of one for each core. The results are the same.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: threads.max(1), ..self }
    }

    /// Plans with this much memory instead of what the machine or its container allows.
    pub fn max_memory(self, limit: Bytes) -> Self {
        Self { max_memory: Some(limit), ..self }
    }

    /// Adds runs, up to `max_runs`, until the intervals are as narrow as `targets` say. Each is
    /// given as `--precision` takes it: `NAME=1%`, `NAME=0.5` or `1%`.
    pub fn to_precision(self, targets: &[impl AsRef<str>], max_runs: u32) -> Result<Self> {
        Ok(Self { precision: Precision::parse(targets, max_runs)?, ..self })
    }

    pub(crate) fn precision(self, precision: Precision) -> Self {
        Self { precision: Some(precision), ..self }
    }

    /// Does the runs with the plugins of `simulator`, and writes nothing.
    ///
    /// # Errors
    /// If a scenario does not suit the plugins, or one run does not fit into memory.
    pub fn execute(&self, simulator: &Simulator) -> Result<Outcome> {
        let prepared = self.prepare(simulator, false)?;
        prepared.admit()?;
        prepared.execute(None, &Unwatched)
    }

    /// Checks every scenario, and draws no patient. `stored` says whether there will be a folder.
    pub(crate) fn prepare(&self, simulator: &Simulator, stored: bool) -> Result<Prepared> {
        let mut plan = self.outline()?;
        let sources = self.sources();
        let mut largest = (String::new(), Need::default());
        let (mut uses, mut warnings) = (BTreeMap::new(), Vec::new());
        for (index, source) in sources.iter().enumerate() {
            let changed = (!source.overrides.is_empty()).then(|| source.scenario()).transpose()?;
            let scenario = changed.as_ref().unwrap_or(&source.base);
            let experiment = simulator.prepare_like(scenario, &sources[0].base)?;
            add_indicators(&mut plan.indicators, experiment.indicators())?;
            for warning in experiment.warnings() {
                if !warnings.contains(warning) {
                    warnings.push(warning.clone());
                }
            }

            let point = self.design.as_ref().map(|design| &design.points[index]);
            let name = point.map_or(scenario.name(), |point| &point.name);
            let mut case = Case::new(numbered(name, &mut uses), scenario);
            let parts = experiment.parts().len() as u32;
            case.split =
                scenario.parameters().split.map(|it| SplitInto { patients: it.patients, parts });
            match point {
                Some(point) => case.values = point.values.clone(),
                None => case.resolved = scenario.resolved(),
            }
            let mut need = Need::of(&experiment);
            if stored && plan.detailed {
                // The parts of a run are joined once all are done.
                let holder = if parts > 1 { &mut need.shared } else { &mut need.per_run };
                holder.0 += Recording::memory(scenario).0;
            }
            if need.total(1, 1) > largest.1.total(1, 1) {
                largest = (case.name.clone(), need);
            }
            plan.scenarios.push(case);
        }
        if plan.job_count() > MAX_JOBS {
            let message =
                format!("the study has {} parts, and the limit is {MAX_JOBS}", plan.job_count());
            return Err(Error::input("split", message, "take larger parts or fewer runs"));
        }
        for target in plan.precision.iter().flat_map(|precision| &precision.targets) {
            target
                .indicator
                .as_ref()
                .map(|name| plan.indicator("--precision", name))
                .transpose()?;
        }
        Ok(Prepared {
            plan,
            sources,
            simulator: simulator.clone(),
            threads: self.threads,
            budget: Budget::new(self.max_memory),
            largest: largest.0,
            need: largest.1,
            warnings,
        })
    }

    /// The plan without its scenarios and indicators.
    fn outline(&self) -> Result<Plan> {
        let first = &self.scenarios[0];
        let mut runs = first.parameters().runs;
        if let Some(precision @ Precision { max_runs, .. }) = &self.precision {
            runs = precision.first_runs(runs);
            if *max_runs < runs {
                let message = format!("{max_runs} is less than the {runs} runs to start with");
                return Err(Error::input("--max-runs", message, "raise it, or lower --runs"));
            }
        }
        let cases = self.design.as_ref().map_or(self.scenarios.len(), |design| design.points.len());
        let small =
            cases <= DETAILED_POINTS && cases * first.region().cells.len() <= DETAILED_CELLS;
        let plan = Plan {
            kind: self.kind,
            runs,
            precision: self.precision.clone(),
            detailed: self.design.is_none() || small,
            indicators: Vec::new(),
            sweep: self.design.as_ref().map(|design| design.sweep.clone()),
            scenarios: Vec::new(),
        };
        let jobs = cases.saturating_mul(plan.most_runs() as usize);
        if jobs > MAX_JOBS {
            let message = format!("the study has {jobs} runs, and the limit is {MAX_JOBS}");
            return Err(Error::input(first.name(), message, "take fewer runs or fewer points"));
        }
        Ok(plan)
    }

    fn sources(&self) -> Vec<Source> {
        let source = |base: &Scenario, overrides| Source { base: base.clone(), overrides };
        match &self.design {
            Some(design) => {
                let points = design.points.iter();
                points.map(|point| source(&self.scenarios[0], point.overrides.clone())).collect()
            }
            None => self.scenarios.iter().map(|base| source(base, Vec::new())).collect(),
        }
    }
}

fn add_indicators(known: &mut Vec<Indicator>, more: &[Indicator]) -> Result<()> {
    for indicator in more {
        if RESERVED.contains(&indicator.name.as_str()) {
            let place = format!("indicator `{}`", indicator.name);
            return Err(Error::input(place, "the result tables use this name", "rename it"));
        }
        if known.iter().all(|known| known.name != indicator.name) {
            known.push(indicator.clone());
        }
    }
    Ok(())
}

/// `name`, or `name (2)` and so on if it is taken.
fn numbered(name: &str, uses: &mut BTreeMap<String, u32>) -> String {
    let count = uses.entry(name.to_owned()).or_default();
    *count += 1;
    match *count {
        1 => name.to_owned(),
        count => numbered(&format!("{name} ({count})"), uses),
    }
}
