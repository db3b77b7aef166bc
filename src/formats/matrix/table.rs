//! Long tables, with a row for each pair, as r5py, r5r, QGIS, ArcGIS and `simcare travel` write
//! them. And wide ones, with a row for each cell and a column for each practice, as lokigi has them.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use csv::StringRecord;

use super::columns::{self, COST, DISTANCE, TIME};
use super::unit::{CHECK_THE_NUMBER, Unit};
use crate::error::{Error, Problem, Result};
use crate::formats::file::Format;
use crate::formats::findings::Findings;
use crate::formats::request::Request;
use crate::formats::source::Source;
use crate::formats::table::Table;
use crate::formats::table::columns::{Field, field, fold};
use crate::formats::table::row::Row;
use crate::formats::table::side_table::SideTable;
use crate::scenario::settings::{Settings, join};
use crate::scenario::suggest::{did_you_mean, excerpt};
use crate::scenario::travel::TravelSection;
use crate::travel::matrix::{Axis, Entry, Matrix};

const FROM: Field = field("from_id", "from origin originid originoid originname cellid inputid");
const TO: Field = field(
    "to_id",
    "to dest destination destinationid destinationoid destinationname practice targetid",
);
const NO_WAY: [&str; 7] = ["", "na", "nan", "null", "none", "inf", "<null>"];

/// The ids of the cells or of the practices, by their lower case. Of those that differ only in
/// case, a matrix must have the exact spelling.
struct Known<'a>(BTreeMap<String, Vec<&'a str>>);

impl<'a> Known<'a> {
    fn new(ids: &'a [String]) -> Self {
        let mut known = BTreeMap::<_, Vec<_>>::new();
        ids.iter().for_each(|id| known.entry(id.to_lowercase()).or_default().push(&**id));
        Self(known)
    }

    fn has(&self, id: &str) -> bool {
        self.0.contains_key(&id.to_lowercase())
    }

    /// As the scenario spells it.
    fn spell<'b>(&'b self, id: &'b str) -> &'b str {
        if let Some([only]) = self.0.get(&id.to_lowercase()).map(Vec::as_slice) { only } else { id }
    }
}

/// The column of origins or of destinations, and the ids that have been met in it.
struct Ends {
    column: usize,
    ids: BTreeMap<String, u32>,
    /// ArcGIS numbers the features of a layer from 1.
    is_numbered: bool,
}

impl Ends {
    /// `arcgis` is the start of that program's names for the column, of which it writes several.
    fn new(
        table: &SideTable,
        section: &TravelSection,
        field: &Field,
        arcgis: &str,
    ) -> Result<Self> {
        let is_mapped = section.columns.as_ref().is_some_and(|all| all.contains_key(field.key));
        let named =
            |end: &str| table.header().iter().position(|it| *it == format!("{arcgis}{end}"));
        let own = ["Name", "OID", "ID"].into_iter().find_map(named).filter(|_| !is_mapped);
        let column = own.map_or_else(|| table.column(field), Ok)?;
        let is_numbered = own.is_some() && own != named("Name");
        table.table.take(column, field.key);
        Ok(Self { column, ids: BTreeMap::new(), is_numbered })
    }

    fn number(&mut self, row: Row, known: &Known) -> Result<u32> {
        let id = row.text(self.column);
        if id.is_empty() {
            return Err(row.fault(self.column, "", "give an id, or delete the row"));
        }
        let next = self.ids.len() as u32;
        let met = self.ids.get(id).copied();
        Ok(met.unwrap_or_else(|| *self.ids.entry(known.spell(id).into()).or_insert(next)))
    }

    fn into_axis(self) -> Axis {
        let numbers: Option<BTreeMap<usize, u32>> =
            self.ids.iter().map(|(id, &at)| Some((id.parse().ok()?, at))).collect();
        numbers.filter(|_| self.is_numbered).map_or(Axis::Ids(self.ids), Axis::Numbers)
    }
}

pub(super) fn read(
    file: &Source,
    settings: &Settings,
    section: &TravelSection,
    ids: [&[String]; 2],
) -> Result<Matrix> {
    let known = [FROM, TO, TIME, DISTANCE, COST].map(|field| field.key);
    let mut mapped = section.columns.iter().flat_map(BTreeMap::keys);
    if let Some(key) = mapped.find(|key| !known.contains(&key.as_str())) {
        let message = format!("no column can be mapped to `{}`", excerpt(key));
        let remedy = did_you_mean(key, &known);
        return Err(settings.problem(&join("travel.columns", key), message, remedy).into());
    }
    let [cells, sites] = ids.map(Known::new);
    let refusal = match SideTable::named(settings, "travel.matrix", file.clone(), &[FROM, TO]) {
        Ok(table) => return long(table, section, [&cells, &sites]),
        Err(refusal) => refusal,
    };
    let is_header = |names: &StringRecord| {
        let names = || names.iter().map(str::trim);
        names().filter(|name| sites.has(name)).count() >= sites.0.len().clamp(1, 2)
            && !names().any(|name| cells.has(name) && !sites.has(name))
    };
    let request = Request::new(settings, "travel", file.clone());
    let mut tables = Table::all(&request, is_header)?;
    if tables.len() > 1 {
        return Err(Format::choose_one(&request, tables.iter().map(|table| &table.format)));
    }
    wide(tables.pop().ok_or(refusal)?.into(), section, [&cells, &sites])
}

