//! Tables with a row for each pair, as r5py, r5r, QGIS, ArcGIS and `simcare travel` write them.

use std::collections::BTreeMap;

use super::unit::{CHECK_THE_NUMBER, Unit};
use crate::error::{Error, Result};
use crate::formats::source::Source;
use crate::formats::table::columns::{Field, field, fold};
use crate::formats::table::row::Row;
use crate::formats::table::side_table::SideTable;
use crate::scenario::settings::{Settings, join};
use crate::scenario::suggest::{did_you_mean, excerpt};
use crate::scenario::travel::{DistanceUnit, TimeUnit, TravelSection};
use crate::travel::matrix::{Axis, Entry, Matrix};

const FROM: Field = field("from_id", "from origin originid originoid originname cellid inputid");
const TO: Field = field(
    "to_id",
    "to dest destination destinationid destinationoid destinationname practice targetid",
);
const TIME: Field = field(
    "time",
    "minutes seconds hours duration durationh traveltime traveltimep50 totaltime totalminutes \
     totaltraveltime totalwalktime",
);
const DISTANCE: Field = field(
    "distance",
    "km metres meters miles distkm totaldistance totallength totalkilometers totalmeters totalmiles",
);
/// Either a time or a distance.
const COST: Field = field("cost", "totalcost");
const NO_WAY: [&str; 7] = ["", "na", "nan", "null", "none", "inf", "<null>"];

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
        Ok(Self { column, ids: BTreeMap::new(), is_numbered })
    }

    fn number(&mut self, row: Row) -> Result<u32> {
        let id = row.text(self.column);
        if id.is_empty() {
            return Err(row.fault(self.column, "", "give an id, or delete the row"));
        }
        let next = self.ids.len() as u32;
        Ok(self.ids.get(id).copied().unwrap_or_else(|| *self.ids.entry(id.into()).or_insert(next)))
    }

    fn id(&self, number: u32) -> String {
        self.ids
            .iter()
            .find(|(_, at)| **at == number)
            .map(|(id, _)| excerpt(id))
            .unwrap_or_default()
    }

    fn into_axis(self) -> Axis {
        let numbers: Option<BTreeMap<usize, u32>> =
            self.ids.iter().map(|(id, &at)| Some((id.parse().ok()?, at))).collect();
        numbers.filter(|_| self.is_numbered).map_or(Axis::Ids(self.ids), Axis::Numbers)
    }
}

pub(super) fn read(file: &Source, settings: &Settings, section: &TravelSection) -> Result<Matrix> {
    let known = [FROM, TO, TIME, DISTANCE, COST].map(|field| field.key);
    let mut mapped = section.columns.iter().flat_map(BTreeMap::keys);
    if let Some(key) = mapped.find(|key| !known.contains(&key.as_str())) {
        let message = format!("no column can be mapped to `{}`", excerpt(key));
        let remedy = did_you_mean(key, &known);
        return Err(settings.problem(&join("travel.columns", key), message, remedy).into());
    }
    let mut table = SideTable::named(settings, "travel.matrix", file.clone(), &[FROM, TO])?;
    let mut from = Ends::new(&table, section, &FROM, "Origin")?;
    let mut to = Ends::new(&table, section, &TO, "Destination")?;
    let [time, distance] = value_columns(&table, section, from.column)?;
    let numbers: Vec<usize> = time.iter().chain(&distance).map(|(column, _)| *column).collect();
    table.learn_mark(&numbers, &[]);

    let mut entries: Vec<Vec<Entry>> = Vec::new();
    let warnings = table.for_each(|row| {
        let (origin, destination) = (from.number(row)?, to.number(row)? as usize);
        let (minutes, km) = (value(row, time)?, value(row, distance)?);
        entries.resize_with(to.ids.len(), Vec::new);
        if if time.is_some() { minutes } else { km }.is_some() {
            entries[destination].push(Entry { origin, minutes, km });
        }
        Ok(())
    })?;
    for (destination, entries) in (0..).zip(&mut entries) {
        entries.sort_by_key(|entry| entry.origin);
        entries.dedup();
        if let Some(pair) = entries.windows(2).find(|pair| pair[0].origin == pair[1].origin) {
            let (from, to) = (from.id(pair[0].origin), to.id(destination));
            let message = format!("the route from `{from}` to `{to}` is given twice, and differs");
            return Err(Error::input(table.label(), message, "keep one row for each pair"));
        }
    }
    let axes = [from.into_axis(), to.into_axis()];
    Ok(Matrix { warnings, ..Matrix::new(table.label(), axes, entries) })
}

