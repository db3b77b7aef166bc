//! The time and memory of routing, on a made-up network of a million nodes.
//!
//! Every node is a junction, which is the hardest case: in a real extract, most only shape a road.

#[path = "../tests/common/pbf.rs"]
mod pbf;

use std::path::Path;
use std::process::Command;
use std::time::Instant;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use simcare::Scenario;

#[global_allocator]
static ALLOCATOR: simcare::Allocator = simcare::Allocator::new();

const SIDE: i64 = 1000;
const CELLS: usize = 2000;
const PRACTICES: usize = 300;
/// About 100 m between junctions.
const STEP: (f64, f64) = (0.0009, 0.0014);

/// A grid whose nodes are moved by chance, with main roads and one-way streets.
fn write_region(folder: &Path) {
    let (mut random, mut extract) = (Pcg64::seed_from_u64(1), pbf::Extract::default());
    for at in 0..SIDE * SIDE {
        let [row, column] =
            [at / SIDE, at % SIDE].map(|it| it as f64 + random.random_range(0.0..0.6));
        extract.node(50.0 + row * STEP.0, 6.0 + column * STEP.1, "");
    }
    for (line, (along, across)) in (0..SIDE).flat_map(|line| [(line, (1, SIDE)), (line, (SIDE, 1))])
    {
        for start in (0..SIDE - 1).step_by(9) {
            let tags = match (line % 50, line % 10, random.random_range(0..10)) {
                (0, ..) => "highway=primary,maxspeed=100",
                (_, 0, _) => "highway=tertiary",
                (.., 0) => "highway=residential,oneway=yes",
                _ => "highway=residential",
            };
            let nodes: Vec<_> =
                (start..=start + 9).map(|at| 1 + line * across + at * along).collect();
            extract.way(&nodes, tags);
        }
    }
    std::fs::write(folder.join("roads.osm.pbf"), extract.to_bytes()).unwrap();
    for (name, rows, column, value) in [
        ("people.csv", CELLS, "population", "200"),
        ("doctors.csv", PRACTICES, "opening_hours", "Mo-Fr 08:00-12:00"),
    ] {
        let row = |id| {
            let [lat, lon] =
                [STEP.0, STEP.1].map(|step| step * random.random_range(0.0..SIDE as f64));
            format!("{id},{},{},{value}\n", 50.0 + lat, 6.0 + lon)
        };
        let table = format!("id,lat,lon,{column}\n") + &(0..rows).map(row).collect::<String>();
        std::fs::write(folder.join(name), table).unwrap();
    }
}

fn route() {
    let start = Instant::now();
    let tables = Scenario::builder().population("people.csv").physicians("doctors.csv");
    // In so wide a region, the paper's distant choices would give a warning of their own.
    let tables = tables.set("consideration.distant_mean=0");
    let scenario = tables.set("travel.roads=roads.osm.pbf").build().unwrap();
    let seconds = start.elapsed().as_secs_f64();
    assert_eq!(scenario.warnings(), [], "every pair has a way");
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("unknown");
    println!("{} nodes, {CELLS} cells, {PRACTICES} practices", SIDE * SIDE);
    println!("read and routed in {seconds:.1} s, with a peak of {}", peak.trim());
}

fn main() {
    if std::env::args().any(|word| word == "route") {
        return route();
    }
    let folder = tempfile::tempdir().unwrap();
    write_region(folder.path());
    // In a process of its own, so that making the network does not count toward the peak.
    let mut child = Command::new(std::env::current_exe().unwrap());
    assert!(child.arg("route").current_dir(&folder).status().unwrap().success());
}
