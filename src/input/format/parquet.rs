//! Parquet, a slice of rows at a time.

use std::fs::File;
use std::io::Cursor;
use std::panic::{AssertUnwindSafe, catch_unwind};

use csv::StringRecord;
use polars::io::mmap::MmapBytesReader;
use polars::prelude::{AnyValue, DataFrame, ParquetReader, PolarsResult, SerReader};

use super::{Visit, number_text};
use crate::error::Result;
use crate::input::limits::MAX_ROWS;
use crate::input::source::{Content, Source};

const SLICE_ROWS: usize = 1 << 18;

fn with_reader<T>(
    source: &Source,
    work: impl FnOnce(ParquetReader<Box<dyn MmapBytesReader>>) -> PolarsResult<T>,
) -> Result<T> {
    let bytes: Box<dyn MmapBytesReader> = match &source.content {
        Content::Disk(path) => {
            Box::new(File::open(path).map_err(|error| source.unreadable(error))?)
        }
        Content::Memory(bytes) => Box::new(Cursor::new(bytes.clone())),
    };
    // Polars panics on some damaged files.
    let outcome = catch_unwind(AssertUnwindSafe(|| work(ParquetReader::new(bytes))));
    let outcome =
        outcome.map_err(|_| source.unreadable("it is damaged, or has an unusual column type"))?;
    outcome.map_err(|error| source.unreadable(error))
}

fn text(value: AnyValue) -> String {
    match value {
        AnyValue::Null => String::new(),
        AnyValue::Float64(number) => number_text(number),
        AnyValue::Float32(number) => number_text(number.into()),
        other => other.str_value().into(),
    }
}

pub(super) fn read(source: &Source, visit: Visit) -> Result<()> {
    let (rows, schema) =
        with_reader(source, |mut reader| Ok((reader.num_rows()?, reader.schema()?)))?;
    if rows > MAX_ROWS as usize {
        return Err(source.fault(format!("there are over {MAX_ROWS} rows"), "split the file"));
    }
    let mut cells: StringRecord = schema.iter_names().map(|name| name.as_str()).collect();
    if !visit(0, &cells) {
        return Ok(());
    }
    for first in (0..rows).step_by(SLICE_ROWS) {
        let slice = Some((first, SLICE_ROWS.min(rows - first)));
        let frame: DataFrame = with_reader(source, |reader| reader.with_slice(slice).finish())?;
        for row in 0..frame.height() {
            cells.clear();
            for column in frame.columns() {
                cells.push_field(&text(column.get(row).map_err(|error| source.unreadable(error))?));
            }
            if !visit((first + row + 1) as u32, &cells) {
                return Ok(());
            }
        }
    }
    Ok(())
}
