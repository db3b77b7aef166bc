//! The store of finished runs and parts, each under the hash of all that made it.

use std::collections::BTreeMap;
use std::fs;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use flate2::Compression;
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tempfile::TempDir;

use super::draft::{Draft, cannot_write, folder_of, sync_folder};
use super::identity;
use super::layout::{STORE, names_in, stored_names};
use super::manifest::{MODEL_REVISION, PROGRAM_VERSION};
use crate::error::{Error, Result};
use crate::measure::indicators::result::RunResult;
use crate::measure::places::Breakdown;
use crate::scenario::Scenario;

/// A store in memory takes no more once it holds this much. What it lacks is simulated again.
const MOST_BYTES_IN_MEMORY: usize = 32 << 20;

/// Ends the name of a run's file, which gzip brings to a third of its size. Format 1 did not pack it.
const PACKED: &str = ".gz";

/// The hash of all that the runs of a scenario depend on, but for their numbers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Key {
    hash: String,
    /// Format 1 kept runs under their study's fingerprint and their scenario's position, from 1.
    #[serde(skip)]
    position: Option<usize>,
}

/// The first line of a run's file. The result and the breakdown have a line each after it.
#[derive(PartialEq, Serialize, Deserialize)]
struct Label {
    #[serde(alias = "study")]
    key: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    scenario: Option<usize>,
    run: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    part: Option<u32>,
}

impl Key {
    /// `more` is what else decides the content of a stored run, such as the plugins.
    pub(crate) fn new(scenario: &Scenario, more: &Value) -> Self {
        let mut settings = scenario.resolved();
        identity::drop_file_names(&mut settings);
        settings.as_object_mut().map(|settings| settings.shift_remove("name"));
        let inputs: Vec<String> = scenario.inputs().into_iter().map(|it| it.sha256).collect();
        let all = json!([MODEL_REVISION, PROGRAM_VERSION, settings, inputs, more]);
        Self { hash: format!("{:x}", Sha256::digest(all.to_string())), position: None }
    }

    /// Of the rules that the exact parts of a scenario are simulated by.
    pub(crate) fn of_rules(scenario: &Scenario, more: &Value) -> Self {
        let mut settings = scenario.resolved();
        identity::keep_rules(&mut settings);
        let tables: Vec<_> = scenario
            .inputs()
            .split_off(scenario.0.inputs.len())
            .into_iter()
            .map(|it| it.sha256)
            .collect();
        let all = json!([settings, tables, scenario.has_total_triage(), more]);
        Self { hash: hash_of_content(&all), position: None }
    }

    pub(crate) fn in_first_format(fingerprint: &str, case: usize) -> Self {
        Self { hash: fingerprint.to_owned(), position: Some(case + 1) }
    }

    /// Whether a key that was read from a file is a hash, and so is safe in a path.
    pub(crate) fn is_sound(&self) -> bool {
        self.hash.len() == 64 && self.hash.bytes().all(|byte| byte.is_ascii_hexdigit())
    }

    /// The name of an entry that belongs to this key.
    pub(crate) fn entry(&self, name: &str) -> String {
        match self.position {
            Some(position) => format!("scenario-{position}/{name}"),
            None => format!("{}/{name}", &self.hash[..32]),
        }
    }

    /// The name of the entry of one run, or of one part of it.
    pub(crate) fn run_entry(&self, run: u32, part: Option<u32>) -> String {
        let part = part.map_or(String::new(), |part| format!("-part-{}", part + 1));
        self.entry(&format!("run-{run}{part}.jsonl{PACKED}"))
    }

    fn label(&self, run: u32, part: Option<u32>) -> Label {
        Label { key: self.hash.clone(), scenario: self.position, run, part }
    }
}

/// The name of an entry of the shared store. The last digits of a result can depend on the
/// platform, so that counts too.
pub(crate) fn hash_of_content(content: &Value) -> String {
    let platform = (std::env::consts::ARCH, std::env::consts::OS, cfg!(target_env = "musl"));
    let all = json!([MODEL_REVISION, PROGRAM_VERSION, platform, content]);
    format!("{:x}", Sha256::digest(all.to_string()))
}

/// One run, or one part of a split run.
pub(crate) struct StoredRun {
    pub result: RunResult,
    /// Its results by place, if they were recorded.
    pub breakdown: Option<Breakdown>,
}

/// Named entries, each of which is either whole or absent.
pub(crate) enum Store {
    /// The entries, and their size in all.
    Memory(Mutex<(BTreeMap<String, Vec<u8>>, usize)>),
    Disk {
        folder: PathBuf,
        /// Removes the folder with the store, if it is a temporary one.
        _scratch: Option<TempDir>,
    },
}

impl Store {
    /// The store of the result folder `root`.
    pub(crate) fn of_folder(root: &Path) -> Self {
        Self::Disk { folder: root.join(STORE), _scratch: None }
    }

    /// A store that ends with its study. Results by place are too large to wait in memory.
    pub(crate) fn temporary(with_places: bool) -> Result<Self> {
        if !with_places {
            return Ok(Self::Memory(Mutex::default()));
        }
        let scratch = tempfile::tempdir().map_err(|error| {
            Error::failure("the temporary folder", error.to_string(), "give the option `out`")
        })?;
        Ok(Self::Disk { folder: scratch.path().into(), _scratch: Some(scratch) })
    }

