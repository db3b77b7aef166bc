//! Cuts typed opening hours into tokens.

use super::tokens::Token::{Comma, Dash, Day, Holiday, Other, Semicolon, State, Time};
use super::tokens::{Dial, Gap, Token};
use super::words::{self, Language};

const QUOTES: [char; 6] = ['"', '„', '“', '”', '«', '»'];

/// The tokens of `text`, or the part of it that is not understood.
pub(super) fn tokens(text: &str, language: Language) -> Result<Vec<Token>, String> {
    let (mut tokens, mut rest) = (Vec::new(), text.trim());
    while let Some(first) = rest.chars().next() {
        let length = match words::phrase(rest, &mut tokens).or_else(|| offset(rest, &tokens)) {
            Some(length) => length,
            None if first.is_ascii_digit() => number(rest, &mut tokens)?,
            None if first.is_alphabetic() => {
                let (word, after) = rest.split_at(run(rest, words::is_letter));
                words::word(word, after, language, &mut tokens).ok_or(word)?;
                word.len()
            }
            None => sign(first, rest, &mut tokens)?,
        };
        rest = &rest[length..];
    }
    Ok(tokens)
}

/// The length of the start of `text` whose characters fit.
fn run(text: &str, fits: fn(char) -> bool) -> usize {
    text.find(|c| !fits(c)).unwrap_or(text.len())
}

fn is_dash(c: char) -> bool {
    matches!(c, '-' | '‐'..='―' | '−' | '~')
}

/// Adds what the sign at the start of `rest` stands for, and returns the length that it takes.
fn sign(first: char, rest: &str, tokens: &mut Vec<Token>) -> Result<usize, String> {
    let through = |ends: &[char]| {
        let end = rest.char_indices().skip(1).find(|(_, c)| ends.contains(c));
        end.map(|(at, c)| at + c.len_utf8()).ok_or_else(|| rest.to_owned())
    };
    let mut length = first.len_utf8();
    let goes_on = rest[length..].trim_start().starts_with(char::is_alphanumeric);
    let token = match first {
        _ if QUOTES.contains(&first) => {
            length = through(&QUOTES)?;
            if rest[length..].starts_with(':') {
                // A comment before a colon names dates. A past year is as unknown to the model.
                tokens.push(Other("1900".into()));
                return Ok(length + 1);
            }
            State(format!("\"{} \"", rest[..length].trim_matches(QUOTES)))
        }
        '[' => {
            length = through(&[']'])?;
            Other(rest[..length].into())
        }
        '|' if rest.starts_with("||") => {
            length = 2;
            Other("||".into())
        }
        // In `Mo-Fr 8-17 (Fr 8-12)` the brackets hold an exception.
        '(' if words::begins_with_day(&rest[1..])
            && rest[..through(&[')'])?].contains(|c: char| c.is_ascii_digit()) =>
        {
            Semicolon
        }
        _ if is_dash(first) => Dash,
        '\n' | '\r' | '|' | '•' => Comma(Gap::Line),
        ',' => Comma(Gap::Comma),
        '&' => Comma(Gap::And),
        '+' | '/' if goes_on && matches!(tokens.last(), Some(Day(_) | Time(..))) => Comma(Gap::And),
        ';' => Semicolon,
        '+' | '/' => Other(first.into()),
        '.' | ':' | '(' | ')' | '\u{200b}' | '\u{feff}' => return Ok(length),
        _ if first.is_whitespace() => return Ok(length),
        _ => return Err(first.into()),
    };
    tokens.push(token);
    Ok(length)
}

/// The length of an offset such as `-2 days`. It moves a holiday, and those are left out anyway.
fn offset(rest: &str, before: &[Token]) -> Option<usize> {
    let digits = rest.strip_prefix(['+', '-'])?;
    let unit = digits.trim_start_matches(|c: char| c.is_ascii_digit());
    let after = unit.trim_start().strip_prefix("day")?;
    let follows_date = matches!(before.last(), Some(Holiday(_) | Other(_) | Day(_)));
    (follows_date && unit.len() < digits.len())
        .then(|| rest.len() - after.strip_prefix('s').unwrap_or(after).len())
}

