//! The population table.

use std::collections::{BTreeMap, BTreeSet};

use super::bands;
use super::extent::Extent;
use super::nested::Nesting;
use super::people::People;
use super::rounding::Rounding;
use crate::error::{Error, Problem, Result};
use crate::formats::file::Wanted;
use crate::formats::findings::{Dropped, Findings};
use crate::formats::limits::{MAX_CELLS, MAX_PEOPLE, MAX_REGION_VERTICES};
use crate::formats::request::Request;
use crate::formats::table::Table;
use crate::formats::table::columns::{AREA, CELL_ID, CODE, DEPRIVATION, composed, fold};
use crate::formats::table::number::{Mark, Readings};
use crate::formats::table::row::Row;
use crate::load::places::cutout::{Cutout, Place, is_labelled_total};
use crate::load::places::grid;
use crate::load::places::repeats::{Repeats, Subject};
use crate::load::unused;
use crate::scenario::footprint::Footprint;
use crate::scenario::place::Km;
use crate::scenario::residents::{Census, Settlement, Spread};
use crate::scenario::suggest::excerpt;

/// The area of people for whom none is named.
pub(crate) const WHOLE_REGION: &str = "region";
/// The cells of the paper's census.
const USUAL_SIDE: Km = Km(0.1);

/// Of several columns that could name the areas, the one with the most names.
fn area_column(table: &Table, findings: &mut Findings) -> Option<usize> {
    if table.mapping(AREA.key).is_some() {
        return table.optional(&AREA, findings);
    }
    let remedy = format!(
        "to choose another or none, set `{}: {{\"area\": \"…\"}}`",
        table.request.key("columns")
    );
    let has_fraction = |cell| {
        Readings::of(cell).value(Some(Mark::Point)).is_some_and(|number| number.fract() != 0.0)
    };
    let mut columns = table.those(|name| AREA.goes_by(&fold(name)));
    for at in columns.extract_if(.., |at| {
        fold(&table.header[*at]) == AREA.key
            && table.is_numeric(*at)
            && table.sample(*at).any(has_fraction)
    }) {
        let message = format!(
            "the column `{}` holds sizes, and is not used to name areas",
            excerpt(&table.header[at])
        );
        findings.warn(table.header_problem(message, &remedy));
    }
    let own = table.column(&AREA).ok().flatten().filter(|at| columns.contains(at));
    let column = own.or_else(|| {
        columns.iter().copied().max_by_key(|&at| table.sample(at).collect::<BTreeSet<_>>().len())
    });
    let Some(column) = column else {
        table.warn_of_slip(&AREA, findings);
        return None;
    };
    if own.is_none() && columns.len() > 1 {
        let message = format!(
            "several columns could name the areas, and `{}` is used",
            excerpt(&table.header[column])
        );
        findings.warn(table.header_problem(message, remedy));
    }
    table.take(column, AREA.key);
    Some(column)
}

/// A place as a key.
type Spot = [u64; 2];

/// The census, as far as it has been read.
struct Reader {
    people: People,
    extent: Extent,
    area: Option<usize>,
    /// A column of codes beside the ids, which may show the levels of areas.
    code: Option<usize>,
    codes: Vec<Box<str>>,
    /// In a long table, the cell of each place and id so far.
    cells: Option<BTreeMap<(Spot, Box<str>), usize>>,
    deprivation: Option<usize>,
    rounding: Rounding,
    census: Census,
    ids: Vec<Box<str>>,
    /// By their names in composed form.
    area_numbers: BTreeMap<String, u32>,
    /// Before rounding.
    everyone: f64,
    has_fractions: bool,
    vertices: usize,
}

impl Reader {
    /// Whether a row holds the sum of the rows above it.
    fn sums_up(&self, row: Row) -> bool {
        self.census.table.rows.len() > 1
            && self.people.stated(row).is_some_and(|stated| (stated - self.everyone).abs() < 0.5)
    }

    fn area_of(&mut self, row: Row) -> u32 {
        let name = row.filled(self.area).map_or(WHOLE_REGION, |column| row.text(column));
        let (areas, key) = (&mut self.census.areas, composed(name));
        self.area_numbers.get(&*key).copied().unwrap_or_else(|| {
            self.area_numbers.insert(key.into(), areas.len() as u32);
            areas.push(name.to_owned());
            areas.len() as u32 - 1
        })
    }

