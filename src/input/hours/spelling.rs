//! Rewrites opening hours as people type them into OpenStreetMap's strict syntax.

use crate::engine::time::WEEKDAYS;
use crate::input::columns::{self, fold};

#[derive(Clone, Debug, PartialEq)]
enum Token {
    Day(&'static str),
    Holiday(&'static str),
    /// Minutes of the day, and whether they came with `am` or `pm`.
    Time(u32, bool),
    Dash,
    Comma,
    Semicolon,
    /// `off`, `open`, `unknown` or a comment, any of which ends a rule.
    State(String),
    /// Dates and other rare syntax, passed on as it is.
    Other(String),
}

use Token::{Comma, Dash, Day, Holiday, Other, Semicolon, State, Time};

const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const BY_APPOINTMENT: [&str; 8] = [
    "appointment",
    "appointments",
    "arrangement",
    "vereinbarung",
    "absprache",
    "termin",
    "termine",
    "nv",
];

/// The strict form of `text`, or the part of it that is not understood.
pub(super) fn tidy(text: &str) -> Result<String, String> {
    let mut tokens = tokens(text)?;
    let separates = |token: &Token| matches!(token, Comma | Semicolon);
    tokens.dedup_by(|next, kept| {
        let both = separates(next) && separates(kept);
        if both && *next == Semicolon {
            *kept = Semicolon;
        }
        both
    });
    while tokens.last().is_some_and(separates) {
        tokens.pop();
    }
    let start = tokens.iter().take_while(|token| separates(token)).count();
    let (tokens, mut strict) = (&tokens[start..], String::new());
    let mut in_holidays = false;
    for (at, token) in tokens.iter().enumerate() {
        let (before, after) = (at.checked_sub(1).map(|at| &tokens[at]), tokens.get(at + 1));
        // `SH Mo-Fr` is only in the holidays, which the parser does not tell from `SH,Mo-Fr`.
        in_holidays = matches!((before, token), (Some(Holiday(_)), Day(_)))
            || in_holidays && matches!(token, Day(_) | Dash | Comma);
        if in_holidays {
            continue;
        }
        strict += match (before, token) {
            (None | Some(Dash | Comma | Semicolon), _) | (_, Dash | Comma | Semicolon) => "",
            (Some(Time(..) | State(_)), Day(_) | Holiday(_)) => ", ",
            (Some(Time(..)), Time(..)) | (Some(Day(_)), Day(_)) => ",",
            (_, Other(text)) if text.starts_with(['[', '+', '/', ':']) => "",
            (Some(Other(text)), _) if text == "/" => "",
            _ => " ",
        };
        match token {
            Day(name) | Holiday(name) => strict += name,
            Time(minutes, marked) => {
                let minutes = match (after, tokens.get(at + 2)) {
                    // In `2-5pm` both are after noon.
                    (Some(Dash), Some(Time(end, true))) if !marked && minutes + 720 < *end => {
                        minutes + 720
                    }
                    _ => *minutes,
                };
                strict += &format!("{:02}:{:02}", minutes / 60, minutes % 60);
            }
            Dash => strict += "-",
            Semicolon => strict += "; ",
            Comma => {
                let continues = matches!((before, after), (Some(Time(..)), Some(Time(..))))
                    || !matches!(before, Some(Time(..) | State(_)));
                strict += if continues { "," } else { ", " };
            }
            State(text) | Other(text) => strict += text,
        }
    }
    Ok(strict)
}

fn tokens(text: &str) -> Result<Vec<Token>, String> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim());
    while let Some(first) = rest.chars().next() {
        let run = |fits: fn(char) -> bool| rest.find(|c| !fits(c)).unwrap_or(rest.len());
        let through = |ends: &[char]| {
            let end = rest.char_indices().skip(1).find(|(_, c)| ends.contains(c));
            end.map(|(at, c)| at + c.len_utf8()).ok_or_else(|| rest.to_owned())
        };
        let mut length = first.len_utf8();
        let after_day = matches!(tokens.last(), Some(Day(_)));
        let goes_on = rest[length..].trim_start().starts_with(char::is_alphanumeric);
        match first {
            _ if rest.starts_with("24/7") => {
                length = 4;
                tokens.push(Other("24/7".into()));
            }
            '0'..='9' => {
                length = rest[..run(|c| c.is_ascii_digit() || c == ':' || c == '.')]
                    .trim_end_matches([':', '.'])
                    .len();
                let token = number(&rest[..length], &tokens).ok_or(&rest[..length])?;
                tokens.push(token);
            }
            _ if first.is_alphabetic() => {
                length = run(|c| c.is_alphabetic() || c == '\u{308}');
                let dotted = ["a.m", "p.m", "n.v"]
                    .iter()
                    .any(|short| rest.get(..3).is_some_and(|s| s.eq_ignore_ascii_case(short)));
                length = if dotted { 3 } else { length };
                word(&fold(&rest[..length]), &mut tokens).ok_or(&rest[..length])?;
            }
            '"' | '„' | '“' => {
                length = through(&['"', '“', '”'])?;
                let comment = rest[..length].trim_matches(['"', '„', '“', '”']);
                tokens.push(State(format!("\"{comment} \"")));
            }
            '[' => {
                length = through(&[']'])?;
                tokens.push(Other(rest[..length].into()));
            }
            '|' if rest.starts_with("||") => {
                length = 2;
                tokens.push(Other("||".into()));
            }
            '-' | '–' | '—' | '−' | '‑' => tokens.push(Dash),
            ',' | '&' | '\n' | '|' => tokens.push(Comma),
            '+' | '/' if goes_on && (after_day || matches!(tokens.last(), Some(Time(..)))) => {
                tokens.push(Comma)
            }
            ';' => tokens.push(Semicolon),
            '+' | '/' => tokens.push(Other(first.into())),
            ':' if matches!(tokens.last(), Some(State(_))) => tokens.push(Other(":".into())),
            '.' | ':' => {}
            _ if first.is_whitespace() => {}
            _ => return Err(first.into()),
        }
        rest = &rest[length..];
    }
    Ok(tokens)
}

