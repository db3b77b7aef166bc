//! What England's published tables say, by the codes of small areas (LSOAs) and of practices.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use super::downloads::{
    self, DISTRICT, DISTRICT_CODE, Kind, LSOA, PATIENTS, POSTCODE, PRACTICE, SCORE, STAFF, named,
};
use crate::error::{Error, Problem, Result};
use crate::formats::findings::Findings;
use crate::formats::limits::{MAX_PEOPLE_IN_ROW, MAX_PHYSICIANS_AT_SITE};
use crate::formats::table::Table;
use crate::formats::table::age_band::OPEN;
use crate::formats::table::columns::composed;
use crate::formats::table::row::Row;
use crate::formats::table::side_table::SideTable;
use crate::load::layers::Stack;
use crate::load::places::locator::{self, Locator};
use crate::load::population::bands;
use crate::scenario::place::Location;
use crate::scenario::settings::Settings;
use crate::scenario::suggest::excerpt;

type ByCode<T> = BTreeMap<String, T>;

pub(super) struct Estimate {
    /// The names of its district, the latest first, and then the codes.
    pub districts: Vec<String>,
    /// In the order of [`Published::ages`].
    pub people: Vec<f64>,
}

pub(super) struct Address {
    pub name: String,
    pub postcode: String,
    /// The code of its primary care network; empty if it is in none.
    pub network: String,
}

#[derive(Default)]
pub(super) struct Published {
    /// The tables that were read.
    pub labels: BTreeMap<Kind, String>,
    /// The first and last age of each band, with both sexes together.
    pub ages: Vec<(u32, u32)>,
    pub estimates: ByCode<Estimate>,
    pub centroids: ByCode<Location>,
    pub deprivation: ByCode<f64>,
    /// Full-time GPs, nurses and other staff who care for patients, where the practice gave them.
    pub staff: ByCode<[Option<f64>; 3]>,
    /// As the workforce file states them.
    pub list_sizes: ByCode<f64>,
    pub addresses: ByCode<Address>,
    /// Of the practices' postcodes, without their spaces.
    postcodes: ByCode<Location>,
    /// By LSOA and practice.
    pub registered: ByCode<ByCode<f64>>,
}

/// A code or postcode without letter case and spaces.
fn plain(code: &str) -> String {
    composed(code).split_whitespace().collect::<String>().to_uppercase()
}

/// Notes what a row says of the code in `column`. A second row would be of another date.
fn insert<T>(known: &mut ByCode<T>, row: Row, column: usize, value: T) -> Result<()> {
    match known.insert(plain(row.text(column)), value) {
        None => Ok(()),
        Some(_) => Err(row.fault(column, "is in an earlier row too", "give the table of one date")),
    }
}

/// A number, or nothing where the publication has a mark for a missing one.
fn given(row: Row, column: usize, most: u32) -> Result<Option<f64>> {
    let marks = ["", "NA", "N/A", "ND", "NS", "NULL", "-", "*"];
    let is_missing = marks.iter().any(|mark| row.text(column).eq_ignore_ascii_case(mark));
    (!is_missing).then(|| row.small_amount(column, most)).transpose()
}

/// How a table's rows are placed. Metres without a named projection are on the national grid.
fn locator<'a>(
    side: &mut SideTable<'a>,
    national_grid: &'a Settings,
    findings: &mut Findings,
) -> Result<Locator> {
    let table = &mut side.table;
    let locator = Locator::find(table, findings).or_else(|_| {
        (table.request.settings, table.request.section) = (national_grid, "population");
        Locator::find(table, findings)
    })?;
    let (degrees, numbers) = locator.numeric_columns();
    table.learn_mark(&degrees, &numbers, &[]);
    side.has_places = true;
    Ok(locator)
}

fn place(row: Row, locator: &Locator) -> Result<Location> {
    let (shape, projection) = locator.shape(row)?;
    let place = locator::locate(row, shape.centre().unwrap_or_default(), projection)?;
    let is_british = (49.0..61.0).contains(&place.lat) && (-9.0..2.0).contains(&place.lon);
    let remedy = "give degrees, or metres on the British National Grid";
    is_british
        .then_some(place)
        .ok_or_else(|| Error::input(row.place(), "this is not in Britain", remedy))
}

impl Published {
    /// Recognises and reads the downloads.
    pub(super) fn read(paths: &[PathBuf], findings: &mut Findings) -> Result<Self> {
        let (no_settings, mut grid) = (Settings::default(), Stack::defaults()?);
        grid.add_override("population.crs=\"EPSG:27700\"")?;
        let mut published = Self::default();
        for (kind, tables) in downloads::recognise(paths, &no_settings, findings) {
            published
                .labels
                .insert(kind, Vec::from_iter(tables.iter().map(downloads::label)).join("; "));
            for table in tables {
                if findings.is_clean() {
                    let read = published.add(kind, table, &grid.settings, findings);
                    findings.keep(read).into_iter().flatten().for_each(|it| findings.warn(it));
                }
            }
        }
        Ok(published)
    }

    /// Where a practice is.
    pub(super) fn site(&self, practice: &str) -> Option<Location> {
        self.postcodes.get(&plain(&self.addresses.get(practice)?.postcode)).copied()
    }