    fn add(
        &mut self,
        row: Row,
        id: Option<&str>,
        place: Option<Place>,
        findings: &mut Findings,
    ) -> Result<()> {
        let mut people = self.people.of(row, findings);
        let (Some(place), Some(given), true) =
            (place, findings.keep(self.extent.given(row)), findings.row_is_sound())
        else {
            return Ok(());
        };
        let needs_footprint = (given.is_none() || self.extent.is_density)
            && people.iter().any(|&people| people > 0.0);
        let Some(mut footprint) =
            findings.keep(if needs_footprint { place.footprint(row) } else { Ok(None) })
        else {
            return Ok(());
        };
        let width = footprint.as_ref().map(|footprint| footprint.width(place.points[0]));
        let factor = if needs_footprint && self.extent.is_density {
            self.extent.square_km(row, given, width)
        } else {
            Ok(1.0)
        };
        let Some(factor) = findings.keep(factor) else { return Ok(()) };
        people.iter_mut().for_each(|people| *people *= factor / place.parts as f64);
        self.has_fractions |=
            people.iter().sum::<f64>().fract().min(1.0 - people.iter().sum::<f64>().fract()) > 1e-6;
        let score = row.filled(self.deprivation).map(|column| row.number(column));
        let Some(deprivation) = findings.keep(score.transpose()) else { return Ok(()) };
        let (mut whole, mut has_people) = (Vec::new(), false);
        for centre in place.points {
            self.everyone += people.iter().sum::<f64>();
            if self.everyone > MAX_PEOPLE as f64
                || self.census.table.rows.len() >= MAX_CELLS
                || self.vertices > MAX_REGION_VERTICES
            {
                let message = format!(
                    "the region is over the limit of {MAX_PEOPLE} people, {MAX_CELLS} rows or {MAX_REGION_VERTICES} points of polygons"
                );
                let remedy =
                    "cut a part out with `population.bounding_box` or `population.boundary`";
                return Err(Error::input(row.place(), message, remedy));
            }
            self.rounding.round(&people, &mut whole);
            let people: u32 = whole.iter().sum();
            if people == 0 {
                continue;
            }
            has_people = true;
            let (next, classes) = (self.census.table.rows.len(), self.people.classes);
            let cell = self.cells.as_mut().map_or(next, |cells| {
                *cells.entry((centre.key(), id.unwrap_or_default().into())).or_insert(next)
            });
            if cell < next {
                self.census.table.rows[cell].people += people;
                let by_age = self.census.by_age[cell * classes..].iter_mut().zip(&whole[..classes]);
                by_age.for_each(|(sum, more)| *sum += more);
                continue;
            }
            let spread = given.or_else(|| Some(self.within(footprint.take()?, width?)));
            let spread = spread
                .unwrap_or(Spread::Square { side: self.extent.grid_side.unwrap_or(USUAL_SIDE) });
            let area = self.area_of(row);
            // Merged cells leave such gaps when they are saved as text.
            if let Some(column) = self.area.filter(|&column| row.text(column).is_empty()) {
                let message =
                    format!("no area is named, so the row is in the area `{WHOLE_REGION}`");
                findings.warn(Problem::new(
                    row.place_of(column),
                    message,
                    "name the area in each row",
                ));
            }
            self.census.table.rows.push(Settlement {
                row: row.number,
                centre,
                area,
                people,
                spread,
                deprivation: deprivation.map(|score| score as f32),
            });
            self.census.by_age.extend(&whole[..classes]);
            self.ids.extend(id.map(Box::from));
            self.codes.extend(self.code.map(|column| row.text(column).into()));
        }
        if !has_people {
            findings.drop_row(Dropped::NoPeople, || None);
        }
        Ok(())
    }

    fn within(&mut self, footprint: Footprint, width: Km) -> Spread {
        if let Footprint::Polygons(polygons) = &footprint {
            self.vertices += geo::CoordsIter::coords_count(polygons);
        }
        self.census.footprints.push(footprint);
        // To the metre, so that the cells of a grid are equally wide.
        Spread::Within {
            footprint: self.census.footprints.len() as u32 - 1,
            width: Km((width.0 * 1e3).round() / 1e3),
        }
    }
}

pub(crate) fn read(request: &Request) -> Result<Census> {
    let (mut census, codes) = read_without(request, &BTreeSet::new())?;
    let nesting = Nesting::of(&census, if codes.is_empty() { &census.ids } else { &codes });
    if !nesting.sums.is_empty() {
        census = read_without(request, &nesting.sums)?.0;
    }
    census.table.warnings.extend(nesting.doubt);
    Ok(census)
}

