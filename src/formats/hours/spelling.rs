//! Rewrites opening hours as people type them into OpenStreetMap's strict syntax.

use super::reading::Remark;
use super::scanner::tokens;
use super::tokens::Token::{
    self, Between, Comma, Dash, Day, Except, Holiday, Off, Other, Semicolon, State, Time,
};
use super::words::Language;
use super::{clock, order};
use crate::scenario::suggest::excerpt;

/// The strict form of `text`, or why it has none. Guesses are added to `warnings`.
pub(super) fn tidy(text: &str, warnings: &mut Vec<Remark>) -> Result<String, String> {
    let language = Language::of(text);
    if language == Language::Unclear {
        let message = "`ma` is taken for Monday as in Dutch, not for Tuesday as in French";
        warnings.push(Remark::new(message, "write the day in full"));
    }
    let tokens =
        tokens(text, language).map_err(|word| format!("`{}` is not understood", excerpt(&word)))?;
    let mut tokens = order::without_filling(tokens);
    clock::settle(&mut tokens, warnings);
    let tokens = order::days_first(&tokens).ok_or("it is not clear which days are meant when")?;
    Ok(strict(&tokens, warnings))
}

/// Whether the tokens end in a rule that is open all day, and is no fallback.
fn ends_open_all_day(tokens: &[Token]) -> bool {
    let is = |token: &Token, word: &str| matches!(token, Other(text) | State(text) if text == word);
    let rule = tokens.rsplit(|token| *token == Semicolon).next().unwrap_or_default();
    !rule.iter().any(|token| is(token, "||"))
        && match rule {
            [.., Time(0, _), Dash, Time(1440, _)] => true,
            [.., Time(0, _), Dash, Time(1440, _), open] => is(open, "open"),
            [.., always, open] => is(always, "24/7") && is(open, "open"),
            _ => false,
        }
}

fn strict(tokens: &[Token], warnings: &mut Vec<Remark>) -> String {
    let mut strict = String::new();
    for (at, token) in tokens.iter().enumerate() {
        let (before, after) = (tokens[..at].last(), tokens.get(at + 1));
        // With a comment, the parser would not tell this rule from one without times.
        if matches!(token, State(text) if text.starts_with('"')) && ends_open_all_day(&tokens[..at])
        {
            let message =
                "hours round the clock count as ordinary ones, whatever their comment says";
            warnings.push(Remark::new(message, "take them out if they are only for emergencies"));
            continue;
        }
        strict += match (before, token) {
            (None | Some(Dash | Comma(_) | Semicolon), _) | (_, Dash | Comma(_) | Semicolon) => "",
            (Some(Time(..) | State(_) | Off), Day(_) | Holiday(_)) => ", ",
            (Some(Time(..)), Time(..)) | (Some(Day(_)), Day(_)) => ",",
            (_, Other(text)) if text.starts_with(['[', '+', '/']) => "",
            (Some(Other(text)), _) if text == "/" => "",
            _ => " ",
        };
        match token {
            Day(name) | Holiday(name) => strict += name,
            Time(minutes, _) => strict += &format!("{:02}:{:02}", minutes / 60, minutes % 60),
            Dash => strict += "-",
            Semicolon => strict += "; ",
            Comma(_) => {
                let continues = matches!((before, after), (Some(Time(..)), Some(Time(..))))
                    || !matches!(before, Some(Time(..) | State(_) | Off));
                strict += if continues { "," } else { ", " };
            }
            Off => strict += "off",
            State(text) | Other(text) => strict += text,
            Between | Except => unreachable!("ordering has replaced them"),
        }
    }
    strict
}
