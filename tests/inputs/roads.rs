//! Routes on networks that are small enough to work out by hand.

use std::collections::BTreeMap;

use simcare::plugin::{App, Location, Staff};
use simcare::{Scenario, Simulator};

use crate::pbf::{self, Extract};
use crate::{Scratch, assert_has, common};

/// Near the equator, a degree is as long to the east as to the north.
const KM_PER_DEGREE: f64 = 111.194_93;
/// At four fifths of its limit, a kilometre takes a minute.
const ROAD: &str = "highway=primary,maxspeed=75";
const ONE_WAY: &str = "highway=primary,maxspeed=75,oneway=yes";

/// Kilometres east and north.
type Spot = (f64, f64);
/// Minutes and kilometres, by the ids of cell and practice.
pub(crate) type Routes = BTreeMap<String, Option<(f64, f64)>>;

#[derive(Default)]
struct Map {
    extract: Extract,
    nodes: Vec<(Spot, i64)>,
}

impl Map {
    fn node(&mut self, spot: Spot, tags: &'static str) -> i64 {
        if let Some((_, id)) = self.nodes.iter().find(|(known, _)| *known == spot) {
            return *id;
        }
        let id = self.extract.node(spot.1 / KM_PER_DEGREE, spot.0 / KM_PER_DEGREE, tags);
        self.nodes.push((spot, id));
        id
    }

    fn road(mut self, spots: &[Spot], tags: &'static str) -> Self {
        let nodes: Vec<i64> = spots.iter().map(|&spot| self.node(spot, "")).collect();
        self.extract.way(&nodes, tags);
        self
    }

    /// Holds `s.ron`, with cells `a`, `b`, … and practices `A`, `B`, ….
    fn region(&self, homes: &[Spot], practices: &[Spot]) -> Scratch {
        let table = |spots: &[Spot], first: char, column: &str, value: &str| {
            let row = |(id, (east, north)): (char, &Spot)| {
                format!("{id},{},{},{value}\n", north / KM_PER_DEGREE, east / KM_PER_DEGREE)
            };
            format!("id,lat,lon,{column}\n") + &(first..).zip(spots).map(row).collect::<String>()
        };
        let scratch = Scratch::new();
        scratch.write("people.csv", table(homes, 'a', "population", "100"));
        scratch.write("doctors.csv", table(practices, 'A', "opening_hours", "Mo-Fr 08:00-12:00"));
        scratch.write("roads.osm.pbf", self.extract.to_bytes());
        scratch.write(
            "s.ron",
            r#"(population: (file: "people.csv"), physicians: (file: "doctors.csv"),
                travel: (roads: "roads.osm.pbf"), runs: 1, warmup_years: 0, horizon_years: 0.2)"#,
        );
        scratch
    }
}

/// What `simcare travel s.ron` writes to `out.csv`, and its warnings.
pub(crate) fn travel(scratch: &Scratch, sets: &[&str]) -> (Routes, String) {
    let mut args = vec!["travel", "s.ron", "--out", "out.csv", "--overwrite"];
    args.extend(sets.iter().flat_map(|set| ["--set", set]));
    let output = common::simcare(scratch.0.path(), &args);
    let remarks = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{remarks}");
    let mut reader = csv::Reader::from_path(scratch.0.path().join("out.csv")).unwrap();
    assert_eq!(reader.headers().unwrap(), vec!["from_id", "to_id", "minutes", "km"]);
    let rows = reader.deserialize::<(String, String, Option<f64>, Option<f64>)>();
    let route =
        |(from, to, minutes, km): (String, String, Option<f64>, _)| (from + &to, minutes.zip(km));
    (rows.map(Result::unwrap).map(route).collect(), remarks)
}

#[track_caller]
pub(crate) fn assert_route(routes: &Routes, pair: &str, minutes: f64, km: f64) {
    let found = routes[pair].unwrap();
    assert!((found.0 - minutes).abs() < 0.01 && (found.1 - km).abs() < 0.002, "{pair}: {found:?}");
}

fn refusal(scratch: &Scratch, more: &[&str]) -> String {
    common::refuse(scratch.0.path(), &[&["check", "s.ron"], more].concat())
}

