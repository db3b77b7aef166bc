//! The population table.

use std::collections::BTreeMap;

use super::bands::{self, Band};
use super::columns::{AREA, CELL_ID, CELL_SIZE, PEOPLE, RADIUS, fold};
use super::coordinates::Locator;
use super::cutout::Cutout;
use super::findings::Findings;
use super::limits::{MAX_CELLS, MAX_PEOPLE, MAX_PEOPLE_IN_ROW, MAX_SPREAD_M};
use super::request::Request;
use super::row::Row;
use super::table::Table;
use crate::error::{Error, Problem, Result};
use crate::scenario::place::Km;
use crate::scenario::residents::{Census, Settlement, Spread};
use crate::scenario::suggest::excerpt;

/// The area of people for whom none is named.
pub(crate) const WHOLE_REGION: &str = "region";
/// The cells of the paper's census.
const USUAL_SIDE: Km = Km(0.1);

/// What each column holds.
struct Layout {
    total: Option<usize>,
    bands: Vec<Band>,
    area: Option<usize>,
    cell_size: Option<usize>,
    radius: Option<usize>,
    spread: Spread,
    /// What stands for a count that is not published.
    withheld: Vec<String>,
}

impl Layout {
    fn find(table: &Table, findings: &mut Findings) -> Result<Self> {
        let request = &table.request;
        let total = table.column(&PEOPLE)?;
        let bands = bands::find(table, total.is_some())?;
        let unused = bands::recognised(table);
        if bands.is_empty() && total.is_none() {
            let names: Vec<_> = table.header.iter().take(12).map(|name| excerpt(name)).collect();
            let message = format!("no column counts people; there are: {}", names.join(", "));
            let remedy =
                "call one `population`, or map it in `population.columns: {\"population\": \"…\"}`";
            return Err(table.header_problem(message, remedy).into());
        } else if bands.is_empty() && unused.len() > 1 {
            let remedy =
                format!("to use them, set `population.age_bands: {}`", bands::as_setting(&unused));
            findings.warn(table.header_problem("the columns of age bands are not used", remedy));
        }
        let grid_side = Locator::grid_side(table);
        let km =
            |key| request.setting::<f64>(key).map(|metres| metres.map(|metres| Km(metres / 1e3)));
        let spread = match (km("cell_size_m")?, km("radius_m")?) {
            (Some(_), Some(_)) => {
                let message = "people are spread over both a square and a disc";
                return Err(request.fault(
                    "radius_m",
                    message,
                    "set this or `cell_size_m` to None",
                ));
            }
            (_, Some(radius)) => Spread::Disc { radius },
            (side, _) => Spread::Square { side: side.or(grid_side).unwrap_or(USUAL_SIDE) },
        };
        let mut withheld: Vec<String> = request.setting("withheld")?.unwrap_or_default();
        withheld.extend(["–", "—", "-"].map(String::from));
        if grid_side.is_some() || total.is_some_and(|at| fold(&table.header[at]) == "einwohner") {
            withheld.push("-1".into());
        }
        let [area, cell_size, radius] =
            [AREA, CELL_SIZE, RADIUS].map(|field| table.optional(&field, findings));
        Ok(Self { total, bands, area, cell_size, radius, spread, withheld })
    }

    fn count(&self, row: Row, column: usize, withheld: &mut u64) -> Result<u32> {
        if self.withheld.iter().any(|mark| mark == row.text(column)) {
            *withheld += 1;
            return Ok(0);
        }
        row.count(column, MAX_PEOPLE_IN_ROW).map_err(|error| match row.text(column) {
            mark @ ("" | "-1" | "-9" | "." | "x" | "X" | "*") => {
                let remedy = format!(
                    "give a count or, if it is withheld, set `population.withheld: [{mark:?}]`"
                );
                row.fault(column, "is no number of people", remedy)
            }
            _ => error,
        })
    }

    fn spread(&self, row: Row) -> Result<Spread> {
        let km = |column| match row.number(column)? {
            metres @ 0.0..=MAX_SPREAD_M => Ok(Km(metres / 1e3)),
            _ => Err(row.fault(
                column,
                "is out of range",
                format!("give 0 to {MAX_SPREAD_M} metres"),
            )),
        };
        match (row.filled(self.cell_size), row.filled(self.radius)) {
            (Some(_), Some(column)) => {
                Err(row.fault(column, "comes with a cell size", "give one of the two"))
            }
            (Some(column), _) => Ok(Spread::Square { side: km(column)? }),
            (_, Some(column)) => Ok(Spread::Disc { radius: km(column)? }),
            _ => Ok(self.spread),
        }
    }
}

