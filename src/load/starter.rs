//! A short scenario for a user's two tables, to start from.

use std::path::{Component, Path, PathBuf};

use super::layers::Stack;
use super::preview::{Preview, preview};
use super::write::{self, SCENARIO_FILE};
use crate::error::{Error, Result};
use crate::formats::limits::MAX_TABLE_BYTES;
use crate::formats::request::Request;
use crate::formats::source::Source;

/// The path from `folder` to `file`, both canonical.
pub(super) fn relative(folder: &Path, file: &Path) -> PathBuf {
    let shared = folder.components().zip(file.components()).take_while(|(a, b)| a == b).count();
    if shared < 2 {
        return file.into();
    }
    let up = folder.components().skip(shared).map(|_| Component::ParentDir);
    up.chain(file.components().skip(shared)).collect()
}

/// Writes the scenario into `folder`, and returns its path.
pub(crate) fn write(folder: &Path, population: &Path, physicians: &Path) -> Result<PathBuf> {
    let settings = Stack::defaults()?.settings;
    let look = |section: &'static str, path: &Path| -> Result<(PathBuf, Preview)> {
        let option = format!("--{section}");
        let file = Source::file(path, &option, MAX_TABLE_BYTES)?;
        let lasting =
            path.canonicalize().ok().filter(|path| path.is_file() && path.to_str().is_some());
        let remedy = "save the table as a file, under a name in Unicode";
        let lasting =
            lasting.ok_or_else(|| Error::input(option, "a scenario cannot name this", remedy))?;
        Ok((lasting, preview(&Request::new(&settings, section, file))))
    };
    let (population, people) = look("population", population)?;
    let (physicians, sites) = look("physicians", physicians)?;
    write::claim(folder, &[SCENARIO_FILE])?;
    let base = folder.canonicalize().unwrap_or_default();
    let name = base.file_name().unwrap_or("scenario".as_ref()).to_string_lossy();
    let [population, physicians] = [population, physicians].map(|file| relative(&base, &file));
    let ages = match people.age_bands {
        Some((bands, true)) => format!("age_bands: {bands},"),
        Some((bands, false)) => format!("// age_bands: {bands}, // Assign the rest to use them."),
        None => "// children_share: 0.15, // Without it, children count as patients.".into(),
    };
    let filter = match sites.speciality {
        Some((column, general)) => {
            let kept = [general, vec![""]].concat();
            format!(
                "filter: {{{column:?}: {kept:?}}}, // General practice, and no speciality at all."
            )
        }
        None => "// filter: {\"column\": \"value\"},".into(),
    };
    let [people_columns, site_columns] = [people.header, sites.header].map(|header| {
        if !header.is_empty() {
            ""
        } else {
            "\n        // columns: {\"lat\": \"…\", \"lon\": \"…\"}, // Or `places`, for codes."
        }
    });
    let text = format!(
        r#"// What is not given here is as in the SiM-Care paper. Paths start from this file.
(
    version: 1,
    name: {name:?},
    population: (
        file: {population:?},{people_columns}
        {ages}
        // boundary: "district.geojson", // Cuts a region out of a larger file.
    ),
    physicians: (
        file: {physicians:?},{site_columns}
        {filter}
        // An assumption, for those whose hours are not in the table.
        default_hours: "Mo-Fr 08:00-12:00, Mo,Th 15:00-17:00",
    ),
    runs: 20,
    warmup_years: 60, // Fewer years and runs give a first look sooner.
    // consideration: (nearest: 20, distant_mean: 1), // Lets millions of patients fit in memory.
)
"#
    );
    write::new_files(folder, &[(SCENARIO_FILE, text)])?;
    Ok(folder.join(SCENARIO_FILE))
}
