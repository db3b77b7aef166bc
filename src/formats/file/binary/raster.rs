//! GeoTIFF: each pixel with a value is a row. Strips and tiles outside the region stay packed.

use std::io::BufReader;

use geo::{Coord, Intersects, Rect};
use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

use super::guard::{Decoded, guarded};
use super::sheet;
use crate::error::Result;
use crate::formats::file::cells::{Record, Visit, Wanted, number_text};
use crate::formats::file::format::{Format, Layout};
use crate::formats::geometry::projection::{Crs, Projection};
use crate::formats::geometry::shape::Shape;
use crate::formats::limits::{MAX_PIXELS, MAX_TILE_BYTES};
use crate::formats::source::{Seekable, Source};
use crate::formats::table::columns::PEOPLE;

type Tiff = Decoder<BufReader<Box<dyn Seekable>>>;

// GeoTIFF's keys, and two of their values.
const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CODE: u16 = 2048;
const DATUM: u16 = 2050;
const PROJECTED_CODE: u16 = 3072;
const USER_DEFINED: u16 = 32_767;
const WGS84_DATUM: u16 = 6326;
const GDAL_METADATA: Tag = Tag::Unknown(42_112);

#[derive(Clone)]
struct Band {
    index: u32,
    bands: u32,
    /// The outer corner of the first pixel, and the way from it to that of the next row and column.
    corner: Coord,
    step: Coord,
    no_data: Option<f64>,
}

fn open(source: &Source) -> Decoded<Tiff> {
    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) =
        (MAX_TILE_BYTES, MAX_TILE_BYTES);
    Ok(Decoder::new(BufReader::new(source.bytes()?))?.with_limits(limits))
}

fn crs(tiff: &mut Tiff, key: impl Fn(u16) -> Option<u16>) -> Crs {
    let is_projected = key(MODEL_TYPE) == Some(1) || key(PROJECTED_CODE).is_some();
    let code = key(if is_projected { PROJECTED_CODE } else { GEOGRAPHIC_CODE });
    let citation = tiff.get_tag_ascii_string(Tag::GeoAsciiParamsTag).unwrap_or_default();
    match (code.filter(|&code| code != USER_DEFINED), citation.split_once("ESRI PE String = ")) {
        (Some(code), _) => Projection::of(code.into()).into(),
        (_, Some((_, description))) => Projection::named(description).into(),
        _ if key(MODEL_TYPE).is_none() => Crs::Unnamed,
        _ if !is_projected && (key(DATUM) == Some(WGS84_DATUM) || citation.contains("WGS")) => {
            Crs::Known(Projection::default())
        }
        _ => Crs::Unusable("the file's projection has no EPSG code".into()),
    }
}

pub(super) fn bands(source: &Source) -> Result<Vec<Format>> {
    let (first, crs) = guarded(source, || {
        let mut tiff = open(source)?;
        let keys = tiff.get_tag_u16_vec(Tag::GeoKeyDirectoryTag).unwrap_or_default();
        let key = |id| {
            keys.as_chunks::<4>()
                .0
                .iter()
                .skip(1)
                .find(|key| key[0] == id && key[1] == 0)
                .map(|key| key[3])
        };
        let [scale, ties, matrix] =
            [Tag::ModelPixelScaleTag, Tag::ModelTiepointTag, Tag::ModelTransformationTag]
                .map(|tag| tiff.get_tag_f64_vec(tag).unwrap_or_default());
        let (mut corner, step) = match (&scale[..], &ties[..], &matrix[..]) {
            (&[across, down, ..], &[column, row, _, x, y, _], _) => {
                (Coord { x: x - column * across, y: y + row * down }, Coord { x: across, y: -down })
            }
            (.., &[across, 0.0, _, x, 0.0, down, _, y, ..]) => {
                (Coord { x, y }, Coord { x: across, y: down })
            }
            _ => return Err("the image is not placed on the map, or it is rotated".into()),
        };
        if !(step.x.is_normal() && step.y.is_normal() && (corner.x + corner.y).is_finite()) {
            return Err("its pixels have no size".into());
        }
        // The tie point is then a pixel's centre.
        if key(RASTER_TYPE) == Some(2) {
            corner = corner - step / 2.0;
        }
        let about = tiff.get_tag_ascii_string(GDAL_METADATA).unwrap_or_default();
        let stated = |role: &str| {
            about
                .split(role)
                .skip(1)
                .filter_map(|rest| rest.split(['>', '<']).nth(1)?.trim().parse::<f64>().ok())
                .collect::<Vec<_>>()
        };
        if stated("role=\"scale\"").iter().any(|&scale| scale != 1.0)
            || stated("role=\"offset\"").iter().any(|&offset| offset != 0.0)
        {
            return Err("its values are stored with a scale or an offset".into());
        }
        let no_data = tiff
            .get_tag_ascii_string(Tag::GdalNodata)
            .ok()
            .and_then(|text| text.trim().parse().ok());
        let bands = tiff.find_tag_unsigned(Tag::SamplesPerPixel)?.unwrap_or(1);
        if !matches!(
            tiff.colortype()?,
            tiff::ColorType::Gray(8..) | tiff::ColorType::Multiband { bit_depth: 8.., .. }
        ) {
            return Err("it is a picture, not a grid of numbers".into());
        }
        Ok((Band { index: 0, bands, corner, step, no_data }, crs(&mut tiff, key)))
    })?;
    sheet::check_count(source, first.bands as usize)?;
    let format = |index| {
        let band = Band { index, ..first.clone() };
        let format =
            Format::new(source, "GeoTIFF", Layout::Pixels, move |source, wanted, visit| {
                band.read(source, wanted, visit)
            });
        let format = Format { crs: crs.clone(), ..format };
        if first.bands > 1 { format.called(&(index + 1).to_string()) } else { format }
    };
    Ok((0..first.bands).map(format).collect())
}

