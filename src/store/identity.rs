//! What makes two manifests those of one study.

use serde_json::Value;

use crate::load::default_settings;

/// The keys of a manifest that ask for more output, and leave a study the same.
pub(crate) const OUTPUTS: [&str; 4] = ["every", "records", "assumptions", "objective"];

/// In a manifest that was pieced together: the dotted keys whose values the folder does not tell.
pub(super) const UNKNOWN_SETTINGS: &str = "unknown_settings";

/// What makes a study what it is: not the number of runs, nor what files are called.
///
/// The runs in folders of format 1 carry a hash of this. Removing another key that their
/// manifests have would orphan them.
pub(super) fn of(mut manifest: Value) -> Value {
    remove(Some(&mut manifest), &["complete", "files", "runs", "precision", "effort", "doubts"]);
    remove(Some(&mut manifest), &OUTPUTS);
    manifest.pointer_mut("/sweep/resolved").into_iter().for_each(drop_file_names);
    for case in items(&mut manifest, "scenarios") {
        remove(Some(case), &["key"]);
        case.get_mut("resolved").into_iter().for_each(drop_file_names);
        items(case, "inputs").for_each(|input| remove(Some(input), &["name"]));
    }
    manifest
}

/// Leaves the settings that a run depends on. Files count by the hashes of their contents.
pub(super) fn drop_file_names(settings: &mut Value) {
    remove(Some(settings), &["runs"]);
    remove(settings.get_mut("travel"), &["roads", "matrix"]);
    for table in ["population", "physicians"] {
        remove(settings.get_mut(table), &["file", "boundary", "via"]);
    }
}

/// Leaves the settings that are the same for all parts of a run. The rest count through the
/// patients, clinicians and routes of each part, or have no bearing on it.
pub(super) fn keep_rules(settings: &mut Value) {
    drop_file_names(settings);
    let of_region = ["physicians", "practices", "changes", "split"];
    remove(
        Some(settings),
        &[&of_region[..], &["name", "uncertain", "yardsticks", "key_figures", "fitted"]].concat(),
    );
    remove(settings.get_mut("behaviours"), &["timeline"]);
    remove(settings.get_mut("registration"), &["file"]);
    if let Some(Value::Object(population)) = settings.get_mut("population") {
        population.retain(|key, _| key == "seed" || key == "redraw");
    }
}

fn items<'a>(value: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut Value> {
    value.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten()
}

fn remove(value: Option<&mut Value>, keys: &[&str]) {
    if let Some(Value::Object(map)) = value {
        map.retain(|key, _| !keys.contains(&key.as_str()));
    }
}

/// The first difference between two manifests, apart from what the later version has added:
/// fields, indicators, and settings that are left at their defaults.
pub(super) fn difference_across_versions(earlier: Value, later: Value) -> Option<String> {
    let unknown = earlier[UNKNOWN_SETTINGS].as_array().cloned().unwrap_or_default();
    let [earlier, mut later] = [earlier, later].map(|manifest| {
        let mut identity = of(manifest);
        let of_program = ["format_version", "program_version", "model_revision", "indicators"];
        remove(Some(&mut identity), &[&of_program[..], &[UNKNOWN_SETTINGS]].concat());
        for case in items(&mut identity, "scenarios") {
            for key in unknown.iter().filter_map(Value::as_str) {
                let path = format!("/resolved/{}", key.replace('.', "/"));
                let (group, name) = path.rsplit_once('/').unwrap_or_default();
                remove(case.pointer_mut(group), &[name]);
            }
        }
        identity
    });
    drop_new_fields(&mut later, &earlier, &default_settings());
    difference_at("", &earlier, &later)
}

fn drop_new_fields(later: &mut Value, earlier: &Value, defaults: &Value) {
    match later {
        Value::Object(fields) => fields.retain(|key, value| {
            match key.as_str() {
                "resolved" => drop_new_settings(value, &earlier[key], defaults),
                _ => drop_new_fields(value, &earlier[key], defaults),
            }
            !earlier.is_object() || earlier.get(key).is_some()
        }),
        Value::Array(items) => {
            let items = items.iter_mut().enumerate();
            items.for_each(|(at, item)| drop_new_fields(item, &earlier[at], defaults));
        }
        _ => {}
    }
}

fn drop_new_settings(later: &mut Value, earlier: &Value, defaults: &Value) {
    let Value::Object(settings) = later else { return };
    settings.retain(|key, value| match earlier.get(key) {
        Some(then) => {
            drop_new_settings(value, then, &defaults[key]);
            true
        }
        None => *value != defaults[key],
    });
}

/// The first difference at or below `path`, such as `scenarios[0].seed is 1, not 2`.
pub(super) fn difference_at(path: &str, ours: &Value, theirs: &Value) -> Option<String> {
    match (ours, theirs) {
        _ if ours == theirs => None,
        (Value::Object(a), Value::Object(b)) => a
            .keys()
            .chain(b.keys())
            .find_map(|key| difference_at(&format!("{path}.{key}"), &ours[key], &theirs[key])),
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            let mut pairs = a.iter().zip(b).enumerate();
            pairs.find_map(|(index, (a, b))| difference_at(&format!("{path}[{index}]"), a, b))
        }
        _ => {
            let brief = |value: &Value| match value {
                Value::Array(items) => format!("a list of {}", items.len()),
                Value::Object(_) => "set".to_owned(),
                Value::Null => "not set".to_owned(),
                value => value.to_string(),
            };
            let path = path.trim_start_matches('.');
            Some(format!("{path} is {}, not {}", brief(ours), brief(theirs)))
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_setting_that_is_new_counts_only_if_it_is_not_the_default() {
        let earlier = json!({"scenarios": [{"resolved": {"travel": {}}}]});
        let against = |resolved: Value| {
            let later = json!({"new": 1, "scenarios": [{"new": 2, "resolved": resolved}]});
            difference_across_versions(earlier.clone(), later)
        };
        let defaults = default_settings();
        assert_eq!(against(json!({"travel": defaults["travel"], "seed": defaults["seed"]})), None);
        assert_eq!(
            against(json!({"travel": {"speed_kmh": 7}})).unwrap(),
            "scenarios[0].resolved.travel.speed_kmh is not set, not 7"
        );
        assert!(against(json!({"travel": {}, "switched_on": {}})).is_some());
    }
}
