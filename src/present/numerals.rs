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

/// An amount to the nearest whole, such as `£263,826` or `−1,200 EUR`.
pub(crate) fn money(amount: f64, currency: &str) -> String {
    let digits = grouped(format!("{:.0}", amount.abs()));
    let sign = if amount <= -0.5 { "−" } else { "" };
    match currency.chars().count() {
        ..=1 => format!("{sign}{currency}{digits}"),
        _ => format!("{sign}{digits} {currency}"),
    }
}
