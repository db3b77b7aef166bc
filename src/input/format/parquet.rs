//! Parquet, a slice of rows at a time.
//!
//! Columns are read as Arrow arrays: a data frame would need a feature of polars for each
//! type, even of a column that nobody asked for.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

use csv::StringRecord;
use polars_arrow::array::{Array, PrimitiveArray, Utf8ViewArray, get_display};
use polars_arrow::datatypes::{ArrowDataType as Type, Field};
use polars_parquet::read::{
    BasicDecompressor, Filter, PageReader, RowGroupMetadata, column_iter_to_arrays, infer_schema,
    read_metadata,
};

use super::cells::{Visit, number_text};
use crate::error::Result;
use crate::input::limits::MAX_ROWS;
use crate::input::source::Source;

const SLICE_ROWS: usize = 1 << 17;

type Decoded<T> = Result<T, Box<dyn std::error::Error>>;

/// The decoder panics on some damaged files.
fn guarded<T>(source: &Source, work: impl FnOnce() -> Decoded<T>) -> Result<T> {
    let outcome = catch_unwind(AssertUnwindSafe(work));
    outcome
        .unwrap_or_else(|_| Err("it is damaged".into()))
        .map_err(|cause| source.unreadable(cause))
}

/// The field as it is to be decoded, if it holds numbers, texts or flags.
fn plain(field: &Field) -> Option<Field> {
    let dtype = match field.dtype() {
        Type::Dictionary(_, values, _) => &**values,
        other => other,
    };
    let dtype = match *dtype {
        Type::Decimal(digits, scale)
        | Type::Decimal32(digits, scale)
        | Type::Decimal64(digits, scale) => Type::Decimal(digits, scale),
        Type::Utf8 | Type::LargeUtf8 | Type::Utf8View => Type::Utf8View,
        Type::Int8 | Type::Int16 | Type::Int32 | Type::Int64 => dtype.clone(),
        Type::UInt8 | Type::UInt16 | Type::UInt32 | Type::UInt64 => dtype.clone(),
        Type::Float32 | Type::Float64 | Type::Boolean => dtype.clone(),
        _ => return None,
    };
    Some(Field::new(field.name.clone(), dtype, field.is_nullable))
}

fn append(array: &dyn Array, texts: &mut StringRecord) -> Decoded<()> {
    if let Some(strings) = array.as_any().downcast_ref::<Utf8ViewArray>() {
        texts.extend(strings.iter().map(Option::unwrap_or_default));
        return Ok(());
    }
    let (any, display) = (array.as_any(), get_display::<String>(array, ""));
    let number = |at| match array.dtype() {
        _ if array.is_null(at) => None,
        Type::Float64 => Some(any.downcast_ref::<PrimitiveArray<f64>>()?.value(at)),
        Type::Float32 => Some(any.downcast_ref::<PrimitiveArray<f32>>()?.value(at).into()),
        Type::Decimal(_, scale) => {
            let digits = any.downcast_ref::<PrimitiveArray<i128>>()?.value(at);
            format!("{digits}e-{scale}").parse().ok()
        }
        _ => None,
    };
    for at in 0..array.len() {
        let mut text = number(at).map(number_text).unwrap_or_default();
        if text.is_empty() {
            display(&mut text, at)?;
        }
        texts.push_field(&text);
    }
    Ok(())
}

/// The texts of one column in some `rows` of a group.
fn column(
    source: &Source,
    group: &RowGroupMetadata,
    field: &Field,
    rows: Range<usize>,
) -> Decoded<StringRecord> {
    let chunk = group.columns_under_root_iter(&field.name).and_then(|mut chunks| chunks.next());
    let chunk = chunk.ok_or("a column is missing")?;
    let (place, mut file, mut bytes) = (chunk.byte_range(), source.bytes()?, Vec::new());
    file.seek(SeekFrom::Start(place.start))?;
    file.take(place.end.saturating_sub(place.start)).read_to_end(&mut bytes)?;
    let pages = PageReader::new(Cursor::new(bytes.into()), chunk, Vec::new(), usize::MAX);
    let (arrays, _) = column_iter_to_arrays(
        vec![BasicDecompressor::new(pages, Vec::new())],
        vec![&chunk.descriptor().descriptor.primitive_type],
        field.clone(),
        Some(Filter::Range(rows.clone())),
    )?;
    let mut texts = StringRecord::new();
    arrays.iter().try_for_each(|array| append(&**array, &mut texts))?;
    if texts.len() == rows.len() { Ok(texts) } else { Err("a column is cut short".into()) }
}

pub(super) fn read(source: &Source, visit: Visit) -> Result<()> {
    let (metadata, fields) = guarded(source, || {
        let metadata = read_metadata(&mut source.bytes()?)?;
        let fields: Vec<_> = infer_schema(&metadata)?.iter_values().filter_map(plain).collect();
        Ok((metadata, fields))
    })?;
    let rows =
        metadata.row_groups.iter().fold(0, |rows, group| group.num_rows().saturating_add(rows));
    if rows > MAX_ROWS as usize {
        return Err(source.fault(format!("there are over {MAX_ROWS} rows"), "split the file"));
    }
    let mut cells: StringRecord = fields.iter().map(|field| field.name.as_str()).collect();
    if !visit(0, &cells) {
        return Ok(());
    }
    let mut number = 0;
    for group in &metadata.row_groups {
        for first in (0..group.num_rows()).step_by(SLICE_ROWS) {
            let rows = first..group.num_rows().min(first + SLICE_ROWS);
            let columns: Vec<_> = guarded(source, || {
                fields.iter().map(|field| column(source, group, field, rows.clone())).collect()
            })?;
            for row in 0..rows.len() {
                cells.clear();
                cells.extend(columns.iter().map(|column| &column[row]));
                number += 1;
                if !visit(number, &cells) {
                    return Ok(());
                }
            }
        }
    }
    Ok(())
}
