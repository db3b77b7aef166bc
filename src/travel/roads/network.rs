//! Roads as a graph of junctions, and the point on it that is nearest to a place.

use petgraph::algo::kosaraju_scc;
use petgraph::csr::Csr;
use petgraph::graph::DiGraph;
use rstar::RTree;
use rstar::primitives::{GeomWithData, Line};

use super::profile::Passage;
use crate::scenario::place::{EARTH_RADIUS, Km, Location, Point};

/// A part that is cut off from the rest is an island if it has this much road, or this share of
/// the largest part's. Anything less is a fragment, such as a yard behind a gate.
const ISLAND: Km = Km(20.0);
const ISLAND_SHARE: f64 = 0.1;
/// A driver takes a detour of up to two hours rather than enter a road for local traffic.
const ENTRY: Cost = Cost { effort: 7_200_000, millis: 0, decimetres: 0 };
/// A place at the mouth of a road for local traffic is joined to the open road that is this near.
const MOUTH: Km = Km(0.01);

/// A road, with its nodes as ids in the file or as positions in [`Extract::nodes`].
pub(crate) struct Road<N> {
    pub nodes: Vec<N>,
    pub passage: Passage,
    pub is_main: bool,
}

pub(crate) struct Extract {
    pub nodes: Vec<Location>,
    /// Each has two nodes or more.
    pub roads: Vec<Road<u32>>,
}

/// Effort first, so that the lesser of two is the better. Whole numbers make sums exact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Cost {
    /// The milliseconds, and more for each [`ENTRY`].
    pub effort: u32,
    pub millis: u32,
    pub decimetres: u32,
}

impl Cost {
    pub(super) const NEVER: Self =
        Self { effort: u32::MAX, millis: u32::MAX, decimetres: u32::MAX };

    pub(super) fn of(km: f64, kmh: f32) -> Self {
        let millis = (3_600_000.0 * km / f64::from(kmh)).round() as u32;
        Self { effort: millis, millis, decimetres: (10_000.0 * km).round() as u32 }
    }

    #[inline]
    pub(super) fn plus(self, more: Self) -> Self {
        Self {
            effort: self.effort.saturating_add(more.effort),
            millis: self.millis.saturating_add(more.millis),
            decimetres: self.decimetres.saturating_add(more.decimetres),
        }
    }
}

/// A stretch of road from one junction to the next.
pub(super) struct Link {
    pub ends: [u32; 2],
    pub km: f32,
    pub passage: Passage,
    /// For each end, whether a road for local traffic is entered there from an open one.
    is_entry: [bool; 2],
}

impl Link {
    /// Between two points that are so many kilometres along the link, unless it is one-way.
    pub(super) fn cost(&self, from: f32, to: f32) -> Option<Cost> {
        if from == to {
            return Some(Cost::default());
        }
        let kmh = if from < to { self.passage.forward_kmh } else { self.passage.backward_kmh };
        let cost = Cost::of(f64::from((to - from).abs()), kmh?);
        let enters = self.is_entry[0] && from == 0.0 || self.is_entry[1] && from == self.km;
        Some(if enters { cost.plus(ENTRY) } else { cost })
    }

    /// Each end, with how far along the link it is.
    pub(super) fn junctions(&self) -> [(u32, f32); 2] {
        [(self.ends[0], 0.0), (self.ends[1], self.km)]
    }
}

/// Where a place joins the roads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Snap {
    /// A position in [`Network::links`].
    pub link: u32,
    pub along_km: f32,
    pub place: Location,
    /// From the place to the road.
    pub gap: Km,
}

/// A straight piece of a link, with the link and how far along it the piece begins.
type Segment = GeomWithData<Line<[f64; 3]>, (u32, f32)>;

pub(super) struct Network {
    pub links: Vec<Link>,
    /// From each junction to those that lead to it, since a search starts at the practice.
    pub backwards: Csr<(), Cost>,
    /// Those that a place may be joined to.
    segments: RTree<Segment>,
}

/// In kilometres from the Earth's centre.
fn in_space(location: Location) -> [f64; 3] {
    Point::from(location).0.map(|axis| axis * EARTH_RADIUS.0)
}

