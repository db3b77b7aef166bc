//! The file formats of tables. Each yields rows of text, one at a time.

mod cells;
mod delimited;
mod geojson;
mod parquet;
mod workbook;

use encoding_rs::Encoding;

use super::source::Source;
use crate::error::Result;
use cells::Visit;

/// One way to read a file as a table.
pub(super) enum Format {
    Delimited { encoding: &'static Encoding, separator: char },
    Workbook { sheet: String },
    Parquet,
    GeoJson(Box<geojson::Outline>),
}

const OTHER_FORMATS: [(&[u8], &str); 5] = [
    (b"\xd0\xcf\x11\xe0", "an old or encrypted Excel workbook"),
    (b"\x1f\x8b", "packed with gzip"),
    (b"SQLite format", "a GeoPackage or another database"),
    (b"\0\0\x27\x0a", "a shapefile"),
    (b"%PDF", "a PDF document"),
];

impl Format {
    /// The ways in which `source` may hold a table, told by its content rather than its name.
    pub(super) fn candidates(
        source: &Source,
        encoding: Option<&'static Encoding>,
    ) -> Result<Vec<Self>> {
        let start = source.start()?;
        if let Some((_, what)) = OTHER_FORMATS.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Err(source.fault(
                format!("the file is {what}"),
                "save the table as plain CSV, xlsx, Parquet or GeoJSON",
            ));
        } else if start.starts_with(b"PAR1") {
            return Ok(vec![Self::Parquet]);
        } else if start.starts_with(b"PK\x03\x04") {
            return Ok(workbook::sheets(source)?
                .into_iter()
                .map(|sheet| Self::Workbook { sheet })
                .collect());
        }
        let encoding = encoding.map_or_else(|| source.encoding(), Ok)?;
        if encoding.decode(&start).0.trim_start().starts_with('{') {
            return Ok(vec![Self::GeoJson(geojson::Outline::of(source, encoding)?.into())]);
        }
        Ok(delimited::SEPARATORS.map(|separator| Self::Delimited { encoding, separator }).into())
    }

    pub(super) fn row_word(&self) -> &'static str {
        if matches!(self, Self::GeoJson(_)) { "feature" } else { "row" }
    }

    pub(super) fn sheet(&self) -> Option<&str> {
        if let Self::Workbook { sheet } = self { Some(sheet) } else { None }
    }

    /// Formats that hold their column names apart give them as row 0.
    pub(super) fn read(&self, source: &Source, visit: Visit) -> Result<()> {
        match self {
            Self::Delimited { encoding, separator } => {
                delimited::read(source, encoding, *separator, visit)
            }
            Self::Workbook { sheet } => workbook::read(source, sheet, visit),
            Self::Parquet => parquet::read(source, visit),
            Self::GeoJson(outline) => outline.read(source, visit),
        }
    }
}
