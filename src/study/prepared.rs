//! Scenarios that have been checked against the plugins, and the plan of their runs.

use std::collections::BTreeMap;

use serde_json::json;

use super::assumptions::Assumptions;
use super::builder::Study;
use super::memory::{Budget, Need};
use super::plan::{Case, Job, Kind, MAX_JOBS, Plan, SplitInto};
use super::precision::Precision;
use super::request::Question;
use super::sweep::design::Point;
use crate::error::{Error, Problem, Result};
use crate::measure::indicators::result::Indicator;
use crate::measure::places::Recording;
use crate::measure::records::Records;
use crate::run::{Experiment, Simulator};
use crate::scenario::Scenario;
use crate::store::runs::Key;

/// Past either, a sweep keeps only each run's indicators.
const DETAILED_POINTS: usize = 50;
const DETAILED_CELLS: usize = 100_000;
/// The table `weeks` is made in memory, where these take about 2 GB.
const MAX_WEEK_ROWS: u64 = 500_000;
/// The other columns of the tables that have one for each indicator.
const RESERVED: [&str; 8] = ["scenario", "run", "year", "warmup", "id", "name", "lat", "lon"];

/// How much is kept of each run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Keep {
    Indicators,
    /// The figures of each year and physician too.
    Details,
    /// Those, and the results by place.
    Places,
}

/// How to make one scenario of the study.
pub(super) struct Source {
    pub base: Scenario,
    /// What a sweep or a search changes in it.
    pub point: Option<Point>,
}

impl Source {
    /// A copy with patients of its own, which go when it goes.
    fn scenario(&self) -> Result<Scenario> {
        // Where each run draws its own patients, the scenario holds none.
        if self.point.is_none() && self.base.0.population.redraw {
            return Ok(self.base.clone());
        }
        self.base.with_overrides(self.point.as_ref().map_or(&[], |point| &point.overrides))
    }
}

pub(crate) struct Prepared {
    pub plan: Plan,
    pub(super) sources: Vec<Source>,
    pub(super) simulator: Simulator,
    pub(super) keep: Keep,
    pub(super) threads: usize,
    /// Whether any scenario's runs are done in exact parts.
    pub(super) has_exact_parts: bool,
    budget: Budget,
    /// The scenario that needs the most memory, and how much.
    largest: String,
    pub need: Need,
    /// The plugins', about any of the scenarios.
    pub warnings: Vec<Problem>,
}

impl Study {
    /// Checks every scenario, and draws no patient. A large sweep keeps less than it is asked to.
    pub(super) fn prepare(&self, simulator: &Simulator, keep: Keep) -> Result<Prepared> {
        let Some(design) = &self.design else {
            let source = |base: &Scenario| Source { base: base.clone(), point: None };
            return self.prepare_sources(
                self.scenarios.iter().map(source).collect(),
                simulator,
                keep,
            );
        };
        let (points, cells) = (design.points.len(), self.scenarios[0].region().cells.len());
        let is_small = points <= DETAILED_POINTS && points * cells <= DETAILED_CELLS;
        let keep = if is_small { keep } else { Keep::Indicators };
        self.prepare_points(design.points.iter().cloned(), simulator, keep)
    }

    /// The same for the first scenario at each of `points`.
    pub(super) fn prepare_points(
        &self,
        points: impl Iterator<Item = Point>,
        simulator: &Simulator,
        keep: Keep,
    ) -> Result<Prepared> {
        let source = |point| Source { base: self.scenarios[0].clone(), point: Some(point) };
        self.prepare_sources(points.map(source).collect(), simulator, keep)
    }

