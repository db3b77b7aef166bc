//! The patients that a scenario draws, which only the crate can see.

use crate::scenario::Scenario;
use crate::scenario::hours::{HalfDay, HalfDays};
use crate::scenario::place::{Km, Location};
use crate::scenario::region::{ChronicSpec, PatientSpec};

fn listed(items: &str) -> Scenario {
    let physicians = r#"(list: [(lat: 50, lon: 6, opening_hours: "Mo 8-12")])"#;
    let text = format!("(population: (list: [{items}]), physicians: {physicians})");
    Scenario::builder().text(&text).build().unwrap()
}

/// Checks the mean of `value` to four standard errors.
fn assert_mean(values: impl Iterator<Item = f64>, mean: f64, variance: f64) {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    let found = sum / count;
    assert!((found - mean).abs() < 4.0 * (variance / count).sqrt(), "{found} is not {mean}");
}

fn assert_share(flags: impl Iterator<Item = bool>, share: f64) {
    assert_mean(flags.map(f64::from), share, share * (1.0 - share));
}

#[test]
fn pinned_chronic_counts_are_met_exactly() {
    for (name, count) in
        [("baseline", 10_662), ("aging-short", 10_776), ("combined-medium", 10_931)]
    {
        let scenario = Scenario::load(&format!("eifel/{name}")).unwrap();
        assert_eq!(
            scenario.patients().unwrap().iter().filter(|p| p.chronic.is_some()).count(),
            count
        );
    }
    let few = listed("(lat: 50, lon: 6, count: 8), (lat: 50, lon: 6, chronic: true)");
    for count in [1, 4, 9] {
        let pinned = few.with_overrides(&[format!("population.chronic_patients={count}")]).unwrap();
        assert_eq!(
            pinned.patients().unwrap().iter().filter(|p| p.chronic.is_some()).count(),
            count
        );
        assert!(pinned.patients().unwrap()[8].chronic.is_some());
    }
    assert!(few.with_overrides(&["population.chronic_patients=0"]).is_err());
    assert!(few.with_overrides(&["population.chronic_patients=10"]).is_err());
}

#[test]
fn children_leave_by_area_and_every_cell_keeps_an_adult() {
    let scenario = Scenario::load("eifel/baseline").unwrap();
    let region = scenario.region();
    for (name, children) in [("Roetgen", 1390), ("Simmerath", 2383), ("Monschau", 1794)] {
        let cells = region.cells.iter().filter(|cell| region.areas[cell.area as usize] == name);
        assert_eq!(cells.map(|cell| cell.people - cell.patients).sum::<u32>(), children);
    }
    assert!(region.cells.iter().all(|cell| cell.patients > 0));
}

#[test]
fn patients_are_spread_evenly_over_a_square_or_a_disc() {
    let square = Scenario::load("eifel/baseline").unwrap();
    let disc = square.with_overrides(&["population.radius_m=500"]).unwrap();
    let distances = |scenario: &Scenario| -> Vec<f64> {
        let centre = |patient: &PatientSpec| scenario.region().cells[patient.cell as usize].centre;
        scenario.patients().unwrap().iter().map(|p| p.location.distance_to(centre(p)).0).collect()
    };
    assert!(distances(&square).iter().all(|&km| km < 0.0708));
    assert_share(distances(&square).iter().map(|&km| km < 0.05), std::f64::consts::FRAC_PI_4);
    assert!(distances(&disc).iter().all(|&km| km < 0.5001));
    assert_share(distances(&disc).iter().map(|&km| km < 0.25), 0.25);
    assert_eq!(disc.region().cells[0].width, Km(1.0));
}

#[test]
fn patients_are_spread_evenly_over_their_polygons() {
    let folder = tempfile::tempdir().unwrap();
    let table = folder.path().join("people.csv");
    // An L of three squares with an island of one, and a slanted cell.
    let shapes = "wkt;population\n\
        MULTIPOLYGON (((6 50, 6.2 50, 6.2 50.1, 6.1 50.1, 6.1 50.2, 6 50.2, 6 50)), ((7 50, 7.1 50, 7.1 50.1, 7 50.1, 7 50)));20000\n\
        POLYGON ((6 51, 6.1 51, 6.2 51.1, 6.1 51.1, 6 51));2000\n";
    std::fs::write(&table, shapes).unwrap();
    let sites = "(physicians: (list: [(lat: 50, lon: 6, opening_hours: \"Mo 8-9\")]))";
    let scenario = Scenario::builder().text(sites).population(table).build().unwrap();
    let homes = |cell| {
        scenario.patients().unwrap().iter().filter(move |p| p.cell == cell).map(|p| p.location)
    };
    let square =
        |home: Location| (((home.lon - 6.0) * 10.0).floor(), ((home.lat - 50.0) * 10.0).floor());
    let squares = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (10.0, 0.0)];
    assert!(homes(0).all(|home| squares.contains(&square(home))));
    squares
        .into_iter()
        .for_each(|one| assert_share(homes(0).map(|home| square(home) == one), 0.25));
    assert!(homes(1).all(|home| (0.0..=0.1).contains(&(home.lon - 6.0 - (home.lat - 51.0)))));
    assert_share(homes(1).map(|home| home.lat < 51.025), 0.25);
    let on_discs = scenario.with_overrides(&["population.radius_m=500"]).unwrap();
    assert_eq!(on_discs.region().cells[0].width, Km(1.0));
}

