//! The polygons that cut a region out.

use geo::{Coord, LineString, Polygon, Rect};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};
use smallvec::SmallVec;

use crate::error::{Problem, Result};
use crate::formats::file::{Format, Wanted};
use crate::formats::geometry::projection::{Crs, Projection};
use crate::formats::geometry::shape::{Parts, Shape};
use crate::formats::limits::MAX_VERTICES;
use crate::formats::request::Request;
use crate::scenario::InputFile;
use crate::scenario::place::Location;

/// The edges that share an entry of the index, which so takes less room than the rings do.
const RUN: usize = 32;

/// The bounds of a run of edges, with its ring and its first point.
type Run = GeomWithData<Rectangle<[f64; 2]>, (usize, usize)>;

/// The area that a file's polygons cover together, in degrees.
pub(crate) struct Boundary {
    /// Each with the number of its polygon.
    rings: Vec<(usize, LineString)>,
    runs: RTree<Run>,
    pub extent: Rect,
    pub files: Vec<InputFile>,
    /// A warning, if its datum places it roughly.
    pub doubt: Option<Problem>,
}

impl Boundary {
    pub(crate) fn read(request: &Request) -> Result<Self> {
        let source = &request.file;
        let mut formats = Format::candidates(request)?;
        formats.retain(|format| format.has_shapes);
        let format = match &formats[..] {
            [only] => only,
            [] => {
                return Err(source.fault(
                    "the boundary has no polygon",
                    "give it as GeoJSON, a GeoPackage, a shapefile or GeoParquet",
                ));
            }
            several => return Err(Format::choose_one(request, several.iter())),
        };
        let projection = match &format.crs {
            Crs::Unnamed => Projection::default(),
            Crs::Known(projection) => projection.clone(),
            Crs::Unusable(why) => return Err(source.fault(why, "export the file in WGS84")),
        };
        let (mut parts, mut vertices, mut is_broken) = (Parts::default(), 0, false);
        format.read(&Wanted { columns: Some(&[]), ..Wanted::default() }, &mut |record| {
            is_broken |= record.shape == Shape::Broken;
            if let Shape::Polygons(polygons) = &record.shape {
                vertices += geo::CoordsIter::coords_count(polygons);
                parts.add(std::mem::take(&mut record.shape));
            }
            vertices <= MAX_VERTICES
        })?;
        if vertices > MAX_VERTICES {
            return Err(
                source.fault(format!("the boundary has over {MAX_VERTICES} points"), "simplify it")
            );
        }
        let mut rings = Vec::new();
        for (number, (outer, holes)) in
            parts.polygons.into_iter().map(Polygon::into_inner).enumerate()
        {
            rings.extend([outer].into_iter().chain(holes).map(|ring| (number, ring)));
        }
        for point in rings.iter_mut().flat_map(|(_, ring)| &mut ring.0) {
            let place = projection.locate(*point).ok_or_else(|| {
                source.fault(
                    format!("({:?}, {:?}) is no place on Earth", point.x, point.y),
                    "export the file in WGS84",
                )
            })?;
            *point = Coord { x: place.lon, y: place.lat };
        }
        let mut runs = Vec::new();
        for (at, (_, ring)) in rings.iter().enumerate() {
            for first in (0..ring.0.len()).step_by(RUN) {
                let points: SmallVec<[_; RUN + 1]> =
                    run(ring, first).iter().map(|point| [point.x, point.y]).collect();
                runs.push(GeomWithData::new(
                    Rectangle::from_aabb(AABB::from_points(&points)),
                    (at, first),
                ));
            }
        }
        let runs = RTree::bulk_load(runs);
        let whole = runs.root().envelope();
        if is_broken || whole.lower()[1] >= whole.upper()[1] {
            let remedy = "export it as an area, not as lines or points";
            return Err(source.fault("the boundary has no polygon, or a broken one", remedy));
        }
        let extent = Rect::new(whole.lower(), whole.upper());
        Ok(Self {
            rings,
            runs,
            extent,
            files: format.records(source)?,
            doubt: projection.doubt(&source.label),
        })
    }

    /// The outer rings and the holes.
    pub(crate) fn into_rings(self) -> Vec<Vec<Location>> {
        let ring = |(_, ring): (usize, LineString)| {
            ring.0.into_iter().map(|point| Location::new(point.y, point.x)).collect()
        };
        self.rings.into_iter().map(ring).collect()
    }

    /// Whether a ray to the east crosses some polygon's edges an odd number of times. So a place
    /// on the edge between two regions belongs to just one of them.
    pub(super) fn contains(&self, Location { lat, lon }: Location) -> bool {
        if lon < self.extent.min().x {
            return false;
        }
        let crosses = |edge: &&[Coord]| {
            let (from, to) = (edge[0], edge[1]);
            (from.y > lat) != (to.y > lat)
                && lon < from.x + (lat - from.y) / (to.y - from.y) * (to.x - from.x)
        };
        let mut crossed = SmallVec::<[usize; 16]>::new();
        for entry in
            self.runs.locate_in_envelope_intersecting(AABB::from_corners([lon, lat], [180.0, lat]))
        {
            let (polygon, ring) = &self.rings[entry.data.0];
            crossed.extend(run(ring, entry.data.1).windows(2).filter(crosses).map(|_| *polygon));
        }
        crossed.sort_unstable();
        crossed.chunk_by(|one, other| one == other).any(|edges| edges.len() % 2 == 1)
    }
}

fn run(ring: &LineString, first: usize) -> &[Coord] {
    &ring.0[first..ring.0.len().min(first + RUN + 1)]
}
