//! Which of the rules for certain dates hold in the longest part of the year.

use opening_hours_syntax::rules::RuleSequence;
use opening_hours_syntax::rules::day::{Date, DaySelector, Month, MonthdayRange};

use super::reading::{Reading, Remark};
use super::week;

/// The model's year, of 52 weeks.
const YEAR: u32 = 364;
const MONTH_BEGINS: [u32; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
/// 9 April, about the middle of the dates that it can have.
const EASTER: u32 = 98;

/// The hours of the longest season that has any. `text` is what the rules were parsed from.
pub(super) fn longest(rules: &[RuleSequence], text: &str) -> Result<Reading, Remark> {
    // Rules for a certain year count only where there is nothing else.
    let lasting = rules.iter().any(|rule| week::opens(rule) && !has_year(&rule.day_selector));
    let mut seasons: Vec<(Vec<bool>, u32)> = Vec::new();
    for day in 0..YEAR {
        let in_force = |rule: &RuleSequence| {
            holds(&rule.day_selector, day) && !(lasting && has_year(&rule.day_selector))
        };
        let chosen: Vec<bool> = rules.iter().map(in_force).collect();
        match seasons.iter_mut().find(|season| season.0 == chosen) {
            Some((_, days)) => *days += 1,
            None => seasons.push((chosen, 1)),
        }
    }
    // Of two that are as long, the one with fewer or earlier rules is the ordinary one.
    seasons.sort_by_key(|(chosen, days)| {
        let positions: Vec<usize> = (0..rules.len()).filter(|&at| chosen[at]).collect();
        (YEAR - days, positions.len(), positions)
    });
    let mut closed = None;
    for (chosen, _) in &seasons {
        let in_force = || rules.iter().zip(chosen).filter(|pair| *pair.1).map(|pair| pair.0);
        let mut reading = week::evaluate(in_force(), text)?;
        if in_force().any(|rule| is_dated(&rule.day_selector)) {
            let message = "the hours depend on the date, and those of the longest season are used \
                           for the whole year";
            reading.warnings.push(Remark::new(message, "give the hours of an ordinary week"));
        } else if chosen.contains(&false) {
            reading.warnings.push(week::left_out("rules for certain dates, weeks or months"));
        }
        if !reading.hours.sessions().is_empty() {
            return Ok(reading);
        }
        closed.get_or_insert(reading);
    }
    Ok(closed.unwrap_or_default())
}

fn is_dated(days: &DaySelector) -> bool {
    !(days.year.is_empty() && days.monthday.is_empty() && days.week.is_empty())
}

fn has_year(days: &DaySelector) -> bool {
    let names_year = |range: &MonthdayRange| match range {
        MonthdayRange::Month { year, .. } => year.is_some(),
        MonthdayRange::Date { start: (date, _), .. } => {
            let (Date::Fixed { year, .. } | Date::Weekday { year, .. } | Date::Easter { year }) =
                date;
            year.is_some()
        }
    };
    !days.year.is_empty() || days.monthday.iter().any(names_year)
}

/// Whether a rule's months and weeks hold `day`, counted from 1 January.
fn holds(days: &DaySelector, day: u32) -> bool {
    let within = |at: u32, first: u32, last: u32| {
        if first <= last { (first..=last).contains(&at) } else { at >= first || at <= last }
    };
    let in_months = |range: &MonthdayRange| match range {
        MonthdayRange::Month { range, .. } => {
            within(day, begins(*range.start()), MONTH_BEGINS[*range.end() as usize] - 1)
        }
        MonthdayRange::Date { start, end } => within(day, day_of(&start.0), day_of(&end.0)),
    };
    let in_weeks = days.week.iter().any(|weeks| {
        let (range, step) = weeks.clone().into_parts();
        let [week, first, last] = [day / 7 + 1, range.start().0.into(), range.end().0.into()];
        within(week, first, last) && week.abs_diff(first).is_multiple_of(step.into())
    });
    (days.monthday.is_empty() || days.monthday.iter().any(in_months))
        && (days.week.is_empty() || in_weeks)
}

fn begins(month: Month) -> u32 {
    MONTH_BEGINS[month as usize - 1]
}

/// Dates that move are put where they fall on average.
fn day_of(date: &Date) -> u32 {
    match *date {
        Date::Fixed { month, day, .. } => (begins(month) + u32::from(day)).saturating_sub(1),
        Date::Weekday { month, nth, .. } => {
            let middle = if nth < 0 { 33 + 7 * i32::from(nth) } else { 7 * i32::from(nth) - 4 };
            begins(month).saturating_add_signed(middle)
        }
        Date::Easter { .. } => EASTER,
    }
}
