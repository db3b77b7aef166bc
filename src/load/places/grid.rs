//! The cells of European census grids.

use crate::formats::table::Table;
use crate::formats::table::columns::{GRID_ID, fold};
use crate::scenario::place::Km;

/// A cell of an INSPIRE grid, in metres of EPSG:3035.
#[derive(Debug, PartialEq)]
pub(super) struct GridCell {
    pub side: f64,
    pub south: f64,
    pub west: f64,
}

/// The metres of `100m` or `1km`.
fn length(text: &str) -> Option<f64> {
    let number = text.strip_suffix('m')?;
    let (number, unit) = number.strip_suffix('k').map_or((number, 1.0), |number| (number, 1e3));
    number.parse::<u16>().ok().filter(|&number| number > 0).map(|number| f64::from(number) * unit)
}

impl GridCell {
    /// From `CRS3035RES100mN2689100E4337000` or the older `100mN26891E43370`.
    pub(super) fn parse(id: &str) -> Option<Self> {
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

/// The side of the cells, if the table is a census grid.
pub(crate) fn side(table: &Table) -> Option<Km> {
    let ids = table.column(&GRID_ID).ok().flatten();
    let by_id =
        ids.and_then(|ids| table.sample(ids).find_map(GridCell::parse)).map(|cell| cell.side);
    let by_name = || table.header.iter().find_map(|name| length(fold(name).strip_prefix("xmp")?));
    by_id.or_else(by_name).map(|metres| Km(metres / 1e3))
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
