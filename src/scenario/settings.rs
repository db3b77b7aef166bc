//! All settings of a scenario as one tree, and where each came from.

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::suggest::excerpt;
use super::typed::Node;
use crate::error::{Error, Problem, Result};

/// The changes to the region that hold from the start of a run.
pub(crate) const CHANGES: &str = "changes";

/// Among the origins, the last layer that has dropped the earlier changes.
const ANEW: &str = "changes.anew";

/// What relative paths start from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Folder {
    /// A folder of the files in the program, such as `eifel`.
    BuiltIn(String),
    Disk(PathBuf),
}

/// A file or an option that gives settings.
#[derive(Clone, Debug)]
pub(crate) struct Layer {
    pub label: String,
    pub folder: Folder,
    /// The line of each dotted key; empty for an option.
    pub lines: BTreeMap<String, u32>,
}

/// Layers of settings, each laid over those before it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    tree: Value,
    layers: Vec<Layer>,
    /// The last layer that gave each dotted key, or anything below it.
    origins: BTreeMap<String, usize>,
}

/// The dotted key of `name` under `parent`.
pub(crate) fn join(parent: &str, name: impl std::fmt::Display) -> String {
    if parent.is_empty() { name.to_string() } else { format!("{parent}.{name}") }
}

/// Appends those of `more` that are not there yet.
pub(crate) fn unite<T: PartialEq>(all: &mut Vec<T>, more: impl IntoIterator<Item = T>) {
    for item in more {
        if !all.contains(&item) {
            all.push(item);
        }
    }
}

impl Settings {
    /// Lays `value` over what is at `path`. Groups are merged; anything else is replaced.
    /// Only the list `changes` adds to the one that is there.
    pub(crate) fn apply(
        &mut self,
        mut layer: Layer,
        path: &[String],
        mut value: Value,
    ) -> Result<()> {
        let number = self.layers.len();
        match path {
            [] => {
                value.get_mut(CHANGES).into_iter().for_each(|it| self.add_changes(&mut layer, it))
            }
            [key] if key == CHANGES => self.add_changes(&mut layer, &mut value),
            _ => {}
        }
        let (mut place, mut key) = (&mut self.tree, String::new());
        for name in path {
            if place.is_null() {
                *place = Map::new().into();
            }
            place = match place {
                Value::Object(group) => group.entry(name).or_insert(Value::Null),
                Value::Array(items) => {
                    let message = format!("`{key}` is a list of {} items", items.len());
                    let item = name.parse().ok().and_then(|at: usize| items.get_mut(at));
                    let remedy = "name an item by its position, counted from 0";
                    item.ok_or_else(|| Error::input(&layer.label, message, remedy))?
                }
                _ => {
                    let message = format!("`{key}` is one value, with no `{name}` under it");
                    return Err(Error::input(layer.label, message, format!("set `{key}` itself")));
                }
            };
            key = join(&key, name);
            self.origins.insert(key.clone(), number);
        }
        merge(place, value, &key, &mut |key| _ = self.origins.insert(key, number));
        self.layers.push(layer);
        Ok(())
    }

    /// Puts the changes that are there before the `new` ones of a `layer`, which keep their lines.
    fn add_changes(&mut self, layer: &mut Layer, new: &mut Value) {
        let Value::Array(new) = new else { return };
        // A list that begins with `None` takes the place of the earlier one.
        let is_anew = new.first().is_some_and(Value::is_null);
        new.drain(..usize::from(is_anew));
        let earlier = self
            .get(CHANGES)
            .and_then(Value::as_array)
            .filter(|_| !is_anew)
            .cloned()
            .unwrap_or_default();
        let renumbered = |key: &str| {
            let rest = key.strip_prefix("changes.")?;
            let (item, rest) = rest.split_at(rest.find('.').unwrap_or(rest.len()));
            Some(format!(
                "{CHANGES}.{}{rest}",
                (item.parse::<usize>().ok()? + earlier.len()).checked_sub(is_anew.into())?
            ))
        };
        let lines = std::mem::take(&mut layer.lines).into_iter();
        layer.lines = lines.map(|(key, line)| (renumbered(&key).unwrap_or(key), line)).collect();
        let added = earlier.len()..earlier.len() + new.len();
        let keys = added.flat_map(|at| [join(CHANGES, at), format!("{CHANGES}.{at}.action")]);
        self.origins
            .extend(keys.chain(is_anew.then(|| ANEW.into())).map(|key| (key, self.layers.len())));
        new.splice(..0, earlier);
    }

