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
