//! Lays defaults, extended scenarios and overrides over one another.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;

use super::builtin;
use super::syntax::{self, Document};
use crate::error::{Error, Result};
use crate::formats::limits::{MAX_EXTENDS, MAX_NESTING, MAX_SCENARIO_BYTES};
use crate::formats::source::Source;
use crate::scenario::settings::{Folder, Layer, Settings};
use crate::scenario::suggest::{did_you_mean, excerpt};

/// The version of the scenario format that this program reads.
const VERSION: u64 = 1;

/// Settings on their way to a scenario.
pub(super) struct Stack {
    pub settings: Settings,
    /// The settings just before the population table was last replaced by another.
    pub former: Option<Settings>,
}

/// The text of a scenario, and where it is.
pub(super) struct Text {
    pub label: String,
    pub folder: Folder,
    pub ron: String,
    /// The same however the file is named.
    pub identity: PathBuf,
}

impl Text {
    /// The file `name` in `folder`, or else the built-in scenario; `place` is who asks for it.
    pub(super) fn find(name: &str, folder: &Folder, place: &str) -> Result<Self> {
        // A folder named `england`, of tables or of results, must not hide the scenario.
        let is_meant =
            |path: PathBuf| path.exists() && !(path.is_dir() && builtin::names().contains(&name));
        let built_in = match folder {
            Folder::Disk(folder) if is_meant(folder.join(name)) => {
                return Self::read(&folder.join(name), place);
            }
            Folder::BuiltIn(folder) if name.ends_with(".ron") => format!("{folder}/{name}"),
            _ => format!("{name}.ron"),
        };
        let Some(ron) = builtin::file(&built_in) else {
            let message = format!("`{}` is neither a file nor a built-in scenario", excerpt(name));
            let known = did_you_mean(name, &builtin::names());
            return Err(Error::input(place, message, format!("check the path, or {known}")));
        };
        let label = built_in.trim_end_matches(".ron").to_owned();
        let folder = Folder::BuiltIn(label.split('/').next().unwrap_or_default().into());
        Ok(Self { label, folder, ron: ron.into(), identity: built_in.into() })
    }

    fn read(path: &Path, place: &str) -> Result<Self> {
        let source = Source::file(path, place, MAX_SCENARIO_BYTES)?;
        Ok(Self {
            label: source.label.clone(),
            folder: Folder::Disk(path.parent().unwrap_or(path).into()),
            ron: source.whole_text()?,
            identity: path.canonicalize().unwrap_or_else(|_| path.into()),
        })
    }

    fn parse(&self) -> Result<Document> {
        if self.ron.trim().is_empty() {
            return Err(Error::input(
                &self.label,
                "the scenario is empty",
                "start from `simcare init`",
            ));
        }
        let document = syntax::parse(&self.ron, |line| format!("{}, line {line}", self.label))?;
        if !document.value.is_object() {
            let remedy = "write it as (key: value, …); `simcare init` writes one to start from";
            return Err(Error::input(&self.label, "this is not a scenario", remedy));
        }
        Ok(document)
    }
}

/// Refuses settings in a format that this program does not know.
pub(super) fn check_version(settings: &Settings) -> Result<()> {
    let (message, remedy) = match settings.section("version")? {
        None | Some(VERSION) => return Ok(()),
        Some(0) => ("there is no version 0".into(), "write `version: 1`"),
        Some(newer) => (
            format!("the format is version {newer}, and this program reads up to {VERSION}"),
            "install a newer simcare",
        ),
    };
    Err(settings.problem("version", message, remedy).into())
}

impl Stack {
    pub(super) fn defaults() -> Result<Self> {
        let mut stack = Self { settings: Settings::default(), former: None };
        let (label, ron) = ("the defaults".into(), builtin::DEFAULTS.into());
        let folder = Folder::BuiltIn(String::new());
        stack.add_file(Text { label, folder, ron, identity: PathBuf::new() }, &mut Vec::new())?;
        Ok(stack)
    }

