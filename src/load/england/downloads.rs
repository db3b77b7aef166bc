//! Tells England's published files apart by their columns.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::error::{Error, Problem, Result};
use crate::formats::file;
use crate::formats::findings::Findings;
use crate::formats::limits::MAX_TABLE_BYTES;
use crate::formats::request::Request;
use crate::formats::source::Source;
use crate::formats::table::Table;
use crate::formats::table::age_band::AgeBand;
use crate::formats::table::columns::{self, fold};
use crate::scenario::settings::Settings;
use crate::scenario::suggest::excerpt;

// The names of columns, folded and without their years: `lsoacd` is `LSOA11CD` and `LSOA21CD`.
pub(super) const LSOA: &str = "lsoacode lsoacd lsoa areacodes geographycode mnemonic";
pub(super) const DISTRICT: &str =
    "ladname ladnm lanameboundaries laname localauthoritydistrictname localauthority district";
pub(super) const DISTRICT_CODE: &str =
    "ladcode ladcd lacodeboundaries lacode localauthoritydistrictcode";
pub(super) const SCORE: &str = "indexofmultipledeprivationimdscore imdscore";
pub(super) const PRACTICE: &str = "practicecode praccode";
pub(super) const PATIENTS: &str = "numberofpatients";
pub(super) const POSTCODE: &str = "practicepostcode pcds pcd postcode";
pub(super) const STAFF: [&str; 3] = ["totalgpfte", "totalnursesfte", "totaldpcfte"];
const COORDINATE: &str = "lat latitude x easting oseastm eastm";

/// The columns of `header` that have one of `names`, in the order of the names.
pub(super) fn named(header: &[String], names: &str) -> Vec<usize> {
    let stem = |name: &String| fold(name).replace(|letter: char| letter.is_ascii_digit(), "");
    let stems: Vec<_> = header.iter().map(stem).collect();
    // Of two columns with one name, the later has the later boundaries.
    let those = |name| Vec::from_iter((0..stems.len()).rev().filter(|&at| stems[at] == name));
    names.split(' ').flat_map(those).collect()
}

/// A published table.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Estimates,
    Centroids,
    Deprivation,
    Workforce,
    Mapping,
    Postcodes,
    Registrations,
}

impl Kind {
    const ALL: [Self; 7] = [
        Self::Estimates,
        Self::Centroids,
        Self::Deprivation,
        Self::Workforce,
        Self::Mapping,
        Self::Postcodes,
        Self::Registrations,
    ];

    /// What it holds, and where it is published.
    pub(super) fn about(self) -> (&'static str, &'static str) {
        match self {
            Self::Estimates => (
                "population estimates",
                "\"Lower layer Super Output Area population estimates\" from ons.gov.uk, with \
                 each LSOA's code, district and ages",
            ),
            Self::Centroids => (
                "centroids",
                "\"LSOA Population Weighted Centroids\" from geoportal.statistics.gov.uk",
            ),
            Self::Deprivation => (
                "deprivation scores",
                "File 7 of the \"English indices of deprivation\" from gov.uk",
            ),
            Self::Workforce => (
                "workforce",
                "the detailed practice-level file of \"General Practice Workforce\" from \
                 digital.nhs.uk",
            ),
            Self::Mapping => (
                "mapping of practices",
                "the mapping file (gp-reg-pat-prac-map) of \"Patients Registered at a GP \
                 Practice\" from digital.nhs.uk",
            ),
            Self::Postcodes => {
                ("postcodes", "the \"ONS Postcode Directory\" from geoportal.statistics.gov.uk")
            }
            Self::Registrations => (
                "registrations",
                "the LSOA file for all persons (gp-reg-pat-prac-lsoa) of \"Patients Registered \
                 at a GP Practice\" from digital.nhs.uk",
            ),
        }
    }

    /// The remedy for a file that is missing, or does not go with the others.
    pub(super) fn download(self, edition: &str) -> String {
        format!("give {}{edition}", self.about().1)
    }

    fn of(header: &[String], has_shapes: bool) -> Option<Self> {
        let has = |names| !named(header, names).is_empty();
        let has_place = has_shapes || has(COORDINATE);
        let ages = || header.iter().filter_map(|name| AgeBand::named(name)).count();
        Some(match (has(PRACTICE), has(LSOA)) {
            (true, true) if has(PATIENTS) => Self::Registrations,
            (true, _) if STAFF.into_iter().all(has) => Self::Workforce,
            (true, _) if has(POSTCODE) => Self::Mapping,
            (false, _) if has(POSTCODE) => has_place.then_some(Self::Postcodes)?,
            (false, true) if has(SCORE) => Self::Deprivation,
            (false, true) if ages() > 2 => Self::Estimates,
            (false, true) if has_place => Self::Centroids,
            _ => return None,
        })
    }
}

