//! Where a row is: by its shape, by coordinates in one or two columns, or by a grid cell's id.

use std::borrow::Cow;

use geo::Coord;

use super::grid::GridCell;
use crate::error::{Error, Result};
use crate::formats::findings::Findings;
use crate::formats::geometry::angle::{self, Axis};
use crate::formats::geometry::projection::{Crs, Projection};
use crate::formats::geometry::shape::{Shape, without_srid};
use crate::formats::table::Table;
use crate::formats::table::columns::{
    Field, GEOMETRY, GRID_ID, LAT, LON, X, Y, fold, hints_at_place, is_place, likely,
};
use crate::formats::table::number::{Mark, Readings};
use crate::formats::table::row::Row;
use crate::scenario::place::Location;

/// What places a row.
#[derive(Clone, Copy)]
enum By {
    /// The geometry that the format keeps beside the columns.
    Shape,
    /// The same, written with the latitude first.
    SwappedShape,
    Columns {
        x: usize,
        y: usize,
    },
    Grid {
        id: usize,
    },
    /// WKT, or two angles of which `first` comes first.
    Cell {
        column: usize,
        first: Axis,
    },
}

/// One way to place rows, and another for the rows that have no shape.
pub(crate) struct Locator {
    first: (By, Projection),
    fallback: Option<(By, Projection)>,
}

fn unnamed(table: &Table) -> Error {
    let remedy = format!(
        "set `{}` to its EPSG code, such as 3035, 25832 or 27700",
        table.request.key("crs")
    );
    table
        .header_problem(
            "the coordinates are not degrees, and their projection is not named",
            remedy,
        )
        .into()
}

fn in_metres(point: Coord) -> bool {
    point.x.abs().max(point.y.abs()) > 360.0
}

/// The columns that place rows, if there are any. `stated` is the scenario's projection.
fn by_columns(table: &Table, stated: Option<&Projection>) -> Result<Option<(By, Projection)>> {
    let grid = table.column(&GRID_ID)?;
    let pair = |x: &Field, y: &Field| -> Result<_> {
        match table.column(x)?.zip(table.column(y)?) {
            None if grid.is_none() => {
                Ok(table.likely_column(x)?.zip(table.likely_column(y)?).map(|pair| (pair, 1)))
            }
            pair => Ok(pair.map(|pair| (pair, 0))),
        }
    };
    let prefers_plane = stated.is_some_and(|stated| !stated.is_wgs84()) || table.is_mapped(&X);
    let (degrees, plane) = (pair(&LON, &LAT)?, pair(&X, &Y)?);
    let pairs = if prefers_plane { [plane, degrees] } else { [degrees, plane] };
    let columns = pairs.into_iter().flatten().min_by_key(|(_, doubt)| *doubt);
    let Some(((x, y), _)) =
        columns.filter(|_| !table.is_mapped(&GRID_ID) && !table.is_mapped(&GEOMETRY))
    else {
        return match grid.filter(|_| !table.is_mapped(&GEOMETRY)) {
            Some(id) => Ok(Some((By::Grid { id }, Projection::european_grid()))),
            None => by_cell(table, stated),
        };
    };
    let is_metres =
        |text| Readings::of(text).value(Some(Mark::Point)).is_some_and(|n| n.abs() > 360.0);
    let projection = match (stated, grid) {
        (Some(stated), _) => stated.clone(),
        _ if columns == degrees => Projection::default(),
        _ if fold(&table.header[x]).starts_with("xmp") => Projection::european_grid(),
        (_, Some(id)) => return Ok(Some((By::Grid { id }, Projection::european_grid()))),
        _ if table.sample(x).any(is_metres) => return Err(unnamed(table)),
        _ => Projection::default(),
    };
    Ok(Some((By::Columns { x, y }, projection)))
}

fn by_cell(table: &Table, stated: Option<&Projection>) -> Result<Option<(By, Projection)>> {
    let holds_places =
        |&at: &usize| table.sample(at).take(50).any(|cell| is_place(&table.header[at], cell));
    let mapped = if table.is_mapped(&GEOMETRY) { table.column(&GEOMETRY)? } else { None };
    let Some(column) = mapped.or_else(|| (0..table.header.len()).find(holds_places)) else {
        return Ok(None);
    };
    let name = fold(&table.header[column]);
    let first = if ["lon", "lng", "xy"].iter().any(|start| name.starts_with(start)) {
        Axis::Lon
    } else {
        Axis::Lat
    };
    let wkt = table.sample(column).find(|cell| Shape::is_wkt(cell)).unwrap_or_default();
    let projection = match (stated, without_srid(wkt).0) {
        (Some(stated), _) => stated.clone(),
        (_, Some(code)) => Projection::named(code)
            .map_err(|why| table.header_problem(why, "export the file in WGS84"))?,
        _ if Shape::from_wkt(wkt).centre().is_some_and(in_metres) => return Err(unnamed(table)),
        _ => Projection::default(),
    };
    Ok(Some((By::Cell { column, first }, projection)))
}

