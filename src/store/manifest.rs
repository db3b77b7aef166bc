//! `manifest.json`: which study a folder holds, whether it is finished, and which files are its.

use std::io::ErrorKind;
use std::path::Path;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

pub(crate) use super::identity::OUTPUTS;
use super::layout::MANIFEST;
use super::{identity, released};
use crate::error::{Error, Result};

/// Format 1 kept runs under their scenario's position, and only some studies had a manifest.
const FORMAT_VERSION: u64 = 2;
/// Raise it when the same command comes to store other runs or another manifest: after a
/// correction of the model or a reader, a new indicator, or a new default setting.
pub(super) const MODEL_REVISION: u64 = 4;
pub(super) const PROGRAM_VERSION: &str = env!("CARGO_PKG_VERSION");
const NAME_A_FOLDER: &str = "name a folder that a study has written with the option `out`";

/// The file's content. One that was read keeps its form, whichever version wrote it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Manifest(Value);

impl Manifest {
    /// For an unfinished study, which the fields of `study` describe.
    pub(crate) fn new(seed: u64, study: Value) -> Self {
        let mut manifest = json!({
            "format_version": FORMAT_VERSION,
            "program": env!("CARGO_PKG_NAME"),
            "program_version": PROGRAM_VERSION,
            "model_revision": MODEL_REVISION,
            "complete": false,
            "files": [],
            "seed": seed,
        });
        if let (Some(manifest), Value::Object(study)) = (manifest.as_object_mut(), study) {
            manifest.extend(study);
        }
        Self(manifest)
    }

    /// `None` if `folder` holds no study.
    pub(crate) fn find(folder: &Path) -> Result<Option<Self>> {
        let bytes = match std::fs::read(folder.join(MANIFEST)) {
            Err(error) if error.kind() == ErrorKind::NotFound => {
                return Ok(released::manifest(folder).map(Self));
            }
            bytes => bytes.map_err(|error| unreadable(folder, error))?,
        };
        let value: Value =
            serde_json::from_slice(&bytes).map_err(|error| unreadable(folder, error))?;
        match value["format_version"].as_u64() {
            Some(version) if version > FORMAT_VERSION => Err(Error::input(
                folder.join(MANIFEST).display().to_string(),
                format!(
                    "its format is version {version}, and this program reads up to {FORMAT_VERSION}"
                ),
                "install a newer simcare",
            )),
            Some(_) if value["kind"].is_string() => Ok(Some(Self(value))),
            _ => Err(unreadable(folder, "it names no format or no kind of study")),
        }
    }

    pub(crate) fn read(folder: &Path) -> Result<Self> {
        Self::find(folder)?.ok_or_else(|| {
            let message =
                if folder.exists() { "it has no manifest.json" } else { "there is no such folder" };
            Error::input(folder.display().to_string(), message, NAME_A_FOLDER)
        })
    }

    /// The manifest of a folder whose study is finished.
    pub(crate) fn read_complete(folder: &Path) -> Result<Self> {
        Some(Self::read(folder)?).filter(Self::is_complete).ok_or_else(|| {
            let remedy =
                "repeat the command that began it, or join its shards with `simcare merge`";
            Error::input(folder.display().to_string(), "this study is not finished", remedy)
        })
    }

    pub(crate) fn fields(&self) -> &Value {
        &self.0
    }

    /// Whether every run is stored and the tables are those of these runs.
    pub(crate) fn is_complete(&self) -> bool {
        self.0["complete"] == true
    }

    /// Whether the study goes in rounds, and ends with a result folder inside its own.
    pub(crate) fn is_search(&self) -> bool {
        !self.0["question"].is_null()
    }

    pub(crate) fn is_first_format(&self) -> bool {
        self.0["format_version"] == 1
    }

    /// The files that the study has published, or `None` in format 1, which does not list them.
    pub(super) fn files(&self) -> Option<Vec<String>> {
        serde_json::from_value(self.0["files"].clone()).ok()
    }

    pub(super) fn set_state(&mut self, complete: bool, files: &[String]) {
        self.0["complete"] = json!(complete);
        if !self.is_first_format() {
            self.0["files"] = json!(files);
        }
    }

