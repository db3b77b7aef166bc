//! What stands in where a matrix or the roads give no way.

use std::sync::Arc;

use super::StraightLine;
use crate::scenario::place::Location;
use crate::scenario::ways::{Column, Destination};

/// The pairs without a way, before and after the rule.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Gaps {
    /// The cells that reached no open practice, and now reach all.
    pub stranded: Vec<usize>,
    /// The sites that no cell reaches.
    pub deserted: Vec<usize>,
    /// The pairs that are left without a way.
    pub unreachable: usize,
}

/// Gives straight lines to each cell that reaches none of the `open` sites: its people fall ill
/// too, and must go somewhere.
pub(crate) fn close(
    columns: &mut [Column],
    homes: &[Location],
    sites: &[Destination],
    open: &[usize],
    line: StraightLine,
) -> Gaps {
    let is_stranded = |cell: &usize| !open.iter().any(|&site| columns[site][*cell].exists());
    let stranded: Vec<usize> = (0..homes.len()).filter(is_stranded).collect();
    let is_deserted = |site: &usize| !columns[*site].iter().any(|way| way.exists());
    let deserted = (0..sites.len()).filter(is_deserted).collect();
    for (column, site) in columns.iter_mut().zip(sites) {
        for &cell in &stranded {
            if !column[cell].exists() {
                Arc::make_mut(column)[cell] = line.between(homes[cell], site.location);
            }
        }
    }
    let ways = columns.iter().flat_map(|column| column.iter());
    Gaps { stranded, deserted, unreachable: ways.filter(|way| !way.exists()).count() }
}
