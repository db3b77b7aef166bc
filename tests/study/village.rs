//! A region so small that a run takes milliseconds, in a folder of its own.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use serde_json::Value;
use tempfile::TempDir;

use crate::common;

pub(crate) const HEADER: &str = "id,name,lat,lon,opening_hours\n";
const FIRST: &str = "a,North,50.60,6.30,Mo-Fr 08:00-10:00\n";
const SECOND: &str = "b,South,50.57,6.33,Mo-Th 15:00-17:00\n";

/// Holds `village.ron`, and `alone.ron` with one physician less.
pub(crate) struct Village(TempDir);

pub(crate) type Row = BTreeMap<String, String>;

impl Village {
    pub(crate) fn new() -> Self {
        let village = Self(tempfile::tempdir().unwrap());
        village
            .write("people.csv", "lat,lon,population,area\n50.6,6.3,200,Up\n50.58,6.34,100,Down\n");
        village.write("village.csv", &[HEADER, FIRST, SECOND].concat());
        village.write("alone.csv", &[HEADER, FIRST].concat());
        for name in ["village", "alone"] {
            let scenario = format!(
                r#"(version: 1, runs: 4, warmup_years: 0, horizon_years: 0.25,
                    population: (file: "people.csv"), physicians: (file: "{name}.csv"))"#
            );
            village.write(&format!("{name}.ron"), &scenario);
        }
        village
    }

    pub(crate) fn root(&self) -> &Path {
        self.0.path()
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.root().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), text).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn table(&self, name: &str) -> Vec<Row> {
        let mut reader = csv::Reader::from_path(self.path(name)).unwrap();
        reader.deserialize().map(Result::unwrap).collect()
    }

    /// The file of a stored run, such as `run-2`, of the scenario at this position.
    pub(crate) fn stored(&self, folder: &str, scenario: usize, run: &str) -> String {
        let manifest: Value =
            serde_json::from_str(&self.read(&format!("{folder}/manifest.json"))).unwrap();
        let key = manifest["scenarios"][scenario]["key"].as_str().unwrap();
        format!("{folder}/stored-runs/{}/{run}.jsonl.gz", &key[..32])
    }

    /// How many runs `folder` has stored.
    pub(crate) fn stored_count(&self, folder: &str) -> usize {
        let entries = |path: PathBuf| path.read_dir().into_iter().flatten().flatten();
        let files =
            entries(self.path(folder).join("stored-runs")).flat_map(|it| entries(it.path()));
        files.filter(|file| file.file_name().to_string_lossy().starts_with("run-")).count()
    }

    /// The name and content of each file directly in `folder`.
    pub(crate) fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let entries = std::fs::read_dir(self.path(folder)).unwrap().map(Result::unwrap);
        let files = entries.filter(|entry| entry.path().is_file());
        files
            .map(|it| (it.file_name().into_string().unwrap(), std::fs::read(it.path()).unwrap()))
            .collect()
    }

    /// Every table, map and the manifest are the same, byte for byte.
    pub(crate) fn assert_same(&self, folder: &str, other: &str) {
        let (ours, theirs) = (self.files(folder), self.files(other));
        assert!(ours.contains_key("summary.csv"));
        assert!(ours.keys().eq(theirs.keys()), "{:?} {:?}", ours.keys(), theirs.keys());
        for (name, content) in ours {
            assert!(content == theirs[&name], "{name} differs");
        }
    }

    pub(crate) fn succeed(&self, line: &str) -> String {
        common::succeed(self.root(), &words(line))
    }

    pub(crate) fn refuse(&self, line: &str) -> String {
        common::refuse(self.root(), &words(line))
    }

    pub(crate) fn json(&self, line: &str) -> Value {
        common::json(self.root(), &words(&format!("{line} --json")))
    }

    /// The standard error of a call that must succeed.
    pub(crate) fn remarks(&self, line: &str) -> String {
        let output = common::simcare(self.root(), &words(line));
        let remarks = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{line}: {remarks}");
        remarks
    }
}

pub(crate) fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

pub(crate) fn column(rows: &[Row], name: &str) -> Vec<f64> {
    rows.iter().map(|row| row[name].parse().unwrap()).collect()
}

pub(crate) fn mean(estimate: &Value) -> f64 {
    estimate["mean"].as_f64().unwrap()
}

pub(crate) fn half_width(estimate: &Value) -> f64 {
    estimate["ci_high"].as_f64().unwrap() - mean(estimate)
}

/// Works out the t interval of four values, with the critical value from a table.
#[track_caller]
pub(crate) fn assert_estimates(estimate: &Value, sample: &[f64]) {
    assert_eq!(sample.len(), 4);
    let centre = sample.iter().sum::<f64>() / 4.0;
    let variance = sample.iter().map(|x| (x - centre).powi(2)).sum::<f64>() / 3.0;
    let half = 3.182_446 * variance.sqrt() / 2.0;
    assert!(half > 0.0 && (mean(estimate) - centre).abs() < 1e-9, "{estimate} {centre}");
    assert!((half_width(estimate) / half - 1.0).abs() < 1e-6, "{estimate} {half}");
}

#[track_caller]
pub(crate) fn assert_says(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "`{part}` is not in:\n{text}");
    }
}
