//! The physicians' table.

use std::collections::BTreeMap;

use super::staff::Staff;
use super::weekdays::Weekdays;
use crate::error::{Error, Problem, Result};
use crate::formats::file::Wanted;
use crate::formats::findings::{Dropped, Findings};
use crate::formats::hours::reader::HoursReader;
use crate::formats::limits::MAX_PEOPLE_IN_ROW;
use crate::formats::request::Request;
use crate::formats::table::Table;
use crate::formats::table::columns::{
    self, BRANCH_OF, HOURS, ID, LIST_SIZE, NAME, RETIRES, composed,
};
use crate::formats::table::row::Row;
use crate::load::places::cutout::{Cutout, Place};
use crate::load::places::repeats::{Repeats, Subject};
use crate::load::unused;
use crate::scenario::hours::OpeningHours;
use crate::scenario::region::most_physicians;
use crate::scenario::residents::{Rows, Site};

/// The hours that England's general practices are contracted for.
const CORE_HOURS: &str = "Mo-Fr 08:00-18:30";

fn year(row: Row, column: usize) -> Result<u32> {
    let year = row.count(column, 9999).ok().filter(|&year| year >= 1000);
    year.ok_or_else(|| {
        row.fault(column, "is not a year", "write one such as 2030, or leave it empty")
    })
}

fn patients(row: Row, column: usize, findings: &mut Findings) -> Option<f64> {
    let size =
        row.number(column).ok().filter(|size| (0.0..=MAX_PEOPLE_IN_ROW.into()).contains(size));
    if size.is_none() {
        let message = "the list size is no number of patients, and is not used";
        findings.warn(Problem::new(row.place_of(column), message, "correct it, or leave it empty"));
    }
    size
}

/// Where the table has its opening hours.
struct Hours {
    column: Option<usize>,
    weekdays: Weekdays,
    reader: HoursReader,
    /// For a row that has none.
    fallback: &'static str,
    /// Whether every row lacks hours, of which one error says enough; and whether it was given.
    all_lack: bool,
    told: bool,
}

impl Hours {
    fn find(table: &Table, staff: &Staff, findings: &mut Findings) -> Option<Self> {
        let settings = table.request.settings;
        let (column, weekdays) =
            (table.optional(&HOURS, findings), Weekdays::find(table, findings));
        let reader = findings.keep(HoursReader::new(settings))?;
        let has_none = column.is_none() && weekdays.is_empty() && !reader.has_default();
        let takes_core_hours =
            has_none && staff.is_by_role() && settings.get("registration").is_some();
        if takes_core_hours {
            let message =
                format!("the table has no opening hours, so every practice is open {CORE_HOURS}");
            findings
                .warn(table.header_problem(message, "give others in `physicians.default_hours`"));
        }
        let fallback = if takes_core_hours { CORE_HOURS } else { "" };
        let all_lack = has_none && !takes_core_hours && !table.skips_bad_rows();
        Some(Self { column, weekdays, reader, fallback, all_lack, told: false })
    }

    fn are_in(&self, row: Row) -> bool {
        row.filled(self.column).is_some() || self.weekdays.filled(row).iter().any(Option::is_some)
    }

    fn of(&mut self, row: Row, findings: &mut Findings) -> Option<OpeningHours> {
        let joined = self.weekdays.joined(row);
        let row = Row { cells: joined.as_ref().unwrap_or(row.cells), ..row };
        let by_day = self.weekdays.filled(row);
        match (row.filled(self.column), by_day.iter().flatten().next()) {
            (None, Some(_)) => self.reader.read_weekdays(row, by_day, findings),
            (Some(column), Some(_)) => findings.keep(Err(row.fault(
                column,
                "comes with hours by weekday",
                "keep one of the two",
            ))),
            (Some(column), None) => {
                self.reader.read(row.text(column), &|| row.place_of(column), findings)
            }
            (None, None) if self.all_lack && std::mem::replace(&mut self.told, true) => None,
            (None, None) => {
                let place = || self.column.map_or_else(|| row.place(), |at| row.place_of(at));
                self.reader.read(self.fallback, &place, findings)
            }
        }
    }
}

/// A site at each point of a row. They share its staff and its list, but each has a physician.
fn branches(site: Site, place: &Place) -> impl Iterator<Item = Site> {
    let parts = place.parts as u32;
    (0..).zip(&place.points).map(move |(at, &location)| Site {
        id: if at == 0 { site.id.clone() } else { format!("{}#{}", site.id, at + 1) },
        location,
        physicians: (site.physicians / parts + u32::from(at < site.physicians % parts))
            .max(site.physicians.min(1)),
        team: site.team.iter().map(|(role, fte)| (role.clone(), fte / f64::from(parts))).collect(),
        list_size: site.list_size.map(|size| size / f64::from(parts)),
        ..site.clone()
    })
}

/// The columns that tell practices or physicians at one address apart. A plain `id` may only
/// number the rows, so it serves if there is no other.
fn identifying(table: &Table, id: Option<usize>) -> Vec<usize> {
    let mut found = table.those(|name| {
        columns::names_physician_numbers(name) || columns::mentions(name, "code bsnr", "name")
    });
    let names_practice = |&at: &usize| columns::mentions(&table.header[at], "", "prac prax org");
    if !found.iter().any(names_practice) || table.is_mapped(&ID) {
        found.splice(..0, id);
    }
    found.sort_by_key(|at| !names_practice(at));
    found
}

