//! The syntax of a varied key, `KEY=VALUES`.

use std::str::FromStr;

pub(super) const MAX_POINTS: usize = 100_000;
const HELP: &str = "write KEY=A,B,C for a list, KEY=LOW..HIGH or KEY=LOW..HIGH:COUNT for a \
                    range, or KEY=10% for a range around the scenario's value";

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variation {
    pub key: String,
    pub values: Values,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Values {
    /// In the syntax of an override.
    List(Vec<String>),
    Range {
        low: f64,
        high: f64,
        count: Option<usize>,
    },
    /// To either side of the scenario's value.
    Percent(f64),
}

impl FromStr for Variation {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (key, values) = text.split_once('=').ok_or(HELP)?;
        let (key, values) = (key.trim().to_owned(), values.trim());
        let range = values.split_once("..").and_then(|(low, rest)| Some((number(low)?, rest)));
        let values = if let Some((low, rest)) = range {
            let (high, count) = match rest.split_once(':') {
                Some((high, count)) => (high, Some(count.trim().parse().map_err(|_| HELP)?)),
                None => (rest, None),
            };
            let high = number(high).ok_or(HELP)?;
            if low >= high || !(high - low).is_finite() {
                return Err("a range goes from the lower number to the higher");
            }
            if count.is_some_and(|count| !(2..=MAX_POINTS).contains(&count)) {
                return Err("a range has from 2 to 100000 values");
            }
            Values::Range { low, high, count }
        } else if let Some(percent) = values.strip_suffix('%') {
            Values::Percent(number(percent).filter(|percent| *percent > 0.0).ok_or(HELP)?)
        } else {
            Values::List(list(values).ok_or(HELP)?)
        };
        if key.is_empty() { Err(HELP) } else { Ok(Self { key, values }) }
    }
}

pub(super) fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// Splits at the commas outside brackets and quotes.
fn list(text: &str) -> Option<Vec<String>> {
    let (mut depth, mut quoted, mut escaped) = (0_usize, false, false);
    let items = text.split(|character| {
        match character {
            _ if escaped => escaped = false,
            '\\' if quoted => escaped = true,
            '"' => quoted = !quoted,
            '(' | '[' | '{' if !quoted => depth += 1,
            ')' | ']' | '}' if !quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        character == ',' && depth == 0 && !quoted
    });
    items.map(|item| Some(item.trim().to_owned()).filter(|item| !item.is_empty())).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str) -> Values {
        text.parse::<Variation>().unwrap().values
    }

    #[test]
    fn lists_ranges_and_percentages_are_told_apart() {
        let list = |items: &[&str]| Values::List(items.iter().map(|&item| item.into()).collect());
        assert_eq!(values("a=1, 2.5,None"), list(&["1", "2.5", "None"]));
        assert_eq!(values(r#"a=(x: 1, y: 2),"p\",q""#), list(&["(x: 1, y: 2)", r#""p\",q""#]));
        assert_eq!(values("a=../x.csv,y.csv"), list(&["../x.csv", "y.csv"]));
        assert_eq!(values("a=-1..0.5"), Values::Range { low: -1.0, high: 0.5, count: None });
        assert_eq!(values("a=1..9:3"), Values::Range { low: 1.0, high: 9.0, count: Some(3) });
        assert_eq!(values("a=10%"), Values::Percent(10.0));
    }

    #[test]
    fn what_is_none_of_them_is_refused() {
        for text in ["a", "=1", "a=", "a=1,,2", "a=2..1", "a=1..", "a=1..2:1", "a=1..inf", "a=0%"] {
            assert!(text.parse::<Variation>().is_err(), "{text}");
        }
    }
}
