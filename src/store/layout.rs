//! The names of the files and subfolders in a result folder.

use std::fs;
use std::path::Path;

pub(crate) const MANIFEST: &str = "manifest.json";
pub(crate) const REPORT: &str = "report.html";
/// The subfolder with the finished runs.
pub(crate) const STORE: &str = "stored-runs";
/// The subfolder with a folder for each table of records.
pub(super) const RECORDS: &str = "records";
pub(super) const LOCK: &str = "lock";

/// The result folder of a calibration's runs on fresh seeds.
pub(crate) const CHECK: &str = "check";
pub(crate) const CALIBRATED: &str = "calibrated.ron";
pub(crate) const CALIBRATION: &str = "calibration.json";

/// The result folder of the comparison that decides a siting question.
pub(crate) const FINALISTS: &str = "finalists";
pub(crate) const ANSWER: &str = "locate.json";
pub(crate) const OPTIONS: &str = "options";

/// The tables of a comparison that a committee reads, as one workbook.
pub(crate) const WORKBOOK: &str = "options.xlsx";

const TABLES: [&str; 32] = [
    "summary",
    "runs",
    "years",
    "weeks",
    "week_differences",
    "physicians",
    "areas",
    "cells",
    "groups",
    "workloads",
    "area_years",
    "practices",
    "registrations",
    "transfers",
    "differences",
    "sweep",
    "sensitivity",
    "warmup",
    "course",
    "validation",
    "validation_scores",
    "parameters",
    "search",
    "options",
    "practice_years",
    "area_differences",
    "practice_differences",
    "group_differences",
    "list_differences",
    "assumptions",
    "difference_ranges",
    "draws",
];

/// The scenario file of the option with this rank.
pub(crate) fn option_file(rank: usize) -> String {
    format!("{OPTIONS}/option-{rank}.ron")
}

/// The files in `root` that have a name which some study writes to.
pub(super) fn result_files(root: &Path) -> impl Iterator<Item = String> {
    let options = (1..).map(option_file).take_while(|name| root.join(name).is_file());
    names_in(root).filter(|name| is_result(name) && root.join(name).is_file()).chain(options)
}

fn is_result(name: &str) -> bool {
    let name = name.to_ascii_lowercase();
    let is_table = |(table, ending): (&str, &str)| {
        TABLES.contains(&table) && ["csv", "parquet", "geojson"].contains(&ending)
    };
    [REPORT, WORKBOOK, CALIBRATED, CALIBRATION, ANSWER].contains(&name.as_str())
        || name.split_once('.').is_some_and(is_table)
}

/// Whether `path` is in a result folder, under a name that the study or its report may write to.
pub(crate) fn is_reserved(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    path.with_file_name(MANIFEST).exists()
        && (name.eq_ignore_ascii_case(MANIFEST) || is_result(&name))
}

/// The names of what `folder` holds. A folder that cannot be read holds nothing.
pub(super) fn names_in(folder: &Path) -> impl Iterator<Item = String> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.file_name().to_string_lossy().into_owned())
}

/// Whether a file is still being written, or its writer was killed.
pub(super) fn is_partial(name: &str) -> bool {
    name.trim_start_matches('.').starts_with("partial-")
}

/// What the store of `root` holds, without its lock and its unfinished files.
pub(crate) fn stored_names(root: &Path) -> impl Iterator<Item = String> + use<> {
    names_in(&root.join(STORE)).filter(|name| name != LOCK && !is_partial(name))
}