    /// The same study, with as many runs as `other` asks for.
    pub(super) fn with_runs_of(mut self, other: &Self) -> Self {
        for key in ["runs", "precision"] {
            self.0[key] = other.0[key].clone();
        }
        self
    }

    /// Whether `other` asks for as many runs and points, and for the same output. What this one
    /// does not tell is let pass.
    pub(crate) fn has_effort_of(&self, other: &Self) -> bool {
        let mut effort = self.0["effort"].as_object().into_iter().flatten();
        let is_same = |key: &str| self.0["runs"].is_null() || self.0[key] == other.0[key];
        is_same("runs")
            && is_same("precision")
            && OUTPUTS.into_iter().all(is_same)
            && effort.all(|(key, value)| other.0["effort"][key] == *value)
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        format!("{:#}\n", self.0).into_bytes()
    }

    /// The same for all manifests of one study by one version.
    pub(crate) fn fingerprint(&self) -> String {
        format!("{:x}", Sha256::digest(identity::of(self.0.clone()).to_string()))
    }

    /// Whether this is the study `wanted`, as an earlier version of the program wrote it down.
    pub(super) fn is_forerunner_of(&self, wanted: &Self) -> bool {
        self.is_older_than(wanted) && self.other_request(wanted).is_none()
    }

    /// The first thing that makes `other` a different study.
    pub(crate) fn difference(&self, other: &Self) -> Option<String> {
        if self.fingerprint() == other.fingerprint() {
            return None;
        }
        let cause = if self.is_older_than(other) {
            let older = "it is from an earlier version of simcare, whose runs may differ";
            self.other_request(other).or(Some(older.to_owned()))
        } else if self.revision() > other.revision() {
            Some("it is from a later version of simcare, whose runs may differ".to_owned())
        } else {
            let [ours, theirs] = [self, other].map(|it| identity::of(it.0.clone()));
            self.changed_input(other).or_else(|| identity::difference_at("", &ours, &theirs))
        };
        cause.or(Some("its settings are in another order".to_owned()))
    }

    /// 0 in the folders of the first release.
    fn revision(&self) -> u64 {
        self.0["model_revision"].as_u64().unwrap_or(0)
    }

    fn is_older_than(&self, other: &Self) -> bool {
        self.revision() < other.revision()
            || self.revision() == other.revision()
                && self.0["program_version"] != other.0["program_version"]
    }

    /// The first thing that `later` asks for differently, whatever its version has added.
    fn other_request(&self, later: &Self) -> Option<String> {
        let names = |of: &Self| -> Vec<Value> {
            list(&of.0["indicators"]).iter().map(|it| it["name"].clone()).collect()
        };
        let kept = names(later);
        let difference = identity::difference_across_versions(self.0.clone(), later.0.clone());
        let lost = names(self).into_iter().find(|name| !kept.contains(name));
        let cause = difference.or(lost.map(|name| format!("it has the indicator {name}")))?;
        let has_pace = |of: &Self| !of.0["scenarios"][0]["resolved"]["pace"].is_null();
        if self.revision() <= 2 && has_pace(later) {
            return Some("it was made before practices had a pace, as in `england/v1`".to_owned());
        }
        self.changed_input(later).or(Some(cause))
    }

    /// Names the first table that `other` reads in the same role, but with another content.
    fn changed_input(&self, other: &Self) -> Option<String> {
        let cases = list(&self.0["scenarios"]).iter().zip(list(&other.0["scenarios"]));
        let inputs = cases.map(|(ours, theirs)| [ours, theirs].map(|it| list(&it["inputs"])));
        let mut pairs = inputs
            .filter(|[ours, theirs]| ours.len() == theirs.len())
            .flat_map(|[ours, theirs]| ours.iter().zip(theirs));
        let (_, changed) = pairs.find(|(ours, theirs)| ours["sha256"] != theirs["sha256"])?;
        let file = changed["name"].as_str()?;
        Some(format!("{file} is not the table that it was made from (by its sha256 hash)"))
    }
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// The error for a manifest in `folder` that is damaged, or is another program's.
pub(crate) fn unreadable(folder: &Path, cause: impl ToString) -> Error {
    let message = format!("this is no manifest that simcare can read: {}", cause.to_string());
    Error::input(folder.join(MANIFEST).display().to_string(), message, NAME_A_FOLDER)
}