    /// Adds a scenario over those that it extends, and returns the name that it gives itself.
    ///
    /// `chain` holds the scenarios that extend this one.
    pub(super) fn add_file(
        &mut self,
        text: Text,
        chain: &mut Vec<PathBuf>,
    ) -> Result<Option<String>> {
        let Document { mut value, lines } = text.parse()?;
        let layer = Layer { label: text.label, folder: text.folder, lines };
        let mut alone = Settings::default();
        alone.apply(layer.clone(), &[], value.clone())?;
        check_version(&alone)?;
        chain.push(text.identity);
        if let Some(name) = alone.section::<String>("extends")? {
            let place = alone.place("extends");
            let base = Text::find(&name, &layer.folder, &place)?;
            if chain.contains(&base.identity) {
                let message = format!("`{}` extends itself, by way of this file", base.label);
                return Err(Error::input(place, message, "take one `extends` out of the cycle"));
            }
            if chain.len() > MAX_EXTENDS {
                let message = format!("over {MAX_EXTENDS} scenarios extend one another");
                return Err(Error::input(place, message, "join some of them"));
            }
            self.add_file(base, chain)?;
        }
        if let Some(group) = value.as_object_mut() {
            group.retain(|key, _| key != "extends" && key != "name");
        }
        self.add(layer, &[], value)?;
        alone.section("name")
    }

    /// Adds `KEY=VALUE`.
    pub(super) fn add_override(&mut self, assignment: &str) -> Result<()> {
        let label = format!("the override {}", excerpt(assignment));
        let parts = assignment.split_once('=').map(|(key, text)| (path_of(key), text.trim()));
        let Some((Some(path), text)) = parts.filter(|(_, text)| !text.is_empty()) else {
            let remedy = "write KEY=VALUE, such as travel.speed_kmh=40";
            return Err(Error::input(label, "this is not a key and a value", remedy));
        };
        let is_text = !text.starts_with(['(', '[', '{', '"']) && text.parse::<f64>().is_err();
        let value = match syntax::parse(text, |_| label.clone()) {
            Ok(document) if !(is_text && text.contains("//")) => document.value,
            Err(error) if !is_text => return Err(error),
            _ => text.into(),
        };
        if path == ["extends"] {
            let remedy = "name the scenario to start from as the command's argument";
            return Err(Error::input(label, "`extends` cannot be overridden", remedy));
        }
        self.add(option(label), &path, value)
    }

    /// Adds the file of `population` or `physicians`, which replaces table and list alike.
    pub(super) fn add_table(&mut self, section: &str, file: &Path) -> Result<()> {
        let label = format!("the option `{section}`");
        let Some(file) = file.to_str() else {
            return Err(Error::input(label, "the path is not valid Unicode", "rename the file"));
        };
        self.add(option(label), &[section.into()], serde_json::json!({"file": file, "list": []}))
    }

    fn add(&mut self, layer: Layer, path: &[String], value: Value) -> Result<()> {
        const FILE: &str = "population.file";
        let before = self.settings.get(FILE).map(|_| self.settings.clone());
        self.settings.apply(layer, path, value)?;
        if let Some(before) = before.filter(|old| old.origin(FILE) != self.settings.origin(FILE)) {
            self.former = Some(before);
        }
        Ok(())
    }
}

/// A layer from the command line, whose paths start from the working folder.
pub(super) fn option(label: String) -> Layer {
    Layer { label, folder: Folder::Disk(PathBuf::new()), lines: BTreeMap::new() }
}

/// The names in a dotted key. One in double quotes may hold dots.
fn path_of(key: &str) -> Option<Vec<String>> {
    let mut quoted = false;
    let names = key.split(|c| {
        quoted ^= c == '"';
        c == '.' && !quoted
    });
    let path: Vec<String> = names.map(|name| name.trim().trim_matches('"').into()).collect();
    (path.len() <= MAX_NESTING && path.iter().all(|name| !name.is_empty())).then_some(path)
}
