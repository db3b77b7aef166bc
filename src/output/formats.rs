//! Tables as CSV and Parquet.

use std::borrow::Cow;
use std::io::{self, Write};

use polars::prelude::{
    self as pl, CsvWriter, DataFrame, ParquetCompression, ParquetWriter, SerWriter,
};

use crate::table::{Column, Table};

pub(crate) fn csv(table: &Table, file: &mut dyn Write) -> io::Result<()> {
    CsvWriter::new(file).finish(&mut frame(table, inert)?).map_err(io::Error::other)
}

pub(crate) fn parquet(table: &Table, file: &mut dyn Write) -> io::Result<()> {
    let mut frame = frame(table, |text| text.into())?;
    let writer = ParquetWriter::new(file).with_compression(ParquetCompression::Snappy);
    writer.finish(&mut frame).map(drop).map_err(io::Error::other)
}

/// Puts an apostrophe before text that a spreadsheet would take for a formula.
fn inert(text: &str) -> Cow<'_, str> {
    if text.starts_with(['\t', '\r']) || text.trim_start().starts_with(['=', '+', '-', '@']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

fn frame(table: &Table, text: fn(&str) -> Cow<'_, str>) -> io::Result<DataFrame> {
    let columns = table.columns.iter().map(|(name, column)| {
        let name = text(name).as_ref().into();
        match column {
            Column::Text(values) => {
                pl::Column::new(name, values.iter().map(|value| text(value)).collect::<Vec<_>>())
            }
            Column::Integer(values) => pl::Column::new(name, values),
            Column::Number(values) => pl::Column::new(name, values),
            Column::Flag(values) => pl::Column::new(name, values),
        }
    });
    DataFrame::new_infer_height(columns.collect()).map_err(io::Error::other)
}
