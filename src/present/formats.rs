//! Tables as CSV and Parquet.

use std::borrow::Cow;
use std::io::{self, Write};

use polars::prelude::{
    self as pl, CompatLevel, CsvWriter, DataFrame, PolarsResult, SchemaExt, SerWriter,
    get_encodings,
};
use polars_parquet::write::{
    CompressionOptions, Encoding, FileWriter, RowGroupIterator, StatisticsOptions, Version,
    WriteOptions,
};

use crate::formats::table::row::inert;
use crate::measure::table::{Column, Table};

const ROW_GROUP: usize = 1 << 18;
/// In a shorter table, the search for dictionaries takes longer than all the rest.
const DICTIONARIES_FROM: usize = 1 << 14;

pub(crate) fn csv(table: &Table, file: &mut dyn Write) -> io::Result<()> {
    // Polars' pool has no threads in a forked process, which would wait for them for ever.
    CsvWriter::new(file).n_threads(1).finish(&mut frame(table, inert)?).map_err(io::Error::other)
}

pub(crate) fn parquet(table: &Table, file: &mut dyn Write) -> io::Result<()> {
    write_parquet(&frame(table, |text| text.into())?, file).map_err(io::Error::other)
}

fn write_parquet(frame: &DataFrame, file: &mut dyn Write) -> PolarsResult<()> {
    let schema = frame.schema().to_arrow(CompatLevel::newest());
    let encodings = if frame.height() < DICTIONARIES_FROM {
        vec![vec![Encoding::Plain]; frame.width()].into()
    } else {
        get_encodings(&schema)
    };
    let options = WriteOptions {
        statistics: StatisticsOptions::default(),
        compression: CompressionOptions::Snappy,
        version: Version::V1,
        data_page_size: None,
    };
    let starts = (0..frame.height()).step_by(ROW_GROUP);
    let parts: Vec<_> = starts.map(|start| frame.slice(start as i64, ROW_GROUP)).collect();
    let batches = parts.iter().flat_map(|part| part.iter_chunks(CompatLevel::newest(), false));
    let batches: Vec<_> = batches.collect();
    let heights: Vec<_> = batches.iter().map(|batch| batch.height() as u64).collect();
    let groups =
        RowGroupIterator::try_new(batches.into_iter().map(Ok), &schema, options, encodings)?;
    let mut writer = FileWriter::try_new(file, schema, options)?;
    for (height, group) in heights.into_iter().zip(groups) {
        writer.write(height, group?)?;
    }
    writer.end(None).map(drop)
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

#[cfg(test)]
mod tests {
    use polars::prelude::{ParquetReader, SerReader};

    use super::*;

    #[test]
    fn parquet_tables_of_any_length_read_back_whole() {
        for rows in [0, 3, ROW_GROUP + 1] {
            let numbers = (0..rows).map(|row| (row % 3 > 0).then_some(row as f64)).collect();
            let mut columns = vec![("number".into(), Column::Number(numbers))];
            if rows < ROW_GROUP {
                columns.push(("text".into(), Column::Text(vec!["=1".into(); rows])));
            }
            let (table, mut file) = (Table { name: "any".into(), columns }, Vec::new());
            parquet(&table, &mut file).unwrap();
            let read = ParquetReader::new(io::Cursor::new(file)).finish().unwrap();
            assert!(read.equals_missing(&frame(&table, |text| text.into()).unwrap()), "{rows}");
        }
    }
}
