//! The file formats of tables. Each yields rows of text, one at a time.

mod delimited;

use csv::StringRecord;
use encoding_rs::Encoding;

use super::source::Source;
use crate::error::Result;

/// Takes a row's number and cells, and says whether to go on.
pub(super) type Visit<'a> = &'a mut dyn FnMut(u32, &StringRecord) -> bool;

/// One way to read a file as a table.
pub(super) enum Format {
    Delimited { encoding: &'static Encoding, separator: char },
}

impl Format {
    /// The ways in which `source` may hold a table, told by its content rather than its name.
    pub(super) fn candidates(
        source: &Source,
        encoding: Option<&'static Encoding>,
    ) -> Result<Vec<Self>> {
        let encoding = encoding.map_or_else(|| source.encoding(), Ok)?;
        Ok(delimited::SEPARATORS.map(|separator| Self::Delimited { encoding, separator }).into())
    }

    pub(super) fn row_word(&self) -> &'static str {
        "row"
    }

    pub(super) fn read(&self, source: &Source, visit: Visit) -> Result<()> {
        match *self {
            Self::Delimited { encoding, separator } => {
                delimited::read(source, encoding, separator, visit)
            }
        }
    }
}