    /// The result folder that the store is in, if it is in one.
    pub(crate) fn root(&self) -> Option<&Path> {
        match self {
            Self::Disk { folder, _scratch: None } => folder.parent(),
            _ => None,
        }
    }

    pub(crate) fn get(&self, name: &str) -> Option<Vec<u8>> {
        match self {
            Self::Memory(all) => {
                all.lock().unwrap_or_else(PoisonError::into_inner).0.get(name).cloned()
            }
            Self::Disk { folder, .. } => fs::read(folder.join(name)).ok(),
        }
    }

    pub(crate) fn has(&self, name: &str) -> bool {
        match self {
            Self::Memory(_) => self.get(name).is_some(),
            Self::Disk { folder, .. } => folder.join(name).exists(),
        }
    }

    pub(crate) fn put(&self, name: &str, content: &[u8]) -> Result<()> {
        match self {
            Self::Memory(all) => {
                let (entries, size) = &mut *all.lock().unwrap_or_else(PoisonError::into_inner);
                if *size + content.len() <= MOST_BYTES_IN_MEMORY {
                    *size += content.len();
                    entries.insert(name.into(), content.into());
                }
                Ok(())
            }
            Self::Disk { folder, .. } => {
                let path = folder.join(name);
                if !folder_of(&path).is_dir() {
                    let made = fs::create_dir_all(folder_of(&path));
                    made.and_then(|()| sync_folder(folder)).map_err(|e| cannot_write(&path, &e))?;
                }
                let mut draft = Draft::begin_in(folder, &path, true)?;
                draft.write(|file| file.write_all(content))?;
                draft.publish()
            }
        }
    }

    /// An entry that holds JSON. It is an error if there is none.
    pub(crate) fn read<T: DeserializeOwned>(&self, name: &str) -> Result<T> {
        let value = self.get(name).and_then(|bytes| serde_json::from_slice(&bytes).ok());
        value.ok_or_else(|| self.damaged(name))
    }

    pub(crate) fn write(&self, name: &str, value: &impl Serialize) -> Result<()> {
        self.put(name, &line(value))
    }

    /// The lines of the run's entry that has this `name`.
    fn unpacked(&self, name: &str) -> Option<Vec<u8>> {
        let Some(packed) = self.get(name) else { return self.get(name.strip_suffix(PACKED)?) };
        let mut lines = Vec::new();
        GzDecoder::new(&packed[..]).read_to_end(&mut lines).ok().map(|_| lines)
    }

    /// Takes over the run's entry of this `name`, if `from` has it.
    pub(crate) fn copy_run(&self, name: &str, from: &Self) -> Result<()> {
        match from.get(name) {
            Some(packed) => self.put(name, &packed),
            None => from.unpacked(name).map_or(Ok(()), |lines| self.pack(name, &lines)),
        }
    }

    fn pack(&self, name: &str, lines: &[u8]) -> Result<()> {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::new(2));
        let packed = encoder.write_all(lines).and_then(|()| encoder.finish());
        self.put(name, &packed.expect("it is written to memory"))
    }

    /// `None` if the entry is absent, damaged, or was made by something else.
    pub(crate) fn run(&self, key: &Key, run: u32, part: Option<u32>) -> Option<StoredRun> {
        let bytes = self.unpacked(&key.run_entry(run, part))?;
        let mut lines = bytes.split(|byte| *byte == b'\n');
        let label: Label = serde_json::from_slice(lines.next()?).ok()?;
        (label == key.label(run, part)).then_some(())?;
        let result = serde_json::from_slice(lines.next()?).ok()?;
        Some(StoredRun { result, breakdown: serde_json::from_slice(lines.next()?).ok()? })
    }

    /// Only the results by place of a run that has been found whole.
    pub(crate) fn breakdown(
        &self,
        key: &Key,
        run: u32,
        part: Option<u32>,
    ) -> Result<Option<Breakdown>> {
        let name = key.run_entry(run, part);
        let read = |bytes: Vec<u8>| {
            serde_json::from_slice(bytes.split(|byte| *byte == b'\n').nth(2)?).ok()
        };
        self.unpacked(&name).and_then(read).ok_or_else(|| self.damaged(&name))
    }

    pub(crate) fn keep(&self, key: &Key, part: Option<u32>, done: &StoredRun) -> Result<()> {
        let run = done.result.run;
        let lines = [line(&key.label(run, part)), line(&done.result), line(&done.breakdown)];
        self.pack(&key.run_entry(run, part), &lines.concat())
    }

    /// The error for an entry that is needed and cannot be read.
    pub(crate) fn damaged(&self, name: &str) -> Error {
        let path = match self {
            Self::Memory(_) => name.into(),
            Self::Disk { folder, .. } => folder.join(name),
        };
        let remedy = "remove it, and repeat the command that wrote the folder";
        Error::input(path.display().to_string(), "this file is missing or damaged", remedy)
    }
}

fn line(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = serde_json::to_vec(value).expect("results have only text and numbers as keys");
    bytes.push(b'\n');
    bytes
}

/// How many runs and parts the result folder `root` holds.
pub(crate) fn count_in(root: &Path) -> usize {
    let entries = stored_names(root).flat_map(|key| names_in(&root.join(STORE).join(key)));
    entries.filter(|name| name.starts_with("run-")).count()
}
