//! How much memory there is, and how many runs fit into it.

use sysinfo::{Pid, Process, ProcessRefreshKind, ProcessesToUpdate, System};

use crate::engine::bytes::Bytes;
use crate::error::{Error, Result};
use crate::run::Experiment;

/// The estimated memory of a scenario's runs.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Need {
    pub shared: Bytes,
    pub per_run: Bytes,
}

impl Need {
    pub(crate) fn of(experiment: &Experiment) -> Self {
        Self { shared: experiment.shared_memory(), per_run: experiment.memory_per_run() }
    }

    /// For `runs` at once, each of which may belong to another of `scenarios`.
    pub(crate) fn total(self, runs: usize, scenarios: usize) -> Bytes {
        let shared = self.shared.0.saturating_mul(runs.min(scenarios) as u64);
        Bytes(shared.saturating_add(self.per_run.0.saturating_mul(runs as u64)))
    }
}

/// The memory to plan with.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    limit: Bytes,
    source: &'static str,
}

impl Budget {
    /// The user's figure, or else what the machine and its control groups allow.
    pub(crate) fn new(max_memory: Option<Bytes>) -> Self {
        if let Some(limit) = max_memory {
            return Self { limit, source: "the option `max_memory`" };
        }
        let (mut system, process) = (System::new(), Pid::from_u32(std::process::id()));
        system.refresh_memory();
        let (only, nothing) = (ProcessesToUpdate::Some(&[process]), ProcessRefreshKind::nothing());
        system.refresh_processes_specifics(only, false, nothing);
        let of_group = system.process(process).and_then(Process::cgroup_limits);
        match (system.available_memory(), of_group.map(|limits| limits.total_memory)) {
            (free, Some(limit)) if limit < free => {
                Self { limit: Bytes(limit), source: "the limit of this container or job" }
            }
            (0, _) => Self { limit: Bytes(u64::MAX), source: "no limit is known" },
            (free, _) => Self { limit: Bytes(free), source: "what this machine has free" },
        }
    }

    /// Refuses `scenario` unless one run of it fits.
    pub(crate) fn admit(self, scenario: &str, need: Need) -> Result<()> {
        let one = need.total(1, 1);
        if one <= self.limit {
            return Ok(());
        }
        Err(Error::input(
            scenario,
            format!(
                "one run needs about {} of memory, but the budget is {} ({})",
                one, self.limit, self.source
            ),
            "raise the budget with the option `max_memory`, or take a smaller region. Or simulate it \
             in parts with registered lists (`registration=()` and `split.patients=50000`), or cap \
             the physicians that a patient considers (`consideration.nearest=20` and \
             `consideration.distant_mean=1`)",
        ))
    }

    /// How many runs, up to `wanted`, fit at once.
    pub(crate) fn runs_at_once(self, need: Need, wanted: usize, scenarios: usize) -> usize {
        (2..=wanted).rfind(|&runs| need.total(runs, scenarios) <= self.limit).unwrap_or(1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_as_many_runs_go_at_once_as_fit() {
        let need = Need { shared: Bytes(100), per_run: Bytes(300) };
        let budget = Budget::new(Some(Bytes(1000)));
        assert_eq!(budget.runs_at_once(need, 8, 1), 3);
        assert_eq!(budget.runs_at_once(need, 2, 1), 2);
        assert_eq!(budget.runs_at_once(need, 8, 5), 2);
        assert!(Budget::new(Some(Bytes(400))).admit("x", need).is_ok());
        assert!(Budget::new(Some(Bytes(399))).admit("x", need).is_err());
    }
}
