//! Numbers as people write them, with either decimal mark and any thousands separator.

/// The decimal mark. The other of the two separates thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
pub(crate) enum Mark {
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}

/// What a text means with each decimal mark.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Readings {
    pub point: Option<f64>,
    pub comma: Option<f64>,
}

impl Readings {
    pub(crate) fn of(text: &str) -> Self {
        if let Ok(whole) = text.parse::<i32>() {
            return Self { point: Some(whole.into()), comma: Some(whole.into()) };
        }
        Self { point: read(text, '.', ','), comma: read(text, ',', '.') }
    }

    /// The mark that the text proves, if it can be read with one only.
    pub(crate) fn proof(self) -> Option<Mark> {
        match (self.point, self.comma) {
            (Some(_), None) => Some(Mark::Point),
            (None, Some(_)) => Some(Mark::Comma),
            _ => None,
        }
    }

    /// The two values of a text such as `1.234`, the smaller first, with the mark of the smaller.
    pub(crate) fn rivals(self) -> Option<(f64, f64, Mark)> {
        let (point, comma) = self.point.zip(self.comma).filter(|(point, comma)| point != comma)?;
        Some(if point.abs() < comma.abs() {
            (point, comma, Mark::Point)
        } else {
            (comma, point, Mark::Comma)
        })
    }

    /// The value; `mark` decides only where both readings are possible.
    pub(crate) fn value(self, mark: Option<Mark>) -> Option<f64> {
        match (self.rivals(), mark) {
            (None, _) => self.point.or(self.comma),
            (Some(_), Some(Mark::Point)) => self.point,
            (Some(_), Some(Mark::Comma)) => self.comma,
            (Some(_), None) => None,
        }
    }
}

impl Mark {
    pub(crate) fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

fn read(text: &str, decimal: char, thousands: char) -> Option<f64> {
    let digits = text.strip_prefix(['-', '−', '+']).unwrap_or(text);
    let sign = if text.starts_with(['-', '−']) { -1.0 } else { 1.0 };
    let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, ""));
    let separates =
        |c| c == thousands || [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'].contains(&c);
    if whole.contains(separates) {
        let mut groups = whole.split(separates);
        let leads = |group: &str| (1..=3).contains(&group.len()) && !group.starts_with('0');
        if !groups.next().is_some_and(leads) || !groups.all(|group| group.len() == 3) {
            return None;
        }
    }
    let mut plain = whole.replace(separates, "");
    if digits.contains(decimal) {
        plain.extend([".", fraction]);
    }
    let number: f64 = plain.parse().ok().filter(|_| !plain.starts_with(['-', '+']))?;
    number.is_finite().then_some(sign * number)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_with_one_reading_needs_no_mark() {
        for (text, value) in [
            ("50,5", 50.5),
            ("0.123", 0.123),
            ("1.234.567", 1_234_567.0),
            ("1,234.5", 1234.5),
            ("1.234,5", 1234.5),
            ("4\u{a0}053\u{a0}350", 4_053_350.0),
            ("1'925", 1925.0),
            ("−1,25", -1.25),
            ("4,05335E+06", 4_053_350.0),
        ] {
            assert_eq!(Readings::of(text).value(None), Some(value), "{text}");
        }
    }

    #[test]
    fn a_text_with_two_readings_is_never_guessed() {
        let readings = Readings::of("1.234");
        assert_eq!(readings.value(None), None);
        assert_eq!(readings.value(Some(Mark::Point)), Some(1.234));
        assert_eq!(readings.value(Some(Mark::Comma)), Some(1234.0));
    }

    #[test]
    fn other_texts_are_no_numbers() {
        for text in ["", "NaN", "inf", "1e999", "1.23.4", "12 34", "--1", "5 people", "."] {
            assert_eq!(Readings::of(text), Readings { point: None, comma: None }, "{text}");
        }
    }
}
