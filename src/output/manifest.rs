//! `manifest.json`: which study a folder holds.

use std::io::ErrorKind;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::error::{Error, Result};
use crate::study::plan::Plan;

pub(super) const FILE: &str = "manifest.json";
const FORMAT_VERSION: u64 = 1;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format_version: u64,
    pub program: String,
    pub program_version: String,
    /// Whether every run is stored and the tables are those of these runs.
    pub complete: bool,
    /// That of the first scenario.
    pub seed: u64,
    #[serde(flatten)]
    pub plan: Plan,
}

impl Manifest {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            program: env!("CARGO_PKG_NAME").to_owned(),
            program_version: env!("CARGO_PKG_VERSION").to_owned(),
            complete: false,
            seed: plan.scenarios[0].seed,
            plan: plan.clone(),
        }
    }

    /// `None` if `folder` has no manifest.
    pub(super) fn find(folder: &Path) -> Result<Option<Self>> {
        let path = folder.join(FILE);
        let fault =
            |message: String, remedy| Error::input(path.display().to_string(), message, remedy);
        let foreign = |cause: String| {
            fault(
                format!("this is no manifest that simcare can read: {cause}"),
                "name a folder that --out has written",
            )
        };
        let bytes = match std::fs::read(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            bytes => bytes.map_err(|error| foreign(error.to_string()))?,
        };
        let value: Value =
            serde_json::from_slice(&bytes).map_err(|error| foreign(error.to_string()))?;
        if let Some(version) = value["format_version"].as_u64().filter(|v| *v > FORMAT_VERSION) {
            let message = format!(
                "its format is version {version}, and this program reads up to {FORMAT_VERSION}"
            );
            return Err(fault(message, "install a newer simcare"));
        }
        let manifest: Self =
            serde_json::from_value(value).map_err(|error| foreign(error.to_string()))?;
        if !manifest.plan.is_consistent() {
            return Err(foreign("its scenarios and runs do not fit together".to_owned()));
        }
        Ok(Some(manifest))
    }

    pub(super) fn read(folder: &Path) -> Result<Self> {
        Self::find(folder)?.ok_or_else(|| {
            let message =
                if folder.exists() { "it has no manifest.json" } else { "there is no such folder" };
            Error::input(
                folder.display().to_string(),
                message,
                "name a folder that --out has written",
            )
        })
    }

    /// All that the result of a run depends on: not the number of runs, nor what files are called.
    fn identity(&self) -> Value {
        let mut value = serde_json::json!(self);
        let remove = |value: Option<&mut Value>, keys: &[&str]| {
            if let Some(Value::Object(map)) = value {
                map.retain(|key, _| !keys.contains(&key.as_str()));
            }
        };
        remove(Some(&mut value), &["complete", "runs", "precision"]);
        let reduce = |resolved: Option<&mut Value>| {
            let Some(resolved) = resolved else { return };
            remove(Some(resolved), &["runs"]);
            for table in ["population", "physicians"] {
                remove(resolved.get_mut(table), &["file", "boundary"]);
            }
        };
        reduce(value.pointer_mut("/sweep/resolved"));
        for case in value["scenarios"].as_array_mut().into_iter().flatten() {
            reduce(case.get_mut("resolved"));
            for input in case["inputs"].as_array_mut().into_iter().flatten() {
                remove(Some(input), &["name"]);
            }
        }
        value
    }

    /// Ties each stored run to its study.
    pub(super) fn fingerprint(&self) -> String {
        format!("{:x}", Sha256::digest(self.identity().to_string()))
    }

    /// The first thing that makes `other` a different study.
    pub(super) fn difference(&self, other: &Self) -> Option<String> {
        (self.fingerprint() != other.fingerprint()).then(|| {
            let found = difference("", &self.identity(), &other.identity());
            found.unwrap_or_else(|| "its settings are in another order".to_owned())
        })
    }
}

fn difference(path: &str, ours: &Value, theirs: &Value) -> Option<String> {
    match (ours, theirs) {
        _ if ours == theirs => None,
        (Value::Object(a), Value::Object(b)) => a
            .keys()
            .chain(b.keys())
            .find_map(|key| difference(&format!("{path}.{key}"), &ours[key], &theirs[key])),
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            let mut pairs = a.iter().zip(b).enumerate();
            pairs.find_map(|(index, (a, b))| difference(&format!("{path}[{index}]"), a, b))
        }
        _ => {
            let brief = |value: &Value| match value {
                Value::Array(items) => format!("a list of {}", items.len()),
                Value::Object(_) => "set".to_owned(),
                Value::Null => "not set".to_owned(),
                value => value.to_string(),
            };
            Some(format!(
                "{} is {}, not {}",
                path.trim_start_matches('.'),
                brief(ours),
                brief(theirs)
            ))
        }
    }
}