/// The census without the rows that are `sums` of others, and its codes unless they are its ids.
fn read_without(request: &Request, sums: &BTreeSet<u32>) -> Result<(Census, Vec<Box<str>>)> {
    let (mut table, mut findings) = (Table::open(request)?, Findings::default());
    let (cutout, extent) =
        (Cutout::new(&table, &mut findings), Extent::find(&table, &mut findings));
    let people = People::find(&table, grid::side(&table).is_some(), &mut findings);
    let (Some(mut people), Some(extent), Some(cutout)) =
        (findings.keep(people), findings.keep(extent), findings.keep(cutout))
    else {
        return Err(findings.into_error());
    };
    let area = area_column(&table, &mut findings);
    let id = if table.is_mapped(&CELL_ID) {
        findings.keep(table.column(&CELL_ID))
    } else {
        table.column(&CELL_ID).ok()
    };
    let id =
        id.flatten().or(cutout.code_column()).inspect(|&column| table.take(column, CELL_ID.key));
    let code = table.likely_column(&CODE).ok().flatten().filter(|&at| Some(at) != id);
    let deprivation = request.settings.get("deprivation");
    let deprivation = deprivation.and_then(|_| table.optional(&DEPRIVATION, &mut findings));
    let (degrees, mut numbers) = cutout.numeric_columns();
    numbers.extend(extent.cell_size.into_iter().chain(extent.radius).chain(deprivation));
    table.learn_mark(&degrees, &numbers, &people.columns());

    let subject = Subject::People(&bands::cover);
    let repeats =
        Repeats::find(&table, &cutout, &subject, &|row| people.stated(row), &mut findings);
    let Some(repeats) = findings.keep(repeats) else { return Err(findings.into_error()) };
    repeats.ages.iter().for_each(|ages| people.use_ages(&table, ages, &mut findings));
    unused::of_people(&table, id.filter(|_| !repeats.are_explained), &mut findings);

    let mut columns = BTreeSet::from_iter(table.taken_columns());
    columns.extend(people.unused_bands.iter().chain(&code));
    let columns = Vec::from_iter(columns);
    let rounding = Rounding::new(people.classes + 1);
    let (census, ids, area_numbers) = Default::default();
    let mut reader = Reader {
        people,
        extent,
        area,
        code,
        codes: Vec::new(),
        cells: repeats.ages.is_some().then(BTreeMap::new),
        deprivation,
        rounding,
        census,
        ids,
        area_numbers,
        everyone: 0.0,
        has_fractions: false,
        vertices: 0,
    };
    let wanted = Wanted { columns: Some(&columns), window: cutout.window(), ..Wanted::default() };
    table.for_each(&wanted, &mut findings, |row, findings| {
        findings.amount = reader.people.stated(row).filter(|_| !reader.extent.is_density);
        match cutout.place(row, findings) {
            Ok(None) => Ok(()),
            Ok(_) if !repeats.keeps(row, findings) => Ok(()),
            Ok(_) if sums.contains(&row.number) => {
                findings.drop_row(Dropped::Nested, || Some(row.name()));
                Ok(())
            }
            place
                if reader.sums_up(row)
                    && (place.is_err() || !repeats.are_explained && is_labelled_total(row)) =>
            {
                findings.drop_row(Dropped::Total, || Some(row.name()));
                Ok(())
            }
            place => {
                let id = id.map(|column| row.text(column).into()).or_else(|| cutout.code(row));
                reader.add(row, id.as_deref(), findings.keep(place).flatten(), findings)
            }
        }
    });
    let mut census = reader.census;
    let mut spellings = BTreeMap::new();
    for area in &census.areas {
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
    reader.people.finish(&table, &mut findings);
    if reader.has_fractions {
        findings.note(format!(
            "fractions of people are carried from row to row, so their total of {:.1} stays",
            reader.everyone
        ));
    }
    if let Some((first, second)) = repeated_place(&census.table.rows) {
        let word = table.format.row_word();
        let message = format!("{word} {first} has the same coordinates, and both are counted");
        let place = format!("{}, {word} {second}", request.file.label);
        findings.warn(Problem::new(
            place,
            message,
            "if these are the same people, delete or `filter` one out",
        ));
    }
    census.table = cutout.finish(&table, census.table.rows, "people", findings)?;
    Ok((Census { ids: reader.ids.into(), ..census }, reader.codes))
}

/// The first two rows that are at one place.
fn repeated_place(rows: &[Settlement]) -> Option<(u32, u32)> {
    let place = |row: &Settlement| (row.centre.key(), row.row);
    let mut places: Vec<_> = rows.iter().map(place).collect();
    places.sort_unstable();
    places.windows(2).filter(|pair| pair[0].0 == pair[1].0).map(|pair| (pair[0].1, pair[1].1)).min()
}
