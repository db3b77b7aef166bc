//! The fastest route from every home to one practice, by Dijkstra's algorithm.
//!
//! `petgraph::algo::dijkstra` keeps its costs in a hash map and cannot stop at a set of goals. The
//! tests hold this search against it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::network::{Cost, Network, Snap};

/// The homes on a network.
pub(super) struct Homes {
    pub snaps: Vec<Snap>,
    /// For each junction, whether it ends a link with a home on it.
    is_goal: Vec<bool>,
    goals: usize,
}

impl Homes {
    pub(super) fn new(network: &Network, snaps: Vec<Snap>) -> Self {
        let mut is_goal = vec![false; network.backwards.node_count()];
        for end in snaps.iter().flat_map(|snap| network.links[snap.link as usize].ends) {
            is_goal[end as usize] = true;
        }
        Self { snaps, goals: is_goal.iter().filter(|&&goal| goal).count(), is_goal }
    }
}

/// What one thread keeps between searches.
#[derive(Default)]
pub(super) struct Search {
    /// From each junction to the practice.
    costs: Vec<Cost>,
    /// The effort in the upper half, and the junction in the lower.
    queue: BinaryHeap<Reverse<u64>>,
}

impl Search {
    /// One for each home; `None` where there is no route.
    pub(super) fn costs(
        &mut self,
        network: &Network,
        homes: &Homes,
        to: Snap,
    ) -> Vec<Option<Cost>> {
        self.spread(network, homes, to);
        let fastest = |home: &Snap| {
            let link = &network.links[home.link as usize];
            let by_junction = link.junctions().map(|(junction, along)| {
                Some(link.cost(home.along_km, along)?.plus(self.costs[junction as usize]))
            });
            let direct = link.cost(home.along_km, to.along_km).filter(|_| home.link == to.link);
            let best = by_junction.into_iter().chain([direct]).flatten().min();
            best.filter(|cost| cost.effort < Cost::NEVER.effort)
        };
        homes.snaps.iter().map(fastest).collect()
    }

    /// Goes outward from the practice until the last home is passed.
    fn spread(&mut self, network: &Network, homes: &Homes, to: Snap) {
        self.costs.clear();
        self.costs.resize(network.backwards.node_count(), Cost::NEVER);
        self.queue.clear();
        let link = &network.links[to.link as usize];
        for (junction, along) in link.junctions() {
            link.cost(along, to.along_km).inspect(|&cost| self.offer(junction, cost));
        }
        let mut goals = homes.goals;
        while let Some(Reverse(entry)) = self.queue.pop().filter(|_| goals > 0) {
            let (effort, junction) = ((entry >> 32) as u32, entry as u32);
            let cost = self.costs[junction as usize];
            if effort > cost.effort {
                continue;
            }
            goals -= usize::from(homes.is_goal[junction as usize]);
            let arcs = network.backwards.edges_slice(junction);
            for (&from, &arc) in network.backwards.neighbors_slice(junction).iter().zip(arcs) {
                self.offer(from, cost.plus(arc));
            }
        }
    }

    #[inline]
    fn offer(&mut self, junction: u32, cost: Cost) {
        let known = &mut self.costs[junction as usize];
        if cost.effort < known.effort {
            *known = cost;
            self.queue.push(Reverse(u64::from(cost.effort) << 32 | u64::from(junction)));
        }
    }
}

#[cfg(test)]
mod tests {
    use petgraph::algo::dijkstra;
    use petgraph::graph::DiGraph;
    use rand::RngExt;

    use super::*;
    use crate::engine::random::Key;
    use crate::scenario::place::{Km, Location};
    use crate::travel::roads::network::{Extract, Road};
    use crate::travel::roads::profile::Passage;

    #[test]
    fn the_times_are_petgraph_s_on_random_networks_with_one_way_streets() {
        let (mut random, mut compared, mut cut_off) = (Key::new(1).stream(), 0, 0);
        for _ in 0..50 {
            let mut degrees = || random.random_range(0.0..0.1);
            let nodes = (0..40).map(|_| Location::new(degrees(), degrees())).collect();
            let road = |_| {
                let kmh = Some(random.random_range(10.0..90.0));
                let backward_kmh = kmh.filter(|_| random.random_bool(0.5));
                let nodes = (0..3).map(|_| random.random_range(0..40)).collect();
                let passage = Passage { forward_kmh: kmh, backward_kmh, ..Passage::default() };
                Road { nodes, passage, is_main: false }
            };
            let network = Network::new(Extract { nodes, roads: (0..25).map(road).collect() });
            let mut graph = DiGraph::<(), u32>::new();
            for link in &network.links {
                let [first, last] = link.ends;
                let arcs = [(first, last, 0.0, link.km), (last, first, link.km, 0.0)];
                graph.extend_with_edges(arcs.into_iter().filter_map(|(from, to, begin, end)| {
                    Some((from, to, link.cost(begin, end)?.millis))
                }));
            }
            // Places at the beginnings of some links, so that the search can stop early.
            let links = (0..network.links.len() as u32).step_by(7);
            let snaps: Vec<_> = links
                .map(|link| Snap {
                    link,
                    along_km: 0.0,
                    place: Location::new(0.0, 0.0),
                    gap: Km(0.0),
                })
                .collect();
            let junction = |snap: &Snap| network.links[snap.link as usize].ends[0].into();
            let (homes, mut search) = (Homes::new(&network, snaps.clone()), Search::default());
            for to in &snaps {
                for (home, cost) in snaps.iter().zip(search.costs(&network, &homes, *to)) {
                    let known = dijkstra(&graph, junction(home), None, |arc| *arc.weight());
                    assert_eq!(cost.map(|cost| cost.millis), known.get(&junction(to)).copied());
                    *(if cost.is_some() { &mut compared } else { &mut cut_off }) += 1;
                }
            }
        }
        assert!(compared > 500 && cut_off > 50, "{compared}, {cut_off}");
    }
}
