//! The ordinary week that a list of OpenStreetMap rules describes.

use opening_hours_syntax::rules::day::{DaySelector, WeekDayRange};
use opening_hours_syntax::rules::time::{Time, TimeSpan};
use opening_hours_syntax::rules::{RuleKind, RuleOperator, RuleSequence};

use super::reading::{EXAMPLE, Reading, Remark};
use crate::engine::time::{Span, WEEKDAYS};
use crate::scenario::hours::OpeningHours;
use crate::scenario::settings::unite;

const DAY: i64 = 24 * 60;
/// A span that runs past midnight for longer than this more likely has its ends swapped.
const LONGEST_NIGHT: i64 = 12 * 60;
/// `02:00-05:00` more likely means the afternoon.
const EARLIEST_OPENING: i64 = 5 * 60;

/// Opening and closing, in minutes from the midnight before the opening.
type Stretch = (i64, i64);

fn clock(minutes: i64) -> String {
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

#[derive(Default)]
struct Week {
    days: [Vec<Stretch>; 7],
    warnings: Vec<Remark>,
}

/// `text` is what the rules were parsed from.
pub(super) fn evaluate<'a>(
    mut rules: impl Iterator<Item = &'a RuleSequence>,
    text: &str,
) -> Result<Reading, Remark> {
    let mut week = Week::default();
    rules.try_for_each(|rule| week.apply(rule, text))?;
    let spans = (0..).zip(&week.days).flat_map(|(day, stretches)| {
        let at = move |minute| Span::MINUTE * (day * DAY + minute);
        stretches.iter().map(move |&(from, until)| (at(from), at(until)))
    });
    Ok(Reading { hours: OpeningHours::from_spans(spans), warnings: week.warnings })
}

pub(super) fn left_out(what: &str) -> Remark {
    let message = format!("{what} are left out, since every week of the model is alike");
    Remark::new(message, "nothing, if the other hours are those of an ordinary week")
}

/// Whether a rule gives any hours.
pub(super) fn opens(rule: &RuleSequence) -> bool {
    rule.kind == RuleKind::Open && !is_remark(rule)
}

fn has_no_times(rule: &RuleSequence) -> bool {
    rule.time_selector == Default::default()
}

/// Whether a rule only says something like "by appointment".
fn is_remark(rule: &RuleSequence) -> bool {
    has_no_times(rule)
        && (rule.kind == RuleKind::Unknown
            || rule.kind == RuleKind::Open && !rule.comment.is_empty())
}

impl Week {
    fn warn(&mut self, message: impl Into<String>, remedy: &str) {
        unite(&mut self.warnings, [Remark::new(message, remedy)]);
    }

    fn leave_out(&mut self, what: &str) {
        unite(&mut self.warnings, [left_out(what)]);
    }

    fn apply(&mut self, rule: &RuleSequence, text: &str) -> Result<(), Remark> {
        let days = self.weekdays(&rule.day_selector);
        if is_remark(rule) {
            if !rule.day_selector.weekday.is_empty() {
                self.warn(
                    "days with a remark but no times get no hours from it",
                    "give their times",
                );
                if rule.operator == RuleOperator::Normal {
                    days.iter().for_each(|&day| self.days[day].clear());
                }
            }
            return Ok(());
        }
        if days.is_empty() {
            return Ok(());
        }
        let is_on_call = rule.kind == RuleKind::Unknown || opens(rule) && !rule.comment.is_empty();
        if rule.operator == RuleOperator::Fallback && is_on_call {
            let message = "hours with a remark after `||` are taken for a stand-by, and left out";
            self.warn(message, "if patients are seen then, write a comma in place of the `||`");
            return Ok(());
        }
        let stretches = rule.time_selector.spans.iter().map(|span| self.stretch(span));
        let stretches: Vec<Stretch> = stretches.collect::<Result<_, _>>()?;
        match rule.kind {
            RuleKind::Closed if rule.operator == RuleOperator::Fallback => {}
            RuleKind::Closed if has_no_times(rule) => {
                days.iter().for_each(|&day| self.days[day].clear())
            }
            RuleKind::Closed => days.iter().for_each(|&day| self.close(day, &stretches)),
            RuleKind::Open | RuleKind::Unknown => {
                if rule.kind == RuleKind::Unknown {
                    self.warn(
                        "hours marked `unknown` count as open",
                        "take them out if they are not",
                    );
                }
                if has_no_times(rule) && !text.contains("24/7") && !text.contains("00:00-24:00") {
                    self.warn("days without times are open round the clock", "give their times");
                }
                if rule.operator == RuleOperator::Normal {
                    self.replace(&days, &stretches);
                } else if days.iter().all(|&day| self.is_open(day, &stretches)) {
                    self.warn(
                        "a rule adds hours that are open already, and may be meant as an exception",
                        "to replace a day's hours, write a semicolon before the rule",
                    );
                }
                days.iter().for_each(|&day| self.days[day].extend(&stretches));
            }
        }
        Ok(())
    }

