//! Parquet and GeoParquet, a slice of the wanted columns at a time.
//!
//! Columns are read as Arrow arrays: a data frame would need a feature of polars for each
//! type, even of a column that nobody asked for.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::ops::Range;

use csv::StringRecord;
use polars_arrow::array::{Array, BinaryViewArray, PrimitiveArray, Utf8ViewArray, get_display};
use polars_arrow::datatypes::{ArrowDataType as Type, Field};
use polars_parquet::read::schema::parquet_to_arrow_schema;
use polars_parquet::read::{
    BasicDecompressor, FileMetadata, Filter, PageReader, RowGroupMetadata, column_iter_to_arrays,
};
use serde_json::Value;

use super::footer;
use super::guard::{Decoded, guarded};
use crate::error::Result;
use crate::formats::file::cells::{Record, Visit, Wanted, number_text};
use crate::formats::file::format::{Format, Layout};
use crate::formats::geometry::projection::{Crs, Projection};
use crate::formats::geometry::shape::Shape;
use crate::formats::limits::{MAX_PAGE_BYTES, MAX_ROWS};
use crate::formats::source::Source;
use crate::formats::table::columns::{GEOMETRY, fold};

/// The cells that are decoded at a time, and those of a first look.
const SLICE_CELLS: usize = 1 << 20;
const SAMPLE_CELLS: usize = 1 << 16;

struct Outline {
    metadata: Box<FileMetadata>,
    fields: Vec<Field>,
    geometry: Option<Field>,
}

