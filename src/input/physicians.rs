//! The physicians' table.

use std::collections::BTreeMap;

use super::columns::{self, HOURS, ID, LIST_SIZE, NAME, RETIRES};
use super::cutout::Cutout;
use super::findings::Findings;
use super::hours::reader::{HoursReader, weekday_columns};
use super::limits::MAX_PEOPLE_IN_ROW;
use super::request::Request;
use super::row::Row;
use super::staff::Staff;
use super::table::Table;
use crate::error::{Error, Problem, Result};
use crate::scenario::region::MAX_PHYSICIANS;
use crate::scenario::residents::{Rows, Site};

/// The keys and columns that choose a physician's strategies.
pub(crate) const STRATEGIES: [&str; 3] =
    [columns::STRATEGIES[0].key, columns::STRATEGIES[1].key, columns::STRATEGIES[2].key];

/// The hours that England's general practices are contracted for.
const CORE_HOURS: &str = "Mo-Fr 08:00-18:30";

fn year(row: Row, column: usize) -> Result<u32> {
    let year = row.count(column, 9999).ok().filter(|&year| year >= 1000);
    year.ok_or_else(|| {
        row.fault(column, "is not a year", "write one such as 2030, or leave it empty")
    })
}

pub(crate) fn read(request: &Request) -> Result<Rows<Site>> {
    let (mut table, mut findings) = (Table::open(request)?, Findings::default());
    let [id, name, hours, list_size, retires] =
        [ID, NAME, HOURS, LIST_SIZE, RETIRES].map(|field| table.optional(&field, &mut findings));
    let strategies = columns::STRATEGIES.map(|field| table.optional(&field, &mut findings));
    let weekdays = weekday_columns(&table, &mut findings);
    let staff = Staff::find(&table, &mut findings);
    let reader = findings.keep(HoursReader::new(request.settings));
    let (Some(mut reader), Some(cutout)) = (reader, findings.keep(Cutout::new(&table))) else {
        return Err(findings.into_error());
    };
    let (degrees, mut numbers) = cutout.locator.numeric_columns();
    numbers.extend(staff.columns());
    table.learn_mark(
        &degrees,
        &numbers,
        &[list_size, retires].into_iter().flatten().collect::<Vec<_>>(),
    );
    // One error says more than the same for every row.
    let has_hours = hours.is_some() || weekdays.iter().any(Option::is_some) || reader.has_default();
    let takes_core_hours =
        !has_hours && staff.is_by_role() && request.settings.get("registration").is_some();
    if takes_core_hours {
        let message =
            format!("the table has no opening hours, so every practice is open {CORE_HOURS}");
        findings.warn(table.header_problem(message, "give others in `physicians.default_hours`"));
    }

    let (mut rows, mut position, mut everyone, mut told) = (Vec::new(), 0, 0, false);
    let mut ids = BTreeMap::new();
    table.for_each(&mut findings, |row, findings| {
        position += 1;
        let location = findings.keep(cutout.place(row));
        if location == Some(None) {
            return Ok(());
        }
        let text = |column| row.filled(column).map(|column| row.text(column).to_owned());
        let (physicians, team) = findings.keep(staff.of(row)).unwrap_or((1, Vec::new()));
        if physicians == 0 {
            findings.warn(Problem::new(
                row.place(),
                "the site has no physician, and is left out",
                "check the count",
            ));
            return Ok(());
        }
        everyone += physicians as usize;
        if everyone > MAX_PHYSICIANS {
            let message = format!("the region is over the limit of {MAX_PHYSICIANS} physicians");
            let remedy = "cut a part out with `physicians.bounding_box` or `physicians.boundary`";
            return Err(Error::input(row.place(), message, remedy));
        }
        if let Some(column) = row.filled(id)
            && let Some(earlier) = ids.insert(row.text(column).to_owned(), row.number)
        {
            let wrong = format!("is the id of {} {earlier} too", table.format.row_word());
            let remedy =
                "give each an id of their own, or count colleagues in a column `physicians`";
            findings.keep::<()>(Err(row.fault(column, &wrong, remedy)));
        }
        let by_day = weekdays.map(|column| row.filled(column));
        let hours = match (row.filled(hours), by_day.iter().flatten().next()) {
            (None, Some(_)) => reader.read_weekdays(row, by_day, findings),
            (Some(column), Some(_)) => findings.keep(Err(row.fault(
                column,
                "comes with hours by weekday",
                "keep one of the two",
            ))),
            (Some(column), None) => {
                reader.read(row.text(column), &|| row.place_of(column), findings)
            }
            (None, None) if takes_core_hours => reader.read(CORE_HOURS, &|| row.place(), findings),
            (None, None) if !has_hours && std::mem::replace(&mut told, true) => None,
            (None, None) => reader.read(
                "",
                &|| hours.map_or_else(|| row.place(), |at| row.place_of(at)),
                findings,
            ),
        };
        let retires = row.filled(retires).and_then(|column| findings.keep(year(row, column)));
        let list_size = row.filled(list_size).and_then(|column| {
            let size = row
                .number(column)
                .ok()
                .filter(|size| (0.0..=MAX_PEOPLE_IN_ROW.into()).contains(size));
            if size.is_none() {
                let message = "the list size is no number of patients, and is not used";
                findings.warn(Problem::new(
                    row.place_of(column),
                    message,
                    "correct it, or leave it empty",
                ));
            }
            size
        });
        if let (Some(Some(location)), Some(hours)) = (location, hours) {
            rows.push(Site {
                row: row.number,
                id: text(id).unwrap_or_else(|| format!("site-{position}")),
                name: text(name).unwrap_or_default(),
                location,
                hours,
                physicians,
                team,
                list_size,
                retires,
                strategies: strategies.map(text),
            });
        }
        Ok(())
    });
    cutout.finish(&table, rows, "a physician", findings)
}
