//! Rows of text, as every format hands them on.

use csv::StringRecord;

/// Takes a row's number and cells, and says whether to go on.
pub(in crate::input) type Visit<'a> = &'a mut dyn FnMut(u32, &StringRecord) -> bool;

/// A stored number as text that has one reading: never `1.234`, which could be thousands.
pub(super) fn number_text(number: f64) -> String {
    let text = number.to_string();
    match text.split_once('.') {
        Some((_, decimals)) if decimals.len() == 3 => text + "0",
        _ => text,
    }
}