/// A table's file and, if it has one, its sheet or member.
pub(super) fn label(table: &Table) -> String {
    match table.format.layer().as_str() {
        "" => table.request.file.label.clone(),
        layer => format!("{}, `{}`", table.request.file.label, excerpt(layer)),
    }
}

/// Whether a table counts only men or only women, as two of a download's three often do.
fn is_of_one_sex(table: &Table) -> bool {
    let is_one = |text: &str| columns::mentions(text, "male males female females", "");
    let sheet = table.format.path.last().and_then(|name| name.rsplit('/').next());
    match named(&table.header, "sex").first() {
        Some(&sex) => table.sample(sex).all(is_one),
        None => sheet.is_some_and(is_one),
    }
}

/// The published tables in one file. Of sheets that differ only in their year, the latest is kept.
fn tables<'a>(path: &Path, settings: &'a Settings) -> Result<Vec<(Kind, Table<'a>)>> {
    let file = Source::file(path, "the downloads", MAX_TABLE_BYTES)?;
    // The archive of the postcode directory holds it three times, which is too much to unpack.
    let is_directory = |name: &str| {
        let (folder, name) = name.rsplit_once('/').unwrap_or_default();
        folder.ends_with("Data")
            && name.ends_with(".csv")
            && ["ONSPD", "NSPL"].iter().any(|start| name.starts_with(start))
    };
    let file = file::member(&file, is_directory)?.unwrap_or(file);
    let is_header = |cells: &csv::StringRecord| {
        cells.len() > 1 && Kind::of(&Vec::from_iter(cells.iter().map(String::from)), true).is_some()
    };
    let mut latest = BTreeMap::<_, Table>::new();
    for table in Table::all(&Request::new(settings, "", file), is_header)? {
        let kind = Kind::of(&table.header, table.format.has_shapes);
        let Some(kind) = kind.filter(|_| !is_of_one_sex(&table)) else { continue };
        let layer = table.format.layer();
        let is_yearly = |letter: char| kind == Kind::Estimates && letter.is_ascii_digit();
        let key = (kind, layer.replace(is_yearly, ""));
        if latest.get(&key).is_none_or(|other| other.format.layer() < layer) {
            latest.insert(key, table);
        }
    }
    Ok(latest.into_iter().map(|((kind, _), table)| (kind, table)).collect())
}

/// The files that a path stands for: itself, or those in the folder.
fn files(path: &Path) -> Result<Vec<PathBuf>> {
    let Ok(entries) = path.read_dir() else {
        return Source::file(path, "the downloads", MAX_TABLE_BYTES).map(|_| vec![path.into()]);
    };
    let visible = entries.flatten().filter(|it| !it.file_name().to_string_lossy().starts_with('.'));
    let mut files: Vec<_> = visible.map(|entry| entry.path()).collect();
    files.sort();
    Ok(files)
}

/// One table of each kind. Only postcodes may come in several, and only deprivation in none.
pub(super) fn recognise<'a>(
    paths: &[PathBuf],
    settings: &'a Settings,
    findings: &mut Findings,
) -> BTreeMap<Kind, Vec<Table<'a>>> {
    let mut found = BTreeMap::from(Kind::ALL.map(|kind| (kind, Vec::new())));
    let files: Vec<_> = paths.iter().filter_map(|path| findings.keep(files(path))).collect();
    for path in files.concat() {
        let unknown = || {
            let message = "no header has the columns of a published table for both sexes";
            let remedy = "if the file is one of the downloads, give it as it was published";
            Error::input(path.display().to_string(), message, remedy)
        };
        match tables(&path, settings)
            .and_then(|it| (!it.is_empty()).then_some(it).ok_or_else(unknown))
        {
            Ok(tables) => {
                tables.into_iter().for_each(|(kind, it)| found.entry(kind).or_default().push(it))
            }
            Err(error) => {
                let Problem { place, message, remedy } = &error.problems()[0];
                let message = format!("{} is not used: {message}", path.display());
                findings.warn(Problem::new(place, message, remedy));
            }
        }
    }
    for (&kind, tables) in &found {
        let noun = kind.about().0;
        let missing =
            Problem::new("the downloads", format!("no file has the {noun}"), kind.download(""));
        match &tables[..] {
            [] if kind == Kind::Deprivation => findings.warn(missing),
            [] => findings.error(missing),
            [first, second, ..] if kind != Kind::Postcodes => {
                let message = format!("{} has the {noun} too", label(first));
                findings.error(Problem::new(label(second), message, "give only one of them"));
            }
            _ => {}
        }
    }
    found
}
