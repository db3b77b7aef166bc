//! A result table, before it has a file format.

/// Named columns of equal length.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Table {
    /// The file name without its ending.
    pub name: String,
    pub columns: Vec<(String, Column)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Column {
    Text(Vec<String>),
    Integer(Vec<Option<i64>>),
    Number(Vec<Option<f64>>),
    Flag(Vec<bool>),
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
