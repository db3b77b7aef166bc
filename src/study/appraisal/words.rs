//! What sets an option apart from the first scenario, in words.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::study::plan::Plan;

/// An option with more differences in its settings has the rest counted.
const MOST_SETTINGS: usize = 8;
/// Changes have sentences of their own, and the others are no part of what an option does.
const UNTOLD: [&str; 7] =
    ["name", "runs", "changes", "behaviours.timeline", "uncertain", "key_figures", "fitted"];

/// The changes of scenario `case` that the first does not have, each with the ids that it names.
pub(crate) fn own_changes(plan: &Plan, case: usize) -> Vec<&(String, Vec<String>)> {
    less(&plan.scenarios[case].changes, &plan.scenarios[0].changes)
}

/// Those of `all` that are left when each of `others` has taken one away.
fn less<'a, T: PartialEq>(all: &'a [T], others: &[T]) -> Vec<&'a T> {
    let mut left: Vec<_> = all.iter().collect();
    for other in others {
        if let Some(at) = left.iter().position(|it| *it == other) {
            left.remove(at);
        }
    }
    left
}

/// A sentence for each difference between scenario `case` and the first.
pub(crate) fn differences(plan: &Plan, case: usize) -> Vec<String> {
    let (first, own) = (&plan.scenarios[0], &plan.scenarios[case]);
    let mut sentences: Vec<_> =
        own_changes(plan, case).into_iter().map(|(words, _)| words.clone()).collect();
    let undone = less(&first.changes, &own.changes).into_iter();
    sentences.extend(undone.map(|(words, _)| format!("This does not happen: {words}")));

    let [before, after] = [first, own].map(|it| BTreeMap::from_iter(flat("", &it.resolved)));
    let is_told = |key: &&String| {
        !UNTOLD.iter().any(|it| {
            key.strip_prefix(it).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        })
    };
    let keys = BTreeSet::from_iter(before.keys().chain(after.keys())).into_iter().filter(is_told);
    let settings = keys.filter_map(|key| match (before.get(key), after.get(key)) {
        (was, is) if was == is => None,
        (Some(was), Some(is)) => Some(format!("The setting {key} is {is} instead of {was}.")),
        (None, is) => Some(format!("The setting {key} is {}.", is?)),
        (_, None) => Some(format!("The setting {key} is switched off.")),
    });
    let mut settings: Vec<_> = settings.collect();
    if settings.len() > MOST_SETTINGS {
        let more = settings.drain(MOST_SETTINGS - 1..).count();
        settings.push(format!("{more} more settings differ."));
    }
    let other_tables = own
        .inputs
        .iter()
        .filter(|it| first.inputs.iter().any(|was| was.name == it.name && was.sha256 != it.sha256));
    let other_tables = other_tables.map(|it| format!("The table {} has other contents.", it.name));
    sentences.into_iter().chain(settings).chain(other_tables).collect()
}

/// The dotted keys at or below `key`, and their values. A long list is only counted.
pub(crate) fn flat(key: &str, value: &Value) -> Vec<(String, String)> {
    let under = |name: &str, value| flat(format!("{key}.{name}").trim_start_matches('.'), value);
    let text = match value {
        Value::Null => return Vec::new(),
        // An empty group switches a behaviour or the lists on.
        Value::Object(map)
            if map.is_empty()
                && (key.starts_with("behaviours.")
                    || ["registration", "access", "pace"].contains(&key)) =>
        {
            "on".into()
        }
        Value::Object(map) => return map.iter().flat_map(|(name, it)| under(name, it)).collect(),
        Value::Array(items) if items.len() > 60 => format!("a list of {}", items.len()),
        Value::Array(items) if items.is_empty() => return Vec::new(),
        Value::Array(items) if items.iter().any(Value::is_object) => {
            return items
                .iter()
                .enumerate()
                .flat_map(|(at, it)| under(&at.to_string(), it))
                .collect();
        }
        Value::String(text) => text.clone(),
        value => value.to_string(),
    };
    vec![(key.into(), text)]
}
