//! The physicians' table.

use std::collections::BTreeMap;

use super::columns::{self, HEAD_COUNT, HOURS, ID, NAME, RETIRES, WEEKDAYS};
use super::cutout::Cutout;
use super::findings::Findings;
use super::hours::reader::HoursReader;
use super::limits::MAX_PHYSICIANS_AT_SITE;
use super::request::Request;
use super::row::Row;
use super::table::Table;
use crate::error::{Error, Problem, Result};
use crate::scenario::region::MAX_PHYSICIANS;
use crate::scenario::residents::{Rows, Site};

/// The keys and columns that choose a physician's strategies.
pub(crate) const STRATEGIES: [&str; 3] =
    [columns::STRATEGIES[0].key, columns::STRATEGIES[1].key, columns::STRATEGIES[2].key];

fn year(row: Row, column: usize) -> Result<u32> {
    let year = row.count(column, 9999).ok().filter(|&year| year >= 1000);
    year.ok_or_else(|| {
        row.fault(column, "is not a year", "write one such as 2030, or leave it empty")
    })
}

pub(crate) fn read(request: &Request) -> Result<Rows<Site>> {
    let (mut table, mut findings) = (Table::open(request)?, Findings::default());
    let [id, name, hours, head_count, retires] =
        [ID, NAME, HOURS, HEAD_COUNT, RETIRES].map(|field| table.optional(&field, &mut findings));
    let strategies = columns::STRATEGIES.map(|field| table.optional(&field, &mut findings));
    let weekdays = WEEKDAYS.map(|field| table.optional(&field, &mut findings));
    let reader = findings.keep(HoursReader::new(request.settings));
    let (Some(mut reader), Some(cutout)) = (reader, findings.keep(Cutout::new(&table))) else {
        return Err(findings.into_error());
    };
    let (degrees, numbers) = cutout.locator.numeric_columns();
    table.learn_mark(
        &degrees,
        &numbers,
        &[head_count, retires].into_iter().flatten().collect::<Vec<_>>(),
    );
    // One error says more than the same for every row.
    let has_hours = hours.is_some() || weekdays.iter().any(Option::is_some) || reader.has_default();

    let (mut rows, mut position, mut everyone, mut told) = (Vec::new(), 0, 0, false);
    let mut ids = BTreeMap::new();
    table.for_each(&mut findings, |row, findings| {
        position += 1;
        let location = findings.keep(cutout.place(row));
        if location == Some(None) {
            return Ok(());
        }
        let text = |column| row.filled(column).map(|column| row.text(column).to_owned());
        let count = row.filled(head_count).map(|column| row.count(column, MAX_PHYSICIANS_AT_SITE));
        let physicians = findings.keep(count.unwrap_or(Ok(1))).unwrap_or(1);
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
            (None, None) if !has_hours && std::mem::replace(&mut told, true) => None,
            (None, None) => reader.read(
                "",
                &|| hours.map_or_else(|| row.place(), |at| row.place_of(at)),
                findings,
            ),
        };
        let retires = row.filled(retires).and_then(|column| findings.keep(year(row, column)));
        if let (Some(Some(location)), Some(hours)) = (location, hours) {
            rows.push(Site {
                row: row.number,
                id: text(id).unwrap_or_else(|| format!("site-{position}")),
                name: text(name).unwrap_or_default(),
                location,
                hours,
                physicians,
                retires,
                strategies: strategies.map(text),
            });
        }
        Ok(())
    });
    cutout.finish(&table, rows, "a physician", findings)
}
