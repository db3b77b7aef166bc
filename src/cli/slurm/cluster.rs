//! Slurm's own commands.

use std::fmt;
use std::io::{self, ErrorKind, Write};
use std::process::{Command, Output, Stdio};

use super::script::Script;
use crate::error::{Error, Result};

/// Slurm's default `MaxArraySize`.
const USUAL_ARRAY_LIMIT: u32 = 1001;

/// What a cluster allows.
pub(super) struct Cluster {
    array_limit: u32,
    /// Nodes without `RealMemory` have 1 MB, and refuse any job that asks for more.
    pub counts_memory: bool,
    /// What had to be assumed.
    pub notes: Vec<String>,
}

impl Cluster {
    pub(super) fn ask() -> Self {
        let ask = |program, args: &[&str]| {
            answer(program, Command::new(program).args(args).output()).unwrap_or_default()
        };
        let config = ask("scontrol", &["show", "config"]);
        let limits = ["MaxArraySize", "max_array_tasks"].map(|name| {
            let value = config.split_once(name)?.1.trim_start_matches([' ', '=']);
            value.split(|character: char| !character.is_ascii_digit()).next()?.parse().ok()
        });
        let mut notes = Vec::new();
        let array_limit = limits.into_iter().flatten().min().unwrap_or_else(|| {
            notes.push(format!(
                "scontrol did not tell MaxArraySize, so it is taken to be {USUAL_ARRAY_LIMIT}."
            ));
            USUAL_ARRAY_LIMIT
        });
        let memory = ask("sinfo", &["--noheader", "--exact", "--format=%m"]);
        let counts_memory =
            memory.trim().is_empty() || memory.split_whitespace().any(|mb| mb != "1");
        if !counts_memory {
            notes.push("The nodes declare no memory, so none is asked for.".into());
        }
        Self { array_limit, counts_memory, notes }
    }

    /// The most tasks in a job array.
    pub(super) fn array_limit(&self) -> Result<u32> {
        if self.array_limit > 0 {
            return Ok(self.array_limit);
        }
        Err(Error::failure(
            "Slurm",
            "this cluster allows no job arrays (MaxArraySize is 0)",
            "submit jobs of your own with --shard I/N, and join them with `simcare merge`",
        ))
    }
}

/// Fails where there is no Slurm.
pub(super) fn require() -> Result<()> {
    answer("sbatch", Command::new("sbatch").arg("--version").output()).map(drop)
}

/// A job that Slurm has accepted. It displays as `sbatch --parsable` gives it.
pub(super) struct Job {
    pub id: String,
    /// Set where a site has several.
    cluster: Option<String>,
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.id)?;
        self.cluster.iter().try_for_each(|cluster| write!(f, ";{cluster}"))
    }
}

impl Job {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut parts = text.trim().splitn(2, ';').map(str::to_owned);
        let id = parts.next().filter(|id| id.parse::<u64>().is_ok())?;
        Some(Self { id, cluster: parts.next().filter(|cluster| !cluster.is_empty()) })
    }

    /// The option that sends a command to this job's cluster.
    pub(super) fn cluster_option(&self) -> Option<String> {
        self.cluster.as_ref().map(|cluster| format!("--clusters={cluster}"))
    }

    /// Calls a command on this job's cluster, without the defaults that users set for it.
    fn call(&self, program: &str, arguments: &[&str]) -> Result<String> {
        let mut command = Command::new(program);
        let prefix = format!("{}_", program.to_uppercase());
        for (name, _) in std::env::vars_os() {
            if name.to_string_lossy().starts_with(&prefix) || name == "SLURM_CLUSTERS" {
                command.env_remove(name);
            }
        }
        answer(program, command.args(self.cluster_option()).args(arguments).output())
    }

    /// Whether it is pending or running.
    pub(super) fn is_queued(&self) -> Result<bool> {
        // Not `--jobs`, which fails on an id that Slurm has forgotten.
        let queue = self.call("squeue", &["--me", "--all", "--noheader", "--format=%F"])?;
        Ok(queue.split_whitespace().any(|queued| queued == self.id))
    }

    pub(super) fn release(&self) -> Result<()> {
        self.call("scontrol", &["release", &self.id]).map(drop).map_err(|error| {
            let remedy = format!("call `scontrol release {}`, then repeat the command", self.id);
            Error::failure("scontrol", &error.problems()[0].message, remedy)
        })
    }

    pub(super) fn cancel(&self) -> Result<()> {
        self.call("scancel", &[&self.id]).map(drop)
    }
}

pub(super) fn sbatch(script: &Script) -> Result<Job> {
    let call = || {
        let mut command = Command::new("sbatch");
        // These would do the same harm as `--array` and `--wait` given to both jobs.
        command.env_remove("SBATCH_ARRAY_INX").env_remove("SBATCH_WAIT");
        command.arg("--parsable").args(&script.options);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn()?;
        let written = child.stdin.take().map_or(Ok(()), |mut input| input.write_all(&script.text));
        let output = child.wait_with_output()?;
        // When sbatch refuses an option it reads no script, and its own message says more.
        if output.status.success() { written.map(|()| output) } else { Ok(output) }
    };
    let reply = answer("sbatch", call())?;
    // A site's wrapper may print more than the id.
    reply.lines().rev().find_map(Job::parse).ok_or_else(|| {
        let message = format!("it gave no job id, but `{}`", reply.trim());
        Error::failure(
            "sbatch",
            message,
            "look for the job with squeue, and check the --sbatch options",
        )
    })
}

fn answer(program: &str, output: io::Result<Output>) -> Result<String> {
    let output = output.map_err(|error| {
        let absent = error.kind() == ErrorKind::NotFound;
        let message = if absent {
            "this command is not installed here".to_owned()
        } else {
            error.to_string()
        };
        Error::failure(
            program,
            message,
            "call `simcare submit` on the login node of a Slurm cluster",
        )
    })?;
    if output.status.success() {
        return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
    }
    Err(Error::failure(
        program,
        String::from_utf8_lossy(&output.stderr).trim(),
        "mend that, with --sbatch=OPTION if need be, and repeat the command",
    ))
}
