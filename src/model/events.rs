//! The kinds of event that the model schedules.

use crate::engine::queue::TimedEvent;

macro_rules! events {
    ($($(#[$doc:meta])* $name:ident = $text:literal,)*) => {$(
        $(#[$doc])*
        pub(crate) struct $name;

        impl TimedEvent for $name {
            const NAME: &'static str = $text;
        }
    )*};
}

events! {
    /// A patient falls ill. The token is a position among the coming illnesses.
    Onset = "onset",
    /// An illness ends. The token is its id.
    Recovery = "recovery",
    /// A patient is reminded of aftercare. The token is the illness's id, or `CHRONIC`.
    FollowUp = "follow-up",
    /// A patient reaches a practice. The token is the kind of visit.
    Arrival = "arrival",
    /// A physician ends a treatment.
    Release = "release",
    /// A session begins. The token is its position in the week.
    Open = "open",
    /// A session's buffer ends.
    Close = "close",
    /// A physician's break is over.
    BreakEnd = "break end",
    /// Physicians have come, gone or changed their hours, and patients react.
    Upheaval = "upheaval",
}

impl FollowUp {
    /// No id of an acute illness is as large.
    pub(crate) const CHRONIC: u32 = u32::MAX;
}