/// A time of day, unless it is part of a date.
fn number(digits: &str, before: &[Token]) -> Option<Token> {
    let parts: Vec<&str> = digits.split([':', '.']).collect();
    let context = before.iter().rev().find(|token| !matches!(token, Dash | Comma));
    let in_date = matches!(context, Some(Other(text)) if text != "||" && !text.starts_with('['));
    let starts_rule = matches!(context, None | Some(Semicolon));
    let (hour, minute) = match parts[..] {
        [_] if in_date || starts_rule && digits.len() == 4 && digits >= "1900" => {
            return Some(Other(digits.into()));
        }
        [both] if both.len() == 4 => both.split_at(2),
        [hour] => (hour, "00"),
        [hour, minute] | [hour, minute, "00"] => (hour, minute),
        _ => return None,
    };
    let hour: u32 = hour.parse().ok().filter(|&hour| hour <= 48)?;
    let minute: u32 = minute.parse().ok().filter(|&value| value < 60 && minute.len() == 2)?;
    Some(Time(hour * 60 + minute, false))
}

/// Adds what a folded word stands for; none if it is not known.
fn word(word: &str, tokens: &mut Vec<Token>) -> Option<()> {
    let is_day = |day: &columns::Field| {
        day.goes_by(word)
            || word.len() > 5 && word.strip_suffix('s').is_some_and(|w| day.goes_by(w))
    };
    let month = MONTHS.iter().find(|month| month.eq_ignore_ascii_case(word));
    let token = match word {
        _ if columns::WEEKDAYS.iter().any(is_day) => {
            Day(WEEKDAYS[columns::WEEKDAYS.iter().position(is_day)?])
        }
        _ if month.is_some() => Other((*month?).into()),
        _ if BY_APPOINTMENT.contains(&word) => State("\"by appointment\"".into()),
        "am" | "pm" => {
            let Some(Time(minutes @ 60..780, marked @ false)) = tokens.last_mut() else {
                return None;
            };
            (*minutes, *marked) = (*minutes % 720 + if word == "pm" { 720 } else { 0 }, true);
            return Some(());
        }
        "daily" | "taeglich" | "weekdays" | "wochentags" => {
            tokens.extend([Day("Mo"), Dash]);
            Day(if word.starts_with('w') { "Fr" } else { "Su" })
        }
        "uhr" | "h" | "von" | "from" | "by" | "nach" | "only" | "nur" => return Some(()),
        "noon" => Time(720, true),
        "ph" | "feiertag" | "feiertage" | "feiertags" => Holiday("PH"),
        "sh" => Holiday("SH"),
        "to" | "bis" | "until" => Dash,
        "and" | "und" | "u" | "sowie" | "or" | "oder" => Comma,
        "off" | "closed" | "geschlossen" => State("off".into()),
        "open" | "unknown" => State(word.into()),
        "week" | "easter" | "day" | "days" | "sunrise" | "sunset" | "dawn" | "dusk" => {
            Other(word.into())
        }
        _ => return None,
    };
    if tokens.last() != Some(&token) || !matches!(token, State(_)) {
        tokens.push(token);
    }
    Some(())
}