/// Two banks, one kilometre apart, with a bridge ten kilometres to the north.
fn river() -> Map {
    Map::default()
        .road(&[(0.0, 0.0), (0.0, 4.0), (0.0, 10.0)], ROAD)
        .road(&[(1.0, 0.0), (1.0, 10.0)], ROAD)
        .road(&[(0.0, 10.0), (1.0, 10.0)], "highway=primary,maxspeed=75,bridge=yes")
}

#[test]
fn a_one_way_street_is_driven_one_way_and_walked_both() {
    let block = Map::default()
        .road(&[(0.0, 0.0), (4.0, 0.0)], ONE_WAY)
        .road(&[(4.0, 0.0), (4.0, 1.0), (0.0, 1.0), (0.0, 0.0)], ROAD);
    let region = block.region(&[(1.0, 0.0), (3.0, 0.0)], &[(2.0, 0.0)]);
    let (routes, remarks) = travel(&region, &[]);
    assert_route(&routes, "aA", 1.0, 1.0);
    assert_route(&routes, "bA", 9.0, 9.0);
    assert_eq!(remarks, "");
    assert_route(&travel(&region, &["travel.mode=foot"]).0, "bA", 12.0, 1.0);
}

#[test]
fn a_river_is_crossed_at_its_only_bridge_and_on_foot_at_a_footbridge() {
    let map = river().road(&[(0.0, 0.0), (1.0, 0.0)], "highway=footway");
    let region = map.region(&[(-0.3, 1.0)], &[(1.0, 1.0), (0.0, 6.0)]);
    let (routes, _) = travel(&region, &[]);
    assert_route(&routes, "aA", 19.0, 19.0);
    assert_route(&routes, "aB", 5.0, 5.0);
    // The 300 m to the road are walked too.
    assert_route(&travel(&region, &["travel.mode=foot"]).0, "aA", 39.6, 3.3);
    assert_route(&travel(&region, &["travel.road_speeds_kmh.primary=30"]).0, "aB", 10.0, 5.0);
}

#[test]
fn the_fastest_route_wins_over_the_shortest_and_a_bollard_stops_cars() {
    let lane = |tags| {
        let mut map = river();
        map.node((0.5, 0.0), tags);
        let map = map.road(&[(0.0, 0.0), (0.5, 0.0), (1.0, 0.0)], "highway=living_street");
        travel(&map.region(&[(0.0, 1.0), (0.0, 7.0)], &[(1.0, 1.0)]), &[]).0
    };
    assert_route(&lane(""), "aA", 8.0, 3.0);
    assert_route(&lane(""), "bA", 13.0, 13.0);
    assert_route(&lane("barrier=gate"), "aA", 8.0, 3.0);
    assert_route(&lane("barrier=bollard"), "aA", 19.0, 19.0);
}

#[test]
fn a_road_for_local_traffic_serves_its_own_places_and_is_no_short_cut() {
    let lane = "highway=primary,maxspeed=75,motor_vehicle=destination";
    let map = river().road(&[(0.0, 0.0), (1.0, 0.0)], lane);
    let (routes, _) =
        travel(&map.region(&[(0.0, 1.0), (0.3, 0.0)], &[(1.0, 1.0), (0.5, 0.0)]), &[]);
    assert_route(&routes, "aA", 19.0, 19.0);
    assert_route(&routes, "aB", 1.5, 1.5);
    assert_route(&routes, "bA", 1.7, 1.7);
    assert_route(&routes, "bB", 0.2, 0.2);
}

#[test]
fn a_ferry_takes_the_time_of_its_timetable_in_any_spelling() {
    for tags in [
        "route=ferry,duration=65",
        "route=ferry,duration=01:05",
        "route=ferry,duration=1:04:60",
        "route=ferry,duration=PT1H5M",
    ] {
        let map = river().road(&[(6.0, 0.0), (6.0, 5.0)], ROAD);
        let map = map.road(&[(1.0, 0.0), (2.0, 0.0), (6.0, 0.0)], tags);
        let (routes, _) = travel(&map.region(&[(6.0, 4.0)], &[(1.0, 0.0)]), &[]);
        assert_route(&routes, "aA", 69.0, 9.0);
    }
}

