//! A shapefile with its `.dbf`, `.prj` and `.cpg`, read a feature at a time.

use std::io::BufReader;

use encoding_rs::Encoding;
use geo::{CoordsIter, Geometry};
use shapefile::{PolygonRing, ShapeReader};

use super::dbase::Attributes;
use super::guard::guarded;
use crate::error::Result;
use crate::formats::file::cells::{Record, Visit};
use crate::formats::file::format::{Format, Layout};
use crate::formats::geometry::projection::{Crs, Projection};
use crate::formats::geometry::shape::{Parts, Shape};
use crate::formats::limits::{MAX_ROW_BYTES, MAX_VERTICES};
use crate::formats::source::Source;

struct Outline {
    attributes: Source,
    index: Option<Source>,
    encoding: Option<&'static Encoding>,
}

fn short_text(source: &Source) -> Result<String> {
    if source.size()? > MAX_ROW_BYTES as u64 {
        return Err(source.fault("the file is over the limit of 1 MiB", "export the layer again"));
    }
    Ok(source.whole_text()?.trim().into())
}

/// The encoding of a `.cpg`, such as `UTF-8`, `1252`, `ANSI 1250` or `88591`.
fn code_page(text: &str) -> Option<&'static Encoding> {
    let number = text.trim_start_matches("ANSI").trim();
    let labels =
        [text.into(), format!("windows-{number}"), format!("iso{number}"), format!("cp{number}")];
    labels.iter().find_map(|label: &String| Encoding::for_label_no_replacement(label.as_bytes()))
}

pub(super) fn outline(
    source: &Source,
    encoding: Option<&'static Encoding>,
    sibling: &mut dyn FnMut(&str) -> Result<Option<Source>>,
) -> Result<Format> {
    let missing = || {
        source.fault(
            "the shapefile has no `.dbf` beside it",
            "keep its files together, or give them in one zip archive",
        )
    };
    let attributes = sibling("dbf")?.ok_or_else(missing)?;
    let (description, page, index) = (sibling("prj")?, sibling("cpg")?, sibling("shx")?);
    let text = description.as_ref().map(short_text).transpose()?.filter(|text| !text.is_empty());
    let crs = text.map_or(Crs::Unnamed, |text| Projection::named(&text).into());
    let encoding =
        encoding.or(page.as_ref().map(short_text).transpose()?.and_then(|text| code_page(&text)));
    let siblings = [attributes.clone()].into_iter().chain(description).chain(page).collect();
    let outline = Outline { attributes, index, encoding };
    let format = Format::new(source, "shapefile", Layout::Features, move |source, _, visit| {
        outline.read(source, visit)
    });
    Ok(Format { crs, siblings, ..format })
}

fn shape(found: shapefile::Shape) -> Shape {
    let mut parts = Parts::default();
    match found {
        shapefile::Shape::NullShape => {}
        // Some writers wind outer rings the way of holes.
        shapefile::Shape::Polygon(polygon)
            if matches!(polygon.rings(), [PolygonRing::Inner(_), ..]) =>
        {
            for rings in polygon.rings().chunk_by(|_, next| matches!(next, PolygonRing::Outer(_))) {
                parts.add_polygon(
                    rings
                        .iter()
                        .map(|ring| ring.points().iter().map(|&point| point.into()).collect()),
                );
            }
        }
        other => match Geometry::try_from(other) {
            Ok(geometry) if geometry.coords_count() > MAX_VERTICES => return Shape::Broken,
            Ok(Geometry::MultiPolygon(polygons)) => parts.polygons = polygons.0,
            Ok(Geometry::MultiLineString(lines)) => parts.lines.extend(lines.coords_iter()),
            Ok(points) => parts.points.extend(points.coords_iter()),
            Err(_) => return Shape::Broken,
        },
    }
    parts.finish()
}

impl Outline {
    fn read(&self, source: &Source, visit: Visit) -> Result<()> {
        let mut attributes = Attributes::open(&self.attributes, self.encoding)?;
        let mut reader = guarded(source, || {
            let shapes = BufReader::new(source.bytes()?);
            Ok(match &self.index {
                Some(index) => ShapeReader::with_shx(shapes, BufReader::new(index.bytes()?))?,
                None => ShapeReader::new(shapes)?,
            })
        })?;
        let mut shapes = reader.iter_shapes();
        let mut next = || guarded(source, || Ok(shapes.next().transpose()?.map(shape)));
        let mismatch = || {
            source.fault(
                "the `.shp` and the `.dbf` differ in their number of features",
                "export the layer again",
            )
        };
        let mut record = Record::header(&attributes.names);
        if !visit(&mut record) {
            return Ok(());
        }
        for _ in 0..attributes.count {
            record.advance();
            record.shape = next()?.ok_or_else(mismatch)?;
            if attributes.next(&mut record.cells)? && !visit(&mut record) {
                return Ok(());
            }
        }
        next()?.map_or(Ok(()), |_| Err(mismatch()))
    }
}
