//! A scenario for an English district, made from the files of the ONS and NHS England as they
//! are published.

mod district;
mod downloads;
mod published;

use std::path::{Path, PathBuf};

use super::write::{self, SCENARIO_FILE};
use crate::error::{Problem, Result};
use crate::formats::findings::Findings;
use crate::formats::table::age_band::OPEN;
use crate::formats::table::row::inert;
use crate::scenario::place::Location;
use district::{Cell, District, Practice};
use published::Published;

const FILES: [&str; 4] = ["population.csv", "practices.csv", "registrations.csv", SCENARIO_FILE];

pub(crate) struct Written {
    pub scenario: PathBuf,
    /// Which file was taken for what, and who is in the scenario.
    pub summary: String,
    pub warnings: Vec<Problem>,
}

fn csv(header: &str, rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut writer = csv::Writer::from_writer(format!("{header}\n").into_bytes());
    rows.for_each(|row| writer.write_record(row).expect("the rows are equally long"));
    String::from_utf8_lossy(&writer.into_inner().expect("it writes to memory")).into()
}

/// The first four cells of a row.
fn start(id: &str, name: &str, place: Location) -> Vec<String> {
    vec![
        inert(id).into(),
        inert(name).into(),
        format!("{:.6}", place.lat),
        format!("{:.6}", place.lon),
    ]
}

/// The texts of the three tables among [`FILES`].
fn tables(data: &Published, district: &District) -> [String; 3] {
    let age = |&(first, last): &(u32, u32)| match last {
        OPEN => format!(",age_{first}_plus"),
        _ if first == last => format!(",age_{first}"),
        _ => format!(",age_{first}_{last}"),
    };
    let ages: String = data.ages.iter().map(age).collect();
    let cell = |cell: &Cell| {
        let mut row = start(cell.code, cell.area, cell.centre);
        row.push(data.deprivation.get(cell.code).map(f64::to_string).unwrap_or_default());
        row.extend(cell.people.iter().map(u32::to_string));
        row
    };
    let practice = |practice: &Practice| {
        let address = &data.addresses[practice.code];
        let mut row = start(practice.code, &address.name, practice.site);
        row.extend(practice.staff.map(|staff| format!("{staff:.2}")));
        row.push(inert(&address.network).into());
        row
    };
    let registrations = district.cells.iter().flat_map(|cell| {
        cell.registered.iter().map(|(practice, patients)| {
            vec![inert(cell.code).into(), inert(practice).into(), patients.to_string()]
        })
    });
    [
        csv(&format!("id,area,lat,lon,deprivation{ages}"), district.cells.iter().map(cell)),
        csv(
            "id,name,lat,lon,gp_fte,nurse_fte,other_fte,network",
            district.practices.iter().map(practice),
        ),
        csv("cell_id,practice,patients", registrations),
    ]
}

/// Writes the scenario of the `districts`, and its three tables, into `folder`.
pub(crate) fn write(folder: &Path, districts: &[String], downloads: &[PathBuf]) -> Result<Written> {
    // Reading all England takes a while, so a folder that is taken is refused first.
    if folder.exists() {
        write::claim(folder, &FILES)?;
    }
    let mut findings = Findings::default();
    let data = Published::read(downloads, &mut findings)?;
    let district = findings.is_clean().then(|| district::cut(&data, districts, &mut findings));
    let warnings = findings.finish()?;
    let district = district.flatten().expect("whatever fails leaves an error");

    let used = data.labels.iter().filter(|(_, label)| !label.is_empty());
    let sources: String =
        used.map(|(kind, label)| format!("The {}: {label}\n", kind.about().0)).collect();
    let summary = sources + &district.summary;
    let comments: String = summary.lines().map(|line| format!("// {line}\n")).collect();
    let ([people_file, practices_file, lists_file, _], name) = (FILES, &district.name);
    let scenario = format!(
        r#"{comments}(
    version: 1,
    extends: "england",
    name: {name:?},
    population: (file: {people_file:?}),
    // No opening hours are published, so every practice has the contract's core hours.
    physicians: (file: {practices_file:?}),
    registration: (file: {lists_file:?}),
)
"#
    );
    let texts = tables(&data, &district).into_iter().chain([scenario]);
    write::claim(folder, &FILES)?;
    write::new_files(folder, &Vec::from_iter(FILES.into_iter().zip(texts)))?;
    Ok(Written { scenario: folder.join(SCENARIO_FILE), summary, warnings })
}
