//! How much memory there is, and how many runs fit into it.

use std::path::Path;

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
            return Self { limit, source: "--max-memory" };
        }
        let machine = machine_memory().unwrap_or(u64::MAX);
        let membership = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        match cgroup_limit(Path::new("/sys/fs/cgroup"), &membership) {
            Some(limit) if limit < machine => {
                Self { limit: Bytes(limit), source: "the limit of this container or job" }
            }
            _ => Self { limit: Bytes(machine), source: "what this machine has free" },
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
            "raise the budget with --max-memory, take a smaller region, simulate it in parts with \
             registered lists (--set 'registration=()' --set split.patients=50000), or cap the physicians \
             that a patient considers: --set consideration.nearest=20 \
             --set consideration.distant_mean=1",
        ))
    }

    /// How many runs, up to `wanted`, fit at once.
    pub(crate) fn runs_at_once(self, need: Need, wanted: usize, scenarios: usize) -> usize {
        (2..=wanted).rfind(|&runs| need.total(runs, scenarios) <= self.limit).unwrap_or(1)
    }
}

fn machine_memory() -> Option<u64> {
    if cfg!(target_os = "macos") {
        let answer = std::process::Command::new("sysctl").args(["-n", "hw.memsize"]).output();
        return String::from_utf8(answer.ok()?.stdout).ok()?.trim().parse().ok();
    }
    kernel_figure("/proc/meminfo", "MemAvailable:")
}

/// The most that this process has held so far, beyond the program itself; nothing if unknown.
/// It comes in steps, so that equal calls seldom differ.
pub(crate) fn peak_so_far() -> Bytes {
    const STEP: u64 = 32 << 20;
    let figure = |name| kernel_figure("/proc/self/status", name).unwrap_or(0);
    Bytes(figure("VmHWM:").saturating_sub(figure("RssFile:")).next_multiple_of(STEP))
}

/// In bytes, from one of Linux's lists of kilobytes.
fn kernel_figure(file: &str, name: &str) -> Option<u64> {
    let info = std::fs::read_to_string(file).ok()?;
    let line = info.lines().find_map(|line| line.strip_prefix(name))?;
    line.trim_end_matches("kB").trim().parse::<u64>().ok()?.checked_mul(1024)
}

/// The tightest limit on the way up from the process's own group, in either version of cgroups.
fn cgroup_limit(root: &Path, membership: &str) -> Option<u64> {
    let limits = membership.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        groups
            .filter_map(|group| std::fs::read_to_string(mount.join(group).join(file)).ok())
            .filter_map(|limit| limit.trim().parse::<u64>().ok())
            .min()
    });
    limits.min()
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

    #[test]
    fn the_tightest_enclosing_control_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("job/step/memory.max", "max\n"),
            ("job/memory.max", "2000\n"),
            ("memory.max", "5000\n"),
            ("memory/memory.limit_in_bytes", "700\n"),
        ] {
            let file = root.path().join(file);
            std::fs::create_dir_all(file.parent().unwrap()).unwrap();
            std::fs::write(file, limit).unwrap();
        }
        assert_eq!(cgroup_limit(root.path(), "0::/job/step\n"), Some(2000));
        assert_eq!(cgroup_limit(root.path(), "3:cpu:/job\n4:memory:/docker/1\n"), Some(700));
        assert_eq!(cgroup_limit(root.path(), "3:cpu:/job\n"), None);
    }
}
