//! Equally spaced slots of one session, which a book keeps in one word.

use crate::engine::time::Span;
use crate::scenario::hours::{HalfDay, OpeningHours, Session};

/// A bit for each slot of a series.
pub(super) type Slots = u32;

/// Under the paper's rule, mostly all slots of a session.
#[derive(Clone, Copy)]
pub(super) struct Series {
    /// The first slot, in milliseconds since the beginning of Monday.
    pub offset: u32,
    /// At least 1.
    step: u32,
    /// The number of the first slot within the week.
    pub first: u16,
    pub session: u16,
    pub count: u8,
    pub half_day: HalfDay,
    /// Whether another series of its half-day comes before it, and whether one comes after it.
    pub follows: bool,
    pub is_followed: bool,
}

impl Series {
    /// Those of a week in order of time, and then an empty one that is never over.
    pub(super) fn of_week(
        hours: &OpeningHours,
        mut times: impl FnMut(Session) -> Vec<Span>,
    ) -> Vec<Self> {
        let (mut all, mut count) = (Vec::<Self>::new(), 0_u16);
        for (index, &session) in (0..).zip(hours.sessions()) {
            let mut times = times(session);
            times.retain(|time| (session.opens()..=session.closes()).contains(time));
            times.sort_unstable();
            for offset in times.into_iter().map(|time| time.millis() as u32) {
                let half_day = session.half_day();
                let before = all.last_mut().filter(|last| last.half_day == half_day);
                let follows = before.is_some();
                if !before.is_some_and(|last| last.extend_or_end(index, offset)) {
                    all.push(Self {
                        count: 1,
                        follows,
                        ..Self::empty(offset, count, index, half_day)
                    });
                }
                count = count.checked_add(1).expect("at most 65,535 slots a week");
            }
        }
        let sunday = HalfDay::all().last().unwrap_or_default();
        all.push(Self::empty(i32::MAX as u32, count, u16::MAX, sunday));
        all
    }

    fn empty(offset: u32, first: u16, session: u16, half_day: HalfDay) -> Self {
        let (step, count, follows, is_followed) = (1, 0, false, false);
        Self { offset, step, first, session, count, half_day, follows, is_followed }
    }

    /// Takes in the next slot of its half-day if that fits, and says whether it did.
    fn extend_or_end(&mut self, session: u16, offset: u32) -> bool {
        if session == self.session && self.count == 1 && offset > self.offset {
            self.step = offset - self.offset;
        }
        let fits = session == self.session
            && u32::from(self.count) < Slots::BITS
            && self.offset_of(self.count.into()) == offset;
        self.count += u8::from(fits);
        self.is_followed = !fits;
        fits
    }

    #[inline]
    pub(super) fn offset_of(&self, place: u32) -> u32 {
        self.offset + self.step * place
    }

    /// Whether no slot comes after `offset`.
    #[inline]
    pub(super) fn is_over(&self, offset: u32) -> bool {
        self.offset_of(self.count.into()) <= offset + self.step
    }

    /// The place of the week's slot `number` in this series.
    #[inline]
    pub(super) fn place_of(&self, number: u16) -> Option<u32> {
        Some(number.wrapping_sub(self.first).into()).filter(|&place| place < self.count.into())
    }

    #[inline]
    pub(super) fn slots(&self) -> Slots {
        !(u64::MAX << self.count) as Slots
    }

    /// The slots at `offset` or later, and all bits past the last.
    #[inline]
    pub(super) fn slots_from(&self, offset: u32) -> Slots {
        let passed = offset.saturating_sub(self.offset).div_ceil(self.step);
        (u64::MAX << passed.min(Slots::BITS)) as Slots
    }
}