pub(crate) fn read(request: &Request) -> Result<Rows<Site>> {
    let (mut table, mut findings) = (Table::open(request)?, Findings::default());
    let cutout = Cutout::new(&table, &mut findings);
    let most = most_physicians(request.settings.get("split").is_some());
    let [id, name, list_size, retires, branch_of] = [ID, NAME, LIST_SIZE, RETIRES, BRANCH_OF]
        .map(|field| table.optional(&field, &mut findings));
    let strategies = columns::STRATEGIES.map(|field| table.optional(&field, &mut findings));
    let staff = Staff::find(&table, &mut findings);
    let (Some(mut hours), Some(cutout)) =
        (Hours::find(&table, &staff, &mut findings), findings.keep(cutout))
    else {
        return Err(findings.into_error());
    };
    let (degrees, mut numbers) = cutout.numeric_columns();
    numbers.extend(staff.columns());
    table.learn_mark(
        &degrees,
        &numbers,
        &[list_size, retires].into_iter().flatten().collect::<Vec<_>>(),
    );
    let subject = Subject::Staff(&identifying(&table, id));
    let repeats = Repeats::find(&table, &cutout, &subject, &|row| staff.count(row), &mut findings);
    let Some(repeats) = findings.keep(repeats) else { return Err(findings.into_error()) };
    let has_id = id.is_some() || repeats.are_explained;
    unused::of_sites(&table, has_id, cutout.code_column(), &mut findings);

    let (mut rows, mut position, mut everyone, mut ids) = (Vec::new(), 0, 0, BTreeMap::new());
    let wanted = Wanted { columns: Some(&table.taken_columns()), ..Wanted::default() };
    table.for_each(&wanted, &mut findings, |row, findings| {
        position += 1;
        findings.amount = staff.count(row);
        let place = match cutout.place(row, findings) {
            Ok(None) => return Ok(()),
            Ok(_) if !repeats.keeps(row, findings) => return Ok(()),
            place => findings.keep(place).flatten(),
        };
        staff.warn_of_gaps(row, findings);
        let text = |column| row.filled(column).map(|column| row.text(column).to_owned());
        // Some tables give a main site its own id here.
        let branch_of = text(branch_of).filter(|main| Some(main) != text(id).as_ref());
        let (physicians, team) = match branch_of.is_some() && staff.are_blank(row) {
            true => (0, Vec::new()),
            false => findings.keep(staff.of(row)).unwrap_or((1, Vec::new())),
        };
        if physicians == 0 && branch_of.is_none() {
            if findings.row_is_sound() {
                findings.warn(Problem::new(row.place(), "the site has no physician, and is left out", "check the count"));
                findings.drop_row(Dropped::NoStaff, || Some(row.name()));
            }
            return Ok(());
        }
        if let Some(column) = row.filled(id) {
            let here = place.as_ref().map(|place| place.points[0]);
            let (first, there) = *ids.entry(composed(row.text(column)).into_owned()).or_insert((row.number, here));
            let is_elsewhere = here.zip(there).is_some_and(|(here, there)| here != there);
            if is_elsewhere && columns::names_physician_numbers(&table.header[column]) && !hours.are_in(row) {
                findings.drop_row(Dropped::OtherSite, || Some(row.name()));
                return Ok(());
            }
            let cause = if is_elsewhere { ", as if of someone with several sites" } else { "" };
            let wrong = format!("is the id of {} {first} too{cause}", table.format.row_word());
            let remedy = "give each an id of their own, or count colleagues in a column `physicians`";
            findings.keep(if first == row.number { Ok(()) } else { Err(row.fault(column, &wrong, remedy)) });
        }
        let hours = hours.of(row, findings);
        let retires = row.filled(retires).and_then(|column| findings.keep(year(row, column)));
        let list_size = row.filled(list_size).and_then(|column| patients(row, column, findings));
        let (Some(place), Some(hours), true) = (place, hours, findings.row_is_sound()) else { return Ok(()) };
        if place.parts > 1 {
            let message = "a MultiPoint is a site at each of its points; they share the row's staff, and each has its hours and at least one physician";
            findings.warn(Problem::new(row.place(), message, "give each site a row of its own"));
        }
        let (id, name) = (text(id).unwrap_or_else(|| format!("site-{position}")), text(name).unwrap_or_default());
        let (location, strategies) = (place.points[0], strategies.map(text));
        let site = Site { row: row.number, id, name, location, hours, branch_of, physicians, team, list_size, retires, strategies };
        for site in branches(site, &place) {
            everyone += site.physicians as usize;
            if everyone > most {
                let message = format!("the region is over the limit of {most} physicians");
                let remedy = "cut a part out with `physicians.bounding_box` or `physicians.boundary`";
                return Err(Error::input(row.place(), message, remedy));
            }
            rows.push(site);
        }
        Ok(())
    });
    cutout.finish(&table, rows, "a physician", findings)
}
