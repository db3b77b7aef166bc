//! GeoTIFF: each pixel with a value is a row. Strips and tiles outside the region stay packed.

use geo::{Coord, Intersects, Rect};
use tiff::tags::Tag;

use super::guard::{Decoded, guarded};
use super::image::{Image, open};
use super::raster_tags::{self, Notes};
use super::sheet;
use crate::error::Result;
use crate::formats::file::cells::{Record, Visit, Wanted, number_text};
use crate::formats::file::format::{Format, Layout};
use crate::formats::geometry::shape::Shape;
use crate::formats::limits::MAX_PIXELS;
use crate::formats::source::Source;
use crate::formats::table::columns::PEOPLE;

/// The `NewSubfileType` of a mask in full size.
const MASK: u32 = 4;
/// An image's mask comes before its overviews, or after the few that there are.
const MOST_IMAGES: usize = 64;

/// A band of an image in a file.
#[derive(Clone)]
struct Plane {
    source: Source,
    image: usize,
    band: usize,
}

impl Plane {
    fn open(&self) -> Result<Image> {
        let image = guarded(&self.source, || {
            let mut tiff = open(&self.source)?;
            tiff.seek_to_image(self.image)?;
            Image::new(tiff)
        })?;
        let remedy =
            "convert it with `gdal_translate -co COMPRESS=DEFLATE -co TILED=YES -ot Float32`";
        image.obstacle().map_or(Ok(image), |obstacle| Err(self.source.fault(obstacle, remedy)))
    }
}

struct Band {
    values: Plane,
    /// A pixel has no value where this is 0.
    mask: Option<Plane>,
    /// The outer corner of the first pixel, and the step to that of the next row and column.
    grid: [Coord; 2],
    no_data: Option<f64>,
    scale: f64,
    offset: f64,
}

/// The position of the mask among the file's images.
fn inner_mask(source: &Source) -> Decoded<Option<usize>> {
    let (mut tiff, mut at) = (open(source)?, 0);
    while at < MOST_IMAGES && tiff.more_images() {
        tiff.next_image()?;
        at += 1;
        if tiff.find_tag_unsigned(Tag::NewSubfileType)? == Some(MASK) {
            return Ok(Some(at));
        }
    }
    Ok(None)
}

/// `sibling` finds the file of the same name with another ending.
pub(super) fn bands(
    source: &Source,
    sibling: &mut dyn FnMut(&str) -> Result<Option<Source>>,
) -> Result<Vec<Format>> {
    let mut beside = |endings: &str| {
        endings.split(' ').find_map(|ending| sibling(ending).transpose()).transpose()
    };
    let aux = beside("tif.aux.xml tiff.aux.xml TIF.aux.xml")?;
    let (world, prj) = (beside("tfw tifw tiffw wld")?, beside("prj")?);
    let outer_mask = beside("tif.msk tiff.msk TIF.msk")?;
    let text = |file: &Option<Source>| file.as_ref().map_or(Ok(String::new()), Source::side_text);
    let texts = [text(&aux)?, text(&world)?, text(&prj)?];
    let (notes, grid, crs, is_grey, has_alpha) = guarded(source, || {
        let mut tiff = open(source)?;
        let notes = Notes::read(&mut tiff, &texts[0])?;
        let grid = raster_tags::grid(&mut tiff, &notes, &texts[1]);
        let crs = raster_tags::crs(&mut tiff, &notes, &texts[2]);
        let is_grey = tiff.get_tag_u32(Tag::PhotometricInterpretation)? <= 1;
        let extras = tiff.get_tag_u16_vec(Tag::ExtraSamples).unwrap_or_default();
        Ok((notes, grid, crs, is_grey, matches!(extras[..], [.., 1 | 2])))
    })?;
    let plane = |image, band| Plane { source: source.clone(), image, band };
    let first = plane(0, 0).open()?;
    let Some(grid) = grid else {
        let remedy = "keep its `.tfw` beside it, or turn it north with `gdalwarp -r sum`";
        return Err(source.fault("the image is not placed on the map, or it is rotated", remedy));
    };
    let count = first.bands - usize::from(has_alpha);
    if !is_grey || first.bits == 1 || count == 0 {
        let remedy = "export the layer's values, without colours";
        return Err(source.fault("it is a picture, not a grid of numbers", remedy));
    }
    sheet::check_count(source, count)?;
    let mask = guarded(source, || inner_mask(source))?.map(|image| plane(image, 0));
    let mask = mask.or(outer_mask.clone().map(|source| Plane { source, image: 0, band: 0 }));
    let mask = mask.or(has_alpha.then(|| plane(0, count)));
    let siblings: Vec<_> = [aux, world, prj, outer_mask].into_iter().flatten().collect();
    let format = |index| {
        let band = Band {
            values: plane(0, index),
            mask: mask.clone(),
            grid,
            no_data: notes.number(index, "nodatavalue").map(|mark| first.as_stored(mark)),
            scale: notes.number(index, "scale").unwrap_or(1.0),
            offset: notes.number(index, "offset").unwrap_or(0.0),
        };
        let name = match (band.scale, band.offset) {
            (1.0, 0.0) => "GeoTIFF".into(),
            (scale, offset) => format!("GeoTIFF, with the scale {scale} and the offset {offset}"),
        };
        let format = Format::new(source, &name, Layout::Pixels, move |source, wanted, visit| {
            band.read(source, wanted, visit)
        });
        let format = Format { crs: crs.clone(), siblings: siblings.clone(), ..format };
        if count > 1 { format.called(&(index + 1).to_string()) } else { format }
    };
    Ok((0..count).map(format).collect())
}

