//! Brings typed rules into OpenStreetMap's order: days, then times, then `off`.

use super::tokens::Token::{
    self, Between, Comma, Dash, Day, Except, Holiday, Off, Other, Semicolon, State, Time,
};
use super::tokens::{Dial, Gap};

const NEXT_RULE: Token = Comma(Gap::Line);

fn is_day(token: &Token) -> bool {
    matches!(token, Day(_) | Holiday(_)) || matches!(token, Other(text) if text.starts_with('['))
}

fn is_time(token: &Token) -> bool {
    matches!(token, Time(..))
}

fn separates(token: &Token) -> bool {
    matches!(token, Comma(_) | Semicolon)
}

/// The length of the list of days or times that `tokens` begin with.
fn list(tokens: &[Token], fits: fn(&Token) -> bool) -> usize {
    let joined = tokens.iter().take_while(|token| fits(token) || matches!(token, Dash | Comma(_)));
    let last = joined.enumerate().filter(|(_, token)| fits(token)).last();
    last.filter(|_| fits(&tokens[0])).map_or(0, |(at, _)| at + 1)
}

/// Drops what only joins words, and keeps the firmest of several separators.
pub(super) fn without_filling(mut tokens: Vec<Token>) -> Vec<Token> {
    tokens.dedup_by(|next, kept| {
        let both = separates(next) && separates(kept);
        match (&*next, &*kept) {
            (Semicolon, _) if both => *kept = Semicolon,
            (Comma(next), Comma(gap)) => *kept = Comma(*next.max(gap)),
            _ => {}
        }
        both
    });
    // OpenStreetMap's syntax has neither `8:00` nor `pm`.
    let is_typed =
        |token: &Token| matches!(token, Time(..600, Dial::Either) | Time(_, Dial::Am | Dial::Pm));
    let typed = tokens.iter().any(is_typed);
    let only_times = |rest: &[Token]| {
        matches!(rest.get(list(rest, is_time)), None | Some(Semicolon | Comma(Gap::Line)))
    };
    let mut kept: Vec<Token> = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        match (&kept[..], token, &tokens[at + 1..]) {
            ([] | [.., Dash], Comma(Gap::Line), _)
            | (_, Comma(Gap::Line), [Dash, Time(..), ..])
                if kept.last().is_none_or(|last| *last == Dash || is_time(last)) => {}
            ([], token, _) | (_, token, []) if separates(token) => {}
            // The dash of a list, or that of `Monday - 8-12`.
            ([] | [.., Comma(Gap::Line)], Dash, [Day(_), ..]) => {}
            ([.., Day(_)], Dash, [Time(..) | Off | State(_), ..]) => {}
            (_, State(word), [Day(_) | Time(..) | Between, ..]) if word == "open" => {}
            (_, State(word), [Other(all), ..]) if word == "open" && all == "24/7" => {}
            // After a comment, more times would begin a rule for every day.
            ([.., Time(..)], State(text), [Comma(_), Time(..), ..] | [Time(..), ..])
                if text.starts_with('"') => {}
            ([.., Time(..)], Semicolon, rest @ [Time(..), ..]) if typed && only_times(rest) => {
                kept.push(Comma(Gap::Comma))
            }
            ([.., Between, Time(..)], Comma(Gap::And), _) => kept.push(Dash),
            _ => kept.push(token.clone()),
        }
    }
    kept.retain(|token| *token != Between);
    kept
}

/// `None` if it is not clear which times or which `closed` belong to which days.
pub(super) fn days_first(tokens: &[Token]) -> Option<Vec<Token>> {
    let mut ordered = Vec::new();
    for part in tokens.split_inclusive(|token| *token == Semicolon) {
        ordered.extend(only_holidays(&closings_last(&times_last(part)?)?));
    }
    Some(ordered)
}

/// `8-12 Mo-Fr, 9-11 Sa` becomes `Mo-Fr 8-12, Sa 9-11`.
fn times_last(mut rest: &[Token]) -> Option<Vec<Token>> {
    let mut ordered = Vec::new();
    loop {
        let (times, after) = rest.split_at(list(rest, is_time));
        let gap = usize::from(matches!(after.first(), Some(Comma(_))));
        let mut count = list(&after[gap..], is_day);
        let is_taken = matches!(after.get(gap + count), Some(Time(..) | Off | State(_)));
        // `08:00-18:00, Su off` is in order already.
        if times.is_empty() || count == 0 || gap == 1 && is_taken {
            break;
        }
        if is_taken {
            // In `8-12 Mo-Fr, Sa 9-11` the days part at their one firmest gap.
            let gaps = after[..count].iter().enumerate().filter_map(|(at, token)| match token {
                Comma(gap) => Some((*gap, at)),
                _ => None,
            });
            let gaps: Vec<(Gap, usize)> = gaps.collect();
            match gaps.iter().max() {
                Some(&(firmest, at)) if gaps.iter().filter(|of| of.0 == firmest).count() == 1 => {
                    count = at
                }
                None if after[count] != Off => {}
                _ => return None,
            }
        }
        ordered.extend([&after[gap..gap + count], times].concat());
        rest = &after[gap + count..];
        if let [Comma(_), next @ ..] | next @ [Time(..), ..] = rest {
            ordered.push(NEXT_RULE);
            rest = next;
        }
    }
    // Times without days would be for every day.
    (ordered.is_empty() || list(rest, is_time) == 0).then(|| [&ordered, rest].concat())
}

