//! Tables of what was observed: figures of indicators, appointments, and durations of consultations.

pub(crate) mod appointments;
pub(crate) mod durations;
pub(crate) mod figures;
pub(crate) mod registrations;

use crate::error::Result;
use crate::formats::table::row::Row;

/// A number. Where nothing in the table tells what `2.125` means, the point is the decimal mark.
fn number(row: Row<'_>, column: usize) -> Result<f64> {
    let plain = || row.text(column).parse().ok().filter(|number: &f64| number.is_finite());
    row.number(column).or_else(|error| plain().ok_or(error))
}