/// Adds a time of day, or part of a date, and returns the length that it takes.
fn number(rest: &str, tokens: &mut Vec<Token>) -> Result<usize, String> {
    let written = &rest[..run(rest, |c| c.is_ascii_digit() || c == ':' || c == '.')];
    let digits = written.trim_end_matches([':', '.']);
    let (mut length, after) = (digits.len(), &rest[digits.len()..]);
    let mut parts: Vec<&str> = digits.split([':', '.']).collect();
    if after.strip_prefix('.').is_some_and(|next| next.starts_with(is_dash)) {
        // As in `01.04.-30.09.`, which must not pass for a span of time.
        return Err(written.into());
    }
    if parts.len() == 1 && is_date(digits, tokens) {
        tokens.push(Other(digits.into()));
        return Ok(length);
    }
    if let [hour] = parts[..] {
        if let Some((minute, more)) = minutes_after_unit(after, tokens.last() == Some(&Dash)) {
            (parts, length) = (vec![hour, minute], length + more);
        } else if (3..=4).contains(&hour.len()) {
            parts = <[&str; 2]>::from(hour.split_at(hour.len() - 2)).into();
        }
    }
    let time = || {
        let (hour, minute) = match parts[..] {
            [hour] => (hour, "00"),
            [hour, minute] | [hour, minute, "00"] => (hour, minute),
            _ => return None,
        };
        let padded = hour.starts_with('0');
        let hour: u32 = hour.parse().ok().filter(|&hour| hour <= 48)?;
        let minute: u32 = minute.parse().ok().filter(|&value| value < 60 && minute.len() == 2)?;
        Some(Time(
            hour * 60 + minute,
            if padded || hour > 12 { Dial::TwentyFour } else { Dial::Either },
        ))
    };
    tokens.push(time().ok_or(&rest[..length])?);
    // The `a` and `p` of `8a-5p`, and the `u` of `8u`, mean other things after a space.
    let suffix = &rest[length..][..run(&rest[length..], words::is_letter)];
    match suffix.to_ascii_lowercase().as_str() {
        "a" | "p" if rest[length + 1..].to_ascii_lowercase().starts_with(".m") => {
            return Ok(length);
        }
        "a" => words::set_dial(Dial::Am, tokens).ok_or(suffix)?,
        "p" => words::set_dial(Dial::Pm, tokens).ok_or(suffix)?,
        "u" => {}
        _ => return Ok(length),
    }
    Ok(length + 1)
}

/// The minutes of `8h30`, `8u30` or `8 h 30`, and the length up to their end.
fn minutes_after_unit(after: &str, closing: bool) -> Option<(&str, usize)> {
    let past_unit = after.trim_start().strip_prefix(['h', 'H', 'u'])?;
    let from = past_unit.trim_start_matches([' ', '\u{a0}', '\u{202f}']);
    let (minute, next) = from.split_at(run(from, |c| c.is_ascii_digit()));
    if from.len() < past_unit.len() {
        // In `9 h - 12 h 14 h - 18 h` the 14 is an hour.
        let next = next.trim_start();
        let unit = &next[..run(next, words::is_letter)];
        let is_hour = unit.eq_ignore_ascii_case("h")
            || next.starts_with([':', '.']) && next[1..].starts_with(|c: char| c.is_ascii_digit())
            || closing && (next.starts_with(is_dash) || unit == "à");
        if is_hour || after.trim_start().starts_with('u') {
            return None;
        }
    }
    (minute.len() == 2).then_some((minute, after.len() - next.len()))
}

fn is_date(digits: &str, before: &[Token]) -> bool {
    let is_day_of_month = |text: &str| text.len() <= 2 && text.parse::<u8>().is_ok();
    match (before.last(), before.iter().rev().find(|token| !matches!(token, Dash | Comma(_)))) {
        (Some(Other(text)), _) if is_day_of_month(text) => false,
        (_, Some(Other(text))) => !["||", "24/7"].contains(&&**text) && !text.starts_with('['),
        (_, None | Some(Semicolon)) => digits.len() == 4 && digits >= "1900",
        _ => false,
    }
}
