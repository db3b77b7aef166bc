//! The parts of typed opening hours: days, times and what stands between them.

/// How firmly two parts are set apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gap {
    And,
    Comma,
    Line,
}

/// Which clock a time was written in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Dial {
    /// Such as `08:00` or `14`.
    TwentyFour,
    /// Such as `8` or `11:30`.
    Either,
    Am,
    Pm,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Token {
    Day(&'static str),
    Holiday(&'static str),
    /// Minutes of the day.
    Time(u32, Dial),
    Dash,
    Comma(Gap),
    Semicolon,
    Off,
    Except,
    /// Makes the next `and` a dash.
    Between,
    /// `open`, `unknown` or a comment, any of which ends a rule.
    State(String),
    /// Dates and other rare syntax, passed on as it is.
    Other(String),
}

pub(super) const ALL_DAY: [Token; 3] =
    [Token::Time(0, Dial::TwentyFour), Token::Dash, Token::Time(1440, Dial::TwentyFour)];
