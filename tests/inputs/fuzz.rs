//! Seeded mutations of a sample for each of our parsers. `SIMCARE_FUZZ_SECONDS=600` goes on for
//! that long, and leaves the input that fails in the temporary folder.

use std::time::{Duration, Instant};

use rand::RngExt;
use simcare::plugin::Key;
use simcare::{Result, Scenario};

use crate::archives::{ODS, ods};
use crate::cases::{file, folder};
use crate::formats::zipped;
use crate::mangled::{SCRAPS, assert_sound};
use crate::{DOCTORS, PEOPLE, load};

const ROUNDS: u64 = 40;

fn mutated(sample: &[u8], key: Key) -> Vec<u8> {
    let (mut bytes, mut random) = (sample.to_vec(), key.stream());
    let is_text = str::from_utf8(sample).is_ok_and(|text| !text.contains('\0'));
    for _ in 0..random.random_range(1..5) {
        let at = random.random_range(0..bytes.len());
        let stretch = at..bytes.len().min(at + random.random_range(1..5));
        match random.random_range(0..if is_text { 6 } else { 3 }) {
            0 => bytes[at] ^= 1 << random.random_range(0..8),
            1 => bytes[at] = random.random(),
            2 => bytes[stretch].fill([0, 0x7f, 0xff, b'9'][random.random_range(0..4)]),
            3 => {
                let from = random.random_range(0..sample.len());
                bytes.splice(
                    at..at,
                    sample[from..].iter().take(random.random_range(1..60)).copied(),
                );
            }
            _ => _ = bytes.splice(stretch, SCRAPS[random.random_range(0..SCRAPS.len())].bytes()),
        }
    }
    bytes
}

fn fuzz(name: &str, samples: &[Vec<u8>], read: impl Fn(&[u8]) -> Result<Scenario>) {
    let seconds = std::env::var("SIMCARE_FUZZ_SECONDS").map_or(0, |text| text.parse().unwrap());
    let (end, evidence) = (
        Instant::now() + Duration::from_secs(seconds),
        std::env::temp_dir().join(format!("simcare-fuzz-{name}")),
    );
    samples.iter().for_each(|sample| _ = read(sample).unwrap());
    let mut round = 0;
    while round < ROUNDS || Instant::now() < end {
        let bytes = mutated(
            &samples[round as usize % samples.len()],
            Key::new(seconds).named(name).at(round),
        );
        if seconds > 0 {
            std::fs::write(&evidence, &bytes).unwrap();
        }
        assert_sound(read(&bytes));
        round += 1;
    }
    if seconds > 0 {
        std::fs::remove_file(evidence).unwrap();
        println!("{name}: {round} inputs");
    }
}

fn as_people(bytes: impl AsRef<[u8]>) -> Result<Scenario> {
    load(bytes, DOCTORS, &["population.age_bands=auto"])
}

fn as_sites(bytes: impl AsRef<[u8]>) -> Result<Scenario> {
    load(PEOPLE, bytes, &["physicians.default_hours=Mo 8-9"])
}

#[test]
fn counts_and_age_bands() {
    let samples = [
        "eurostat-ages.csv",
        "percent-bands.csv",
        "five-year-bands.csv",
        "fractions.csv",
        "total-row.csv",
    ];
    fuzz("counts", &samples.map(file), |bytes| as_people(bytes));
}

#[test]
fn angles_wkt_and_staff() {
    let mut samples =
        ["hemisphere.csv", "one-cell.csv", "head-count-and-fte.csv", "row-per-session.csv"]
            .map(file)
            .to_vec();
    samples.push("gps;wkt\n50°36'1\"N 6°18'E;GEOMETRYCOLLECTION (POINT (6 50), POLYGON ((6 50, 7 50, 7 51, 6 50)))".into());
    samples.push(
        "wkt;id\nMULTIPOLYGON (((6 50, 7 50, 7 51, 6 50)));a\nMULTIPOINT ((6 50), (7 50));b".into(),
    );
    fuzz("sites", &samples, |bytes| as_sites(bytes));
}

#[test]
fn codes() {
    let places = format!("population.places={:?}", folder().join("centroids.csv"));
    fuzz("codes", &[file("counts-by-code.csv")], |bytes| load(bytes, DOCTORS, &[&places]));
}

#[test]
fn json() {
    let samples = [
        file("polygon-cells.geojson"),
        file("two-addresses.geojson"),
        crate::shapes::OVERPASS.into(),
    ];
    fuzz("json", &samples, |bytes| {
        as_sites(bytes).and(as_people(bytes).or_else(|_| as_sites(bytes)))
    });
}

#[test]
fn shapefiles() {
    let names = ["cells.prj", "cells.dbf", "cells.shp"];
    let lengths = names.map(|name| file(name).len());
    fuzz("shapefiles", &[[&[0][..], &names.map(file).concat()].concat()], |bytes| {
        let (prj, rest) = bytes[1..].split_at(lengths[0]);
        let (dbf, shp) = rest.split_at(lengths[1]);
        as_people(zipped(&[("a.prj", prj), ("a.dbf", dbf), ("a.shp", shp)]))
    });
}

#[test]
fn descriptions_of_projections() {
    let line = |code| {
        include_str!("files/projections.tsv").lines().find(|line| line.starts_with(code)).unwrap()
    };
    let samples = [line("EPSG:25832").rsplit('\t').next().unwrap().into(), file("cells.prj")];
    fuzz("projections", &samples, |bytes| {
        let place = if bytes.starts_with(b"PROJCS[\"ETRS_1989_UTM") {
            "308931,5608824"
        } else {
            "4059157,3060861"
        };
        load(
            format!("x,y,pop\n{place},1"),
            DOCTORS,
            &[&format!("population.crs={:?}", String::from_utf8_lossy(bytes))],
        )
    });
}

#[test]
fn open_document() {
    fuzz("ods", &[ODS.into()], |bytes| as_sites(ods(bytes)));
}

#[test]
fn rasters() {
    let samples = [
        file("people.tif"),
        include_bytes!("files/mollweide.tif").into(),
        include_bytes!("files/two-bands.tif").into(),
    ];
    fuzz("rasters", &samples, |bytes| load(bytes, DOCTORS, &["population.layer=1"]));
}

#[test]
fn archives_and_other_crates_formats() {
    let samples =
        ["people.zip", "people.csv.gz", "people.xls", "cells.gpkg", "geometry-column.parquet"];
    fuzz("archives", &samples.map(file), |bytes| as_people(bytes));
}