impl Band {
    fn bounds(&self, (column, row): (u32, u32), (columns, rows): (u32, u32)) -> Rect {
        let [first, step] = self.grid;
        let corner = |column: f64, row: f64| first + Coord { x: column * step.x, y: row * step.y };
        let (column, row) = (f64::from(column), f64::from(row));
        Rect::new(corner(column, row), corner(column + f64::from(columns), row + f64::from(rows)))
    }

    /// The first pixel and the size of each strip or tile that holds values inside the `window`.
    fn chunks(&self, image: &Image, window: Option<Rect>) -> Vec<[(u32, u32); 2]> {
        let ((width, height), (across, down)) = (image.size, image.chunk);
        let rows = (0..height).step_by(down as usize);
        let firsts =
            rows.flat_map(|row| (0..width).step_by(across as usize).map(move |at| (at, row)));
        let chunk =
            |(column, row)| [(column, row), (across.min(width - column), down.min(height - row))];
        let is_needed = |&[first, size]: &[(u32, u32); 2]| {
            image.is_stored(first, self.values.band)
                && window.is_none_or(|window| window.intersects(&self.bounds(first, size)))
        };
        firsts.map(chunk).filter(is_needed).collect()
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
        let mut image = self.values.open()?;
        let mut mask = self.mask.as_ref().map(|it| it.open().map(|mask| (mask, it))).transpose()?;
        if mask.as_ref().is_some_and(|(mask, _)| mask.size != image.size) {
            return Err(source.fault("its mask has another size", "export the image again"));
        }
        let chunks = guarded(source, || Ok(self.chunks(&image, wanted.window)))?;
        let pixels: f64 =
            chunks.iter().map(|[_, size]| f64::from(size.0) * f64::from(size.1)).sum();
        if pixels > MAX_PIXELS as f64 {
            let message = format!(
                "{pixels} pixels are to be unpacked, which is over the limit of {MAX_PIXELS}"
            );
            return Err(source.fault(message, "cut a region out with `bounding_box` or `boundary`"));
        }
        for [first, size] in chunks {
            image.forget();
            for row in first.1..first.1 + size.1 {
                let columns = first.0..first.0 + size.0;
                let values = guarded(source, || image.row(self.values.band, row, columns.clone()))?;
                let shown = mask.as_mut().map(|(mask, plane)| {
                    guarded(&plane.source, || mask.row(plane.band, row, columns.clone()))
                });
                let shown = shown.transpose()?.unwrap_or_default();
                for (at, (column, value)) in columns.zip(values).enumerate() {
                    let is_marked = value.is_nan() || Some(value) == self.no_data || value < -1e37;
                    if is_marked || shown.get(at) == Some(&0.0) {
                        continue;
                    }
                    let bounds = self.bounds((column, row), (1, 1));
                    if wanted.window.is_some_and(|window| !window.intersects(&bounds)) {
                        continue;
                    }
                    record.advance();
                    record.cells.push_field(&number_text(value * self.scale + self.offset));
                    record.shape = Shape::Pixel(bounds);
                    if !visit(&mut record) {
                        return Ok(());
                    }
                }
            }
        }
        Ok(())
    }
}
