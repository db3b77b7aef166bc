//! `manifest.json`: which study a folder holds.

use std::io::{self, ErrorKind, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::identity;
use crate::error::{Error, Result};
use crate::study::plan::Plan;

pub(super) const FILE: &str = "manifest.json";
const FORMAT_VERSION: u64 = 1;
/// Raise it when the same command comes to store other runs or another manifest: after a
/// correction of the model or a reader, a new indicator, or a new default setting.
const MODEL_REVISION: u64 = 2;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    pub format_version: u64,
    pub program: String,
    pub program_version: String,
    /// 0 in the folders of the first release.
    #[serde(default)]
    pub model_revision: u64,
    /// Whether every run is stored and the tables are those of these runs.
    pub complete: bool,
    /// That of the first scenario.
    pub seed: u64,
    #[serde(flatten)]
    pub plan: Plan,
    /// The file as it was read. Stored runs are tied to this, not to today's fields.
    #[serde(skip)]
    pub(super) stored: Option<Value>,
}

impl Manifest {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            format_version: FORMAT_VERSION,
            program: env!("CARGO_PKG_NAME").to_owned(),
            program_version: env!("CARGO_PKG_VERSION").to_owned(),
            model_revision: MODEL_REVISION,
            complete: false,
            seed: plan.scenarios[0].seed,
            plan: plan.clone(),
            stored: None,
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
        let mut manifest = Self::deserialize(&value).map_err(|error| foreign(error.to_string()))?;
        if !manifest.plan.is_consistent() {
            return Err(foreign("its scenarios and runs do not fit together".to_owned()));
        }
        manifest.stored = Some(value);
        for indicator in &mut manifest.plan.indicators {
            // The first release had another label for it.
            if indicator.name == "access_distance_km" {
                indicator.label = "Travel distance".into();
            }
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

    /// What goes into the file. One that was read keeps its form, and with it its fingerprint.
    fn document(&self) -> Value {
        let Some(mut document) = self.stored.clone() else { return json!(self) };
        document["complete"] = json!(self.complete);
        document["runs"] = json!(self.plan.runs);
        document["precision"] = json!(self.plan.precision);
        document
    }

    pub(super) fn write(&self, file: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer_pretty(&mut *file, &self.document())?;
        file.write_all(b"\n")
    }

    /// Ties each stored run to its study.
    pub(super) fn fingerprint(&self) -> String {
        format!("{:x}", Sha256::digest(identity::of(self.document()).to_string()))
    }

    /// Whether this is the study `wanted`, as an earlier version of the program wrote it down.
    pub(super) fn is_forerunner_of(&self, wanted: &Self) -> bool {
        self.is_older_than(wanted) && self.other_request(wanted).is_none()
    }

    /// The first thing that makes `other` a different study.
    pub(super) fn difference(&self, other: &Self) -> Option<String> {
        if self.fingerprint() == other.fingerprint() {
            return None;
        }
        let cause = if self.is_older_than(other) {
            let older = "it is from an earlier version of simcare, whose runs may differ";
            self.other_request(other).or(Some(older.to_owned()))
        } else if self.model_revision > other.model_revision {
            Some("it is from a later version of simcare, whose runs may differ".to_owned())
        } else {
            identity::difference(&identity::of(self.document()), &identity::of(other.document()))
        };
        cause.or(Some("its settings are in another order".to_owned()))
    }

    fn is_older_than(&self, other: &Self) -> bool {
        self.model_revision < other.model_revision
            || self.model_revision == other.model_revision
                && self.program_version != other.program_version
    }

    /// The first thing that `later` asks for differently, whatever its version has added.
    fn other_request(&self, later: &Self) -> Option<String> {
        let kept = |name: &String| later.plan.indicators.iter().any(|of| of.name == *name);
        if let Some(lost) = self.plan.indicators.iter().find(|of| !kept(&of.name)) {
            return Some(format!("it has the indicator {}", lost.name));
        }
        identity::difference_across_versions(self.document(), later.document())
    }
}
