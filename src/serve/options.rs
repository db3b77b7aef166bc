//! The options. Each is a scenario file that extends today's, and the files are all there is of them.

use std::collections::BTreeMap;

use axum::http::StatusCode;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::folder::{Folder, TODAY};
use super::refusal::{Refusal, Reply};
use crate::error::{Error, Result};
use crate::load::extension::{self, assignment};
use crate::present::report::workbench;
use crate::run::Simulator;
use crate::scenario::Scenario;
use crate::scenario::change::Change;
use crate::store::contents::hash_of;

const MOST_OPTIONS: usize = 12;
const MOST_CHANGES: usize = 100;
const LONGEST_NAME: usize = 80;

/// All that the page can say of an option. None of it can name a file.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Content {
    pub name: String,
    pub changes: Vec<Change>,
}

/// Makes an option if there is no `id`, and deletes one if there is no `content`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Edit {
    pub id: Option<u16>,
    /// Of the file as the page last saw it; `None` if there was none.
    pub revision: Option<String>,
    pub content: Option<Content>,
}

pub(super) struct Saved {
    /// The hash of the file.
    pub revision: String,
    /// `None` if the file was edited by hand, and says more than the page can.
    content: Option<Content>,
    scenario: Result<Scenario>,
}

pub(super) struct Options {
    pub today: Scenario,
    simulator: Simulator,
    pub saved: BTreeMap<u16, Saved>,
}

fn file(id: u16) -> String {
    format!("option-{id}.ron")
}

impl Content {
    /// With as much of `name` as an option may have.
    pub(super) fn named(name: &str, changes: Vec<Change>) -> Self {
        Self { name: name.chars().take(LONGEST_NAME).collect(), changes }
    }

    fn document(&self) -> Value {
        json!({"version": 1, "extends": TODAY, "name": self.name, "changes": self.changes})
    }

    fn of(mut document: Value) -> Option<Self> {
        let group = document.as_object_mut()?;
        (group.remove("version")? == 1 && group.remove("extends")? == TODAY).then_some(())?;
        serde_json::from_value(document).ok()
    }
}

impl Options {
    pub(super) fn new(today: Scenario, simulator: Simulator) -> Self {
        Self { today, simulator, saved: BTreeMap::new() }
    }

    /// The scenario that the file of `content` gives, without reading today's tables again.
    pub(super) fn scenario(&self, content: &Content) -> Result<Scenario> {
        if !(1..=LONGEST_NAME).contains(&content.name.trim().chars().count()) {
            let remedy = format!("give it 1 to {LONGEST_NAME} letters");
            return Err(Error::input("the option", "its name is empty or too long", remedy));
        }
        if content.changes.len() > MOST_CHANGES {
            let message = format!("it has over {MOST_CHANGES} changes");
            return Err(Error::input("the option", message, "take some out"));
        }
        let document = content.document();
        let overrides = ["name", "changes"].map(|key| assignment(key, &document[key]));
        self.checked(self.today.with_overrides(&overrides)?)
    }

    fn checked(&self, scenario: Scenario) -> Result<Scenario> {
        self.simulator.prepare(&scenario).map(|_| scenario)
    }

    /// Takes up the files as they are now, whoever has written them.
    pub(super) fn refresh(&mut self, folder: &Folder) {
        let mut known = std::mem::take(&mut self.saved);
        for name in folder.names_in("") {
            let id =
                name.strip_prefix("option-").and_then(|it| it.strip_suffix(".ron")?.parse().ok());
            let (path, id) = (folder.root.join(&name), id.filter(|id| file(*id) == name));
            let Some((id, revision)) = id.and_then(|id| Some((id, hash_of(&path)?))) else {
                continue;
            };
            let saved =
                known.remove(&id).filter(|it| it.revision == revision).unwrap_or_else(|| {
                    let content = extension::read(&path).ok().and_then(Content::of);
                    // Only an error from the file itself names the line.
                    let load = || self.checked(Scenario::load(&path.to_string_lossy())?);
                    let quickly = content.as_ref().and_then(|it| self.scenario(it).ok());
                    Saved { revision, scenario: quickly.map_or_else(load, Ok), content }
                });
            self.saved.insert(id, saved);
        }
    }

    /// Returns the option's id. One that cannot be simulated is not saved.
    pub(super) fn save(&mut self, folder: &Folder, edit: Edit) -> Reply<u16> {
        let next = self.saved.last_key_value().map_or(1, |(last, _)| last.saturating_add(1));
        let id = edit.id.unwrap_or(next);
        if self.saved.get(&id).map(|it| &it.revision) != edit.revision.as_ref() {
            let message = "this option has just been changed in another tab or in its file";
            let remedy = "look at it as it is now, and make your change again";
            return Err(Refusal::new(StatusCode::CONFLICT, message, remedy));
        }
        let Some(content) = edit.content else {
            folder.remove(&file(id))?;
            self.saved.remove(&id);
            return Ok(id);
        };
        if edit.revision.is_none() {
            self.check_room()?;
        }
        let scenario = Ok(self.scenario(&content)?);
        folder.write(&file(id), &content.document())?;
        let revision = hash_of(&folder.root.join(file(id))).unwrap_or_default();
        self.saved.insert(id, Saved { revision, content: Some(content), scenario });
        Ok(id)
    }

    pub(super) fn check_room(&self) -> Result<()> {
        let message = format!("there can be no more than {MOST_OPTIONS}");
        let full = || Error::input("the options", message, "delete one first");
        (self.saved.len() < MOST_OPTIONS).then_some(()).ok_or_else(full)
    }

    /// The id, the revision and the scenario of each that is sound and changes anything.
    pub(super) fn to_compare(&self) -> impl Iterator<Item = (u16, String, Scenario)> {
        self.saved.iter().filter_map(|(&id, saved)| {
            saved.content.as_ref().is_none_or(|it| !it.changes.is_empty()).then_some(())?;
            Some((id, saved.revision.clone(), saved.scenario.clone().ok()?))
        })
    }

    pub(super) fn view(&self) -> Value {
        let one = |(&id, Saved { revision, content, scenario }): (&u16, &Saved)| {
            let name = content.as_ref().map(|it| &*it.name);
            json!({
                "id": id,
                "file": file(id),
                "revision": revision,
                "name": name.or(scenario.as_ref().ok().map(Scenario::name)).unwrap_or(&file(id)),
                "content": content,
                "facts": scenario.as_ref().ok().map(|it| workbench::option(it, &self.today)),
                "problems": scenario.as_ref().err().map_or(&[][..], Error::problems),
            })
        };
        self.saved.iter().map(one).collect()
    }
}
