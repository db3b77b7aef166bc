//! The squares and discs that people live on, and the areas that densities are of.

use crate::error::{Error, Result};
use crate::formats::file::Layout;
use crate::formats::findings::Findings;
use crate::formats::limits::MAX_SPREAD_M;
use crate::formats::table::Table;
use crate::formats::table::columns::{CELL_SIZE, RADIUS, mentions};
use crate::formats::table::row::Row;
use crate::load::places::grid;
use crate::scenario::place::Km;
use crate::scenario::residents::Spread;

/// What tells the square or disc that a row's people live on.
pub(crate) struct Extent {
    pub cell_size: Option<usize>,
    pub radius: Option<usize>,
    /// The scenario's, which comes before a row's shape.
    stated: Option<Spread>,
    /// The side of a census grid's cells.
    pub grid_side: Option<Km>,
    /// Whether the table holds people per square kilometre.
    pub is_density: bool,
}

impl Extent {
    pub(crate) fn find(table: &Table, findings: &mut Findings) -> Result<Self> {
        let request = &table.request;
        let km =
            |key| request.setting::<f64>(key).map(|metres| metres.map(|metres| Km(metres / 1e3)));
        let stated = match (km("cell_size_m")?, km("radius_m")?) {
            (Some(_), Some(_)) => {
                let message = "people are spread over both a square and a disc";
                return Err(request.fault(
                    "radius_m",
                    message,
                    "set this or `cell_size_m` to None",
                ));
            }
            (side, radius) => side
                .map(|side| Spread::Square { side })
                .or(radius.map(|radius| Spread::Disc { radius })),
        };
        let is_density = request.setting("density")?.unwrap_or(false);
        if table.format.layout == Layout::Pixels && !is_density {
            let (message, remedy) = (
                "each pixel is taken for a count of people",
                "if it holds people per km², set `population.density: true`",
            );
            let name = request.file.label.rsplit(['/', '\\']).next().unwrap_or_default();
            if mentions(name, "pd", "dens dichte") {
                findings.warn(table.header_problem(message, remedy));
            } else {
                findings.note(format!("{message}; {remedy}"));
            }
        }
        let [cell_size, radius] = [CELL_SIZE, RADIUS].map(|field| table.optional(&field, findings));
        Ok(Self { cell_size, radius, stated, grid_side: grid::side(table), is_density })
    }

    /// The square or disc that the row or the scenario gives.
    pub(crate) fn given(&self, row: Row) -> Result<Option<Spread>> {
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
            (Some(column), _) => Ok(Some(Spread::Square { side: km(column)? })),
            (_, Some(column)) => Ok(Some(Spread::Disc { radius: km(column)? })),
            _ => Ok(self.stated),
        }
    }

    /// The square kilometres that a density is of.
    pub(crate) fn square_km(
        &self,
        row: Row,
        given: Option<Spread>,
        shape_width: Option<Km>,
    ) -> Result<f64> {
        match (shape_width, given, self.grid_side) {
            (None, Some(Spread::Disc { radius }), _) => {
                Ok(std::f64::consts::PI * radius.0 * radius.0)
            }
            (Some(side), ..) | (_, Some(Spread::Square { side }), _) | (.., Some(side)) => {
                Ok(side.0 * side.0)
            }
            _ => Err(Error::input(
                row.place(),
                "a density needs an area",
                "give polygons, or set `population.cell_size_m`",
            )),
        }
    }
}