#[test]
fn neighbours_off_the_road_walk_straight_to_each_other() {
    let region = river().region(&[(-0.8, 2.0)], &[(-0.8, 2.5)]);
    assert_route(&travel(&region, &["travel.mode=foot"]).0, "aA", 6.0, 0.5);
}

#[test]
fn an_island_keeps_to_itself_until_there_is_a_ferry() {
    let island = || river().road(&[(6.0, 0.0), (6.0, 5.0)], ROAD);
    let (homes, practices) = ([(1.0, 2.0), (6.0, 4.0)], [(1.0, 0.0), (6.0, 1.0)]);
    let region = island().region(&homes, &practices);
    let (routes, remarks) = travel(&region, &[]);
    assert_eq!((routes["aB"], routes["bA"]), (None, None));
    assert_route(&routes, "bB", 3.0, 3.0);
    assert_has(&remarks, &["2 of 4 pairs have no route"]);

    let (routes, remarks) = travel(&region, &["physicians.without=[\"B\"]"]);
    let straight = 1.417 * 5_f64.hypot(4.0);
    assert_route(&routes, "bA", straight, straight);
    assert_has(&remarks, &["1 of 2 cells (`b`) reach no practice"]);

    let ferry = island().road(&[(1.0, 0.0), (6.0, 0.0)], "route=ferry,motorcar=yes");
    assert_route(&travel(&ferry.region(&homes, &practices), &[]).0, "bA", 64.0, 9.0);
}

#[test]
fn places_pass_over_fragments_and_are_named_if_far_from_a_road() {
    let yard = river().road(&[(-0.5, 2.0), (-0.5, 2.2)], ROAD);
    let dead_end = yard.road(&[(0.0, 4.0), (-0.6, 4.0)], ONE_WAY);
    let region = dead_end.region(&[(-0.5, 2.1), (-0.6, 4.0), (-3.0, 5.0)], &[(0.0, 1.0)]);
    let (routes, remarks) = travel(&region, &[]);
    assert_route(&routes, "aA", 1.1, 1.1);
    assert_route(&routes, "bA", 3.0, 3.0);
    // Two of the three kilometres to the road count, at 30 km/h.
    assert_route(&routes, "cA", 8.0, 6.0);
    assert_has(&remarks, &["1 of 3 cells (`c`) are far from a connected road, up to 3.0 km"]);
}

#[test]
fn places_that_behaviours_open_are_routed_too() {
    let north = 3.0 / KM_PER_DEGREE;
    let place = format!("lat: {north}, lon: 0, opening_hours: \"Mo 8-12\"");
    let stops = format!("behaviours.mobile_unit=(stops: [({place})])");
    let changes = format!(
        "behaviours.timeline=(changes: [(year: 1, physician: \"N\", action: \"open\", {place})])"
    );
    let (routes, _) = travel(&river().region(&[(1.0, 3.0)], &[(1.0, 0.0)]), &[&stops, &changes]);
    assert_route(&routes, "amobile/stop-1", 15.0, 15.0);
    assert_route(&routes, "aN", 15.0, 15.0);
}

#[test]
fn patients_catchments_and_the_map_follow_the_roads() {
    let region = river().region(&[(0.0, 1.0), (1.0, 2.0)], &[(1.0, 1.0)]);
    let folder = region.0.path();
    let (slower, own_areas) = ("travel.road_speeds_kmh.primary=20", "population.columns.area=id");
    common::succeed(folder, &["run", "s.ron", "--out", "out", "--set", slower, "--set", own_areas]);
    let mut cells = csv::Reader::from_path(folder.join("out/areas.csv")).unwrap();
    let cells: Vec<BTreeMap<String, String>> = cells.deserialize().map(Result::unwrap).collect();
    let column = |name: &str| [0, 1].map(|cell| cells[cell][name].parse::<f64>().unwrap().round());
    assert_eq!(column("access_distance_km"), [19.0, 1.0]);
    assert_eq!(column("travel_time_min"), [57.0, 3.0]);
    // The far bank is a kilometre away, but beyond the catchment of 15 km by road.
    assert_eq!(column("catchment_physicians_per_100k"), [0.0, 1000.0]);
    common::succeed(folder, &["report", "out"]);
    let page = std::fs::read_to_string(folder.join("out/report.html")).unwrap();
    assert_has(&page, &["Main roads © OpenStreetMap contributors", "fastest by car"]);
    assert!(!page.contains("\"roads\":[]"));
}

