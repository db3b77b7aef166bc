//! Reads the roads of an `.osm.pbf` file: first the ways, and then only their nodes.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use osmpbf::{BlobError, BlobReader, BlobType, ErrorKind, PrimitiveBlock};

use crate::engine::progress::Stage;
use crate::error::{Error, Result};
use crate::scenario::place::Location;
use crate::scenario::suggest::excerpt;
use crate::travel::roads::network::{Extract, Road};
use crate::travel::roads::profile::Profile;
use crate::travel::roads::tags::Tags;

pub(crate) const MAX_EXTRACT_BYTES: u64 = 1 << 30;
/// Points along roads, which take about 150 bytes each.
const MAX_ROAD_POINTS: usize = 20_000_000;
pub(crate) const CUT_IT: &str = "cut out the region and some 20 km around it, such as with \
                                 `osmium extract --bbox WEST,SOUTH,EAST,NORTH`";
const KNOWN_FEATURES: [&str; 2] = ["OsmSchema-V0.6", "DenseNodes"];

/// A road, with the hours that it takes if it is a crossing with a timetable.
type Way = (Road<i64>, Option<f64>);

#[derive(Clone, Copy, PartialEq)]
enum Node {
    /// Outside the extract.
    Absent,
    Barrier,
    Open,
}

struct Reader<'a> {
    path: &'a Path,
    profile: &'a Profile,
}

pub(crate) fn read(path: &Path, profile: &Profile) -> Result<Extract> {
    let reader = Reader { path, profile };
    reader.check_header()?;
    let points = AtomicUsize::new(0);
    let blocks = reader.blocks("Reading roads", &|_| true, |block| {
        let roads = reader.roads(block);
        let more = roads.iter().map(|(road, _)| road.nodes.len()).sum();
        if points.fetch_add(more, Relaxed) + more > MAX_ROAD_POINTS {
            let message = format!("its roads have over {MAX_ROAD_POINTS} points, the limit");
            return Err(reader.fault(message, CUT_IT));
        }
        let has_nodes = block.groups().any(|it| it.dense_nodes().len() + it.nodes().len() > 0);
        Ok((roads, has_nodes))
    })?;
    let (roads, has_nodes): (Vec<_>, Vec<_>) = blocks.into_iter().unzip();
    let roads: Vec<Way> = roads.into_iter().flatten().collect();
    let mut ids: Vec<i64> = roads.iter().flat_map(|(road, _)| &road.nodes).copied().collect();
    ids.sort_unstable();
    ids.dedup();

    let mut nodes = vec![Location::new(0.0, 0.0); ids.len()];
    let mut kinds = vec![Node::Absent; ids.len()];
    let wanted = |block: usize| has_nodes.get(block) == Some(&true);
    let found = reader.blocks("Placing roads", &wanted, |block| reader.nodes(block, &ids))?;
    for (at, location, kind) in found.into_iter().flatten() {
        (nodes[at], kinds[at]) = (location, kind);
    }
    let mut pieces = Vec::with_capacity(roads.len());
    for (Road { nodes: own, mut passage, is_main }, hours) in roads {
        let own: Vec<_> = own.iter().map(|id| ids.partition_point(|other| other < id)).collect();
        let parts = own.split(|&node| kinds[node] == Node::Absent).filter(|part| part.len() > 1);
        if let Some(hours) = hours {
            let steps = parts.clone().flat_map(|part| part.windows(2));
            let km: f64 = steps.map(|step| nodes[step[0]].distance_to(nodes[step[1]]).0).sum();
            let speeds = passage.forward_kmh.iter_mut().chain(&mut passage.backward_kmh);
            speeds.for_each(|kmh| *kmh = (km / hours).max(1e-3) as f32);
        }
        for part in parts {
            let is_end = |&at: &usize| at + 1 == part.len() || kinds[part[at]] == Node::Barrier;
            let mut start = 0;
            for end in (1..part.len()).filter(is_end) {
                // A road leads up to a barrier from each side, so each gets a node of its own there.
                let number = |&node: &usize| {
                    if kinds[node] == Node::Open {
                        return node as u32;
                    }
                    nodes.push(nodes[node]);
                    nodes.len() as u32 - 1
                };
                let nodes = part[start..=end].iter().map(number).collect();
                pieces.push(Road { nodes, passage, is_main });
                start = end;
            }
        }
    }
    if pieces.is_empty() {
        let remedy = "check that the download is complete, that the extract has ways with a \
                      `highway` tag and their nodes, and `travel.mode`";
        return Err(reader.fault("it has no road that can be used", remedy));
    }
    Ok(Extract { nodes, roads: pieces })
}