    /// Reads one table, and returns its warnings.
    fn add<'a>(
        &mut self,
        kind: Kind,
        mut table: Table<'a>,
        national_grid: &'a Settings,
        findings: &mut Findings,
    ) -> Result<Vec<Problem>> {
        table.request.file.label = downloads::label(&table);
        let header = table.header.clone();
        let optional = |names| named(&header, names).first().copied();
        let column = |names| optional(names).expect("the table was recognised by this column");
        let text = |row: Row, at: Option<usize>| at.map_or("", |at| row.text(at)).to_owned();
        let key = column(match kind {
            Kind::Workforce | Kind::Mapping => PRACTICE,
            Kind::Postcodes => POSTCODE,
            _ => LSOA,
        });
        let mut table = SideTable::from(table);
        let each = |table: &SideTable, visit: &mut dyn FnMut(Row) -> Result<()>| {
            table.for_each(|row| row.filled(Some(key)).map_or(Ok(()), |_| visit(row)))
        };
        match kind {
            Kind::Estimates => {
                let wrong = |what| table.table.header_problem(what, kind.download(""));
                let bands = bands::cover(&bands::recognised(&table.table));
                let bands =
                    bands.filter(|it| it.iter().any(|(_, band)| band.first == 0 && !band.is_share));
                let bands =
                    bands.ok_or_else(|| wrong("the columns do not count people of every age"))?;
                optional(DISTRICT).ok_or_else(|| wrong("no column names the districts"))?;
                let districts = [named(&header, DISTRICT), named(&header, DISTRICT_CODE)].concat();
                let spans = bands.iter().map(|(_, band)| (band.first, band.last));
                let ages = Vec::from_iter(BTreeSet::from_iter(spans));
                let positions = bands.iter().map(|(column, band)| {
                    (*column, ages.partition_point(|span| *span < (band.first, band.last)))
                });
                let (positions, total) = (Vec::from_iter(positions), optional("total allages"));
                let counts = positions.iter().map(|(column, _)| *column).chain(total);
                table.learn_mark(&[], &Vec::from_iter(counts));
                self.ages.clone_from(&ages);
                self.ages.last_mut().into_iter().for_each(|oldest| oldest.1 = OPEN);
                each(&table, &mut |row| {
                    let mut people = vec![0.0; ages.len()];
                    for &(column, at) in &positions {
                        people[at] += f64::from(row.count(column, MAX_PEOPLE_IN_ROW)?);
                    }
                    let sum: f64 = people.iter().sum();
                    if let Some(total) = total
                        && (row.number(total)? - sum).abs() > 0.05 * sum
                    {
                        return Err(row.fault(
                            total,
                            &format!("is not the sum of the ages, {sum}"),
                            kind.download(""),
                        ));
                    }
                    let districts = districts.iter().map(|&at| row.text(at).into()).collect();
                    insert(&mut self.estimates, row, key, Estimate { districts, people })
                })
            }
            Kind::Centroids => {
                let locator = locator(&mut table, national_grid, findings)?;
                each(&table, &mut |row| {
                    insert(&mut self.centroids, row, key, place(row, &locator)?)
                })
            }
            Kind::Deprivation => {
                let score = column(SCORE);
                each(&table, &mut |row| {
                    given(row, score, 100)?
                        .map_or(Ok(()), |it| insert(&mut self.deprivation, row, key, it))
                })
            }
            Kind::Workforce => {
                let (columns, size) = (STAFF.map(column), optional("totalpatients"));
                each(&table, &mut |row| {
                    let size = size.and_then(|at| row.number(at).ok());
                    self.list_sizes.extend(size.map(|size| (plain(row.text(key)), size)));
                    let [gps, nurses, others] =
                        columns.map(|at| given(row, at, MAX_PHYSICIANS_AT_SITE));
                    insert(&mut self.staff, row, key, [gps?, nurses?, others?])
                })
            }
            Kind::Mapping => {
                let columns = ["practicename pracname", POSTCODE, "pcncode"].map(optional);
                each(&table, &mut |row| {
                    let [name, postcode, mut network] = columns.map(|at| text(row, at));
                    // `U` and `Unallocated` stand for no network.
                    if !network.contains(|letter: char| letter.is_ascii_digit()) {
                        network.clear();
                    }
                    insert(&mut self.addresses, row, key, Address { name, postcode, network })
                })
            }
            Kind::Postcodes => {
                let locator = locator(&mut table, national_grid, findings)?;
                let wanted =
                    BTreeSet::from_iter(self.addresses.values().map(|it| plain(&it.postcode)));
                each(&table, &mut |row| {
                    // The directory gives a postcode without a place the latitude 99.999999.
                    let postcode = Some(plain(row.text(key))).filter(|it| wanted.contains(it));
                    self.postcodes
                        .extend(postcode.and_then(|it| Some((it, place(row, &locator).ok()?))));
                    Ok(())
                })
            }
            Kind::Registrations => {
                let (practice, patients, sex) =
                    (column(PRACTICE), column(PATIENTS), optional("sex"));
                table.learn_mark(&[], &[patients]);
                each(&table, &mut |row| {
                    if sex.is_some_and(|at| row.text(at).to_lowercase().ends_with("male")) {
                        return Ok(());
                    }
                    let lists = self.registered.entry(plain(row.text(key))).or_default();
                    insert(lists, row, practice, row.count(patients, MAX_PEOPLE_IN_ROW)?.into())
                })
            }
        }
    }
}

/// Some of the `codes` for a message.
pub(super) fn examples<S: AsRef<str>>(codes: &[S]) -> String {
    let shown = Vec::from_iter(codes.iter().take(5).map(|code| excerpt(code.as_ref())));
    shown.join(", ") + if codes.len() > shown.len() { ", …" } else { "" }
}