#[test]
fn the_cells_of_a_grid_keep_their_width_and_their_ids() {
    let cases = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/inputs/cases");
    let region = |people: &str, places: &str| {
        let tables = Scenario::builder()
            .population(format!("{cases}/{people}"))
            .physicians(format!("{cases}/doctors.csv"));
        tables.set(&format!("population.places={places}")).build().unwrap().region().clone()
    };
    for name in
        ["polygon-cells.geojson", "cells.gpkg", "cells.shp", "cells.geo.parquet", "people.tif"]
    {
        let region = region(name, "None");
        assert_eq!((region.cells[1].width, &*region.cell_id(1)), (Km(1.0), "2"), "{name}");
    }
    assert_eq!(
        region("counts-by-code.csv", &format!("\"{cases}/centroids.csv\"")).cell_id(1),
        "Z01000002"
    );
}

#[test]
fn attributes_follow_their_distributions() {
    let scenario = listed("(lat: 50, lon: 6, count: 60000)");
    let all = || scenario.patients().unwrap().iter();
    let variance = 0.25 / 51.0;
    assert_mean(all().map(|p| p.condition.into()), 0.5, variance);
    let squares = all().map(|p| (f64::from(p.condition) - 0.5).powi(2));
    assert_mean(squares, variance, 2.0 * variance * variance);
    let expected =
        [(0.1196, 0.85, 0.12, 0.17), (0.6318, 0.55, 0.33, 0.65), (0.2486, 0.95, 0.52, 0.61)];
    for (class, (share, available, chronic, blood_pressure)) in (0..).zip(expected) {
        let members = || all().filter(move |p| p.age_class == class);
        assert_share(all().map(|p| p.age_class == class), share);
        let half_days =
            members().flat_map(|p| HalfDay::all().map(|at| p.availability.contains(at)));
        assert_share(half_days, available);
        assert_share(members().map(|p| p.chronic.is_some()), chronic);
        assert_share(
            members().filter_map(|p| p.chronic).map(|ill| ill.family == 0),
            blood_pressure,
        );
    }
    let frail = listed("(lat: 50, lon: 6, count: 20000, health_condition: 0.8, chronic: true)");
    let seriousness =
        frail.patients().unwrap().iter().map(|p| p.chronic.unwrap().seriousness.into());
    assert_mean(seriousness, 1.8 / 3.0, (1.0 + 0.64 - 0.8) / 18.0);
}

#[test]
fn aging_moves_a_few_patients_up_one_class_and_changes_nothing_else() {
    let [today, later] =
        ["eifel/baseline", "eifel/aging-short"].map(|n| Scenario::load(n).unwrap());
    let pairs = || today.patients().unwrap().iter().zip(later.patients().unwrap());
    for (today, later) in pairs() {
        assert_eq!((today.location, today.condition), (later.location, later.condition));
        match later.age_class - today.age_class {
            0 => assert_eq!(today.availability, later.availability),
            step => assert_eq!(step, 1),
        }
    }
    let moved = (0.1196 - 0.1051) + (0.2666 - 0.2486);
    assert_share(pairs().map(|(today, later)| today.age_class != later.age_class), moved);
}

#[test]
fn only_the_populations_own_seed_changes_it() {
    let first = |seed: &str| {
        Scenario::builder().source("eifel/baseline").set(seed).build().unwrap().patients().unwrap()
            [0]
    };
    assert_eq!(first("seed=1"), first("seed=2"));
    assert_ne!(first("population.seed=1"), first("population.seed=2"));
}

#[test]
fn a_listed_patient_is_as_given() {
    let scenario = listed(
        r#"(lat: 50.5, lon: 6.5, area: "Hill", age_class: elderly, health_condition: 0.25,
            availability: ["Mo am", "Su pm"], chronic_family: "diabetes", seriousness: 0.75),
           (lat: 50, lon: 6, count: 50, chronic: false, availability: [])"#,
    );
    let [first, others @ ..] = scenario.patients().unwrap() else { panic!() };
    assert_eq!((first.location.lat, first.age_class, first.condition), (50.5, 2, 0.25));
    assert_eq!(first.availability, HalfDay::all().step_by(13).collect());
    assert_eq!(first.chronic, Some(ChronicSpec { family: 1, seriousness: 0.75 }));
    assert!(others.iter().all(|p| p.chronic.is_none() && p.availability == HalfDays::default()));
    assert_eq!(scenario.region().areas, ["Hill", "region"]);
}
