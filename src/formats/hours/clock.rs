//! Puts spans of time on the 24-hour clock.

use super::reading::Remark;
use super::tokens::Dial::{self, Am, Either, Pm, TwentyFour};
use super::tokens::Token::{self, Comma, Dash, Time};

const HOUR: u32 = 60;
const NOON: u32 = 12 * HOUR;

type Written = (u32, Dial);

/// `9-5` ends in the afternoon, and so does the second span of `8-12, 2-5`.
pub(super) fn settle(tokens: &mut [Token], warnings: &mut Vec<Remark>) {
    let has_24_hours = tokens.iter().any(|token| matches!(token, Time(780.., TwentyFour)));
    // When the day's span before closed, unless that was on the 24-hour clock.
    let mut closed = None;
    let mut at = 0;
    while at < tokens.len() {
        let [Time(from, from_dial), Dash, Time(until, until_dial), ..] = &mut tokens[at..] else {
            closed = closed.filter(|_| matches!(tokens[at], Comma(_)));
            at += 1;
            continue;
        };
        let written = [(*from, *from_dial), (*until, *until_dial)];
        let mut warn = |message: &str| {
            let remark = Remark::new(message, "write the times on the 24-hour clock, as in 08:00");
            warnings.extend((!warnings.contains(&remark)).then_some(remark));
        };
        if let Some(span) = with_noon(written) {
            (*from, *until) = span;
            warn("12 am is taken for noon, though it means midnight");
        } else {
            *from = opening(written, closed);
            *until = closing(*from, written);
            let moved = (*from, *until) != (written[0].0, written[1].0);
            if moved && has_24_hours {
                warn(
                    "some times are taken for the afternoon, though others are on the 24-hour clock",
                );
            } else if written.map(|time| time.1) == [Either; 2]
                && *from < 7 * HOUR
                && *until <= 9 * HOUR
            {
                warn(
                    "a span that ends by 9 is taken for the morning, though it may be the evening",
                );
            }
        }
        closed = (*until_dial != TwentyFour).then_some(*until);
        at += 3;
    }
}

/// The span, if its `12 am` can hardly be midnight: `9-12 am` or `12am-5pm`.
fn with_noon([(from, from_dial), (until, until_dial)]: [Written; 2]) -> Option<(u32, u32)> {
    if until_dial == Am && until < HOUR && (6 * HOUR..NOON).contains(&from) {
        Some((from, until + NOON))
    } else {
        let ends_by_evening = until_dial == Pm && (13 * HOUR..22 * HOUR).contains(&until);
        (from_dial == Am && from < HOUR && ends_by_evening).then_some((from + NOON, until))
    }
}

fn opening([(from, dial), (until, until_dial)]: [Written; 2], closed: Option<u32>) -> u32 {
    let is_evening = closed.is_some_and(|closed| from < closed.min(8 * HOUR));
    let after_noon = match until_dial {
        Pm => from + NOON < until,
        Either => from < until && until <= 10 * HOUR && (from < 6 * HOUR || is_evening),
        Am | TwentyFour => false,
    };
    if dial == Either && after_noon { from + NOON } else { from }
}

fn closing(opens: u32, [(from, from_dial), (until, dial)]: [Written; 2]) -> u32 {
    // `22-2` is a night, and `11:00-10:00` more likely a slip than eleven hours.
    let may_be_12_hours = match from_dial {
        Am | Pm => true,
        Either | TwentyFour => {
            from < 13 * HOUR && (until < 10 * HOUR || from < 10 * HOUR || opens > from)
        }
    };
    let after_noon = dial == Either && may_be_12_hours && until <= opens && opens < until + NOON;
    if after_noon { until + NOON } else { until }
}