    fn prepare_sources(
        &self,
        sources: Vec<Source>,
        simulator: &Simulator,
        keep: Keep,
    ) -> Result<Prepared> {
        let mut plan = self.outline(sources.len(), keep)?;
        let reference = &self.scenarios[0];
        let mut largest = (String::new(), Need::default());
        let (mut uses, mut warnings, mut has_exact_parts) = (BTreeMap::new(), Vec::new(), false);
        if let Some(draws) = self.request.assumptions.filter(|_| plan.kind == Kind::Compare) {
            let (assumptions, doubts) = Assumptions::of(&self.scenarios, draws)?;
            assumptions.check(&self.scenarios, simulator)?;
            (plan.assumptions, warnings) = (Some(assumptions), doubts);
        }
        for source in &sources {
            let changed = source.point.as_ref().map(|_| source.scenario()).transpose()?;
            let scenario = changed.as_ref().unwrap_or(&source.base);
            let experiment = simulator.prepare_like(scenario, reference)?;
            add_indicators(&mut plan.indicators, experiment.indicators())?;
            for warning in experiment.warnings() {
                if !warnings.contains(warning) {
                    warnings.push(warning.clone());
                }
            }

            let parts = experiment.parts().len() as u32;
            let exact = experiment.parts.as_ref().is_some_and(|parts| parts.is_exact);
            let split = scenario.parameters().split.map(|it| SplitInto {
                patients: it.patients,
                parts,
                exact,
            });
            has_exact_parts |= exact && !plan.records;
            // A region is split along the lines of the first scenario's population.
            let lines = split.map(|_| Key::new(reference, &json!(null)));
            let key = Key::new(scenario, &json!([format!("{keep:?}"), simulator.origins(), lines]));
            let name = source.point.as_ref().map_or(scenario.name(), |point| &point.name);
            let mut case = Case::new(numbered(name, &mut uses), scenario, split, key);
            match &source.point {
                Some(point) => case.values = point.values.clone(),
                None => case.resolved = scenario.resolved(),
            }
            let mut need = Need::of(&experiment);
            if plan.records {
                need.per_run = experiment.memory_in_one_world();
            }
            if keep == Keep::Places {
                // The parts of a run are joined once all are done.
                let holder = if parts > 1 || exact { &mut need.shared } else { &mut need.per_run };
                holder.0 += Recording::memory(scenario).0;
            }
            if plan.records {
                need.per_run.0 += Records::memory(scenario).0;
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
        check_weeks(&plan)?;
        let targets = plan.precision.iter().flat_map(|precision| &precision.targets);
        let of_targets = targets.filter_map(|it| Some(("precision", it.indicator.as_ref()?)));
        let shown = self.request.indicators.iter().map(|name| ("indicator", name));
        let objective = self.request.objective.iter().map(|name| ("objective", name));
        for (option, name) in of_targets.chain(shown).chain(objective) {
            plan.indicator(option, name)?;
        }
        Ok(Prepared {
            plan,
            sources,
            simulator: simulator.clone(),
            keep,
            threads: self.request.threads(),
            has_exact_parts,
            budget: self.request.budget()?,
            largest: largest.0,
            need: largest.1,
            warnings,
        })
    }

    /// The plan for so many scenarios, still without them and their indicators.
    fn outline(&self, cases: usize, keep: Keep) -> Result<Plan> {
        let (first, precision) = (&self.scenarios[0], self.request.precision()?);
        let mut runs = first.parameters().runs;
        if let Some(precision @ Precision { max_runs, .. }) = &precision {
            runs = precision.first_runs(runs);
            if *max_runs < runs {
                let message = format!("{max_runs} is less than the {runs} runs to start with");
                return Err(Error::option("max_runs", message, "raise it, or lower `runs`"));
            }
        }
        let mut doubts = Vec::new();
        for doubt in self.scenarios.iter().flat_map(Scenario::doubts) {
            if !doubts.contains(&doubt) {
                doubts.push(doubt);
            }
        }
        let plan = Plan {
            kind: match self.request.question {
                Question::Compare => Kind::Compare,
                Question::Sweep(_) => Kind::Sweep,
                Question::Warmup | Question::WarmupOver(_) => Kind::Warmup,
                _ => Kind::Run,
            },
            runs,
            precision,
            detailed: keep != Keep::Indicators,
            every: self.request.every()?,
            records: self.request.records,
            assumptions: None,
            objective: self.request.objective.clone(),
            indicators: Vec::new(),
            sweep: self.design.as_ref().map(|design| design.sweep.clone()),
            doubts,
            scenarios: Vec::new(),
        };
        if plan.records && self.request.out.is_none() {
            return Err(Error::option("records", "they need a folder", "add the option `out`"));
        }
        let jobs = cases.saturating_mul(plan.most_runs() as usize);
        if jobs > MAX_JOBS {
            let message = format!("the study has {jobs} runs, and the limit is {MAX_JOBS}");
            return Err(Error::input(first.name(), message, "take fewer runs or fewer points"));
        }
        Ok(plan)
    }
}

impl Prepared {
    /// Refuses a study of which not even one run fits into memory.
    pub(crate) fn check_memory(&self) -> Result<()> {
        self.budget.admit(&self.largest, self.need)
    }

    pub(super) fn runs_at_once(&self) -> usize {
        self.budget.runs_at_once(self.need, self.threads, self.sources.len())
    }

    /// The scenario of a job, ready to run.
    pub(super) fn experiment(&self, job: Job) -> Result<Experiment> {
        let (reference, case) = (&self.sources[0].base, job.case);
        // There is nothing to make room for, and a trace may have drawn the patients already.
        if let [Source { point: None, .. }] = self.sources[..] {
            return self.simulator.prepare(reference);
        }
        // A sweep over a table's settings reads the table again, perhaps hours after it was checked.
        let drawn = self
            .plan
            .assumptions
            .as_ref()
            .zip(job.draw())
            .map(|(it, draw)| it.overrides(case, draw));
        let source = &self.sources[case];
        let scenario =
            drawn.map_or_else(|| source.scenario(), |drawn| source.base.with_overrides(&drawn))?;
        let mut files = scenario.inputs().into_iter().zip(&self.plan.scenarios[case].inputs);
        match files.find(|(now, planned)| now.sha256 != planned.sha256) {
            Some((file, _)) => Err(Error::input(
                &file.name,
                "this file has changed since the study began",
                "restore it to go on, or start a new study",
            )),
            None => {
                let experiment = self.simulator.prepare_like(&scenario, reference)?;
                // A draw that moves a border would leave a part without its job.
                let fits = experiment.parts().len() as u32 == self.plan.scenarios[case].parts();
                let message = "a draw of the assumptions changes the parts of the split";
                fits.then_some(experiment)
                    .ok_or_else(|| Error::option("assumptions", message, "set `split` to None"))
            }
        }
    }
}

fn check_weeks(plan: &Plan) -> Result<()> {
    let rows = plan.week_rows(plan.most_runs());
    if rows > MAX_WEEK_ROWS {
        let message = format!("the table could have {rows} rows, and the limit is {MAX_WEEK_ROWS}");
        return Err(Error::option("every", message, "take fewer runs, points or years"));
    }
    if rows > 0 && plan.indicators.iter().any(|indicator| indicator.name == "week") {
        return Err(Error::input(
            "indicator `week`",
            "the table of weeks uses this name",
            "rename it",
        ));
    }
    Ok(())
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