/// The projection of the file's shapes: the scenario's, or else the file's own.
fn of_shapes(
    table: &Table,
    stated: Option<&Projection>,
    findings: &mut Findings,
) -> Result<Projection> {
    let key = table.request.key("crs");
    let are_metres = table.first_point.is_some_and(in_metres);
    match (&table.format.crs, stated) {
        (Crs::Known(own), Some(stated)) if own.name() != stated.name() => {
            let fits = |projection: &Projection| projection.is_in_degrees() != are_metres;
            let (used, other) =
                if fits(stated) || !fits(own) { (stated, own) } else { (own, stated) };
            let message = format!(
                "the file and `{key}` name two projections: {} is used, and not {}",
                used.name(),
                other.name()
            );
            findings.warn(
                table.header_problem(message, format!("if the file is right, take `{key}` out")),
            );
            Ok(used.clone())
        }
        (_, Some(projection)) | (Crs::Known(projection), None) => Ok(projection.clone()),
        (Crs::Unusable(why), None) => {
            let remedy = format!("export the file in WGS84, or give an EPSG code in `{key}`");
            Err(table.header_problem(why, remedy).into())
        }
        (Crs::Unnamed, None) if are_metres => Err(unnamed(table)),
        (Crs::Unnamed, None) => Ok(Projection::default()),
    }
}

impl Locator {
    pub(crate) fn find(table: &Table, findings: &mut Findings) -> Result<Self> {
        let stated: Option<String> = table.request.setting("crs")?;
        let stated = stated.as_deref().map(Projection::named).transpose().map_err(|message| {
            table.request.fault(
                "crs",
                message,
                "give an EPSG code such as 3035 or 25832, or export the file in WGS84",
            )
        })?;
        let columns = by_columns(table, stated.as_ref());
        let is_mapped = [LAT, X, GRID_ID, GEOMETRY].iter().any(|field| table.is_mapped(field));
        // A `crs` beside shapes in degrees can only be meant for the columns.
        let is_for_columns = stated.as_ref().is_some_and(|stated| !stated.is_in_degrees())
            && !table.first_point.is_some_and(in_metres);
        let prefers_columns = is_mapped
            || is_for_columns
            || table.format.prefers_columns
            || table.first_point.is_none();
        let is_swapped =
            table.mapping(LAT.key) == Some(LON.key) && table.mapping(LON.key) == Some(LAT.key);
        let locator = match columns {
            Err(_) if is_swapped && table.format.has_shapes => Self {
                first: (By::SwappedShape, of_shapes(table, stated.as_ref(), findings)?),
                fallback: None,
            },
            Ok(Some(first))
                if prefers_columns
                    && (!table.format.has_shapes || table.first_point.is_some() || is_mapped) =>
            {
                Self { first, fallback: None }
            }
            Err(error) if is_mapped || !table.format.has_shapes => return Err(error),
            columns if table.format.has_shapes => Self {
                first: (By::Shape, of_shapes(table, stated.as_ref(), findings)?),
                fallback: columns.ok().flatten(),
            },
            _ => {
                let names = likely(table.header.iter().map(String::as_str), hints_at_place);
                let remedy = format!(
                    "map `lat` and `lon` in `{}`, or name a table of codes and coordinates in `places`",
                    table.request.key("columns")
                );
                return Err(table
                    .header_problem(
                        format!("a coordinate has no column; there are: {names}"),
                        remedy,
                    )
                    .into());
            }
        };
        for (by, _) in [&locator.first].into_iter().chain(&locator.fallback) {
            let (east, north) =
                if locator.projection().is_in_degrees() { (LON, LAT) } else { (X, Y) };
            match *by {
                By::Shape | By::SwappedShape => {}
                By::Columns { x, y } => [(y, north), (x, east)]
                    .into_iter()
                    .for_each(|(at, field)| table.take(at, field.key)),
                By::Grid { id } => table.take(id, GRID_ID.key),
                By::Cell { column, .. } => table.take(column, GEOMETRY.key),
            }
        }
        let what = if matches!(locator.first.0, By::Shape) {
            "the file's shapes"
        } else {
            "the coordinates"
        };
        findings.note(format!("{what} are taken to be in {}", locator.projection().name()));
        if let Some(doubt) = locator.projection().doubt(&table.request.file.label) {
            findings.warn(doubt);
        }
        Ok(locator)
    }

