//! Which sessions of a paced book are worth a look, so that a search can pass the others by.

use crate::engine::time::{Span, Time};
use crate::scenario::hours::OpeningHours;

/// The sessions of one week are bits. The last bit stands for its session and all later ones.
const LAST: usize = u64::BITS as usize - 1;

pub(crate) struct FullSessions {
    /// A ring of weeks, each with its number and the sessions that have no open slot left.
    weeks: Box<[(i64, u64)]>,
    /// For each midnight of the week, the sessions that open before it, and that close before it.
    opened: [u64; 8],
    closed: [u64; 8],
    count: usize,
}

impl FullSessions {
    pub(crate) fn new(hours: &OpeningHours, weeks: usize) -> Self {
        let sessions = hours.sessions();
        let before = |day: usize, is_closing: bool| {
            let times = sessions.iter().map(|it| if is_closing { it.closes() } else { it.opens() });
            let passed = times.zip(0..).filter(|(time, _)| *time < Span::DAY * day as i64);
            passed.fold(0, |bits, (_, at)| bits | 1 << LAST.min(at))
        };
        Self {
            weeks: vec![(0, 0); weeks.next_power_of_two()].into(),
            opened: std::array::from_fn(|day| before(day, false)),
            closed: std::array::from_fn(|day| before(day, true) & !(1 << LAST)),
            count: sessions.len(),
        }
    }

    fn position(&self, week: i64) -> usize {
        week as usize & (self.weeks.len() - 1)
    }

    /// The positions of the sessions of `week`, in order. It leaves out only such as are over
    /// before `from`, or that are full and open after `held_until`.
    #[inline(always)]
    pub(crate) fn worth_a_look(
        &self,
        week: i64,
        from: Time,
        held_until: Option<Time>,
    ) -> impl Iterator<Item = usize> + use<> {
        let (known, full) = self.weeks[self.position(week)];
        let midnight = |day: i64| (day - 7 * week).clamp(0, 7) as usize;
        let held = held_until.map_or(0, |time| self.opened[midnight(time.day() + 1)]);
        let full = if known == week { full & !held } else { 0 };
        let mut bits = self.opened[7] & !self.closed[midnight(from.day())] & !full;
        let next = move || {
            let at = (bits != 0).then(|| bits.trailing_zeros() as usize);
            bits &= bits.wrapping_sub(1);
            at
        };
        std::iter::from_fn(next).chain(LAST + 1..self.count)
    }

    pub(crate) fn set(&mut self, week: i64, session: usize, is_full: bool) {
        let bit = if session < LAST { 1 << session } else { 0 };
        let (known, bits) = &mut self.weeks[self.position(week)];
        let others = if *known == week { *bits & !bit } else { 0 };
        (*known, *bits) = (week, others | if is_full { bit } else { 0 });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_sessions_that_are_over_or_full_are_left_out() {
        let mut index = FullSessions::new(&"Mo-Fr 08:00-12:00".parse().unwrap(), 3);
        [2, 3, 4].into_iter().for_each(|session| index.set(1, session, true));
        index.set(1, 4, false);
        let tuesday = Time::START + Span::DAY * 8;
        let looks = |week, held| Vec::from_iter(index.worth_a_look(week, tuesday, held));
        assert_eq!(looks(1, None), [1, 4]);
        assert_eq!(looks(1, Some(tuesday + Span::DAY)), [1, 2, 4]);
        assert_eq!(looks(5, None), [0, 1, 2, 3, 4]);
    }
}
