//! Scheduling that holds the last slots of each session back for urgent requests.

use serde::Deserialize;

use crate::plugin::*;

#[derive(Clone, Copy, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct SameDaySlots {
    share: f64,
    /// A request is urgent if the patient would wait no longer than this.
    urgent_days: Days,
    /// How long before its time a held slot is given out.
    release_days: Days,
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

pub(super) fn plugin(app: &mut App) {
    let rule = app.parameters("strategies.same_day_slots").unwrap_or_default();
    let Some(ibfi) = app.parameters::<Ibfi>("strategies.ibfi") else { return };
    app.add_scheduling("same_day_slots", move |hours| Book { rule, slots: ibfi.book(hours) });
}

struct Book {
    rule: SameDaySlots,
    slots: SlotBook,
}

impl Scheduling for Book {
    fn offer(&mut self, request: &Request) -> Option<Slot> {
        let SameDaySlots { share, urgent_days, release_days } = self.rule;
        let urgent = request.latest - request.earliest <= urgent_days.span();
        let released_until = request.now + release_days.span();
        self.slots.earliest_free(request, |slots, slot| {
            let (place, count) = slots.place_in_session(slot);
            let held = (count as f64 * share).round() as usize;
            place + held < count || urgent && slot.time <= released_until
        })
    }

    fn book(&mut self, slot: Slot) {
        self.slots.book(slot);
    }

    fn cancel(&mut self, slot: Slot) {
        self.slots.cancel(slot);
    }

    fn upcoming(&self, session: u16, opens: Time, now: Time) -> u32 {
        self.slots.upcoming(session, opens, now)
    }
}
