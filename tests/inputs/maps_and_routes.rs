//! Made-up GIS files, matrices and road maps. `cases/maps-and-routes.csv` has the right result of
//! each: as GDAL and PROJ read the file, or worked out by hand from OSRM's profiles.

use crate::common::{refuse, simcare};
use crate::{Scratch, assert_has, cases};

/// What is wrong with the result of a row. No route counts as an infinite one.
fn fault(case: [String; 7]) -> Option<String> {
    let [folder, through, people, sites, settings, key, right] = &case;
    let scratch = Scratch::new();
    let out = scratch.0.path().join("routes.csv");
    let mut args = vec![&**through, "--population", people, "--physicians", sites];
    args.extend(settings.split('|').filter(|set| !set.is_empty()).flat_map(|set| ["--set", set]));
    args.extend(if through == "check" {
        vec!["--json"]
    } else {
        vec!["--out", out.to_str().unwrap()]
    });
    let output = simcare(&cases::folder().join(folder), &args);
    if !output.status.success() {
        return Some(format!("{case:?}: {}", String::from_utf8_lossy(&output.stderr)));
    }
    let number = |text: &str| text.parse().unwrap_or(f64::INFINITY);
    let (got, share) = match key.split(' ').collect::<Vec<_>>()[..] {
        [from, to, column] => {
            let mut rows = csv::Reader::from_path(&out).unwrap().into_records().map(Result::unwrap);
            let row = rows.find(|row| &row[0] == from && &row[1] == to).unwrap();
            (number(&row[if column == "minutes" { 2 } else { 3 }]), 0.01)
        }
        _ => {
            let report: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
            (report[key].as_f64().unwrap(), 0.001)
        }
    };
    let right = number(right);
    let is_right = got == right || right.is_finite() && (got - right).abs() <= 0.02 + share * right;
    (!is_right).then(|| format!("{case:?}: {got}"))
}

#[test]
fn every_case_has_its_right_result() {
    let table = csv::Reader::from_reader(&include_bytes!("cases/maps-and-routes.csv")[..]);
    let cases: Vec<[String; 7]> = table.into_deserialize().map(Result::unwrap).collect();
    assert!(cases.len() > 30);
    let faults: Vec<_> = cases.into_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_compression_that_is_not_read_gets_advice() {
    for (folder, [people, sites, set], advice) in [
        ("gis", ["lzma.zip", "doctors.csv", "runs=1"], "unpack it with"),
        ("gis", ["lzma.tif", "doctors.csv", "runs=1"], "gdal_translate -co COMPRESS=DEFLATE"),
        ("roads", ["cells.csv", "sites.csv", "travel.roads=lz4.osm.pbf"], "writes it with zlib"),
    ] {
        let args = ["check", "--population", people, "--physicians", sites, "--set", set];
        assert_has(&refuse(&cases::folder().join(folder), &args), &["compression", advice]);
    }
}
