//! The roster turned on its side for the walk-in search: all physicians' sessions by half-day.

use crate::engine::time::{Span, Time};
use crate::model::roster::Roster;
use crate::scenario::hours::HalfDay;
use crate::scenario::parameters::Parameters;

/// One physician's session in a [`Column`], in milliseconds since Monday began.
#[derive(Clone, Copy)]
pub(crate) struct Opening {
    pub opens: i32,
    pub closes: i32,
    /// The discount at its closing, relative to that at the column's first closing: at most 1.
    pub discount: f32,
    pub session: u16,
}

impl Opening {
    /// Overlaps no time at all.
    const NONE: Self = Self { opens: i32::MAX, closes: i32::MIN, discount: 0.0, session: 0 };

    #[inline]
    pub(crate) fn exists(self) -> bool {
        self.opens != Self::NONE.opens
    }
}

/// All physicians' first session of one half-day; or their second, and so on.
pub(crate) struct Column {
    pub half_day: HalfDay,
    pub first_opens: Span,
    pub last_closes: Span,
    /// The discount from the beginning of Monday to the first closing.
    pub discount: f64,
    /// By physician.
    pub openings: Vec<Opening>,
}

/// Where a walk-in search begins.
#[derive(Clone, Copy, Default)]
pub(crate) struct Outlook {
    /// How many columns of this week have closed.
    pub passed: u16,
    /// Those of the next columns.
    pub half_days: [HalfDay; 3],
}

const HOURS: usize = 7 * 24;

pub(crate) struct Timetable {
    /// By first opening.
    pub columns: Vec<Column>,
    /// For each hour of the week.
    outlook: [Outlook; HOURS],
    daily_discount: f64,
    pub weekly_discount: f64,
    /// The logarithm of `head_start` for one kilometre.
    head_start_per_km: f64,
}

impl Timetable {
    pub(crate) fn new(parameters: &Parameters, roster: &Roster) -> Self {
        let daily_discount = parameters.walk_in.daily_discount;
        let mut timetable = Self {
            columns: Vec::new(),
            outlook: [Outlook::default(); HOURS],
            daily_discount,
            weekly_discount: daily_discount.powi(7),
            head_start_per_km: -daily_discount.ln() / (24.0 * parameters.travel.speed_kmh),
        };
        timetable.follow(roster);
        timetable
    }

    /// The discount that travelling spares, since discounting starts at the earliest arrival.
    #[inline]
    pub(super) fn head_start(&self, km: f32) -> f64 {
        let power = self.head_start_per_km * f64::from(km);
        // The series is exact to the precision of a rating.
        if power < 0.03 {
            1.0 + power * (1.0 + power * (0.5 + power * (1.0 / 6.0)))
        } else {
            power.min(500.0).exp()
        }
    }

    pub(super) fn follow(&mut self, roster: &Roster) {
        self.columns.clear();
        for half_day in HalfDay::all() {
            for layer in 0.. {
                let Some(column) = self.column(roster, half_day, layer) else { break };
                self.columns.push(column);
            }
        }
        self.columns.sort_by_key(|column| column.first_opens);
        self.outlook = std::array::from_fn(|hour| {
            let passed = self
                .columns
                .iter()
                .take_while(|column| column.last_closes < Span::HOUR * hour as i64)
                .count();
            let mut coming = self.columns.iter().cycle().skip(passed).map(|column| column.half_day);
            Outlook {
                passed: passed as u16,
                half_days: std::array::from_fn(|_| coming.next().unwrap_or_default()),
            }
        });
    }

    /// The outlook at the last full hour before `time`.
    #[inline]
    pub(crate) fn outlook(&self, time: Time) -> Outlook {
        self.outlook[(time.elapsed().millis() as u64 / Span::HOUR.millis() as u64) as usize % HOURS]
    }

    fn column(&self, roster: &Roster, half_day: HalfDay, layer: usize) -> Option<Column> {
        let sessions: Vec<_> = (roster.listings.iter())
            .map(|listing| {
                let sessions = (0..).zip(listing.hours.sessions());
                sessions
                    .filter(|(_, session)| listing.practising && session.half_day() == half_day)
                    .nth(layer)
            })
            .collect();
        let held = || sessions.iter().flatten().map(|(_, session)| session);
        let first_closes = held().map(|session| session.closes()).min()?;
        let discount = |span: Span| self.daily_discount.powf(span.days());
        let openings = sessions.iter().map(|held| {
            held.map_or(Opening::NONE, |(index, session)| Opening {
                opens: session.opens().millis() as i32,
                closes: session.closes().millis() as i32,
                discount: discount(session.closes() - first_closes) as f32,
                session: index,
            })
        });
        Some(Column {
            half_day,
            first_opens: held().map(|session| session.opens()).min()?,
            last_closes: held().map(|session| session.closes()).max()?,
            discount: discount(first_closes),
            openings: openings.collect(),
        })
    }
}
