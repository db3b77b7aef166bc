//! Where a row is: by degrees, by projected coordinates or by a grid cell's id.

use super::columns::{Field, GRID_ID, LAT, LON, X, Y, fold};
use super::number::{Mark, Readings};
use super::projection::Projection;
use super::row::Row;
use super::table::Table;
use crate::error::{Error, Result};
use crate::scenario::place::{Km, Location};

/// The columns that place a row.
pub(super) enum Locator {
    Degrees { lat: usize, lon: usize },
    Projected { x: usize, y: usize, projection: Box<Projection> },
    Grid { id: usize, projection: Box<Projection> },
}

/// A cell of an INSPIRE grid, in metres of EPSG:3035.
#[derive(Debug, PartialEq)]
struct GridCell {
    side: f64,
    south: f64,
    west: f64,
}

/// The metres of `100m` or `1km`.
fn length(text: &str) -> Option<f64> {
    let number = text.strip_suffix('m')?;
    let (number, unit) = number.strip_suffix('k').map_or((number, 1.0), |number| (number, 1e3));
    number.parse::<u16>().ok().filter(|&number| number > 0).map(|number| f64::from(number) * unit)
}

impl GridCell {
    /// From `CRS3035RES100mN2689100E4337000` or the older `100mN26891E43370`.
    fn parse(id: &str) -> Option<Self> {
        let id = id.to_ascii_lowercase();
        let long = id.strip_prefix("crs3035res");
        let (side, corner) = long.unwrap_or(&id).split_once('n')?;
        let (side, (north, east)) = (length(side)?, corner.split_once('e')?);
        // The short form leaves out as many zeros as the side ends in.
        let zeros = (0..5).take_while(|power| side % 10_f64.powi(power + 1) == 0.0).count();
        let unit = if long.is_some() { 1.0 } else { 10_f64.powi(zeros as i32) };
        let metres = |digits: &str| digits.parse::<u32>().ok().map(|n| f64::from(n) * unit);
        Some(Self { side, south: metres(north)?, west: metres(east)? })
    }
}

impl Locator {
    pub(super) fn find(table: &Table) -> Result<Self> {
        let pair = |one: &Field, other: &Field| -> Result<_> {
            Ok(table.column(one)?.zip(table.column(other)?))
        };
        let stated: Option<String> = table.request.setting("crs")?;
        let projection =
            stated.as_deref().map(Projection::named).transpose().map_err(|message| {
                table.request.fault("crs", message, "give an EPSG code such as 3035 or 25832")
            })?;
        let europe = || Box::new(Projection::european_grid());
        let prefers_plane = matches!(projection, Some(Some(_))) || table.is_mapped(&X);
        let (degrees, plane) = (pair(&LON, &LAT)?, pair(&X, &Y)?);
        let columns = if prefers_plane { plane.or(degrees) } else { degrees.or(plane) };
        let grid = table.column(&GRID_ID)?;
        let Some((x, y)) = columns.filter(|_| !table.is_mapped(&GRID_ID)) else {
            let missing =
                || table.header_problem("a coordinate has no column", "map both in `columns`");
            return Ok(Self::Grid { id: grid.ok_or_else(missing)?, projection: europe() });
        };
        let in_metres =
            |text| Readings::of(text).value(Some(Mark::Point)).is_some_and(|n| n.abs() > 360.0);
        match (projection, grid) {
            (Some(Some(projection)), _) => {
                Ok(Self::Projected { x, y, projection: projection.into() })
            }
            (Some(None), _) => Ok(Self::Degrees { lat: y, lon: x }),
            _ if columns == degrees => Ok(Self::Degrees { lat: y, lon: x }),
            _ if fold(&table.header[x]).starts_with("xmp") => {
                Ok(Self::Projected { x, y, projection: europe() })
            }
            (_, Some(id)) => Ok(Self::Grid { id, projection: europe() }),
            _ if !table.sample(x).any(in_metres) => Ok(Self::Degrees { lat: y, lon: x }),
            _ => {
                let key = table.request.key("crs");
                let remedy = format!("set `{key}` to its EPSG code, such as 3035, 25832 or 27700");
                let message = "the coordinates are not degrees, and their projection is not named";
                Err(table.header_problem(message, remedy).into())
            }
        }
    }

