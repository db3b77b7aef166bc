//! Numbers as a reader wants them.

use crate::present::numerals::grouped;
use crate::study::{Estimate, Outcome};

/// Stands for a figure without observations.
const NONE: &str = "–";

/// The digits of a figure that the page rounds again, or sets against a threshold.
pub(super) const EXACT: usize = 9;

/// Three significant digits, and two decimals at most.
fn decimals(value: f64) -> usize {
    match value.abs() {
        99.95.. => 0,
        9.995.. => 1,
        _ => 2,
    }
}

/// With commas between thousands and a true minus sign.
pub(super) fn fixed(value: f64, decimals: usize) -> String {
    let digits = grouped(format!("{:.decimals$}", value.abs()));
    if value < 0.0 && !is_zero(&digits) { format!("−{digits}") } else { digits }
}

fn is_zero(digits: &str) -> bool {
    !digits.contains(|digit| matches!(digit, '1'..='9'))
}

fn with_sign(digits: String) -> String {
    if digits.starts_with('−') || is_zero(&digits) { digits } else { format!("+{digits}") }
}

pub(super) fn figure(value: Option<f64>) -> String {
    value.map_or(NONE.into(), |value| fixed(value, decimals(value)))
}

pub(super) fn whole(count: u64) -> String {
    fixed(count as f64, 0)
}

/// A change, to as many decimals as its `level` is shown with.
pub(super) fn change(change: f64, level: f64) -> String {
    with_sign(fixed(change, decimals(level)))
}

/// For a sentence, such as `4.1 days`.
pub(super) fn amount(value: f64, unit: &str) -> String {
    let decimals = if value != 0.0 && value.abs() < 0.095 { 2 } else { decimals(value).max(1) - 1 };
    let space = if unit.contains(' ') { " " } else { "\u{a0}" };
    format!("{}{space}{unit}", fixed(value, decimals)).trim_end().to_owned()
}

/// Both with as many decimals as it takes to tell them apart.
pub(super) fn from_to(from: f64, to: f64, unit: &str) -> String {
    if amount(from, "") != amount(to, "") {
        return format!("from {} to {}", amount(from, ""), amount(to, unit));
    }
    let decimals = (1..4).find(|&places| fixed(from, places) != fixed(to, places)).unwrap_or(4);
    format!("from {} to {}\u{a0}{unit}", fixed(from, decimals), fixed(to, decimals))
}

/// The mean, and its interval if it has one. A narrow interval gets one more decimal.
pub(super) fn estimate(estimate: Estimate, signed: bool) -> (String, Option<String>) {
    let Some(mean) = estimate.mean else { return (NONE.into(), None) };
    let usual = decimals(mean);
    let narrow = |half: f64| half > 0.0 && half < 0.5 * 0.1_f64.powi(usual as i32);
    let decimals = usual + usize::from(estimate.half_width().is_some_and(narrow));
    let show = |x| if signed { with_sign(fixed(x, decimals)) } else { fixed(x, decimals) };
    let ends = estimate.ci_low.zip(estimate.ci_high);
    (show(mean), ends.map(|(low, high)| format!("{} to {}", show(low), show(high))))
}

/// Cuts the intervals of an indicator's levels at 0, and those of a share at 100 %, unless a run
/// passes these. Student's interval knows no bounds.
pub(super) fn bounded(outcome: &Outcome, name: &str) -> impl Fn(Estimate) -> Estimate + use<> {
    let is_share = name != "utilization_pct"
        && outcome.indicators().iter().any(|it| it.name == name && it.unit == "%");
    let all: Vec<f64> = outcome.scenarios().iter().flat_map(|it| it.sample(name)).collect();
    let floor = if all.iter().all(|it| *it >= 0.0) { 0.0 } else { f64::MIN };
    let ceiling = if is_share && all.iter().all(|it| *it <= 100.0) { 100.0 } else { f64::MAX };
    move |it: Estimate| Estimate {
        ci_low: it.ci_low.zip(it.mean).map(|(low, mean)| low.max(mean.min(floor))),
        ci_high: it.ci_high.zip(it.mean).map(|(high, mean)| high.min(mean.max(ceiling))),
        ..it
    }
}

/// An indicator's mean in one scenario, with its [`bounded`] interval.
pub(super) fn level(outcome: &Outcome, case: usize, name: &str) -> Estimate {
    bounded(outcome, name)(outcome.scenarios()[case].estimate(name).unwrap_or_default())
}

/// For a chart's data, where more digits would only make the file larger.
pub(super) fn brief(value: Option<f64>, digits: usize) -> Option<f64> {
    format!("{:.*e}", digits - 1, value?).parse().ok()
}

/// What has no value comes last.
pub(super) fn sort_falling<T>(items: &mut [T], value: impl Fn(&T) -> Option<f64>) {
    items.sort_by(|a, b| value(b).unwrap_or(f64::MIN).total_cmp(&value(a).unwrap_or(f64::MIN)));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_are_grouped_signed_and_never_minus_zero() {
        let figures = [1_234_567.8, 99.96, 12.34, -0.001, -4.567].map(|x| figure(Some(x)));
        assert_eq!(figures, ["1,234,568", "100", "12.3", "0.00", "−4.57"]);
        assert_eq!([change(0.26, 40.0), change(0.01, 40.0)], ["+0.3", "0.0"]);
        assert_eq!(amount(4.06, "days"), "4.1\u{a0}days");
        let (mean, interval) = estimate(Estimate::of(&[72.130, 72.132]), false);
        assert_eq!((mean.as_str(), interval.as_deref()), ("72.13", Some("72.12 to 72.14")));
    }
}
