//! Before there is a region: the user's files, and what `check` makes of them.

use std::fs;

use axum::http::StatusCode;
use serde_json::{Value, json};

use super::bench::Bench;
use super::refusal::{Refusal, Reply};
use super::work::lock;
use crate::error::{Error, Result};
use crate::load::uploads::{self, Recipe, UPLOADS};
use crate::scenario::Scenario;
use crate::scenario::suggest::excerpt;
use crate::store::draft::{cannot_write, write_file};
use crate::study::check::Check;
use crate::study::memory::Budget;

pub(super) const MOST_UPLOAD_BYTES: usize = 256 << 20;
const MOST_BYTES_IN_ALL: u64 = 1 << 30;
const MOST_UPLOADS: usize = 32;
/// The scenario that was last checked.
const REGION: &str = "region.ron";

impl Bench {
    /// The options rest on the region's files, so those stay as they are once it is chosen.
    fn before_start(&self, action: impl FnOnce() -> Reply) -> Reply {
        lock(&self.options).as_ref().map_or_else(action, |_| Err(has_region()))
    }

    fn size_of(&self, name: &str) -> u64 {
        self.folder.root.join(UPLOADS).join(name).metadata().map_or(0, |it| it.len())
    }

    pub(super) fn uploads(&self) -> Reply {
        let one = |name: String| {
            let header = uploads::header(&self.folder.root.join(UPLOADS).join(&name));
            json!({"bytes": self.size_of(&name), "header": header, "name": name})
        };
        Ok(self.folder.names_in(UPLOADS).into_iter().map(one).collect())
    }

    /// Keeps a file, or without `content` removes it.
    pub(super) fn upload(&self, name: &str, content: Option<&[u8]>) -> Reply {
        if !uploads::is_plain(name) {
            let remedy = "rename it, without a dot at the start, a colon or a slash";
            return Err(Error::input(excerpt(name), "a file cannot have this name", remedy).into());
        }
        self.before_start(|| {
            // What was checked may no longer hold.
            self.folder.remove(REGION)?;
            let Some(content) = content else {
                self.folder.remove(&format!("{UPLOADS}/{name}"))?;
                return Ok(Value::Null);
            };
            let mut others = self.folder.names_in(UPLOADS);
            others.retain(|other| other != name);
            let bytes =
                others.iter().map(|it| self.size_of(it)).sum::<u64>() + content.len() as u64;
            if others.len() >= MOST_UPLOADS || bytes > MOST_BYTES_IN_ALL {
                let most = MOST_BYTES_IN_ALL >> 30;
                let message = format!("the limit is {MOST_UPLOADS} files, and {most} GiB in all");
                return Err(Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, message, "remove some"));
            }
            let folder = self.folder.root.join(UPLOADS);
            fs::create_dir_all(&folder).map_err(|error| cannot_write(&folder, &error))?;
            write_file(&folder.join(name), content)?;
            Ok(Value::Null)
        })
    }

    /// What `simcare check` says of the region, and its map if it can be read.
    pub(super) fn check(&self, recipe: Recipe) -> Reply {
        self.before_start(|| {
            self.folder.remove(REGION)?;
            let (document, warnings) = recipe.document(&self.folder.root)?;
            self.folder.write(REGION, &document)?;
            let mut check = Check::of(self.checked_region(), &self.simulator, Budget::new(None));
            check.warnings.extend(warnings);
            let region = check.scenario.as_ref().map(|it| self.view_of(it)).transpose()?;
            let found: Value = serde_json::from_str(&check.to_json()).expect("it is JSON");
            Ok(json!({"check": found, "region": region}))
        })
    }

    fn checked_region(&self) -> Result<Scenario> {
        Scenario::load(&self.folder.root.join(REGION).to_string_lossy())
    }

    /// Makes the region that was last checked the folder's own.
    pub(super) fn start(&self) -> Reply {
        let mut options = lock(&self.options);
        options.as_ref().map_or(Ok(()), |_| Err(has_region()))?;
        let check = Check::of(self.checked_region(), &self.simulator, Budget::new(None));
        check.outcome?;
        *options = Some(self.adopt(check.scenario)?);
        Ok(Value::Null)
    }
}

fn has_region() -> Refusal {
    let remedy = "for another region, start the workbench with another folder";
    Refusal::new(StatusCode::CONFLICT, "this folder has its region already", remedy)
}
