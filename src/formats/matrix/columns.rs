//! Which columns of a matrix hold its times and its distances, and in which units.

use super::unit::Unit;
use crate::error::{Error, Problem, Result};
use crate::formats::table::Table;
use crate::formats::table::columns::{Field, field, fold, mentions, words};
use crate::scenario::suggest::excerpt;
use crate::scenario::travel::{DistanceUnit, TimeUnit, TravelSection};

pub(super) const TIME: Field = field(
    "time",
    "minutes seconds hours duration durationh traveltime traveltimep50 traveltimep050 totaltime \
     totalminutes totaltraveltime totalpublictransittime",
);
pub(super) const DISTANCE: Field = field(
    "distance",
    "km metres meters miles distkm totaldistance totallength totalkilometers totalmeters totalmiles",
);
/// Either a time or a distance.
pub(super) const COST: Field = field("cost", "totalcost");

/// What the following have one of each, in this order.
const KINDS: [Field; 2] = [TIME, DISTANCE];
const SET_THE_UNIT: [&str; 2] = [
    "set `travel.time_unit` to \"seconds\", \"minutes\" or \"hours\"",
    "set `travel.distance_unit` to \"metres\", \"km\" or \"miles\"",
];
/// Parts of the names of such columns.
const HINTS: [&str; 2] = ["time duration zeit dauer duree", "dist length strecke entfernung"];

/// A column of times and one of distances, each with its unit. At least one is there.
pub(super) type Values = [Option<(usize, Unit)>; 2];

/// The unit that a column's name ends in.
fn unit_in(name: &str) -> Option<Unit> {
    Some(match words(name).last()?.trim_start_matches("total") {
        "s" | "sec" | "secs" | "seconds" => Unit::Time(TimeUnit::Seconds),
        "min" | "mins" | "minutes" | "minuten" => Unit::Time(TimeUnit::Minutes),
        "h" | "hr" | "hrs" | "hours" | "durationh" => Unit::Time(TimeUnit::Hours),
        // `time_m` could be in minutes.
        "m" if mentions(name, "", HINTS[1]) => Unit::Distance(DistanceUnit::Metres),
        "metres" | "meters" => Unit::Distance(DistanceUnit::Metres),
        "km" | "distkm" | "kilometers" | "kilometres" => Unit::Distance(DistanceUnit::Km),
        "mi" | "miles" => Unit::Distance(DistanceUnit::Miles),
        _ => return None,
    })
}

/// The position in [`KINDS`] of what a column's name hints at.
fn kind_of(name: &str) -> Option<usize> {
    let hinted = || HINTS.iter().position(|hints| mentions(name, "", hints));
    unit_in(name).map(|unit| usize::from(matches!(unit, Unit::Distance(_)))).or_else(hinted)
}

/// Whether a column is known to hold something other than the journey's time or length.
fn is_aside(name: &str) -> bool {
    let parts = "rank objectid shape depart arriv district straight euclid crow speed";
    name.is_empty() || mentions(name, "id oid fid lat lon x y", parts)
}

fn given_units(section: &TravelSection) -> [Option<Unit>; 2] {
    [section.time_unit.map(Unit::Time), section.distance_unit.map(Unit::Distance)]
}

/// The unit of numbers that could be of either kind. `what` names them.
pub(super) fn only_unit(table: &Table, section: &TravelSection, what: &str) -> Result<Unit> {
    let ([Some(unit), None] | [None, Some(unit)]) = given_units(section) else {
        let remedy = "set one of `travel.time_unit` and `travel.distance_unit`; QNEAT3 writes \
                      \"seconds\" for the fastest routes and \"metres\" for the shortest";
        return Err(table
            .request
            .file
            .fault(format!("{what} could be a time or a distance"), remedy));
    };
    Ok(unit)
}

/// Takes the columns. That of the origins, `from`, and that of the destinations are taken already.
pub(super) fn values(table: &Table, section: &TravelSection, from: usize) -> Result<Values> {
    let fault =
        |message: String, remedy: &str| -> Error { table.request.file.fault(message, remedy) };
    let (header, given) = (&table.header, given_units(section));
    let unit = |kind: usize, at: usize| {
        let is_r5 = fold(&header[from]) == "fromid" && header[at].starts_with("travel_time");
        unit_in(&header[at]).or(given[kind]).or(is_r5.then_some(Unit::Time(TimeUnit::Minutes)))
    };
    let mut columns = [table.column(&TIME)?, table.column(&DISTANCE)?];
    if columns == [None; 2]
        && let Some(cost) = table.column(&COST)?
    {
        only_unit(table, section, &format!("`{}`", excerpt(&header[cost])))?;
        columns = given.map(|unit| unit.map(|_| cost));
    }
    // A column with an unknown name serves if it is the only one of its kind and its unit is known.
    let hinted = |kind| {
        let mut all = table.those(|name| kind_of(name) == Some(kind) && !is_aside(name));
        all.retain(|&at| !table.is_taken(at) && !columns.contains(&Some(at)));
        all.pop().filter(|_| all.is_empty() && table.mapping(KINDS[kind].key).is_none())
    };
    let hinted = [0, 1].map(hinted);
    let mut columns =
        [0, 1].map(|kind| columns[kind].or(hinted[kind].filter(|&at| unit(kind, at).is_some())));
    if columns == [None; 2] {
        columns = hinted;
    }
    if columns == [None; 2] {
        let remedy = "call one `minutes` or `km`, or map it in `travel.columns: {\"time\": …}`";
        return Err(fault(
            "there is no column of times or of distances, or no single one".into(),
            remedy,
        ));
    }
    let with_unit = |kind: usize| {
        let Some(at) = columns[kind] else { return Ok(None) };
        let name = excerpt(&header[at]);
        let unit = unit(kind, at).ok_or_else(|| {
            fault(format!("the unit of `{name}` is not known"), SET_THE_UNIT[kind])
        })?;
        let is_time = matches!(unit, Unit::Time(_));
        if given[kind].is_some_and(|given| given != unit) || is_time != (kind == 0) {
            let message = format!("`{name}` names another unit than the scenario gives it");
            return Err(fault(message, "rename the column, or correct the scenario"));
        }
        table.take(at, unit.meaning());
        Ok(Some((at, unit)))
    };
    Ok([with_unit(0)?, with_unit(1)?])
}

/// Warnings about the unused columns that may hold the times or the distances.
pub(super) fn left_over(table: &Table, values: Values) -> Vec<Problem> {
    let doubt = |at: usize| {
        let name = &table.header[at];
        let is_percentile = name.starts_with("travel_time_p") && values[0].is_some();
        let is_cost = fold(name).ends_with("cost");
        (!table.is_taken(at) && !is_aside(name) && !is_percentile && !is_cost).then_some(())?;
        let missing = || values.iter().position(Option::is_none).filter(|_| table.is_numeric(at));
        let key = KINDS[kind_of(name).or_else(missing)?].key;
        let name = excerpt(name);
        let remedy = format!(
            "if it is the journey's {key}, set `travel.columns: {{\"{key}\": \"{name}\"}}` and \
             `travel.{key}_unit`; if not, map `{key}` to the right column or to \"\""
        );
        let message = format!("the column `{name}` is not used");
        table.mapping(key).is_none().then(|| table.header_problem(message, remedy))
    };
    (0..table.header.len()).filter_map(doubt).collect()
}
