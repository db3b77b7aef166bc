//! The finished runs in a result folder, each in a file that is either whole or absent.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::draft::sync_folder;
use super::manifest::Manifest;
use crate::error::{Error, Result};
use crate::measure::indicators::result::RunResult;
use crate::measure::places::{Breakdown, Geography};
use crate::scenario::Scenario;
use crate::study::plan::{Job, Shard};
use crate::study::runner::Store;

/// The subfolder that holds them.
pub(super) const STORE: &str = "stored-runs";
/// How the name of a file starts while it is being written.
pub(super) const PARTIAL: &str = "partial-";

/// The first line of a run's file. The result and the breakdown have a line each after it.
#[derive(PartialEq, Serialize, Deserialize)]
struct Label {
    study: String,
    scenario: usize,
    run: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    part: Option<u32>,
}

pub(super) struct StoredRuns {
    /// The result folder.
    pub root: PathBuf,
    fingerprint: String,
    detailed: bool,
    /// Whether the runs are from an earlier version, so that no new one may join them.
    closed: bool,
}

impl StoredRuns {
    pub(super) fn new(root: &Path, manifest: &Manifest) -> Self {
        Self {
            root: root.to_owned(),
            fingerprint: manifest.fingerprint(),
            detailed: manifest.plan.detailed,
            closed: false,
        }
    }

    pub(super) fn closed(root: &Path, manifest: &Manifest) -> Self {
        Self { closed: true, ..Self::new(root, manifest) }
    }

    /// A file beside the scenarios' subfolders.
    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.root.join(STORE).join(name)
    }

    fn run_path(&self, job: Job) -> PathBuf {
        let part = job.part.map_or(String::new(), |part| format!("-part-{}", part + 1));
        self.path(&format!("scenario-{}/run-{}{part}.jsonl", job.case + 1, job.run))
    }

    fn geography_path(&self, case: usize) -> PathBuf {
        self.path(&format!("scenario-{}/geography.json", case + 1))
    }

    fn label(&self, job: Job) -> Label {
        Label {
            study: self.fingerprint.clone(),
            scenario: job.case + 1,
            run: job.run,
            part: job.part,
        }
    }

    /// `None` if the file is absent, damaged, or from another study.
    pub(super) fn read(&self, job: Job) -> Option<(RunResult, Option<Breakdown>)> {
        let mut lines = BufReader::new(File::open(self.run_path(job)).ok()?).lines();
        let mut line = || lines.next()?.ok();
        serde_json::from_str(&line()?).ok().filter(|label: &Label| *label == self.label(job))?;
        let result = serde_json::from_str(&line()?).ok()?;
        let breakdown: Option<Breakdown> = serde_json::from_str(&line()?).ok()?;
        (breakdown.is_some() == self.detailed).then_some((result, breakdown))
    }

    pub(super) fn require(&self, job: Job) -> Result<(RunResult, Option<Breakdown>)> {
        self.read(job).ok_or_else(|| damaged(&self.run_path(job)))
    }

    pub(super) fn geography(&self, case: usize) -> Result<Geography> {
        let path = self.geography_path(case);
        let bytes = fs::read(&path).map_err(|_| damaged(&path))?;
        serde_json::from_slice(&bytes).map_err(|_| damaged(&path))
    }

    /// Takes over a run of the same study.
    pub(super) fn copy(&self, job: Job, from: &Self) -> Result<()> {
        let copy = |source: PathBuf, target: PathBuf| {
            self.write(&target, |file| io::copy(&mut File::open(source)?, file).map(drop))
        };
        if self.detailed && !self.geography_path(job.case).exists() {
            from.geography(job.case)?;
            copy(from.geography_path(job.case), self.geography_path(job.case))?;
        }
        copy(from.run_path(job), self.run_path(job))
    }

    /// Notes that a shard was begun here, so that a merge can name what is missing.
    pub(super) fn mark(&self, shard: Shard) -> Result<()> {
        self.write(&self.path(&format!("shard-{}-of-{}", shard.number, shard.count)), |_| Ok(()))
    }

    pub(super) fn shards(&self) -> Vec<Shard> {
        let entries = fs::read_dir(self.root.join(STORE)).into_iter().flatten().flatten();
        let shard = |name: &str| name.strip_prefix("shard-")?.replace("-of-", "/").parse().ok();
        let mut shards: Vec<Shard> =
            entries.filter_map(|entry| shard(entry.file_name().to_str()?)).collect();
        shards.sort();
        shards
    }

    /// Replaces `path` in one step, once the whole content is on the disk.
    pub(super) fn write(
        &self,
        path: &Path,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        let attempt = || {
            let folder = path.parent().unwrap_or(&self.root);
            if !folder.is_dir() {
                fs::create_dir_all(folder)?;
                sync_folder(&self.root.join(STORE))?;
            }
            self.partial(content)?.persist(path)?;
            sync_folder(folder)
        };
        attempt().map_err(|error| cannot_write(path, &error))
    }

    /// The content under a passing name, which goes away unless it is persisted.
    pub(super) fn partial(
        &self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> io::Result<tempfile::NamedTempFile> {
        // Not `tempfile_in`, whose files only their owner may read.
        let create = |path: &Path| File::create_new(path);
        let partial =
            tempfile::Builder::new().prefix(PARTIAL).make_in(self.root.join(STORE), create)?;
        let mut writer = BufWriter::new(partial.as_file());
        content(&mut writer)?;
        writer.into_inner()?.sync_all()?;
        Ok(partial)
    }
}

impl Store for StoredRuns {
    fn load(&self, job: Job) -> Option<RunResult> {
        let placed = !self.detailed || self.geography_path(job.case).exists();
        self.read(job).filter(|_| placed).map(|(result, _)| result)
    }

    fn is_closed(&self) -> bool {
        self.closed
    }

    fn introduce(&self, case: usize, scenario: &Scenario) -> Result<()> {
        if !self.detailed || self.geography(case).is_ok() {
            return Ok(());
        }
        let mut geography = Geography::of(scenario)?;
        if case == 0 {
            super::report::backdrop::keep(scenario, &mut geography)?;
        }
        self.write(&self.geography_path(case), |file| line(file, &geography))
    }

    fn save(&self, job: Job, result: &RunResult, breakdown: Option<&Breakdown>) -> Result<()> {
        if self.closed {
            return Err(damaged(&self.run_path(job)));
        }
        self.write(&self.run_path(job), |file| {
            line(file, &self.label(job))?;
            line(file, result)?;
            line(file, &breakdown)
        })
    }
}

fn line(file: &mut dyn Write, value: &impl Serialize) -> io::Result<()> {
    let mut bytes = serde_json::to_vec(value)?;
    bytes.push(b'\n');
    file.write_all(&bytes)
}

fn damaged(path: &Path) -> Error {
    Error::input(
        path.display().to_string(),
        "this file is missing or damaged",
        "remove it, and repeat the command that wrote the folder",
    )
}

pub(super) fn cannot_write(path: &Path, error: &io::Error) -> Error {
    Error::failure(
        path.display().to_string(),
        format!("cannot write: {error}"),
        "make room or allow writing there, then repeat the command; finished runs are kept",
    )
}