#[test]
fn a_wrong_extract_is_refused_by_name() {
    let region = river().region(&[(0.0, 1.0)], &[(1.0, 1.0)]);
    let whole = river().extract.to_bytes();
    let path = Map::default().road(&[(0.0, 0.0), (0.0, 1.0)], "highway=path");
    let one_way = Map::default().road(&[(0.0, 0.0), (0.0, 1.0)], ONE_WAY);
    let abroad = Map::default().road(&[(500.0, 0.0), (500.0, 1.0)], ROAD);
    for (content, message) in [
        (b"".to_vec(), "not an OpenStreetMap extract"),
        (b"<?xml version='1.0'?><osm/>".to_vec(), "converts XML"),
        (whole[..whole.len() - 9].to_vec(), "damaged or cut short"),
        (pbf::header(&["HistoricalInformation"]), "without history"),
        (path.extract.to_bytes(), "no road that can be used"),
        (one_way.extract.to_bytes(), "both entered and left"),
        (abroad.extract.to_bytes(), "give an extract of this region"),
    ] {
        region.write("roads.osm.pbf", content);
        assert_has(&refusal(&region, &[]), &["roads", message]);
    }
    let huge = std::fs::File::create(region.0.path().join("roads.osm.pbf")).unwrap();
    huge.set_len(2 << 30).unwrap();
    assert_has(&refusal(&region, &[]), &["over the limit of 1024 MiB", "osmium extract"]);
    for (set, message) in [
        ("travel.roads=absent.pbf", "there is no file"),
        ("travel.mode=horse", "`horse`"),
        ("travel.road_speeds_kmh.primry=30", "`primary`"),
        ("travel.matrix=people.csv", "`travel.roads` is given too"),
        ("travel.time_unit=hours", "no effect without `travel.matrix`"),
    ] {
        assert_has(&refusal(&region, &["--set", set]), &[message]);
    }
}

#[test]
fn no_damaged_byte_of_an_extract_causes_a_panic() {
    let region = river().region(&[(0.0, 1.0)], &[(1.0, 1.0)]);
    let (whole, scenario) = (river().extract.to_bytes(), region.0.path().join("s.ron"));
    let is_refused = |at: &usize| {
        let mut damaged = whole.clone();
        damaged[*at] ^= 0x55;
        region.write("roads.osm.pbf", damaged);
        let error = simcare::Scenario::load(scenario.to_str().unwrap()).err();
        error.inspect(|error| assert!(error.is_wrong_input())).is_some()
    };
    assert!((0..whole.len()).filter(is_refused).count() > whole.len() / 2);
}

#[test]
fn a_place_that_only_a_plugin_knows_is_reached_by_road_like_one_of_the_scenario() {
    const NORTH: f64 = 3.0 / KM_PER_DEGREE;
    fn open_across_the_river(app: &mut App) {
        let mut staff = app.world_mut().resource_mut::<Staff>();
        let spec = staff.newcomer("mobile", Location::new(NORTH, 0.0), "Mo 8-12".parse().unwrap());
        staff.add(spec);
    }
    let indicators = |simulator: Simulator, scenario: &Scenario| {
        simulator.prepare(scenario).unwrap().run(1).start().unwrap().finish().unwrap().indicators
    };
    let region = river().region(&[(1.0, 9.0)], &[(1.0, 0.0)]);
    let plain = Scenario::load(region.0.path().join("s.ron").to_str().unwrap()).unwrap();
    let stop = format!("(lat: {NORTH}, lon: 0, opening_hours: \"Mo 8-12\")");
    let named =
        plain.with_overrides(&[format!("behaviours.mobile_unit=(stops: [{stop}])")]).unwrap();
    let by_plugin = indicators(Simulator::new().with_plugin(open_across_the_river), &plain);
    assert_eq!(by_plugin, indicators(Simulator::new(), &named));
    assert_ne!(by_plugin, indicators(Simulator::new(), &plain));
}
