//! A scenario from files that were handed over in a browser. It names no file outside their folder.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use super::layers::Stack;
use super::preview::{Preview, preview};
use super::write::{self, SCENARIO_FILE};
use super::{england, extension};
use crate::error::{Error, Problem, Result};
use crate::formats::limits::{MAX_EXTENDS, MAX_TABLE_BYTES};
use crate::formats::request::Request;
use crate::formats::source::Source;
use crate::scenario::suggest::excerpt;

/// The subfolder with the user's files.
pub(crate) const UPLOADS: &str = "uploads";
/// The subfolder with the tables that the program has made.
const MADE: &str = "tables";
const TOWN: [(&str, &str); 3] = [
    ("population.csv", include_str!("../../assets/workbench/town/population.csv")),
    ("practices.csv", include_str!("../../assets/workbench/town/practices.csv")),
    (SCENARIO_FILE, include_str!("../../assets/workbench/town/scenario.ron")),
];

/// What a region is made from. Files go by their names among the uploads.
#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Recipe {
    /// The made-up one.
    Town,
    Scenario(String),
    /// The English district of this name, for which all uploads are published downloads.
    District(String),
    Tables(Box<Tables>),
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Tables {
    name: String,
    /// If not, the paper's parameters with registered lists.
    is_english: bool,
    population: Reading,
    physicians: Reading,
    registrations: Option<String>,
    boundary: Option<String>,
    roads: Option<String>,
}

/// A table, with the scenario's keys for reading it.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Reading {
    file: String,
    columns: BTreeMap<String, String>,
    filter: BTreeMap<String, String>,
}

/// Whether `name` is that of a file in a folder, and can lead nowhere else on any system.
pub(crate) fn is_plain(name: &str) -> bool {
    let is_odd = |letter: char| letter.is_control() || "/\\:".contains(letter);
    (1..=200).contains(&name.len()) && !name.starts_with('.') && !name.contains(is_odd)
}

/// The path of an upload from `root`.
fn upload(root: &Path, name: &str) -> Result<String> {
    let path = format!("{UPLOADS}/{name}");
    (is_plain(name) && root.join(&path).is_file()).then_some(path).ok_or_else(|| {
        Error::input(excerpt(name), "this is none of your files", "add it, or choose another")
    })
}

fn look(path: &Path) -> Result<Preview> {
    let file = Source::file(path, "the upload", MAX_TABLE_BYTES)?;
    let settings = Stack::defaults()?.settings;
    let request = Request::new(&settings, "population", file.clone());
    let found = Some(preview(&request)).filter(|it| !it.header.is_empty());
    // Its coordinates may have names that the user has yet to point out. A table that is placed
    // by codes needs none, so its header is found all the same.
    Ok(found.unwrap_or_else(|| preview(&Request { places: Some(file), ..request })))
}

/// The names of a table's columns; none if it is no table.
pub(crate) fn header(path: &Path) -> Vec<String> {
    look(path).unwrap_or_default().header
}

impl Recipe {
    /// What a scenario file in `root` says for this region, and the warnings in making its tables.
    pub(crate) fn document(&self, root: &Path) -> Result<(Value, Vec<Problem>)> {
        let (made, mut warnings) = (root.join(MADE), Vec::new());
        // Those of an earlier try.
        let _ = fs::remove_dir_all(&made);
        let base = match self {
            Self::Tables(tables) => return Ok((tables.document(root)?, warnings)),
            Self::Scenario(name) => {
                let path = upload(root, name)?;
                confine(root.join(&path))?;
                path
            }
            Self::Town => {
                write::claim(&made, &[])?;
                write::new_files(&made, &TOWN.map(|(name, text)| (name, text.into())))?;
                format!("{MADE}/{SCENARIO_FILE}")
            }
            Self::District(name) => {
                let districts = std::slice::from_ref(name);
                warnings = england::write(&made, districts, &[root.join(UPLOADS)])?.warnings;
                format!("{MADE}/{SCENARIO_FILE}")
            }
        };
        let stem = Path::new(&base).file_stem().unwrap_or_default().to_string_lossy();
        let given = extension::read(&root.join(&base))?;
        let name = given["name"].as_str().unwrap_or(&stem);
        Ok((json!({"version": 1, "extends": base, "name": name}), warnings))
    }
}

impl Tables {
    fn document(&self, root: &Path) -> Result<Value> {
        let name = Some(self.name.trim()).filter(|name| !name.is_empty()).unwrap_or("My region");
        let mut all = if self.is_english {
            json!({"version": 1, "name": name, "extends": "england"})
        } else {
            json!({"version": 1, "name": name, "runs": 4, "warmup_years": 2, "registration": {}})
        };
        for (section, table) in [("population", &self.population), ("physicians", &self.physicians)]
        {
            all[section]["file"] = upload(root, &table.file)?.into();
            for (key, given) in [("columns", &table.columns), ("filter", &table.filter)] {
                if !given.is_empty() {
                    all[section][key] = json!(given);
                }
            }
        }
        let people = look(&root.join(upload(root, &self.population.file)?))?;
        if people.age_bands.is_some_and(|(_, are_usable)| are_usable) {
            all["population"]["age_bands"] = "auto".into();
        }
        for (section, key, file) in [
            ("registration", "file", &self.registrations),
            ("population", "boundary", &self.boundary),
            ("travel", "roads", &self.roads),
        ] {
            if let Some(file) = file {
                all[section][key] = upload(root, file)?.into();
            }
        }
        Ok(all)
    }
}

/// Refuses a scenario if it, or one that it extends, could name a file outside its folder. A plugin
/// may take any text for a path, so all texts are looked at.
fn confine(mut path: PathBuf) -> Result<()> {
    for _ in 0..=MAX_EXTENDS {
        let document = extension::read(&path)?;
        if let Some(text) = way_out(&document) {
            return Err(Error::input(
                path.file_name().unwrap_or_default().to_string_lossy(),
                format!("`{}` leads out of the folder of your files", excerpt(text)),
                "add that file too and name it without folders, or start the workbench with this \
                 scenario as its argument",
            ));
        }
        match document["extends"].as_str().map(|name| path.with_file_name(name)) {
            Some(base) if base.is_file() => path = base,
            _ => break,
        }
    }
    Ok(())
}

fn way_out(value: &Value) -> Option<&str> {
    match value {
        Value::Array(items) => items.iter().find_map(way_out),
        Value::Object(group) => group.values().find_map(way_out),
        Value::String(text) => {
            let has_drive = matches!(text.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', ..]);
            let climbs = text.split(['/', '\\']).any(|part| part.trim() == "..");
            (has_drive || climbs || text.trim_start().starts_with(['/', '\\'])).then_some(text)
        }
        _ => None,
    }
}
