//! Weekly opening hours, and the sessions that they make.

use std::fmt;

use crate::engine::time::{Span, Time, WEEKDAYS};

const DAY: u32 = 24 * 60;
const WEEK: u32 = 7 * DAY;
const NOON: u32 = 12 * 60;
/// A span from before noon until after this minute is two sessions, which meet at `SPLIT`.
const LONG_MORNING: u32 = 14 * 60;
const SPLIT: u32 = 13 * 60;

/// One of the 14 mornings and afternoons of the week.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct HalfDay(u8);

impl HalfDay {
    /// How many a week has.
    pub const COUNT: usize = 14;

    /// All of them, from Monday morning on.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u8).map(Self)
    }

    /// The position in the week, from 0 for Monday morning to 13 for Sunday afternoon.
    #[inline]
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// The day of the week, from 0 for Monday.
    pub const fn weekday(self) -> usize {
        self.index() / 2
    }
}

impl fmt::Display for HalfDay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", WEEKDAYS[self.weekday()], ["am", "pm"][self.index() % 2])
    }
}

/// A set of half-days, such as those on which a patient has time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct HalfDays(u16);

impl HalfDays {
    /// The whole week.
    pub const ALL: Self = Self((1 << HalfDay::COUNT) - 1);

    /// Whether `half_day` is in the set.
    #[inline]
    pub const fn contains(self, half_day: HalfDay) -> bool {
        self.0 >> half_day.0 & 1 == 1
    }

    /// A bit for each half-day, from the lowest for Monday morning.
    #[inline]
    pub(crate) const fn bits(self) -> u16 {
        self.0
    }

    /// Asks `is_in` once for each half-day, from Monday morning on.
    #[inline]
    pub(crate) fn those_where(mut is_in: impl FnMut() -> bool) -> Self {
        Self((0..HalfDay::COUNT).fold(0, |set, at| set | u16::from(is_in()) << at))
    }

    /// How many half-days are in both sets.
    #[inline]
    pub(crate) const fn shared_with(self, other: Self) -> u32 {
        (self.0 & other.0).count_ones()
    }
}

impl FromIterator<HalfDay> for HalfDays {
    fn from_iter<I: IntoIterator<Item = HalfDay>>(half_days: I) -> Self {
        Self(half_days.into_iter().fold(0, |set, half_day| set | 1 << half_day.0))
    }
}

/// An unbroken weekly stretch of opening hours within one day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Session {
    opens: u16,
    closes: u16,
}

impl Session {
    /// Opening time, counted from the beginning of Monday.
    #[inline]
    pub fn opens(self) -> Span {
        Span::MINUTE * self.opens.into()
    }

    /// Closing time, counted from the beginning of Monday.
    #[inline]
    pub fn closes(self) -> Span {
        Span::MINUTE * self.closes.into()
    }

    #[inline]
    pub(crate) fn length(self) -> Span {
        self.closes() - self.opens()
    }

    /// The same, but closing after this `length` at the latest.
    pub(crate) fn cut_to(self, length: Span) -> Self {
        let minutes = length.min(self.length()).minutes().round() as u16;
        Self { closes: self.opens + minutes, ..self }
    }

    /// Where it belongs: a session that opens before noon is a morning.
    #[inline]
    pub fn half_day(self) -> HalfDay {
        HalfDay((u32::from(self.opens) / NOON) as u8)
    }
}

/// When a physician is open in every week.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct OpeningHours {
    sessions: Box<[Session]>,
    slot_millis: Option<u32>,
}

impl OpeningHours {
    /// Hours that cover exactly the given spans, to the minute.
    ///
    /// Each is an opening and a closing time counted from the beginning of Monday.
    /// They may overlap, and run past midnight or the end of the week.
    pub fn from_spans(spans: impl IntoIterator<Item = (Span, Span)>) -> Self {
        let minute = |span: Span| span.minutes().round() as i64;
        let mut open = [false; WEEK as usize];
        for (from, until) in spans {
            for at in (minute(from)..minute(until)).take(open.len()) {
                open[at.rem_euclid(WEEK.into()) as usize] = true;
            }
        }
        let mut sessions = Vec::new();
        for (day, minutes) in (0..).zip(open.chunks(DAY as usize)) {
            let mut add = |from: u32, until: u32| {
                let (opens, closes) = ((day * DAY + from) as u16, (day * DAY + until) as u16);
                sessions.push(Session { opens, closes });
            };
            let mut from = 0;
            for stretch in minutes.chunk_by(|a, b| a == b) {
                let until = from + stretch.len() as u32;
                if stretch[0] && from < NOON && until > LONG_MORNING {
                    add(from, SPLIT);
                    add(SPLIT, until);
                } else if stretch[0] {
                    add(from, until);
                }
                from = until;
            }
        }
        Self::of_sessions(sessions)
    }