fn value(row: Row, column: Option<(usize, Unit)>) -> Result<Option<f32>> {
    let is_given = |at| !NO_WAY.iter().any(|mark| row.text(at).eq_ignore_ascii_case(mark));
    let Some((at, unit)) = column.filter(|&(at, _)| is_given(at)) else { return Ok(None) };
    unit.convert(row.number(at)?).map(Some).map_err(|wrong| row.fault(at, wrong, CHECK_THE_NUMBER))
}

/// The unit that a column's name states.
fn unit_in(name: &str) -> Option<Unit> {
    Some(match fold(name).trim_start_matches("total") {
        "seconds" => Unit::Time(TimeUnit::Seconds),
        "minutes" => Unit::Time(TimeUnit::Minutes),
        "hours" | "durationh" => Unit::Time(TimeUnit::Hours),
        "metres" | "meters" => Unit::Distance(DistanceUnit::Metres),
        "km" | "distkm" | "kilometers" => Unit::Distance(DistanceUnit::Km),
        "miles" => Unit::Distance(DistanceUnit::Miles),
        _ => return None,
    })
}

/// The columns of time and of distance, each with its unit. At least one is there.
fn value_columns(
    table: &SideTable,
    section: &TravelSection,
    from: usize,
) -> Result<[Option<(usize, Unit)>; 2]> {
    let fault = |message: String, remedy: &str| Error::input(table.label(), message, remedy);
    let shown = |at: usize| excerpt(&table.header()[at]);
    let given = [section.time_unit.map(Unit::Time), section.distance_unit.map(Unit::Distance)];
    let mut columns = [table.optional(&TIME)?, table.optional(&DISTANCE)?];
    if columns == [None; 2] {
        let cost = table.optional(&COST)?.ok_or_else(|| {
            let remedy = "call one `minutes` or `km`, or map it in `travel.columns: {\"time\": …}`";
            fault("there is no column of times or of distances".into(), remedy)
        })?;
        columns = given.map(|unit| unit.map(|_| cost));
        if columns[0] == columns[1] {
            let remedy = "set one of `travel.time_unit` and `travel.distance_unit`; QNEAT3 writes \
                          \"seconds\" for the fastest routes and \"metres\" for the shortest";
            return Err(fault(format!("`{}` could be a time or a distance", shown(cost)), remedy));
        }
    }
    let remedies = [
        "set `travel.time_unit` to \"seconds\", \"minutes\" or \"hours\"",
        "set `travel.distance_unit` to \"metres\", \"km\" or \"miles\"",
    ];
    let with_unit = |kind: usize| {
        let Some(at) = columns[kind] else { return Ok(None) };
        let name = &table.header()[at];
        let is_r5 = table.header()[from] == "from_id" && name.starts_with("travel_time");
        let usual = is_r5.then_some(Unit::Time(TimeUnit::Minutes));
        let unit = unit_in(name).or(given[kind]).or(usual).ok_or_else(|| {
            fault(format!("the unit of `{}` is not known", shown(at)), remedies[kind])
        })?;
        let is_time = matches!(unit, Unit::Time(_));
        if given[kind].is_some_and(|given| given != unit) || is_time != (kind == 0) {
            let message = format!("`{}` names another unit than the scenario gives it", shown(at));
            return Err(fault(message, "rename the column, or correct the scenario"));
        }
        Ok(Some((at, unit)))
    };
    Ok([with_unit(0)?, with_unit(1)?])
}
