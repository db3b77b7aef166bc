//! The tables that plugins name in their sections.

use std::sync::{Arc, PoisonError};

use super::tables;
use crate::error::{Error, Result};
use crate::formats::table::columns::field;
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
        if let Some((_, rows)) = tables.get(key) {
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
        table.learn_mark(&Vec::from_iter(columns.iter().map(|it| it.1)), &[]);
        let mut rows = Vec::new();
        table.for_each(|row| {
            if rows.len() == MOST_ROWS {
                let message = format!("the table is over the limit of {MOST_ROWS} rows");
                return Err(Error::input(row.place(), message, "keep only the rows of the region"));
            }
            let cells =
                columns.iter().map(|&(name, at)| (name, row.text(at).into(), row.number(at).ok()));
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
        tables.insert(key, (table.record()?, Arc::clone(&rows)));
        Ok(Some(rows))
    }
}
