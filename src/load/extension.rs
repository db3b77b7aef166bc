//! A scenario as a short text: the file that it came from, and what options have changed.

use std::path::{Path, PathBuf};

use serde_json::{Map, Value};

use super::starter::relative;
use super::syntax;
use crate::error::Result;
use crate::formats::limits::MAX_SCENARIO_BYTES;
use crate::formats::source::Source;
use crate::scenario::Scenario;
use crate::scenario::settings::{CHANGES, Folder, Layer, Settings, join};

/// Whether a layer is a scenario file, and not an option or a text in a program.
fn is_file(layer: &Layer) -> bool {
    match &layer.folder {
        Folder::BuiltIn(folder) => !folder.is_empty(),
        Folder::Disk(_) => Path::new(&layer.label).is_file(),
    }
}

/// The scenario files on the disk that `scenario` is made of.
pub(crate) fn files(scenario: &Scenario) -> impl Iterator<Item = &Path> {
    let layers = scenario.0.settings.layers().iter();
    let on_disk = layers.filter(|layer| matches!(layer.folder, Folder::Disk(_)) && is_file(layer));
    on_disk.map(|layer| Path::new(&layer.label))
}

/// What one scenario file says, without what it extends.
pub(crate) fn read(path: &Path) -> Result<Value> {
    let source = Source::file(path, "the scenario", MAX_SCENARIO_BYTES)?;
    let place = |line| format!("{}, line {line}", source.label);
    Ok(syntax::parse(&source.whole_text()?, place)?.value)
}

/// The text of a file that says this.
pub(crate) fn ron(document: &Value) -> String {
    let mut text = String::new();
    write(&mut text, document, 0);
    text + "\n"
}

/// The RON that gives `scenario` again when it is saved in `folder`.
pub(crate) fn text(scenario: &Scenario, folder: &Path) -> String {
    ron(&document(scenario, folder))
}

/// What that RON says.
pub(crate) fn document(scenario: &Scenario, folder: &Path) -> Value {
    let settings = &scenario.0.settings;
    let folder = folder.canonicalize().unwrap_or_else(|_| folder.into());
    let last_file = settings.layers().iter().rposition(is_file);
    let mut group = Map::from_iter([("version".into(), 1.into())]);
    if let Some(layer) = last_file.map(|position| &settings.layers()[position]) {
        let name = match layer.folder {
            Folder::BuiltIn(_) => layer.label.clone(),
            Folder::Disk(_) => from(&folder, Path::new(&layer.label)),
        };
        group.insert("extends".into(), name.into());
    }
    group.extend(changes(settings, "", settings.tree(), last_file.unwrap_or(0), &folder));
    group.into()
}

/// The overrides that make `base` into `scenario`, which was made from it.
pub(crate) fn overrides(scenario: &Scenario, base: &Scenario) -> Vec<String> {
    let (settings, last) = (&scenario.0.settings, base.0.settings.layers().len() - 1);
    let changed = changes(settings, "", settings.tree(), last, Path::new(""));
    changed.iter().map(|(key, value)| assignment(key, value)).collect()
}

/// The same for a `scenario` that was saved in `folder` and read again. Its paths start from
/// there, but name the files that `base` has.
pub(crate) fn differences(scenario: &Scenario, base: &Scenario, folder: &Path) -> Vec<String> {
    fn differing(ours: &Value, base: &Value, folder: &Path) -> Map<String, Value> {
        let changed = |(key, value): (&String, &Value)| match value {
            _ if *value == base[key] => None,
            Value::String(path) if folder.join(path).is_file() => None,
            Value::Object(_) => Some((key.clone(), differing(value, &base[key], folder).into())),
            _ => Some((key.clone(), value.clone())),
        };
        ours.as_object().into_iter().flatten().filter_map(changed).collect()
    }
    let changed = differing(scenario.0.settings.tree(), base.0.settings.tree(), folder);
    changed.iter().map(|(key, value)| assignment(key, value)).collect()
}

/// `KEY=VALUE`, for [`Scenario::with_overrides`].
pub(crate) fn assignment(key: &str, value: &Value) -> String {
    let mut text = format!("{key}=");
    write(&mut text, value, 1);
    text
}

fn from(folder: &Path, file: &Path) -> String {
    // The file's own name stays: were it a link, its paths would still start from its folder.
    let parent = file.parent().filter(|parent| !parent.as_os_str().is_empty());
    let parent = parent.unwrap_or(Path::new(".")).canonicalize().unwrap_or_default();
    let file: PathBuf = parent.join(file.file_name().unwrap_or_default());
    relative(folder, &file).to_string_lossy().into_owned()
}

/// What the layers after `base` have given under `key`, with paths that start from `folder`.
fn changes(
    settings: &Settings,
    key: &str,
    group: &Value,
    base: usize,
    folder: &Path,
) -> Map<String, Value> {
    let changed = |(name, value): (&String, &Value)| {
        let key = join(key, name);
        (settings.origin(&key) > base).then(|| {
            let value = match value {
                Value::Object(_) => changes(settings, &key, value, base, folder).into(),
                // They add to those of the file that is extended.
                Value::Array(_) if key == CHANGES => settings.changes_since(base).into(),
                Value::String(text) if Path::new(text).is_file() => {
                    from(folder, Path::new(text)).into()
                }
                other => other.clone(),
            };
            (name.clone(), value)
        })
    };
    group.as_object().into_iter().flatten().filter_map(changed).collect()
}

/// A group or a list goes on one line if it is short.
pub(crate) fn write(text: &mut String, value: &Value, depth: usize) {
    let is_word = |name: &String| {
        name.starts_with(|first: char| first.is_ascii_lowercase())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_')
    };
    let (brackets, items): (_, Vec<(String, &Value)>) = match value {
        Value::Null => return text.push_str("None"),
        Value::String(string) => return text.push_str(&format!("{string:?}")),
        Value::Bool(_) | Value::Number(_) => return text.push_str(&value.to_string()),
        Value::Array(items) => (['[', ']'], items.iter().map(|it| (String::new(), it)).collect()),
        Value::Object(group) if group.keys().all(is_word) => {
            (['(', ')'], group.iter().map(|(name, it)| (format!("{name}: "), it)).collect())
        }
        Value::Object(group) => {
            (['{', '}'], group.iter().map(|(name, it)| (format!("{name:?}: "), it)).collect())
        }
    };
    let broken = depth == 0 || value.to_string().len() > 60;
    text.push(brackets[0]);
    for (position, (label, item)) in items.iter().enumerate() {
        if broken {
            *text += &format!("\n{}", "    ".repeat(depth + 1));
        } else if position > 0 {
            text.push_str(", ");
        }
        text.push_str(label);
        write(text, item, depth + 1);
        text.extend(broken.then_some(','));
    }
    if broken {
        *text += &format!("\n{}", "    ".repeat(depth));
    }
    text.push(brackets[1]);
}