impl Reader<'_> {
    fn fault(&self, message: impl Into<String>, remedy: &str) -> Error {
        Error::input(self.path.display().to_string(), message, remedy)
    }

    fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        self.fault(format!("the extract is damaged or cut short: {cause}"), "download it again")
    }

    fn undecoded(&self, cause: &osmpbf::Error) -> Error {
        if !matches!(cause.kind(), ErrorKind::Blob(BlobError::Empty)) {
            return self.damaged(cause);
        }
        let remedy = "`osmium cat FILE -o roads.osm.pbf` writes it with zlib";
        self.fault("the extract has another compression than zlib, such as lz4", remedy)
    }

    fn open(&self) -> Result<BlobReader<BufReader<File>>> {
        BlobReader::seekable_from_path(self.path).map_err(|cause| self.damaged(cause))
    }

    fn check_header(&self) -> Result<()> {
        let first = self.open()?.next().and_then(Result::ok);
        let header = first.filter(|blob| blob.get_type() == BlobType::OsmHeader);
        let Some(header) = header else {
            let remedy = "give an .osm.pbf file; `osmium cat FILE -o roads.osm.pbf` converts XML";
            return Err(self.fault("this is not an OpenStreetMap extract in PBF format", remedy));
        };
        let header = header.to_headerblock().map_err(|cause| self.undecoded(&cause))?;
        let mut features = header.required_features().iter();
        match features.find(|feature| !KNOWN_FEATURES.contains(&feature.as_str())) {
            Some(feature) => Err(self.fault(
                format!("the extract needs `{}`, which is not supported", excerpt(feature)),
                "give a plain extract of one date, without history",
            )),
            None => Ok(()),
        }
    }

    /// One result for each block of the file: that of `work` if it is `wanted`, else the default.
    fn blocks<T: Default + Send>(
        &self,
        step: &'static str,
        wanted: &(dyn Fn(usize) -> bool + Sync),
        work: impl Fn(&PrimitiveBlock) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let size = self.path.metadata().map_err(|cause| self.damaged(cause))?.len();
        let (stage, mut seen) = (Stage::new(step, size as usize), 0);
        let blobs = self.open()?.inspect(|blob| {
            let offset = blob.as_ref().ok().and_then(|blob| blob.offset()).map_or(seen, |at| at.0);
            stage.advance(offset.saturating_sub(std::mem::replace(&mut seen, offset)) as usize);
        });
        stage.map(blobs.enumerate(), |(), (at, blob)| {
            let blob = blob.map_err(|cause| self.damaged(cause))?;
            if blob.get_type() != BlobType::OsmData || !wanted(at) {
                return Ok(T::default());
            }
            work(&blob.to_primitiveblock().map_err(|cause| self.undecoded(&cause))?)
        })
    }

    fn roads(&self, block: &PrimitiveBlock) -> Vec<Way> {
        let (mut roads, mut tags) = (Vec::new(), Vec::new());
        for way in block.groups().flat_map(|group| group.ways()) {
            tags.clear();
            tags.extend(way.tags());
            if let Some(passage) = self.profile.passage(Tags(&tags)) {
                let add = |id: &mut i64, step: &i64| {
                    *id = id.wrapping_add(*step);
                    Some(*id)
                };
                let nodes = way.raw_refs().iter().scan(0, add).collect();
                let road = Road { nodes, passage, is_main: Tags(&tags).is_main_road() };
                roads.push((road, Tags(&tags).crossing_hours()));
            }
        }
        roads
    }

    /// The nodes among `ids`, each with its position in them.
    fn nodes(&self, block: &PrimitiveBlock, ids: &[i64]) -> Result<Vec<(usize, Location, Node)>> {
        let mut found = Vec::new();
        let mut keep = |at: usize, lat: f64, lon: f64, tags: Vec<(&str, &str)>| {
            if lat.abs() > 90.0 || lon.abs() > 180.0 {
                return Err(self.damaged(format_args!("node {} is off the globe", ids[at])));
            }
            let is_barrier = !tags.is_empty() && self.profile.is_barred_by(Tags(&tags));
            found.push((
                at,
                Location::new(lat, lon),
                if is_barrier { Node::Barrier } else { Node::Open },
            ));
            Ok(())
        };
        for group in block.groups() {
            for node in group.dense_nodes() {
                if let Ok(at) = ids.binary_search(&node.id()) {
                    keep(at, node.lat(), node.lon(), node.tags().collect())?;
                }
            }
            for node in group.nodes() {
                if let Ok(at) = ids.binary_search(&node.id()) {
                    keep(at, node.lat(), node.lon(), node.tags().collect())?;
                }
            }
        }
        Ok(found)
    }
}
