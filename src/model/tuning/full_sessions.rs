//! Which sessions of a paced book have no open slot left, so that a search can pass them by.

/// A ring of weeks, each with its number and a bit for each of its first 64 sessions.
pub(crate) struct FullSessions(Box<[(i64, u64)]>);

impl FullSessions {
    pub(crate) fn new(weeks: usize) -> Self {
        Self(vec![(0, 0); weeks.next_power_of_two()].into())
    }

    fn position(&self, week: i64) -> usize {
        week as usize & (self.0.len() - 1)
    }

    /// A test of whether the session at a position in `week` is full.
    #[inline]
    pub(crate) fn of(&self, week: i64) -> impl Fn(usize) -> bool + use<> {
        let (known, bits) = self.0[self.position(week)];
        move |session| known == week && bits & bit(session) != 0
    }

    pub(crate) fn set(&mut self, week: i64, session: usize, is_full: bool) {
        let (known, bits) = &mut self.0[self.position(week)];
        let others = if *known == week { *bits & !bit(session) } else { 0 };
        (*known, *bits) = (week, others | if is_full { bit(session) } else { 0 });
    }
}

#[inline]
fn bit(session: usize) -> u64 {
    1_u64.checked_shl(session as u32).unwrap_or(0)
}