    /// The list that makes the changes of the layers up to `base` into those of all.
    pub(crate) fn changes_since(&self, base: usize) -> Vec<Value> {
        let all = self.get(CHANGES).and_then(Value::as_array).into_iter().flatten().cloned();
        let is_later = |key: String| self.origins.get(&key).is_some_and(|&layer| layer > base);
        let first_new = (0..all.clone().count())
            .take_while(|at| !is_later(format!("{CHANGES}.{at}.action")))
            .count();
        match is_later(ANEW.into()) || (0..first_new).any(|at| is_later(join(CHANGES, at))) {
            true => [Value::Null].into_iter().chain(all).collect(),
            false => all.skip(first_new).collect(),
        }
    }

    pub(crate) fn layers(&self) -> &[Layer] {
        &self.layers
    }

    pub(crate) fn tree(&self) -> &Value {
        &self.tree
    }

    /// The value at a dotted key, unless it is absent or `None`.
    pub(crate) fn get(&self, key: &str) -> Option<&Value> {
        find(&self.tree, key).filter(|value| !value.is_null())
    }

    pub(crate) fn section<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>> {
        self.get(key).map(|value| self.read(key, value)).transpose()
    }

    /// Like [`Self::section`], for a value that cannot be switched off.
    pub(crate) fn required<T: DeserializeOwned>(&self, key: &str) -> Result<T> {
        self.read(key, self.get(key).unwrap_or(&Value::Null))
    }

    fn read<T: DeserializeOwned>(&self, key: &str, value: &Value) -> Result<T> {
        T::deserialize(Node { value, key: key.into() }).map_err(|fault| {
            self.problem(fault.key.as_deref().unwrap_or(key), fault.message, fault.remedy).into()
        })
    }

    pub(crate) fn keys_under(&self, key: &str) -> Vec<String> {
        let entries = self.get(key).and_then(Value::as_object).into_iter().flatten();
        entries.filter(|(_, value)| !value.is_null()).map(|(name, _)| name.clone()).collect()
    }

    /// Whether any layer gave something under `key`, even if a later one removed it.
    pub(crate) fn ever_had(&self, key: &str) -> bool {
        let prefix = format!("{key}.");
        self.origins.range(prefix.clone()..).next().is_some_and(|(key, _)| key.starts_with(&prefix))
    }

    /// The position of the layer that last gave `key` or the list around it; the defaults are 0.
    pub(crate) fn origin(&self, key: &str) -> usize {
        ancestors(key).find_map(|key| self.origins.get(key).copied()).unwrap_or(0)
    }

    /// What a path at `key` is relative to.
    pub(crate) fn folder(&self, key: &str) -> &Folder {
        &self.layers[self.origin(key)].folder
    }

    /// The file, line and key, or the option, that gave `key`.
    pub(crate) fn place(&self, key: &str) -> String {
        let Layer { label, lines, .. } = &self.layers[self.origin(key)];
        match ancestors(key).find_map(|key| lines.get(key)) {
            Some(line) => format!("{label}, line {line}, `{}`", excerpt(key)),
            None if label.contains(&format!(" {key}=")) => label.clone(),
            None => format!("{label}, `{}`", excerpt(key)),
        }
    }

    pub(crate) fn problem(
        &self,
        key: &str,
        message: impl Into<String>,
        remedy: impl Into<String>,
    ) -> Problem {
        Problem::new(self.place(key), message, remedy)
    }
}

/// `a.b.c`, `a.b`, `a`.
fn ancestors(key: &str) -> impl Iterator<Item = &str> {
    std::iter::successors(Some(key), |key| key.rsplit_once('.').map(|(parent, _)| parent))
}

/// Names may hold dots themselves, so each dot is tried as the end of the first.
fn find<'a>(value: &'a Value, key: &str) -> Option<&'a Value> {
    let child = |name: &str| match value {
        Value::Array(items) => items.get(name.parse::<usize>().ok()?),
        _ => value.get(name),
    };
    child(key).or_else(|| {
        key.match_indices('.').find_map(|(dot, _)| find(child(&key[..dot])?, &key[dot + 1..]))
    })
}

fn merge(below: &mut Value, above: Value, key: &str, given: &mut impl FnMut(String)) {
    let Value::Object(entries) = above else { return *below = above };
    if !below.is_object() {
        *below = Map::new().into();
    }
    for (name, value) in entries {
        let key = join(key, &name);
        merge(&mut below[name], value, &key, given);
        given(key);
    }
}
