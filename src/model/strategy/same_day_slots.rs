//! Scheduling that holds the last slots of each session back for urgent requests.

use serde::Deserialize;

use super::ibfi::Ibfi;
use super::scheduling::{Request, Scheduling, Slot};
use crate::engine::time::{Days, Span, Time};
use crate::model::tuning::slots::SlotBook;
use crate::scenario::hours::{OpeningHours, Session};
use crate::scenario::section::{Check, Parameters};

#[derive(Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct SameDaySlots {
    pub share: f64,
    /// A request is urgent if the patient would wait no longer than this.
    pub urgent_days: Days,
    /// How long before its time a held slot is given out.
    pub release_days: Days,
}

impl Default for SameDaySlots {
    fn default() -> Self {
        Self { share: 0.25, urgent_days: Days(3.0), release_days: Days(1.0) }
    }
}

impl Parameters for SameDaySlots {
    fn check(&self, check: &mut Check<'_>) {
        check.within("share", self.share, 0.0..=1.0);
        check.within("urgent_days", self.urgent_days.0, 0.0..=3650.0);
        check.within("release_days", self.release_days.0, 0.0..=3650.0);
    }
}

/// Added to the number of a held slot. A week has fewer slots than this, since each takes a minute.
const HELD: u16 = 1 << 15;

/// The slots for anyone and the held ones are two books, so that no search steps over the others.
pub(super) struct Book {
    urgent: Span,
    release: Span,
    open: SlotBook,
    held: SlotBook,
}

impl Book {
    pub(super) fn new(rule: SameDaySlots, ibfi: Ibfi, hours: &OpeningHours) -> Self {
        let open_and_held = |session: Session| {
            let mut open = ibfi.slots(hours, session);
            let count = open.len();
            let held = open.split_off(count - (count as f64 * rule.share).round() as usize);
            (open, held)
        };
        let horizon = ibfi.horizon_days.span();
        Self {
            urgent: rule.urgent_days.span(),
            release: rule.release_days.span(),
            open: SlotBook::new(hours, horizon, |session| open_and_held(session).0),
            held: SlotBook::new(hours, horizon, |session| open_and_held(session).1),
        }
    }

    /// The book that has `slot`, and the slot as it has it.
    fn book_of(&mut self, slot: Slot) -> (&mut SlotBook, Slot) {
        let book = if slot.number < HELD { &mut self.open } else { &mut self.held };
        (book, Slot::new(slot.time, slot.session, slot.number % HELD))
    }
}

impl Scheduling for Book {
    fn offer(&mut self, request: &Request) -> Option<Slot> {
        let open = self.open.offer(request);
        if request.willingness() > self.urgent {
            return open;
        }
        let mut sooner = *request;
        sooner.latest = open.map_or(request.latest, |it| it.time).min(request.now + self.release);
        let held = self.held.offer(&sooner);
        held.map(|slot| Slot::new(slot.time, slot.session, slot.number + HELD)).or(open)
    }

    fn book(&mut self, slot: Slot) {
        let (book, slot) = self.book_of(slot);
        book.book(slot);
    }

    fn cancel(&mut self, slot: Slot) {
        let (book, slot) = self.book_of(slot);
        book.cancel(slot);
    }

    fn upcoming(&self, session: u16, opens: Time, now: Time) -> u32 {
        self.open.upcoming(session, opens, now) + self.held.upcoming(session, opens, now)
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::engine::random::Key;
    use crate::model::strategy::scheduling::Purpose;

    #[test]
    fn two_books_offer_what_one_does_that_passes_over_held_slots() {
        let hours: OpeningHours = "Mo-We 08:00-18:30; Fr 09:00-09:20".parse().unwrap();
        let ibfi = r#"{"slot_minutes": 20, "horizon_days": 9, "slot_at_closing": true}"#;
        let ibfi: Ibfi = serde_json::from_str(ibfi).unwrap();
        let mut random = Key::new(1).stream();
        for share in [0.0, 0.3, 0.5, 1.0] {
            let rule = SameDaySlots { share, ..SameDaySlots::default() };
            let (mut two, mut one) = (Book::new(rule, ibfi, &hours), ibfi.book(&hours));
            let (mut now, mut booked) = (Time::START, 0);
            for _ in 0..5000 {
                now = now + Span::from_minutes(random.random_range(0.0..60.0));
                let earliest = now + Span::from_days(random.random::<f64>().powi(4) * 5.0);
                let latest = earliest + Span::from_days(random.random_range(0.0..6.0));
                let request = Request::new(now, Purpose::Initial, earliest, latest);
                let plain = one.earliest_free(&request, |book, slot| {
                    let (place, count) = book.place_in_session(slot);
                    place + ((count as f64 * share).round() as usize) < count
                        || latest - earliest <= Span::DAY * 3 && slot.time <= now + Span::DAY
                });
                let offered = two.offer(&request);
                assert_eq!(offered.map(|it| it.time), plain.map(|it| it.time));
                let (Some(offered), Some(plain)) = (offered, plain) else { continue };
                two.book(offered);
                one.book(plain);
                booked += 1;
                if random.random_bool(0.2) {
                    two.cancel(offered);
                    one.cancel(plain);
                }
                let monday = plain.time - plain.time.of_week();
                let opens = monday + hours.sessions()[plain.session as usize].opens();
                let upcoming = |book: &dyn Scheduling| book.upcoming(plain.session, opens, now);
                assert_eq!(upcoming(&two), upcoming(&one));
            }
            assert!(booked > 500, "{share}: {booked}");
        }
    }
}