/// `closed Wed` becomes `We off`, and `Mo 8-17 closed 12-13` gets the rule `Mo 12-13 off`.
/// Days also lose the gap before their times.
fn closings_last(mut rest: &[Token]) -> Option<Vec<Token>> {
    let (mut ordered, mut last_days, mut rules) = (Vec::new(), &rest[..0], 0);
    while let [token, after @ ..] = rest {
        let (days, times) = (list(after, is_day), list(after, is_time));
        let is_bound = matches!(after.get(days), Some(Time(..) | Off));
        let mut taken = 1;
        match (ordered.last(), token) {
            (_, Day(_) | Holiday(_)) => {
                (last_days, rules) = (&rest[..list(rest, is_day)], rules + 1);
                ordered.extend_from_slice(last_days);
                let gap = match &rest[last_days.len()..] {
                    [Comma(_), Time(..) | Off | State(_), ..] => 1,
                    _ => 0,
                };
                taken = last_days.len() + gap;
                // A column of days and then one of times, as copied from a page.
                let times = &rest[taken..][..list(&rest[taken..], is_time)];
                if last_days.contains(&NEXT_RULE) && times.contains(&NEXT_RULE) {
                    return None;
                }
            }
            // `daily except Sunday 9-12`
            (Some(Day(_)), Except) if days > 0 => {
                let times = list(&after[days..], is_time);
                ordered.extend(
                    [&after[days..days + times], &[NEXT_RULE], &after[..days], &[Off]].concat(),
                );
                taken += days + times;
            }
            (Some(Day(_) | Holiday(_) | Other(_)), Off) if times == 0 => ordered.push(Off),
            (Some(Day(_) | Holiday(_)), Off) => {
                ordered.extend([&after[..times], &[Off]].concat());
                taken += times;
            }
            (_, Off | Except) if times > 0 => {
                ordered.pop_if(|last| matches!(last, Comma(_)));
                ordered.extend((!ordered.is_empty()).then_some(NEXT_RULE));
                ordered.extend([last_days, &after[..times], &[Off]].concat());
                taken += times;
            }
            // In `8-17, 12-13 closed` only the second span is closed.
            (Some(Time(..)), Off) if ends_in_break(&ordered) => {
                let pause = ordered.split_off(ordered.len() - 3);
                ordered.pop_if(|last| matches!(last, Comma(_)));
                ordered.extend([&[NEXT_RULE], last_days, &pause, &[Off]].concat());
            }
            // Either `We 12-14 off Th 8-12`, or `Mo-Fr 8-17 closed We 12-14`.
            (Some(Time(..)), Off) if days > 0 && is_bound && rules > 1 => ordered.push(Off),
            (Some(Time(..)), Off) | (_, Except) if days > 0 && is_bound => return None,
            (_, Off | Except) if days > 0 => {
                // In `closed We, Sa 9-11` the Saturday begins the next rule.
                let gaps = after[..days].iter().filter(|token| matches!(token, Comma(_))).count();
                let days = match (gaps, is_bound) {
                    (0, _) | (_, false) => days,
                    (1, true) => after.iter().position(|token| matches!(token, Comma(_)))?,
                    _ => return None,
                };
                let length = days + list(&after[days..], is_time);
                ordered.pop_if(|last| matches!(last, Comma(_)));
                ordered.extend((!ordered.is_empty()).then_some(NEXT_RULE));
                ordered.extend([&after[..length], &[Off]].concat());
                taken += length;
            }
            (_, Except) => return None,
            // `closed in August` has its dates behind it, and a bare `off` would close every day.
            (Some(_), Off) if matches!(after.first(), Some(Other(text)) if text != "||") => {
                return None;
            }
            (Some(Comma(_)), Off) => return None,
            _ => ordered.push(token.clone()),
        }
        rest = &rest[taken..];
    }
    Some(ordered)
}

/// Whether the last span lies inside the one before it.
fn ends_in_break(tokens: &[Token]) -> bool {
    let [earlier @ .., Time(from, _), Dash, Time(until, _)] = tokens else { return false };
    match earlier {
        [.., Time(opens, _), Dash, Time(closes, _)]
        | [.., Time(opens, _), Dash, Time(closes, _), Comma(_)] => opens <= from && until <= closes,
        _ => false,
    }
}

/// `SH Mo-Fr` and `Mo-Fr SH` are only in the holidays, which the parser does not tell from
/// `SH,Mo-Fr`.
fn only_holidays(mut rest: &[Token]) -> Vec<Token> {
    let mut kept = Vec::new();
    while !rest.is_empty() {
        let (group, after) = rest.split_at(list(rest, is_day).max(1));
        let holiday = group.windows(2).find_map(|pair| match pair {
            [holiday @ Holiday(_), Day(_)] | [Day(_) | Other(_), holiday @ Holiday(_)] => {
                Some(holiday)
            }
            _ => None,
        });
        kept.extend_from_slice(holiday.map_or(group, std::slice::from_ref));
        rest = after;
    }
    kept
}
