//! A shapefile with its `.dbf`, `.prj` and `.cpg`, read a feature at a time.

use std::io::BufReader;

use encoding_rs::Encoding;
use geo::coordinate_position::{CoordPos, coord_pos_relative_to_ring};
use geo::{Area, CoordsIter, Geometry, Polygon};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use shapefile::record::traits::HasXY;
use shapefile::{PolygonRing, ShapeReader};

use super::dbase::{Attributes, CodePage};
use super::guard::guarded;
use crate::error::Result;
use crate::formats::file::cells::{Record, Visit};
use crate::formats::file::format::{Format, Layout};
use crate::formats::geometry::projection::{Crs, Projection};
use crate::formats::geometry::shape::{Parts, Shape};
use crate::formats::limits::MAX_VERTICES;
use crate::formats::source::Source;

struct Outline {
    attributes: Source,
    index: Option<Source>,
    encoding: Option<CodePage>,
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
    let text =
        description.as_ref().map(Source::side_text).transpose()?.filter(|text| !text.is_empty());
    let crs = text.map_or(Crs::Unnamed, |text| Projection::named(&text).into());
    let stated =
        page.as_ref().map(Source::side_text).transpose()?.and_then(|text| CodePage::named(&text));
    let encoding = encoding.map(CodePage::Web).or(stated);
    let siblings = [attributes.clone()].into_iter().chain(description).chain(page).collect();
    let outline = Outline { attributes, index, encoding };
    let format = Format::new(source, "shapefile", Layout::Features, move |source, _, visit| {
        outline.read(source, visit)
    });
    Ok(Format { crs, siblings, ..format })
}

/// A shapefile lists rings in any order, and winds holes against outer rings. So each hole goes to
/// the smallest ring around it. Some writers wind the other way, which the largest ring tells.
fn polygons(rings: &[PolygonRing<impl HasXY>]) -> Option<Vec<Polygon>> {
    let points = |at: usize| rings[at].points().iter().map(|point| [point.x(), point.y()]);
    let mut all = (0..rings.len()).flat_map(points).enumerate();
    all.all(|(at, [x, y])| at < MAX_VERTICES && x.abs() < 1e12 && y.abs() < 1e12).then_some(())?;
    let mut polygons: Vec<_> =
        (0..rings.len()).map(|at| Polygon::new(points(at).collect(), Vec::new())).collect();
    let areas: Vec<f64> = polygons.iter().map(Area::signed_area).collect();
    let by_size = |a: &usize, b: &usize| areas[*a].abs().total_cmp(&areas[*b].abs());
    let filled = (0..rings.len()).filter(|&at| points(at).len() > 0);
    let winding = filled.clone().max_by(by_size).map_or(0.0, |largest| areas[largest]);
    let (holes, mut outers): (Vec<_>, Vec<_>) = filled.partition(|&at| areas[at] * winding < 0.0);
    let frame = |at| AABB::from_points(&points(at).collect::<Vec<_>>());
    let framed = |&at: &usize| GeomWithData::new(Rectangle::from_aabb(frame(at)), at);
    let frames = RTree::bulk_load(outers.iter().map(framed).collect());
    for hole in holes {
        let ring = polygons[hole].exterior().clone();
        let encloses = |outer: &usize| {
            let outer = polygons[*outer].exterior();
            let mut sides = ring.coords().map(|&point| coord_pos_relative_to_ring(point, outer));
            sides.find(|side| *side != CoordPos::OnBoundary) != Some(CoordPos::Outside)
        };
        let near = frames.locate_in_envelope_intersecting(frame(hole)).map(|it| it.data);
        let larger = near.filter(|outer| by_size(outer, &hole).is_ge());
        match larger.filter(encloses).min_by(by_size) {
            Some(outer) => polygons[outer].interiors_push(ring),
            None => outers.push(hole),
        }
    }
    Some(outers.into_iter().map(|at| polygons[at].clone()).collect())
}

fn shape(found: shapefile::Shape) -> Shape {
    let mut parts = Parts::default();
    let area = |polygons: Option<_>| {
        polygons.map_or(Shape::Broken, |polygons| Parts { polygons, ..Parts::default() }.finish())
    };
    match found {
        shapefile::Shape::NullShape => {}
        shapefile::Shape::Polygon(polygon) => return area(polygons(polygon.rings())),
        shapefile::Shape::PolygonM(polygon) => return area(polygons(polygon.rings())),
        shapefile::Shape::PolygonZ(polygon) => return area(polygons(polygon.rings())),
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
