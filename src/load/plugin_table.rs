//! The tables that plugins name in their sections.

use std::sync::{Arc, PoisonError};

use super::tables;
use crate::error::{Error, Result};
use crate::formats::table::columns::{AREA, PEOPLE, composed, field, spellings};
use crate::scenario::Scenario;
use crate::scenario::table_row::TableRow;

const MOST_ROWS: usize = 2_000_000;

impl Scenario {
    /// The table whose path is at `key`, in any format that the population may have; `None` if the
    /// key is not set. It is read once for all runs, and a study's manifest names it.
    pub fn table(
        &self,
        key: &'static str,
        required: &[&'static str],
        optional: &[&'static str],
    ) -> Result<Option<Arc<[TableRow]>>> {
        let mut tables = self.0.tables.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, rows, _)) = tables.get(key) {
            return Ok(Some(Arc::clone(rows)));
        }
        let needed: Vec<_> = required.iter().map(|name| field(name, "")).collect();
        let Some(mut table) = tables::side_table(&self.0.settings, key, &needed)? else {
            return Ok(None);
        };
        let mut columns = Vec::new();
        for &name in required.iter().chain(optional) {
            let is_required = required.contains(&name);
            let column = if is_required {
                Some(table.column(&field(name, ""))?)
            } else {
                table.optional(&field(name, ""))?
            };
            columns.extend(column.map(|column| (name, column)));
        }
        let those = |are_counts| {
            let fitting = columns.iter().filter(|(name, _)| PEOPLE.goes_by(name) == are_counts);
            Vec::from_iter(fitting.map(|(_, column)| *column))
        };
        table.learn_mark(&those(false), &those(true));
        let (mut rows, areas) = (Vec::new(), spellings(self.areas()));
        let warnings = table.for_each(|row| {
            if rows.len() == MOST_ROWS {
                let message = format!("the table is over the limit of {MOST_ROWS} rows");
                return Err(Error::input(row.place(), message, "keep only the rows of the region"));
            }
            // An area is spelt as in the population, so that a plugin can compare the two.
            let text = |name, at| {
                let area = (name == AREA.key).then(|| areas.get(&*composed(row.text(at))).copied());
                area.flatten().unwrap_or(row.text(at)).into()
            };
            let cells =
                columns.iter().map(|&(name, at)| (name, text(name, at), row.number(at).ok()));
            rows.push(TableRow { place: row.place(), cells: cells.collect() });
            Ok(())
        })?;
        if rows.is_empty() {
            return Err(Error::input(
                table.label(),
                "the table has no rows",
                "add some, or name another",
            ));
        }
        let rows: Arc<[_]> = rows.into();
        tables.insert(key, (table.record()?, Arc::clone(&rows), warnings));
        Ok(Some(rows))
    }
}