    /// They must not overlap.
    pub(crate) fn of_sessions(sessions: impl IntoIterator<Item = Session>) -> Self {
        let mut sessions: Box<[_]> = sessions.into_iter().collect();
        sessions.sort_unstable_by_key(|session| session.opens);
        Self { sessions, slot_millis: None }
    }

    /// The time in which any of `all` is open.
    pub(crate) fn union<'a>(all: impl Iterator<Item = &'a Self>) -> Self {
        let mut spans: Vec<_> =
            all.flat_map(|hours| hours.sessions()).map(|it| (it.opens(), it.closes())).collect();
        spans.sort_unstable();
        spans.dedup();
        Self::from_spans(spans)
    }

    pub(crate) fn with_slot_length(self, length: Option<Span>) -> Self {
        Self { slot_millis: length.map(|length| length.millis() as u32), ..self }
    }

    /// In the hours that a scheduling strategy is made for: the time from one slot to the next,
    /// if the clinician's role has its own.
    pub fn slot_length(&self) -> Option<Span> {
        self.slot_millis.map(|millis| Span::from_millis(millis.into()))
    }

    pub(crate) fn is_open_at(&self, time: Time) -> bool {
        let of_week = time.of_week();
        let opened = self.sessions.partition_point(|session| session.opens() <= of_week);
        self.sessions[..opened].last().is_some_and(|session| of_week < session.closes())
    }

    /// When it next opens after having been closed, and with which session.
    pub(crate) fn next_opening(&self, now: Time) -> Option<(Time, Session)> {
        let (monday, of_week) = (now.monday(), now.of_week());
        let passed = self.sessions.partition_point(|session| session.opens() <= of_week);
        let in_week = |monday: Time| move |session: &Session| (monday + session.opens(), *session);
        let this_week = self.sessions[passed..].iter().map(in_week(monday));
        let next_week = self.sessions[..passed].iter().map(in_week(monday + Span::WEEK));
        this_week.chain(next_week).find(|&(opens, _)| !self.is_open_at(opens - Span::MINUTE))
    }

    /// The sessions in the order of the week.
    #[inline]
    pub fn sessions(&self) -> &[Session] {
        &self.sessions
    }

    /// The open time of one week, without buffers.
    pub fn weekly(&self) -> Span {
        self.sessions.iter().fold(Span::ZERO, |sum, session| sum + session.length())
    }

    /// The half-days that have a session.
    pub fn half_days(&self) -> HalfDays {
        self.sessions.iter().map(|session| session.half_day()).collect()
    }

    /// When the buffer after session `index` ends: early, if the next session opens first.
    #[inline]
    pub(crate) fn buffer_end(&self, index: usize, buffer: Span) -> Span {
        let next = self.sessions.get(index + 1);
        let next = next.map_or_else(|| self.sessions[0].opens() + Span::WEEK, |next| next.opens());
        next.min(self.sessions[index].closes() + buffer)
    }
}

impl serde::Serialize for OpeningHours {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// In OpenStreetMap syntax.
impl fmt::Display for OpeningHours {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut last_day = None;
        for session in &self.sessions {
            let day = session.half_day().weekday();
            match last_day.replace(day) {
                None => write!(f, "{} ", WEEKDAYS[day])?,
                Some(last) if last == day => write!(f, ",")?,
                Some(_) => write!(f, "; {} ", WEEKDAYS[day])?,
            }
            let [from, to] = [session.opens, session.closes].map(|at| at - day as u16 * DAY as u16);
            write!(f, "{:02}:{:02}-{:02}:{:02}", from / 60, from % 60, to / 60, to % 60)?;
        }
        if last_day.is_none() { write!(f, "off") } else { Ok(()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hours(spans: &[(f64, f64)]) -> OpeningHours {
        let span = |hours| Span::HOUR.scaled(hours);
        OpeningHours::from_spans(spans.iter().map(|&(from, to)| (span(from), span(to))))
    }

    #[test]
    fn only_a_span_well_past_midday_is_split() {
        assert_eq!(hours(&[(8.0, 14.0)]).to_string(), "Mo 08:00-14:00");
        assert_eq!(hours(&[(8.0, 18.5)]).to_string(), "Mo 08:00-13:00,13:00-18:30");
        assert_eq!(hours(&[(12.0, 18.5)]).sessions()[0].half_day().to_string(), "Mo pm");
    }

    #[test]
    fn a_span_past_sunday_midnight_goes_on_into_monday() {
        assert_eq!(hours(&[(166.0, 170.0)]).to_string(), "Mo 00:00-02:00; Su 22:00-24:00");
        assert_eq!(hours(&[(0.0, 168.0)]).sessions().len(), 14);
    }

    #[test]
    fn a_buffer_ends_when_the_next_session_opens() {
        let hours = hours(&[(7.0, 10.0), (10.5, 12.0)]);
        assert_eq!(hours.buffer_end(0, Span::HOUR).hours(), 10.5);
        assert_eq!(hours.buffer_end(1, Span::HOUR).hours(), 13.0);
    }
}