fn chord(from: [f64; 3], to: [f64; 3]) -> f64 {
    from.iter().zip(to).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

impl Network {
    pub(super) fn new(extract: Extract) -> Self {
        let (junctions, count) = number_junctions(&extract);
        let (mut links, mut segments) = (Vec::new(), Vec::new());
        for Road { nodes, passage, .. } in &extract.roads {
            let (mut start, mut km) = (junctions[nodes[0] as usize], 0.0);
            let mut from = in_space(extract.nodes[nodes[0] as usize]);
            for &node in &nodes[1..] {
                let to = in_space(extract.nodes[node as usize]);
                segments.push(Segment::new(Line::new(from, to), (links.len() as u32, km as f32)));
                km += chord(from, to);
                from = to;
                if let (Some(first), Some(last)) = (start, junctions[node as usize]) {
                    let (ends, is_entry) = ([first, last], [false; 2]);
                    links.push(Link { ends, km: km as f32, passage: *passage, is_entry });
                    (start, km) = (Some(last), 0.0);
                }
            }
        }
        drop((extract, junctions));
        mark_entries(&mut links, count);
        let arcs = arcs_backwards(&links);
        let usable = outside_fragments(&links, &arcs, count);
        let takes_places = |link: usize| usable[link] && !links[link].passage.is_aloof;
        segments.retain(|it| takes_places(it.data.0 as usize) && it.geom().from != it.geom().to);
        let mut backwards = Csr::from_sorted_edges(&arcs).expect("the arcs are sorted and unique");
        while backwards.node_count() < count {
            backwards.add_node(());
        }
        Self { links, backwards, segments: RTree::bulk_load(segments) }
    }

    /// `None` if no road can be both entered and left.
    pub(super) fn snap(&self, location: Location) -> Option<Snap> {
        let place = in_space(location);
        let mut nearest = self.segments.nearest_neighbor_iter_with_distance_2(place).peekable();
        let &(first, squared) = nearest.peek()?;
        let near = nearest.take_while(|(_, other)| other.sqrt() <= squared.sqrt() + MOUTH.0);
        let is_open = |it: &&Segment| !self.links[it.data.0 as usize].passage.is_local;
        let segment = near.map(|(segment, _)| segment).find(is_open).unwrap_or(first);
        let ((link, begins), point) = (segment.data, segment.geom().nearest_point(&place));
        let along_km = begins + chord(segment.geom().from, point) as f32;
        let along_km = along_km.min(self.links[link as usize].km);
        Some(Snap { link, along_km, place: location, gap: Km(chord(place, point)) })
    }
}

/// The number of each node at which roads meet or end, and how many there are.
fn number_junctions(extract: &Extract) -> (Vec<Option<u32>>, usize) {
    let mut uses = vec![0_u8; extract.nodes.len()];
    for Road { nodes, .. } in &extract.roads {
        for &node in nodes.iter().chain(nodes.first()).chain(nodes.last()) {
            uses[node as usize] = uses[node as usize].saturating_add(1);
        }
    }
    let mut numbers = 0..;
    let junctions = uses.iter().map(|&uses| (uses > 1).then(|| numbers.next()).flatten()).collect();
    (junctions, numbers.start as usize)
}

fn mark_entries(links: &mut [Link], junctions: usize) {
    let mut is_open = vec![false; junctions];
    for end in links.iter().filter(|link| !link.passage.is_local).flat_map(|link| link.ends) {
        is_open[end as usize] = true;
    }
    for link in links.iter_mut().filter(|link| link.passage.is_local) {
        link.is_entry = link.ends.map(|end| is_open[end as usize]);
    }
}

/// To, from and cost, in order. Of two links between the same junctions the faster counts.
fn arcs_backwards(links: &[Link]) -> Vec<(u32, u32, Cost)> {
    let mut arcs = Vec::with_capacity(2 * links.len());
    for link @ &Link { ends: [first, last], km, .. } in links {
        arcs.extend(link.cost(0.0, km).map(|cost| (last, first, cost)));
        arcs.extend(link.cost(km, 0.0).map(|cost| (first, last, cost)));
    }
    arcs.sort_unstable();
    arcs.dedup_by_key(|(to, from, _)| (*to, *from));
    arcs
}

/// For each link, whether it lies within the mainland or an island. Within either, every junction
/// can be reached from every other.
fn outside_fragments(links: &[Link], arcs: &[(u32, u32, Cost)], junctions: usize) -> Vec<bool> {
    let mut graph = DiGraph::<(), ()>::with_capacity(junctions, arcs.len());
    graph.extend_with_edges(arcs.iter().map(|&(to, from, _)| (to, from)));
    let parts = kosaraju_scc(&graph);
    let mut part_of = vec![0; junctions];
    for (part, members) in parts.iter().enumerate() {
        members.iter().for_each(|junction| part_of[junction.index()] = part);
    }
    let within = |link: &Link| {
        let [first, last] = link.ends.map(|end| part_of[end as usize]);
        (first == last).then_some(first)
    };
    let mut km = vec![0.0; parts.len()];
    for link in links {
        within(link).inspect(|&part| km[part] += f64::from(link.km));
    }
    let least = ISLAND.0.min(ISLAND_SHARE * km.iter().copied().fold(0.0, f64::max));
    links.iter().map(|link| within(link).is_some_and(|part| km[part] >= least)).collect()
}
