//! A result table, before it has a file format.

use serde::{Deserialize, Serialize};

/// A result table: named columns of equal length.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub(crate) name: String,
    pub(crate) columns: Vec<(String, Column)>,
}

/// The values of one column of a [`Table`].
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Column {
    /// Names and ids.
    Text(Vec<String>),
    /// Counts and ranks.
    Integer(Vec<Option<i64>>),
    /// Figures; `None` where nothing was observed.
    Number(Vec<Option<f64>>),
    /// Yes or no.
    Flag(Vec<bool>),
}

impl Table {
    /// The name of its files in a result folder, without the ending.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Each column with its name, from left to right.
    pub fn columns(&self) -> impl Iterator<Item = (&str, &Column)> {
        self.columns.iter().map(|(name, column)| (name.as_str(), column))
    }

    /// The column of this name.
    pub fn column(&self, name: &str) -> Option<&Column> {
        self.columns().find(|(own, _)| *own == name).map(|(_, column)| column)
    }
}

/// Builds a table from its rows, one column at a time.
pub(crate) struct Columns<R> {
    pub rows: Vec<R>,
    columns: Vec<(String, Column)>,
}

impl<R> Columns<R> {
    pub(crate) fn of(rows: impl IntoIterator<Item = R>) -> Self {
        Self { rows: rows.into_iter().collect(), columns: Vec::new() }
    }

    pub(crate) fn add<T>(
        mut self,
        name: &str,
        kind: fn(Vec<T>) -> Column,
        value: impl Fn(&R) -> T,
    ) -> Self {
        self.columns.push((name.to_owned(), kind(self.rows.iter().map(value).collect())));
        self
    }

    pub(crate) fn text(self, name: &str, value: impl Fn(&R) -> &str) -> Self {
        self.add(name, Column::Text, |row| value(row).to_owned())
    }

    pub(crate) fn count(self, name: &str, value: impl Fn(&R) -> u64) -> Self {
        self.add(name, Column::Integer, |row| Some(value(row) as i64))
    }

    pub(crate) fn number(self, name: &str, value: impl Fn(&R) -> Option<f64>) -> Self {
        self.add(name, Column::Number, value)
    }

    pub(crate) fn named(self, name: &str) -> Table {
        Table { name: name.to_owned(), columns: self.columns }
    }
}