    /// The columns of degrees, and those of other numbers.
    pub(super) fn numeric_columns(&self) -> (Vec<usize>, Vec<usize>) {
        match *self {
            Self::Degrees { lat, lon } => (vec![lat, lon], vec![]),
            Self::Projected { x, y, ref projection } if projection.is_in_degrees() => {
                (vec![x, y], vec![])
            }
            Self::Projected { x, y, .. } => (vec![], vec![x, y]),
            Self::Grid { .. } => (vec![], vec![]),
        }
    }

    /// The side of the cells, if the table is a census grid.
    pub(super) fn grid_side(table: &Table) -> Option<Km> {
        let ids = table.column(&GRID_ID).ok().flatten();
        let by_id =
            ids.and_then(|ids| table.sample(ids).find_map(GridCell::parse)).map(|cell| cell.side);
        let by_name =
            || table.header.iter().find_map(|name| length(fold(name).strip_prefix("xmp")?));
        by_id.or_else(by_name).map(|metres| Km(metres / 1e3))
    }

    pub(super) fn locate(&self, row: Row) -> Result<Location> {
        let fault = |message: String, remedy: &str| Error::input(row.place(), message, remedy);
        let (x, y, projection) = match self {
            Self::Degrees { lat, lon } => (row.degrees(*lon), row.degrees(*lat), None),
            Self::Projected { x, y, projection } => {
                (row.number(*x), row.number(*y), Some(projection))
            }
            Self::Grid { id, projection } => {
                let remedy = "write it like CRS3035RES100mN2689100E4337000 or 100mN26891E43370";
                let cell = GridCell::parse(row.text(*id));
                let cell =
                    cell.ok_or_else(|| row.fault(*id, "is not the id of a grid cell", remedy))?;
                (
                    Ok(cell.west + cell.side / 2.0),
                    Ok(cell.south + cell.side / 2.0),
                    Some(projection),
                )
            }
        };
        let (y, x) = (y?, x?);
        if x == 0.0 && y == 0.0 {
            let message = "the point (0, 0) is what a failed address search leaves".into();
            return Err(fault(message, "give the real coordinates, or delete the row"));
        }
        if let Some(projection) = projection {
            let are_degrees = !projection.is_in_degrees() && x.abs().max(y.abs()) <= 180.0;
            return projection.locate(x, y).filter(|_| !are_degrees).ok_or_else(|| {
                let message = format!("({x:?}, {y:?}) is no place in EPSG:{}", projection.code);
                fault(message, "check the coordinates and `crs`; degrees need no `crs`")
            });
        }
        let remedy = match (y.abs(), x.abs()) {
            (..=90.0, ..=180.0) => return Ok(Location::new(y, x)),
            (..=180.0, ..=90.0) => "latitude and longitude seem swapped; swap them back",
            _ => "give degrees within ±90 and ±180, or name the projection in `crs`",
        };
        Err(fault(format!("latitude {y:?} and longitude {x:?} are no place on Earth"), remedy))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_of_a_grid_id_name_the_south_west_corner() {
        let cell = |side, south, west| Some(GridCell { side, south, west });
        assert_eq!(
            GridCell::parse("CRS3035RES100mN2689100E4337000"),
            cell(100.0, 2_689_100.0, 4_337_000.0)
        );
        assert_eq!(GridCell::parse("100mN26891E43370"), cell(100.0, 2_689_100.0, 4_337_000.0));
        assert_eq!(GridCell::parse("1kmN2689E4337"), cell(1000.0, 2_689_000.0, 4_337_000.0));
        assert_eq!(GridCell::parse("250mN268925E433700"), cell(250.0, 2_689_250.0, 4_337_000.0));
        assert_eq!(GridCell::parse("CRS25832RES100mN5600000E300000"), None);
    }
}