pub(crate) fn read(request: &Request) -> Result<Census> {
    let (mut table, mut findings) = (Table::open(request)?, Findings::default());
    let layout = Layout::find(&table, &mut findings);
    let (Some(layout), Some(cutout)) = (findings.keep(layout), findings.keep(Cutout::new(&table)))
    else {
        return Err(findings.into_error());
    };
    let (degrees, mut numbers) = cutout.locator.numeric_columns();
    numbers.extend(layout.cell_size.into_iter().chain(layout.radius));
    let counts: Vec<_> = layout.bands.iter().map(|band| band.0).chain(layout.total).collect();
    table.learn_mark(&degrees, &numbers, &counts);

    let classes =
        if layout.bands.is_empty() { 0 } else { request.settings.keys_under("age_classes").len() };
    let (mut rows, mut by_age, mut everyone, mut withheld) = (Vec::new(), Vec::new(), 0, 0);
    let (mut areas, mut area_numbers) = (Vec::new(), BTreeMap::<String, u32>::new());
    let (id, mut ids) = (table.column(&CELL_ID).ok().flatten(), Vec::new());
    table.for_each(&mut findings, |row, findings| {
        let centre = findings.keep(cutout.place(row));
        if centre == Some(None) {
            return Ok(());
        }
        let mut count =
            |column| findings.keep(layout.count(row, column, &mut withheld)).map(u64::from);
        let total = layout.total.and_then(&mut count);
        let (mut banded, mut patients) = (0, vec![0_u32; classes]);
        for &(column, class) in &layout.bands {
            let count = count(column).unwrap_or(0);
            banded += count;
            class
                .into_iter()
                .for_each(|at| patients[at] = patients[at].saturating_add(count as u32));
        }
        let people = total.unwrap_or(0).max(banded);
        if classes > 0 && total.is_some_and(|total| total != banded) {
            let remedy =
                "the bands decide who is simulated; check that `population.age_bands` has them all";
            findings.warn(Problem::new(
                row.place(),
                "the age bands do not add up to the total",
                remedy,
            ));
        }
        let (Some(Some(centre)), Some(spread), 1..) =
            (centre, findings.keep(layout.spread(row)), people)
        else {
            return Ok(());
        };
        everyone += people;
        if everyone > MAX_PEOPLE || rows.len() >= MAX_CELLS {
            let message =
                format!("the region is over the limit of {MAX_PEOPLE} people or {MAX_CELLS} rows");
            let remedy = "cut a part out with `population.bounding_box` or `population.boundary`";
            return Err(Error::input(row.place(), message, remedy));
        }
        let name = row.filled(layout.area).map_or(WHOLE_REGION, |column| row.text(column));
        let area = area_numbers.get(name).copied().unwrap_or_else(|| {
            area_numbers.insert(name.into(), areas.len() as u32);
            areas.push(name.to_owned());
            areas.len() as u32 - 1
        });
        rows.push(Settlement { row: row.number, centre, area, people: people as u32, spread });
        ids.extend(id.map(|column| row.text(column).into()));
        by_age.append(&mut patients);
        Ok(())
    });
    let mut spellings = BTreeMap::new();
    for area in &areas {
        if let Some(other) = spellings.insert(fold(area), area) {
            let message =
                format!("`{}` and `{}` count as two areas", excerpt(other), excerpt(area));
            findings.warn(Problem::new(
                &request.file.label,
                message,
                "if they are one, spell them alike",
            ));
        }
    }
    if withheld > 0 {
        let message = format!(
            "counts that are marked as empty or withheld are taken as 0: {withheld} of them"
        );
        findings.warn(Problem::new(&request.file.label, message, "fill in those that you know"));
    }
    let mut table = cutout.finish(&table, rows, "people", findings)?;
    let repeats = repeated_place(&table.rows).map(|(first, second)| {
        let message =
            format!("{} {first} has the same coordinates, and both are counted", table.row_word);
        Problem::new(
            table.place(second),
            message,
            "if these are the same people, delete or `filter` one out",
        )
    });
    table.warnings.extend(repeats);
    Ok(Census { table, areas, by_age, ids: ids.into() })
}

/// The first two rows that are at one place.
fn repeated_place(rows: &[Settlement]) -> Option<(u32, u32)> {
    let place = |row: &Settlement| ((row.centre.lat.to_bits(), row.centre.lon.to_bits()), row.row);
    let mut places: Vec<_> = rows.iter().map(place).collect();
    places.sort_unstable();
    places.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| (pair[0].1, pair[1].1)).min()
}
