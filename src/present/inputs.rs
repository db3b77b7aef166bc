//! How a scenario's tables were read: their columns, and the rows that were left out.

use serde_json::{Value, json};

use crate::scenario::Scenario;
use crate::scenario::residents::{DroppedRows, TableSummary, unit};
use crate::scenario::suggest::excerpt;

/// Of the columns in a line of text.
const MOST_LISTED: usize = 24;

/// Each table that has a file: its section, its file, what its rows become, and its summary.
fn tables(scenario: &Scenario) -> impl Iterator<Item = (&str, &str, &str, &TableSummary)> {
    let (people, sites) = (&scenario.0.population.census.table, &scenario.0.sites);
    let tables = [
        ("population", &*people.label, "cells", &people.summary),
        ("physicians", &*sites.label, "sites", &sites.summary),
    ];
    let routes = scenario.router().table.as_deref();
    let matrix =
        routes.and_then(|it| Some(("travel", &*it.file.name, "routes", it.summary.as_ref()?)));
    tables.into_iter().chain(matrix).filter(|(_, file, ..)| !file.is_empty())
}

fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    let more =
        items.len().checked_sub(MOST_LISTED + 1).map(|more| format!("and {} more", more + 1));
    items.take(MOST_LISTED).chain(more).collect::<Vec<_>>().join(", ")
}

pub(crate) fn text(scenario: &Scenario) -> String {
    let mut text = String::new();
    for (section, file, items, summary) in tables(scenario) {
        let layer = if summary.layer.is_empty() {
            String::new()
        } else {
            format!(", `{}`", excerpt(&summary.layer))
        };
        text += &format!("{file}{layer} ({})\n", summary.format);
        let mut line = |label: &str, content: String| {
            text.extend((!content.is_empty()).then(|| format!("  {label:<22}{content}\n")))
        };
        let used = |(name, meaning): &(String, String)| {
            if name == meaning { excerpt(name) } else { format!("{} ({meaning})", excerpt(name)) }
        };
        line("Columns used", listed(summary.used.iter().map(used)));
        line("Columns not used", listed(summary.unused.iter().map(|name| excerpt(name))));
        line(&format!("Kept as {items}"), summary.kept.to_string());
        for DroppedRows { reason, rows, amount, examples } in &summary.dropped {
            let examples = if examples.is_empty() {
                String::new()
            } else {
                format!(", such as {}", examples.join(", "))
            };
            let with = amount.map(|it| format!(" ({it} {})", unit(section))).unwrap_or_default();
            line("Dropped", format!("{rows}: {reason}{examples}{with}"));
        }
        summary.notes.iter().for_each(|note| line("Note", note.clone()));
    }
    text
}

pub(crate) fn json(scenario: &Scenario) -> Value {
    let table = |(section, file, _, summary): (&str, &str, &str, &TableSummary)| {
        let TableSummary { format, layer, used, unused, kept, dropped, notes } = summary;
        let used: Value =
            used.iter().map(|(column, meaning)| json!({"column": column, "as": meaning})).collect();
        let dropped = dropped.iter().map(|DroppedRows { reason, rows, amount, examples }| {
            json!({"reason": reason, "rows": rows, unit(section): amount, "examples": examples})
        });
        let dropped: Value = dropped.collect();
        let about = json!({"file": file, "format": format, "layer": layer, "used": used, "unused": unused, "kept": kept, "dropped": dropped, "notes": notes});
        (section.to_owned(), about)
    };
    tables(scenario).map(table).collect()
}