    pub(crate) fn projection(&self) -> &Projection {
        &self.first.1
    }

    /// The columns of degrees, and those of other numbers.
    pub(crate) fn numeric_columns(&self) -> (Vec<usize>, Vec<usize>) {
        match &self.first {
            (By::Columns { x, y }, projection) if projection.is_in_degrees() => {
                (vec![*x, *y], vec![])
            }
            (By::Columns { x, y }, _) => (vec![], vec![*x, *y]),
            _ => (vec![], vec![]),
        }
    }

    /// A row's shape, which is neither missing nor broken, and the projection that it is in.
    pub(crate) fn shape<'a>(&self, row: Row<'a>) -> Result<(Cow<'a, Shape>, &Projection)> {
        let fallback = self.fallback.as_ref().filter(|_| *row.shape == Shape::Missing);
        let (by, projection) = fallback.unwrap_or(&self.first);
        let point = |x, y| Cow::Owned(Shape::Point(Coord { x, y }));
        let shape = match *by {
            By::Shape => Cow::Borrowed(row.shape),
            By::SwappedShape => Cow::Owned(row.shape.swapped()),
            By::Columns { x, y } if projection.is_in_degrees() => {
                let y = row.angle(y, Axis::Lat)?;
                point(row.angle(x, Axis::Lon)?, y)
            }
            By::Columns { x, y } => {
                let y = row.number(y)?;
                point(row.number(x)?, y)
            }
            By::Grid { id } => {
                let remedy = "write it like CRS3035RES100mN2689100E4337000 or 100mN26891E43370";
                let cell = GridCell::parse(row.text(id));
                let cell =
                    cell.ok_or_else(|| row.fault(id, "is not the id of a grid cell", remedy))?;
                point(cell.west + cell.side / 2.0, cell.south + cell.side / 2.0)
            }
            By::Cell { column, .. } if Shape::is_wkt(row.text(column)) => {
                Cow::Owned(Shape::from_wkt(row.text(column)))
            }
            By::Cell { column, first } => {
                let remedy = "write it like `50.6, 6.3` or `POINT (6.3 50.6)`";
                let pair = angle::pair(row.text(column), first);
                let (lat, lon) = pair.ok_or_else(|| row.fault(column, "is not a place", remedy))?;
                point(lon, lat)
            }
        };
        let (message, remedy) = match *shape {
            Shape::Missing => ("there is no geometry", "give one, or delete the row"),
            Shape::Broken => (
                "the geometry is damaged, too large or made of curves",
                "export it again as points or plain polygons",
            ),
            _ => return Ok((shape, projection)),
        };
        Err(Error::input(row.place(), message, remedy))
    }
}

/// The place of a point of a row.
pub(crate) fn locate(row: Row, point: Coord, projection: &Projection) -> Result<Location> {
    let fault = |message: String, remedy: &str| Error::input(row.place(), message, remedy);
    let Coord { x, y } = point;
    if x == 0.0 && y == 0.0 {
        let message = "the point (0, 0) is what a failed address search leaves".into();
        return Err(fault(message, "give the real coordinates, or delete the row"));
    }
    let are_degrees = !projection.is_in_degrees() && x.abs().max(y.abs()) <= 180.0;
    projection.locate(point).filter(|_| !are_degrees).ok_or_else(|| {
        if !projection.is_wgs84() {
            let message = format!("({x:?}, {y:?}) is no place in {}", projection.name());
            return fault(message, "check the coordinates and `crs`; degrees need no `crs`");
        }
        let remedy = match (y.abs(), x.abs()) {
            (_, 0.0) => "give the real coordinates, or delete the row",
            (..=180.0, ..=90.0) => "latitude and longitude seem swapped; swap them back",
            (1e6..=9e8, ..=18e8) => {
 "if these are millionths of a degree, divide them by a million; if metres, name the projection in `crs`"
}
            _ => "give degrees within ±90 and ±180, or name the projection in `crs`",
        };
        fault(format!("latitude {y:?} and longitude {x:?} are no place on Earth"), remedy)
    })
}