fn long(
    mut table: SideTable,
    section: &TravelSection,
    [cells, sites]: [&Known; 2],
) -> Result<Matrix> {
    let mut from = Ends::new(&table, section, &FROM, "Origin")?;
    let mut to = Ends::new(&table, section, &TO, "Destination")?;
    let values @ [time, distance] = columns::values(&table.table, section, from.column)?;
    let numbers: Vec<usize> = values.iter().flatten().map(|(column, _)| *column).collect();
    table.learn_mark(&numbers, &[]);

    let mut entries: Vec<Vec<Entry>> = Vec::new();
    let mut warnings = table.for_each(|row| {
        let (origin, destination) = (from.number(row, cells)?, to.number(row, sites)? as usize);
        let (minutes, km) = (value(row, time)?, value(row, distance)?);
        entries.resize_with(to.ids.len(), Vec::new);
        if if time.is_some() { minutes } else { km }.is_some() {
            entries[destination].push(Entry { origin, minutes, km });
        }
        Ok(())
    })?;
    warnings.extend(columns::left_over(&table.table, values));
    finish(&table, [from, to], entries, warnings)
}

fn wide(
    mut table: SideTable,
    section: &TravelSection,
    [cells, sites]: [&Known; 2],
) -> Result<Matrix> {
    let unit = columns::only_unit(&table.table, section, "each number under a practice")?;
    let header = table.header().to_vec();
    let is_site = |at: usize| sites.has(&header[at]);
    let mapped = section.columns.as_ref().and_then(|all| all.get(FROM.key));
    let fit = |&at: &usize| {
        let known = table.table.sample(at).filter(|id| cells.has(id)).count();
        let is_named = FROM.goes_by(&fold(&header[at]));
        (Some(&header[at]) == mapped, is_named, known, !table.table.is_numeric(at), Reverse(at))
    };
    let column =
        (0..header.len()).filter(|&at| at == 0 || !is_site(at)).max_by_key(fit).unwrap_or(0);
    let mut from = Ends { column, ids: BTreeMap::new(), is_numbered: false };
    // The columns of other places are read too, since a variant of the scenario may open them.
    let mut places: Vec<_> =
        (0..header.len()).filter(|&at| at != column && !header[at].is_empty()).collect();
    table.learn_mark(&Vec::from_iter(places.iter().copied().filter(|&at| is_site(at))), &[]);
    let mut entries = vec![Vec::new(); header.len()];
    let warnings = table.for_each(|row| {
        let (origin, mut outcome) = (from.number(row, cells)?, Ok(()));
        places.retain(|&at| {
            let found = value(row, Some((at, unit)));
            let is_place = found.is_ok() || is_site(at);
            match (found, unit) {
                (Ok(minutes @ Some(_)), Unit::Time(_)) => {
                    entries[at].push(Entry { origin, minutes, km: None })
                }
                (Ok(km @ Some(_)), _) => entries[at].push(Entry { origin, minutes: None, km }),
                (Err(fault), _) if is_place => outcome = Err(fault),
                _ => {}
            }
            is_place
        });
        outcome
    })?;
    table.table.take(column, FROM.key);
    let (mut to, mut kept) =
        (Ends { column, ids: BTreeMap::new(), is_numbered: false }, Vec::new());
    for at in places {
        let number = *to.ids.entry(sites.spell(&header[at]).into()).or_insert(kept.len() as u32);
        kept.resize_with(to.ids.len(), Vec::new);
        kept[number as usize].append(&mut entries[at]);
        is_site(at).then(|| table.table.take(at, unit.meaning()));
    }
    finish(&table, [from, to], kept, warnings)
}

fn finish(
    table: &SideTable,
    ends: [Ends; 2],
    mut entries: Vec<Vec<Entry>>,
    warnings: Vec<Problem>,
) -> Result<Matrix> {
    let id = |ends: &Ends, number: u32| {
        ends.ids
            .iter()
            .find(|(_, at)| **at == number)
            .map(|(id, _)| excerpt(id))
            .unwrap_or_default()
    };
    for (destination, entries) in (0..).zip(&mut entries) {
        entries.sort_by_key(|entry| entry.origin);
        entries.dedup();
        if let Some(pair) = entries.windows(2).find(|pair| pair[0].origin == pair[1].origin) {
            let (from, to) = (id(&ends[0], pair[0].origin), id(&ends[1], destination));
            let message = format!("the route from `{from}` to `{to}` is given twice, and differs");
            return Err(Error::input(table.label(), message, "keep one row for each pair"));
        }
    }
    let summary = table.table.summary(0, "", &mut Findings::default());
    Ok(Matrix {
        warnings,
        ..Matrix::new(table.label(), ends.map(Ends::into_axis), entries, summary)
    })
}

fn value(row: Row, column: Option<(usize, Unit)>) -> Result<Option<f32>> {
    let is_given = |at| !NO_WAY.iter().any(|mark| row.text(at).eq_ignore_ascii_case(mark));
    let Some((at, unit)) = column.filter(|&(at, _)| is_given(at)) else { return Ok(None) };
    unit.convert(row.number(at)?).map(Some).map_err(|wrong| row.fault(at, wrong, CHECK_THE_NUMBER))
}
