//! Writes batches of records to a Parquet file, each as one row group.
//!
//! The pages are encoded here and are not compressed, because polars is built without optimisation
//! and would take several times as long as the run. polars-parquet adds the headers and the footer.

use std::io::{self, Write};

use polars_parquet::parquet::CowBuffer;
use polars_parquet::parquet::page::{DataPage, DataPageHeader, DataPageHeaderV1, DictPage, Page};
use polars_parquet::parquet::schema::types::{
    PhysicalType, PrimitiveConvertedType, PrimitiveLogicalType, PrimitiveType,
};
use polars_parquet::parquet::write::{FileWriter, WriteOptions};
use polars_parquet::write::{
    CompressionOptions, Compressor, Descriptor, DynIter, DynStreamingIterator, Encoding,
    ParquetType, SchemaDescriptor, Version,
};

use crate::measure::records::rows::{Batch, Field};

/// Integers that lie closer together than this are stored as positions in a dictionary.
const NARROW: u64 = 1 << 12;

pub(super) struct Writer<W: Write>(FileWriter<W>);

impl<W: Write> Writer<W> {
    /// For batches with the columns of this one.
    pub(super) fn new(file: W, like: &Batch<'_>) -> Self {
        let column = |(name, field): &(&str, Field<'_>)| {
            let of = |physical| PrimitiveType::from_physical((*name).into(), physical);
            ParquetType::PrimitiveType(match field {
                Field::Integer(_) => of(PhysicalType::Int64),
                Field::Number(_) => of(PhysicalType::Double),
                Field::Flag(_) => of(PhysicalType::Boolean),
                Field::Text(..) => PrimitiveType {
                    logical_type: Some(PrimitiveLogicalType::String),
                    converted_type: Some(PrimitiveConvertedType::Utf8),
                    ..of(PhysicalType::ByteArray)
                },
            })
        };
        let schema = SchemaDescriptor::new("root".into(), like.fields.iter().map(column).collect());
        let options = WriteOptions { write_statistics: false, version: Version::V1 };
        Self(FileWriter::new(file, schema, options, Some(env!("CARGO_PKG_NAME").into())))
    }

    pub(super) fn write(&mut self, batch: &Batch<'_>) -> io::Result<()> {
        if batch.rows == 0 {
            return Ok(());
        }
        let descriptors: Vec<_> =
            self.0.schema().columns().iter().map(|column| column.descriptor.clone()).collect();
        let columns = batch.fields.iter().zip(descriptors).map(|((_, field), descriptor)| {
            let pages = pages(field, batch.rows, descriptor).into_iter().map(Ok);
            let pages = Compressor::new(pages, CompressionOptions::Uncompressed, Vec::new());
            Ok(DynStreamingIterator::new(pages))
        });
        self.0.write(batch.rows as u64, DynIter::new(columns)).map_err(io::Error::other)
    }

    /// Writes the footer, and flushes the file.
    pub(super) fn finish(mut self) -> io::Result<()> {
        self.0.end(None).map(drop).map_err(io::Error::other)
    }
}

/// The page with a column's values, after that of its dictionary if it has one.
fn pages(field: &Field<'_>, rows: usize, descriptor: Descriptor) -> Vec<Page> {
    let (mut page, mut dictionary) = (Vec::with_capacity(9 * rows), None);
    match field {
        Field::Integer(values) => {
            let values = present(values, &mut page);
            let (least, most) = values
                .clone()
                .fold((i64::MAX, i64::MIN), |(low, high), x| (low.min(x), high.max(x)));
            if least <= most && most.abs_diff(least) < NARROW {
                let entries = (least..=most).map(|value| value.to_le_bytes().to_vec()).collect();
                dictionary = coded(entries, values.map(|value| (value - least) as u32), &mut page);
            } else {
                values.for_each(|value| page.extend_from_slice(&value.to_le_bytes()));
            }
        }
        Field::Number(values) => {
            present(values, &mut page).for_each(|x| page.extend_from_slice(&x.to_le_bytes()));
        }
        Field::Flag(values) => pack(present(values, &mut page).map(u32::from), 1, &mut page),
        Field::Text(positions, texts) => {
            // Only the texts that occur, since a part of a large region uses few of them.
            let (mut codes, mut entries) = (vec![None; texts.len()], Vec::new());
            let mut code = |position: u32| {
                *codes[position as usize].get_or_insert_with(|| {
                    let text = texts[position as usize].as_bytes();
                    entries.push([&(text.len() as u32).to_le_bytes(), text].concat());
                    entries.len() as u32 - 1
                })
            };
            let used: Vec<u32> = present(positions, &mut page).map(&mut code).collect();
            dictionary = coded(entries, used.into_iter(), &mut page);
        }
    }
    let encoding = if dictionary.is_some() { Encoding::RleDictionary } else { Encoding::Plain };
    let header = DataPageHeader::V1(DataPageHeaderV1 {
        num_values: rows as i32,
        encoding: encoding.into(),
        definition_level_encoding: Encoding::Rle.into(),
        repetition_level_encoding: Encoding::Rle.into(),
        statistics: None,
    });
    let page = Page::Data(DataPage::new(header, CowBuffer::Owned(page), descriptor, rows));
    dictionary.into_iter().chain([page]).collect()
}

