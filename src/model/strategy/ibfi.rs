//! The paper's individual-block, fixed-interval rule for appointments.

use serde::Deserialize;

use crate::engine::time::{Days, Minutes, Span};
use crate::model::tuning::slots::SlotBook;
use crate::scenario::hours::{OpeningHours, Session};
use crate::scenario::section::{Check, Parameters};

/// The settings of the paper's rule: one patient for each slot, at equal intervals.
#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Ibfi {
    /// The time from one slot to the next.
    pub slot_minutes: Minutes,
    /// How far ahead the book is open.
    pub horizon_days: Days,
    /// Whether a slot may lie at closing time itself.
    pub slot_at_closing: bool,
}

impl Parameters for Ibfi {
    fn check(&self, check: &mut Check<'_>) {
        check.within("slot_minutes", self.slot_minutes.0, 1.0..=1440.0);
        check.within("horizon_days", self.horizon_days.0, 1.0..=3650.0);
    }
}

impl Ibfi {
    /// The times of the slots of a session, counted from the beginning of Monday.
    ///
    /// Where two sessions meet, the slot belongs to the later one. The
    /// [slot length](OpeningHours::slot_length) of a role goes before `slot_minutes`.
    pub fn slots(&self, hours: &OpeningHours, session: Session) -> Vec<Span> {
        let week = Span::WEEK.millis();
        let meets = |next: &Session| (session.closes() - next.opens()).millis() % week == 0;
        let at_closing = self.slot_at_closing && !hours.sessions().iter().any(meets);
        let interval = hours.slot_length().unwrap_or(self.slot_minutes.span()).max(Span::MINUTE);
        (0..)
            .map(|number| session.opens() + interval * number)
            .take_while(|&time| time < session.closes() || at_closing && time == session.closes())
            .collect()
    }

    /// An empty book by this rule.
    pub fn book(&self, hours: &OpeningHours) -> SlotBook {
        SlotBook::new(hours, self.horizon_days.span(), |session| self.slots(hours, session))
    }
}
