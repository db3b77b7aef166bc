//! Numbers in sentences.

/// The digits of a number that is not negative, with commas between thousands.
pub(crate) fn grouped(mut digits: String) -> String {
    let whole = digits.find('.').unwrap_or(digits.len());
    for at in (1..whole).rev().filter(|at| (whole - at).is_multiple_of(3)) {
        digits.insert(at, ',');
    }
    digits
}

/// Such as `1 run` and `29,975 patients`.
pub(crate) fn counted(count: impl ToString, noun: &str) -> String {
    let digits = grouped(count.to_string());
    let plural = if digits == "1" { "" } else { "s" };
    format!("{digits} {noun}{plural}")
}

/// The unit of a difference between two figures that have this `unit`.
pub(crate) fn unit_of_change(unit: &str) -> &str {
    if unit == "%" { "points" } else { unit }
}