    /// Clears `days` for new hours, with a warning if they look meant as an addition.
    fn replace(&mut self, days: &[usize], new: &[Stretch]) {
        let overlaps = |old: &Stretch| new.iter().any(|new| new.0 < old.1 && old.0 < new.1);
        let mut lost = Vec::new();
        for &day in days {
            let old = std::mem::take(&mut self.days[day]);
            if !old.is_empty() && !old.iter().any(overlaps) {
                lost.push((WEEKDAYS[day], old[0].0 < DAY / 2));
            }
        }
        if let Some(&(_, morning)) = lost.first() {
            let days = lost.iter().map(|(day, _)| *day).collect::<Vec<_>>().join(",");
            let what = if morning { "mornings" } else { "earlier hours" };
            let message = format!(
                "the rule after a semicolon replaces the hours of {days}, \
                 though the {what} were probably meant to stay"
            );
            self.warn(message, "to add hours, write a comma in place of the semicolon");
        }
    }

    fn is_open(&self, day: usize, stretches: &[Stretch]) -> bool {
        let is_inside =
            |new: &Stretch| self.days[day].iter().any(|old| old.0 <= new.0 && new.1 <= old.1);
        stretches.iter().all(is_inside)
    }

    /// A night reaches into the next day, so the neighbouring days are cut too.
    fn close(&mut self, day: usize, closed: &[Stretch]) {
        for (day, shift) in [((day + 6) % 7, DAY), (day, 0), ((day + 1) % 7, -DAY)] {
            for &(from, until) in closed {
                let around = |&(opens, closes): &Stretch| {
                    [(opens, closes.min(from + shift)), (opens.max(until + shift), closes)]
                };
                self.days[day] =
                    self.days[day].iter().flat_map(around).filter(|(a, b)| a < b).collect();
            }
        }
    }

    fn weekdays(&mut self, selector: &DaySelector) -> Vec<usize> {
        let mut chosen = [selector.weekday.is_empty(); 7];
        for range in &selector.weekday {
            match range {
                WeekDayRange::Holiday { .. } => self.leave_out("rules for holidays"),
                WeekDayRange::Fixed { nth_from_start, nth_from_end, .. }
                    if nth_from_start.contains(&false) || nth_from_end.contains(&false) =>
                {
                    self.leave_out("rules for certain weeks of the month");
                }
                WeekDayRange::Fixed { range, .. } => {
                    let [first, last] = [range.start(), range.end()].map(|day| *day as usize);
                    (0..=(last + 7 - first) % 7).for_each(|step| chosen[(first + step) % 7] = true);
                }
            }
        }
        (0..7).filter(|&day| chosen[day]).collect()
    }

    fn stretch(&mut self, span: &TimeSpan) -> Result<Stretch, Remark> {
        let (Time::Fixed(from), Time::Fixed(until), None) =
            (span.range.start, span.range.end, span.repeats)
        else {
            return Err(Remark::new("times by the sun or at intervals make no sessions", EXAMPLE));
        };
        let [from, until] = [from, until].map(|time| i64::from(time.mins_from_midnight()));
        if span.open_end && until == DAY {
            return Err(Remark::new(format!("`{}+` has no closing time", clock(from)), EXAMPLE));
        } else if span.open_end {
            self.warn("an open end (`+`) is left out", "give the usual closing time");
        }
        if (1..EARLIEST_OPENING).contains(&from) {
            let message = format!("the practice opens at {} in the night", clock(from));
            self.warn(message, "if the afternoon is meant, use the 24-hour clock");
        }
        if from < until {
            return Ok((from, until));
        } else if until == 0 || until + DAY - from <= LONGEST_NIGHT {
            return Ok((from, until + DAY));
        }
        let [opens, closes, next_day] = [from, until, until + DAY].map(clock);
        Err(Remark::new(
            format!("`{opens}-{closes}` closes before it opens"),
            format!(
                "put the opening first, on the 24-hour clock; for so long a night, write `{opens}-{next_day}`"
            ),
        ))
    }
}