/// Begins a page by saying which rows have a value, and gives those values.
fn present<'a, T: Copy>(
    values: &'a [Option<T>],
    page: &mut Vec<u8>,
) -> impl Iterator<Item = T> + Clone + use<'a, T> {
    let mut levels = Vec::new();
    bit_packed_run(values.iter().map(|value| value.is_some().into()), 1, &mut levels);
    page.extend((levels.len() as u32).to_le_bytes());
    page.extend(levels);
    values.iter().flatten().copied()
}

/// Adds positions among `entries` to `page`, and gives the dictionary, unless it would be empty.
fn coded(
    entries: Vec<Vec<u8>>,
    positions: impl Iterator<Item = u32>,
    page: &mut Vec<u8>,
) -> Option<Page> {
    let width = entries.len().checked_sub(1)?.max(1).ilog2() + 1;
    page.push(width as u8);
    bit_packed_run(positions, width, page);
    Some(Page::Dict(DictPage::new(CowBuffer::Owned(entries.concat()), entries.len(), false)))
}

/// One run of Parquet's hybrid encoding: the number of groups of eight values, and the groups.
fn bit_packed_run(values: impl Iterator<Item = u32>, width: u32, out: &mut Vec<u8>) {
    let mut packed = Vec::new();
    pack(values, width, &mut packed);
    let groups = packed.len().div_ceil(width as usize);
    packed.resize(groups * width as usize, 0);
    let mut header = groups << 1 | 1;
    while header >= 0x80 {
        out.push(header as u8 | 0x80);
        header >>= 7;
    }
    out.push(header as u8);
    out.extend(packed);
}

/// Each value in `width` bits, the lowest bit first.
fn pack(values: impl Iterator<Item = u32>, width: u32, out: &mut Vec<u8>) {
    let (mut bits, mut count) = (0_u64, 0);
    for value in values {
        bits |= u64::from(value) << count;
        count += width;
        if count >= 32 {
            out.extend_from_slice(&(bits as u32).to_le_bytes());
            (bits, count) = (bits >> 32, count - 32);
        }
    }
    out.extend_from_slice(&bits.to_le_bytes()[..count.div_ceil(8) as usize]);
}

#[cfg(test)]
mod tests {
    use polars::prelude::{Column, DataFrame, ParquetReader, SerReader};

    use super::*;

    #[test]
    fn every_kind_of_column_reads_back_from_batches_of_any_length() {
        let texts: Vec<String> = (0..700).map(|at| format!("é{at}")).collect();
        for lengths in [&[0][..], &[1], &[7, 8, 9], &[1000, 33]] {
            let sparse = |length: u32| (0..length).map(|row| (row % 5 != 3).then_some(row));
            let narrow = |row: u32| i64::from(row % 37) - 3;
            let wide = |row: u32| [i64::MIN, i64::MAX, row.into()][row as usize % 3];
            let (number, flag) =
                (|row: u32| f64::from(row) / 3.0, |row: u32| row.is_multiple_of(3));
            let position = |row: u32| row * 3 % 700;
            macro_rules! each {
                ($rows:expr, $value:expr) => {
                    $rows.map(|row| row.map($value)).collect::<Vec<_>>()
                };
            }
            let batch = |length: u32| {
                let (rows, texts) = (length as usize, texts.iter().map(String::as_str).collect());
                let fields = vec![
                    ("narrow", Field::Integer(each!(sparse(length), narrow))),
                    ("wide", Field::Integer(each!(sparse(length), wide))),
                    ("number", Field::Number(each!(sparse(length), number))),
                    ("flag", Field::Flag(each!(sparse(length), flag))),
                    ("text", Field::Text(each!(sparse(length), position), texts)),
                    ("no_integer", Field::Integer(vec![None; rows])),
                    ("no_text", Field::Text(vec![None; rows], vec!["unused"])),
                ];
                Batch { rows, fields }
            };
            let mut file = Vec::new();
            let mut writer = Writer::new(&mut file, &batch(0));
            lengths.iter().for_each(|&length| writer.write(&batch(length)).unwrap());
            writer.finish().unwrap();

            let all = || lengths.iter().flat_map(|&length| sparse(length));
            let text = |row| texts[position(row) as usize].as_str();
            let expected = DataFrame::new_infer_height(vec![
                Column::new("narrow".into(), each!(all(), narrow)),
                Column::new("wide".into(), each!(all(), wide)),
                Column::new("number".into(), each!(all(), number)),
                Column::new("flag".into(), each!(all(), flag)),
                Column::new("text".into(), each!(all(), text)),
                Column::new("no_integer".into(), vec![None::<i64>; all().count()]),
                Column::new("no_text".into(), vec![None::<&str>; all().count()]),
            ]);
            let read = ParquetReader::new(io::Cursor::new(file)).finish().unwrap();
            assert!(read.equals_missing(&expected.unwrap()), "{lengths:?}");
        }
    }
}
