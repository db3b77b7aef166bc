//! The workbench's server. `.ci/workbench.py` tries its pages in a browser.

use std::fs;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::common::{self, refuse};
use crate::workbench::Workbench;

const PEOPLE: &str = "area,lat,lon,population\nWest,54.7,-1.25,200\nEast,54.7,-1.15,200\n";
const PRACTICES: &str = "id,name,lat,lon,gp_fte\nA,Park,54.7,-1.25,0.4\nB,Quay,54.7,-1.15,0.4\n";
const TOWN: [&str; 3] = ["town.ron", "--out", "bench"];

/// A folder with the scenario `town.ron`, which has these settings too.
fn town(settings: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let scenario = format!(
        r#"(extends: "england", warmup_years: 0, costs: (urgent_care_visit: 0), {settings},
            population: (file: "people.csv"), physicians: (file: "practices.csv"))"#
    );
    for (name, text) in
        [("people.csv", PEOPLE), ("practices.csv", PRACTICES), ("town.ron", &scenario)]
    {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

fn short_town() -> TempDir {
    town("runs: 3, horizon_years: 0.05")
}

fn option(name: &str, change: Value) -> Value {
    json!({"content": {"name": name, "changes": [change]}})
}

fn closure() -> Value {
    option("Close \"Park\" <b>", json!({"action": "close", "practice": "A"}))
}

#[track_caller]
fn assert_refused((status, body): (u16, Vec<u8>), expected: u16, words: &str) {
    let body = String::from_utf8_lossy(&body);
    assert!(status == expected && body.contains(words), "{status}: {body}");
}

fn post(bench: &Workbench, path: &str, body: Value) -> (u16, Vec<u8>) {
    bench.ask(&format!("POST {path}"), body.to_string().as_bytes())
}

#[test]
fn every_request_needs_the_token_and_the_own_host_and_origin() {
    let folder = short_town();
    let bench = Workbench::start(folder.path(), &TOWN);
    assert!(bench.host.starts_with("127.0.0.1:"));
    let host = format!("Host: {}", bench.host);
    for path in ["/", "/script.js", "/api/state", "/download/report.html", "/missing"] {
        for query in ["", "?token=", "?token=0123"] {
            assert_refused(bench.send(&format!("GET {path}{query}"), &[&host], b""), 403, "token");
        }
    }
    let (line, body) = (format!("POST /api/options?token={}", bench.token), closure().to_string());
    for headers in [
        &[&host, "Origin: http://example.org"][..],
        &[&host, "Origin: http://127.0.0.1:1"],
        &[&host, "Origin: null"],
        &["Host: example.org", "Origin: http://example.org"],
        &["Host: localhost.example.org"],
    ] {
        assert_refused(bench.send(&line, headers, body.as_bytes()), 403, "another site");
    }
    assert_eq!(bench.get("/api/options"), json!([]));
    let own = ["Host: localhost:9000", "Origin: http://localhost:9000"];
    assert_eq!(bench.send(&line, &own, body.as_bytes()).0, 200);
}

#[test]
fn no_upload_or_uploaded_scenario_leads_out_of_the_folder() {
    let folder = short_town();
    let bench = Workbench::start(folder.path(), &["--out", "bench"]);
    let upload =
        |name: &str, text: &str| bench.ask(&format!("PUT /api/uploads/{name}"), text.as_bytes());
    for name in ["..%2F..%2Ftown.ron", "..%5Ctown.ron", "%2E%2E", "C:town.ron", "a%00b"] {
        assert_refused(upload(name, "x"), 422, "cannot have this name");
        assert_refused(bench.ask(&format!("DELETE /api/uploads/{name}"), b""), 422, "this name");
    }
    assert_refused(bench.ask("GET /download/..%2Ftown.ron", b""), 404, "no such result");
    let check = |recipe| post(&bench, "/api/check", recipe);
    assert_refused(check(json!({"scenario": "../../town.ron"})), 422, "none of your files");
    let tables = json!({"population": {"file": "../../people.csv"}, "physicians": {"file": "x"}});
    assert_refused(check(json!({"tables": tables})), 422, "none of your files");

    let whole_path = format!("(population: (file: {:?}))", folder.path().join("people.csv"));
    upload("hidden.csv", r#"(extends: "../../town.ron")"#);
    for text in [&*whole_path, r#"(extends: "../../town.ron")"#, r#"(extends: "hidden.csv")"#] {
        upload("mine.ron", text);
        assert_refused(check(json!({"scenario": "mine.ron"})), 422, "leads out of the folder");
        assert_refused(post(&bench, "/api/start", Value::Null), 422, "no");
    }

    for name in ["people.csv", "practices.csv", "town.ron"] {
        upload(name, &fs::read_to_string(folder.path().join(name)).unwrap());
    }
    assert_eq!(bench.post("/api/check", json!({"scenario": "town.ron"}))["check"]["people"], 400);
    bench.post("/api/start", Value::Null);
    assert_refused(upload("town.ron", &whole_path), 409, "has its region already");
    let with_file = json!({"content": {"name": "x", "changes": [], "extends": "../town.ron"}});
    assert_refused(post(&bench, "/api/options", with_file), 400, "unknown field");
    assert_eq!(bench.settle()["runs"], 3);
    assert_eq!(folder.path().read_dir().unwrap().count(), 4, "three inputs and the folder");
}

#[test]
fn requests_uploads_and_options_have_limits() {
    let folder = short_town();
    let empty = Workbench::start(folder.path(), &["--out", "empty"]);
    let upload = |number: usize, bytes| {
        empty.ask(&format!("PUT /api/uploads/{number}.csv"), &vec![0; bytes])
    };
    assert_refused(upload(0, (256 << 20) + 1), 413, "256 MiB");
    assert!((0..32).all(|number| upload(number, 1).0 == 200));
    assert_refused(upload(32, 1), 413, "32 files");

    let bench = Workbench::start(folder.path(), &TOWN);
    assert_refused(bench.ask("POST /api/options", &vec![b' '; (1 << 20) + 1]), 413, "1 MiB");
    let save = |name: &str, changes: Vec<Value>| {
        post(&bench, "/api/options", json!({"content": {"name": name, "changes": changes}}))
    };
    assert_refused(save(&"n".repeat(81), vec![]), 422, "1 to 80");
    assert_refused(save("x", vec![json!({"action": "close"}); 101]), 422, "over 100 changes");
    assert_refused(save("x", vec![json!({"action": "close", "practice": "Z"})]), 422, "`Z`");
    assert!((0..12).all(|_| save("x", vec![]).0 == 200));
    assert_refused(save("x", vec![]), 422, "no more than 12");
}

#[test]
fn work_can_be_cancelled_and_only_one_search_waits() {
    let folder = town("runs: 10000, horizon_years: 900");
    let bench = Workbench::start(folder.path(), &TOWN);
    assert_eq!(bench.get("/api/region")["people"], json!([200, 200]), "before any run has ended");
    bench.wait_for(|work| work["share"].as_f64() > Some(0.0));
    let search = json!({"suggest": {"question": {"kind": "spend", "budget": 300_000}}});
    bench.post("/api/work", search.clone());
    assert_refused(post(&bench, "/api/work", search), 429, "under way");
    bench.post("/api/work", json!("cancel"));
    let work = bench.wait_for(|work| work["doing"].is_null());
    assert_eq!([&work["isCancelled"], &work["problems"]], [&json!(true), &json!([])]);
    assert_eq!(bench.get("/api/options"), json!([]));
    bench.post("/api/work", json!("resume"));
    assert!(bench.get("/api/state")["work"]["doing"].is_string());
}

#[test]
fn options_outlast_a_kill_and_give_the_command_lines_figures() {
    let folder = short_town();
    let bench = Workbench::start(folder.path(), &TOWN);
    bench.post("/api/options", closure());
    let staff = json!({"action": "add_staff", "practice": "B", "staff": {"pharmacist": 0.5}});
    bench.post("/api/options", option("Pharmacist", staff));
    let merger = json!({"action": "merge", "practice": "A", "successor": "B"});
    let options = bench.post("/api/options", option("Merger", merger))["options"].take();
    let answer = bench.settle();
    drop(bench);

    let bench = Workbench::start(folder.path(), &["--out", "bench"]);
    assert_eq!([bench.get("/api/options"), bench.settle()], [options.clone(), answer]);
    let files = ["today.ron", "option-1.ron", "option-2.ron", "option-3.ron"];
    let compare = [&["compare", "--json"], &files[..]].concat();
    let expected = common::json(&folder.path().join("bench"), &compare);
    assert_eq!(bench.get("/download/results.json"), expected);
    // Urgent care is free here, so the cost that shows during an edit is the whole.
    for (at, cost) in [-0.4 * 263_826.0 - 90_000.0, 56_700.0, 0.0].into_iter().enumerate() {
        for found in
            [&options[at]["facts"]["cost"], &expected["options"][at + 1]["extra_cost_per_year"]]
        {
            assert!((found.as_f64().unwrap() - cost).abs() < 0.01, "{found} is not {cost}");
        }
    }
}

#[test]
fn an_edit_of_what_has_changed_meanwhile_is_refused() {
    let folder = short_town();
    let (bench, file) =
        (Workbench::start(folder.path(), &TOWN), folder.path().join("bench/option-1.ron"));
    let seen = bench.post("/api/options", closure())["options"][0]["revision"].take();
    let edit =
        |name: &str| json!({"id": 1, "revision": seen, "content": {"name": name, "changes": []}});
    bench.post("/api/options", edit("First tab"));
    for late in [edit("Second tab"), json!({"id": 1, "revision": seen, "content": null})] {
        assert_refused(post(&bench, "/api/options", late), 409, "another tab");
    }
    assert!(fs::read_to_string(&file).unwrap().contains("First tab"));

    fs::write(&file, r#"(extends: "today.ron", name: "By hand", travel: (speed_kmh: 5))"#).unwrap();
    assert_eq!(bench.settle()["options"]["table"]["rows"][1][0]["text"], "By hand");
    fs::write(&file, "(extends: \"today.ron\",\n travle: ())").unwrap();
    let place = bench.get("/api/options")[0]["problems"][0]["place"].to_string();
    assert!(place.contains("option-1.ron, line 2"), "{place}");
    assert_eq!(bench.settle()["of"], json!([]));
}

#[test]
fn a_folder_or_a_port_that_is_not_free_is_refused() {
    let folder = short_town();
    let serve = |args: &[&str]| refuse(folder.path(), &[&["serve", "--no-open"], args].concat());
    let bench = Workbench::start(folder.path(), &TOWN);
    assert!(serve(&TOWN).contains("another workbench has it open"));
    let port = bench.host.rsplit(':').next().unwrap();
    assert!(serve(&["--out", "other", "--port", port]).contains("--port: cannot listen"));
    drop(bench);
    assert!(serve(&["--out", "."]).contains("holds other files"));
    assert!(serve(&["--out", "other", "--tiles", "tiles.png"]).contains("no address of tiles"));
    assert!(serve(&["eifel/baseline", "--out", "bench"]).contains("of another scenario"));
    fs::write(folder.path().join("bench/workbench.json"), r#"{"version": 2}"#).unwrap();
    assert!(serve(&TOWN).contains("a newer simcare"));
    assert!(!folder.path().join("other").exists());
}

#[test]
fn a_district_is_cut_out_of_englands_downloads() {
    let folder = tempfile::tempdir().unwrap();
    let bench = Workbench::start(folder.path(), &["--out", "bench"]);
    for block in
        include_str!("../../docs/guides/england.md").split("```csv file=downloads/").skip(1)
    {
        let (name, text) = block.split("```").next().unwrap().split_once('\n').unwrap();
        assert_eq!(bench.ask(&format!("PUT /api/uploads/{}", name.trim()), text.as_bytes()).0, 200);
    }
    assert_refused(post(&bench, "/api/check", json!({"district": "Nortby"})), 422, "Northby");
    for district in ["Southby", "Northby"] {
        assert_eq!(
            bench.post("/api/check", json!({"district": district}))["check"]["errors"],
            json!([])
        );
    }
    bench.post("/api/start", Value::Null);
    assert_eq!(bench.get("/api/region")["name"], "Northby");
}

#[test]
fn the_map_has_the_outlines_of_a_table_with_shapes() {
    let folder = tempfile::tempdir().unwrap();
    let bench = Workbench::start(folder.path(), &["--out", "bench"]);
    let triangle = [[-1.3, 54.7], [-1.1, 54.7], [-1.3, 54.71], [-1.3, 54.7]];
    let shapes = json!({"type": "FeatureCollection", "features": [{
        "type": "Feature",
        "properties": {"population": 300},
        "geometry": {"type": "Polygon", "coordinates": [triangle]},
    }]});
    bench.ask("PUT /api/uploads/areas.geojson", shapes.to_string().as_bytes());
    bench.ask("PUT /api/uploads/practices.csv", PRACTICES.as_bytes());
    let tables =
        json!({"population": {"file": "areas.geojson"}, "physicians": {"file": "practices.csv"}});
    let found = bench.post("/api/check", json!({"tables": tables}));
    assert_eq!(found["check"]["errors"], json!([]));
    let ring: Vec<i64> =
        serde_json::from_value(found["region"]["map"]["outlines"]["0"][0].clone()).unwrap();
    let north = || ring.iter().skip(1).step_by(2);
    let metres = north().max().unwrap() - north().min().unwrap();
    assert!(ring.len() == 8 && (metres - 1112).abs() <= 2, "{ring:?}");
}
