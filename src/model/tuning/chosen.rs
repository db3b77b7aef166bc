//! A physician's strategy: the paper's, which handlers inline, or any other behind a pointer.

use std::hint::black_box;

use super::slots::SlotBook;
use crate::engine::time::{Span, Time};
use crate::model::strategy::admission::{Admission, AtTheDoor, Reception};
use crate::model::strategy::paced::PacedBook;
use crate::model::strategy::scheduling::{Request, Scheduling, Slot};
use crate::model::strategy::treatment::{Listed, PriorityQueue, Treatment};
use crate::model::strategy::visit::Visit;

pub(crate) enum Chosen<Paper, Other: ?Sized> {
    Paper(Paper),
    Other(Box<Other>),
}

/// What a named strategy makes.
pub(crate) type MadeBook = Chosen<SlotBook, dyn Scheduling>;
pub(crate) type ChosenTreatment = Chosen<PriorityQueue, Listed<dyn Treatment>>;
pub(crate) type ChosenAdmission = Chosen<Reception, dyn Admission>;

/// A clinician's book. A paced one is kept apart, so that a team's [index](super::vacancies) can read it.
#[expect(clippy::large_enum_variant, reason = "the paper's book is reached without a pointer")]
pub(crate) enum ChosenScheduling {
    Paper(SlotBook),
    Paced(Box<PacedBook>),
    Other(Box<dyn Scheduling>),
}

impl From<MadeBook> for ChosenScheduling {
    fn from(made: MadeBook) -> Self {
        match made {
            Chosen::Paper(book) => Self::Paper(book),
            Chosen::Other(book) => Self::Other(book),
        }
    }
}

/// Makes the same call on any kind of book.
macro_rules! any {
    ($chosen:expr, $book:ident => $call:expr) => {
        match $chosen {
            ChosenScheduling::Paper($book) => $call,
            ChosenScheduling::Paced($book) => $call,
            ChosenScheduling::Other($book) => $call,
        }
    };
}

/// Makes the same call on either variant.
macro_rules! either {
    ($chosen:expr, $strategy:ident => $call:expr) => {
        match $chosen {
            Chosen::Paper($strategy) => $call,
            Chosen::Other($strategy) => $call,
        }
    };
}

impl Scheduling for ChosenScheduling {
    fn offer(&mut self, request: &Request) -> Option<Slot> {
        any!(self, book => book.offer(request))
    }

    fn book(&mut self, slot: Slot) {
        any!(self, book => book.book(slot));
    }

    #[inline(always)]
    fn cancel(&mut self, slot: Slot) {
        any!(self, book => book.cancel(slot));
    }

    #[inline(always)]
    fn upcoming(&self, session: u16, opens: Time, now: Time) -> u32 {
        any!(self, book => book.upcoming(session, opens, now))
    }

    fn set_pace(&mut self, pace: f64) {
        any!(self, book => book.set_pace(pace));
    }
}

impl ChosenScheduling {
    #[inline]
    pub(super) fn paced(&self) -> Option<&PacedBook> {
        if let Self::Paced(book) = self { Some(book) } else { None }
    }

    /// Books the slot that `offer` gives, which the paper's book does in one step if it `is_plain`:
    /// if no physician is away, so that its offer needs no check.
    #[inline(always)]
    pub(crate) fn book_offer(
        &mut self,
        request: &Request,
        is_plain: bool,
        offer: impl FnOnce(&mut Self) -> Option<Slot>,
    ) -> Option<Slot> {
        match self {
            Self::Paper(book) if is_plain => book.book_earliest(request),
            _ => offer(self).inspect(|&slot| self.book(slot)),
        }
    }
}

impl ChosenTreatment {
    pub(crate) fn visits(&self) -> Box<dyn Iterator<Item = &Visit> + '_> {
        match self {
            Self::Paper(queue) => Box::new(queue.lines.iter().flatten()),
            Self::Other(listed) => Box::new(listed.visits.iter()),
        }
    }
}

// `black_box` makes copies for the other strategies, so that the visit itself stays in registers.
impl Treatment for ChosenTreatment {
    #[inline(always)]
    fn enqueue(&mut self, visit: Visit) {
        match self {
            Self::Paper(line) => line.enqueue(visit),
            Self::Other(line) => line.enqueue(black_box(visit)),
        }
    }

    #[inline(always)]
    fn next(&mut self, now: Time) -> Option<Visit> {
        either!(self, line => line.next(now))
    }

    #[inline(always)]
    fn speed(&self, waiting: u32) -> f64 {
        either!(self, line => line.speed(waiting))
    }

    fn session_opened(&mut self, now: Time) {
        either!(self, line => line.session_opened(now));
    }
}

impl Admission for ChosenAdmission {
    #[inline(always)]
    fn admits(&mut self, door: &AtTheDoor<'_>) -> bool {
        match self {
            Self::Paper(reception) => reception.admits(door),
            Self::Other(reception) => {
                reception.admits(&AtTheDoor { visit: &black_box(*door.visit), ..*door })
            }
        }
    }

    fn session_closed(&mut self, waiting: u32, idle: bool) {
        either!(self, reception => reception.session_closed(waiting, idle));
    }

    fn expected_service_time(&self) -> Option<Span> {
        either!(self, reception => reception.expected_service_time())
    }
}