fn sample(samples: &DecodingResult, at: usize) -> Option<f64> {
    Some(match samples {
        DecodingResult::U8(all) => (*all.get(at)?).into(),
        DecodingResult::U16(all) => (*all.get(at)?).into(),
        DecodingResult::U32(all) => (*all.get(at)?).into(),
        DecodingResult::U64(all) => *all.get(at)? as f64,
        DecodingResult::I8(all) => (*all.get(at)?).into(),
        DecodingResult::I16(all) => (*all.get(at)?).into(),
        DecodingResult::I32(all) => (*all.get(at)?).into(),
        DecodingResult::I64(all) => *all.get(at)? as f64,
        DecodingResult::F16(all) => all.get(at)?.to_f64(),
        DecodingResult::F32(all) => (*all.get(at)?).into(),
        DecodingResult::F64(all) => *all.get(at)?,
    })
}

/// A strip or a tile: its index in the file, and its first column and row and how many it has.
struct Chunk {
    index: u32,
    first: (u32, u32),
    size: (u32, u32),
}

impl Band {
    fn bounds(&self, (column, row): (u32, u32), (columns, rows): (u32, u32)) -> Rect {
        let corner = |column: f64, row: f64| {
            self.corner + Coord { x: column * self.step.x, y: row * self.step.y }
        };
        let (column, row) = (f64::from(column), f64::from(row));
        Rect::new(corner(column, row), corner(column + f64::from(columns), row + f64::from(rows)))
    }

    /// The chunks that hold values inside the `window`, and whether each band has its own.
    fn chunks(&self, tiff: &mut Tiff, window: Option<Rect>) -> Decoded<(Vec<Chunk>, bool)> {
        let ((width, height), (across, down)) = (tiff.dimensions()?, tiff.chunk_dimensions());
        let is_planar =
            self.bands > 1 && tiff.find_tag_unsigned(Tag::PlanarConfiguration)? == Some(2_u16);
        let is_tiled = tiff.get_chunk_type() == ChunkType::Tile;
        let sizes = tiff.get_tag_u64_vec(if is_tiled {
            Tag::TileByteCounts
        } else {
            Tag::StripByteCounts
        })?;
        let count = sizes.len() as u32 / if is_planar { self.bands } else { 1 };
        let chunk = |at: u32| {
            let first = (at % width.div_ceil(across) * across, at / width.div_ceil(across) * down);
            let size = (across.min(width - first.0), down.min(height.saturating_sub(first.1)));
            Chunk { index: at + if is_planar { self.index * count } else { 0 }, first, size }
        };
        let is_needed = |chunk: &Chunk| {
            sizes[chunk.index as usize] > 0
                && window
                    .is_none_or(|window| window.intersects(&self.bounds(chunk.first, chunk.size)))
        };
        Ok(((0..count).map(chunk).filter(is_needed).collect(), is_planar))
    }

    fn read(&self, source: &Source, wanted: &Wanted, visit: Visit) -> Result<()> {
        let mut record = Record::header([PEOPLE.key]);
        if !visit(&mut record) {
            return Ok(());
        } else if wanted.is_sample {
            // The first value may lie far into the file; where the grid lies is all that matters.
            record.advance();
            record.shape = Shape::Pixel(self.bounds((0, 0), (1, 1)));
            visit(&mut record);
            return Ok(());
        }
        let mut tiff = guarded(source, || open(source))?;
        let (chunks, is_planar) = guarded(source, || self.chunks(&mut tiff, wanted.window))?;
        let pixels: f64 =
            chunks.iter().map(|chunk| f64::from(chunk.size.0) * f64::from(chunk.size.1)).sum();
        if pixels > MAX_PIXELS as f64 {
            let message = format!(
                "{pixels} pixels are to be unpacked, which is over the limit of {MAX_PIXELS}"
            );
            return Err(source.fault(message, "cut a region out with `bounding_box` or `boundary`"));
        }
        let (stride, offset) =
            if is_planar { (1, 0) } else { (self.bands as usize, self.index as usize) };
        for Chunk { index, first, size } in chunks {
            let samples = guarded(source, || match tiff.read_chunk(index) {
                Err(tiff::TiffError::LimitsExceeded) => Err(format!(
                    "a strip or tile is over the limit of {} MiB",
                    MAX_TILE_BYTES >> 20
                )
                .into()),
                samples => Ok(samples?),
            })?;
            // The mark is written in decimals, and so is not quite the stored number.
            let no_data = self.no_data.map(|mark| {
                if matches!(samples, DecodingResult::F32(_)) {
                    f64::from(mark as f32)
                } else {
                    mark
                }
            });
            let pixels = (0..size.1)
                .flat_map(|row| (0..size.0).map(move |column| (first.0 + column, first.1 + row)));
            for (at, pixel) in pixels.enumerate() {
                let value = sample(&samples, at * stride + offset)
                    .ok_or_else(|| source.unreadable("a strip or tile is cut short"))?;
                if value.is_nan() || Some(value) == no_data || value < -1e37 {
                    continue;
                }
                let bounds = self.bounds(pixel, (1, 1));
                if wanted.window.is_some_and(|window| !window.intersects(&bounds)) {
                    continue;
                }
                record.advance();
                record.cells.push_field(&number_text(value));
                record.shape = Shape::Pixel(bounds);
                if !visit(&mut record) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