/// The field as it is to be decoded, if it holds numbers, texts or flags.
fn plain(field: &Field) -> Option<Field> {
    let dtype = field.dtype();
    let dtype = match *dtype {
        Type::Decimal(digits, scale)
        | Type::Decimal32(digits, scale)
        | Type::Decimal64(digits, scale) => Type::Decimal(digits, scale),
        Type::Utf8 | Type::LargeUtf8 | Type::Utf8View => Type::Utf8View,
        Type::Binary | Type::LargeBinary | Type::BinaryView => Type::BinaryView,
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
    if let Some(blobs) = array.as_any().downcast_ref::<BinaryViewArray>() {
        texts.extend(blobs.iter().map(|blob| String::from_utf8_lossy(blob.unwrap_or_default())));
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

/// One column in some `rows` of a group.
fn column(
    source: &Source,
    group: &RowGroupMetadata,
    field: &Field,
    rows: Range<usize>,
) -> Decoded<Vec<Box<dyn Array>>> {
    let chunk = group.columns_under_root_iter(&field.name).and_then(|mut chunks| chunks.next());
    let chunk = chunk.ok_or("a column is missing")?;
    let (place, mut file, mut bytes) = (chunk.byte_range(), source.bytes()?, Vec::new());
    file.seek(SeekFrom::Start(place.start))?;
    file.take(place.end.saturating_sub(place.start)).read_to_end(&mut bytes)?;
    let pages = PageReader::new(Cursor::new(bytes.into()), chunk, Vec::new(), MAX_PAGE_BYTES);
    let (arrays, _) = column_iter_to_arrays(
        vec![BasicDecompressor::new(pages, Vec::new())],
        vec![&chunk.descriptor().descriptor.primitive_type],
        field.clone(),
        Some(Filter::Range(rows.clone())),
    )?;
    let length: usize = arrays.iter().map(|array| array.len()).sum();
    if length == rows.len() { Ok(arrays) } else { Err("a column is cut short".into()) }
}

/// The projection that GeoParquet gives a column, as PROJJSON or as a name.
fn crs(column: &Value) -> Crs {
    // A system may come with its datum's shift, or together with one for heights.
    let whole = &column["crs"];
    let mut ids = [whole, &whole["source_crs"], &whole["components"][0]].into_iter();
    let id = ids.find_map(|system| system.get("id")).unwrap_or(&Value::Null);
    match column.get("crs") {
        None | Some(Value::Null) => Crs::Unnamed,
        Some(Value::String(name)) => Projection::named(name).into(),
        Some(_) if id.is_null() => Crs::Unusable("the file's projection has no EPSG code".into()),
        Some(_) => Projection::named(id["code"].to_string().trim_matches('"')).into(),
    }
}

pub(super) fn outline(source: &Source) -> Result<Format> {
    // The file's own types are enough. Arrow's description of them may have ones that polars lacks.
    let (metadata, schema) = guarded(source, || {
        let metadata = footer::metadata(source)?;
        let schema = parquet_to_arrow_schema(metadata.schema().fields());
        if schema.len() < metadata.schema().fields().len() {
            return Err("two columns have the same name".into());
        }
        Ok((metadata, schema))
    })?;
    let rows =
        metadata.row_groups.iter().fold(0, |rows, group| group.num_rows().saturating_add(rows));
    if rows > MAX_ROWS as usize {
        return Err(source.fault(format!("there are over {MAX_ROWS} rows"), "split the file"));
    }
    let geo = metadata.key_value_metadata().iter().flatten().find(|entry| entry.key == "geo");
    let geo: Value =
        geo.and_then(|entry| serde_json::from_str(entry.value.as_ref()?).ok()).unwrap_or_default();
    let (mut fields, mut geometry, mut skipped) = (Vec::new(), None, Vec::new());
    for field in schema.iter_values() {
        let name = field.name.as_str();
        let is_geometry = geo["primary_column"]
            .as_str()
            .map_or_else(|| GEOMETRY.may_go_by(&fold(name)), |primary| primary == name);
        match plain(field) {
            Some(field) if field.dtype == Type::BinaryView && is_geometry && geometry.is_none() => {
                geometry = Some(field)
            }
            Some(field) if geo["columns"].get(name).is_none() => fields.push(field),
            _ => skipped.push(name.into()),
        }
    }
    let about =
        geometry.as_ref().map_or(&Value::Null, |field| &geo["columns"][field.name.as_str()]);
    let (crs, has_shapes) = (crs(about), geometry.is_some());
    let outline = Outline { metadata: metadata.into(), fields, geometry };
    let mut has_polygons = about["geometry_types"].to_string().contains("Polygon");
    // An empty list leaves the types open, so the first shape tells.
    if about["geometry_types"].as_array().is_some_and(Vec::is_empty) {
        let wanted = Wanted { columns: Some(&[]), is_sample: true, ..Wanted::default() };
        outline.read(source, &wanted, &mut |record| {
            has_polygons = matches!(record.shape, Shape::Polygons(_));
            record.shape == Shape::Missing
        })?;
    }
    let prefers_columns = !has_polygons || matches!(crs, Crs::Unusable(_));
    let format = Format::new(source, "Parquet", Layout::Columns, move |source, wanted, visit| {
        outline.read(source, wanted, visit)
    });
    Ok(Format { crs, has_shapes, prefers_columns, unreadable_columns: skipped, ..format })
}

impl Outline {
    fn read(&self, source: &Source, wanted: &Wanted, visit: Visit) -> Result<()> {
        let mut record = Record::header(self.fields.iter().map(|field| field.name.as_str()));
        if !visit(&mut record) {
            return Ok(());
        }
        let is_wanted = |at: &usize| wanted.columns.is_none_or(|columns| columns.contains(at));
        let width = (0..self.fields.len()).filter(is_wanted).count() + 4;
        let slice = (if wanted.is_sample { SAMPLE_CELLS } else { SLICE_CELLS } / width).max(64);
        for group in &self.metadata.row_groups {
            for first in (0..group.num_rows()).step_by(slice) {
                let rows = first..group.num_rows().min(first + slice);
                let texts = |(at, field): (usize, &Field)| {
                    let mut texts = StringRecord::new();
                    if is_wanted(&at) {
                        column(source, group, field, rows.clone())?
                            .iter()
                            .try_for_each(|array| append(&**array, &mut texts))?;
                    }
                    Ok(texts)
                };
                let columns: Vec<_> =
                    guarded(source, || self.fields.iter().enumerate().map(texts).collect())?;
                let geometry = self.geometry.as_ref().filter(|_| wanted.shapes);
                let arrays = guarded(source, || {
                    geometry
                        .map_or(Ok(Vec::new()), |field| column(source, group, field, rows.clone()))
                })?;
                let mut blobs = arrays
                    .iter()
                    .filter_map(|array| array.as_any().downcast_ref::<BinaryViewArray>())
                    .flatten();
                for row in 0..rows.len() {
                    record.advance();
                    record
                        .cells
                        .extend(columns.iter().map(|column| column.get(row).unwrap_or_default()));
                    record.shape = Shape::from_wkb(blobs.next().flatten().unwrap_or_default());
                    if !visit(&mut record) {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }
}
