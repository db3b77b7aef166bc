//! The rules that both pathways share. `docs/background/model.md` describes them.
//!
//! A rule is a method of [`Model`](super::context::Model), or a handler: a function that takes
//! one kind of event. One acute illness passes through these, in this order:
//!
//! | File | What happens |
//! |---|---|
//! | `incidence` | It is drawn, a week ahead |
//! | `illness` | It begins, and the patient seeks care |
//! | `requests` | They ask for a slot, in the way of `paper` or of `lists` |
//! | `steering` | A plugin may send them to others, or have the need met elsewhere |
//! | `appointments` | They take the one that is offered |
//! | `walk_in`, `walk_in_choice` | Without one, they may pick a session to walk in to |
//! | `arrival` | They are admitted or turned away |
//! | `treatment` | They are called in, and released |
//! | `aftercare` | They come back while it lasts |
//! | `illness` | It ends; one without a duration ends in `treatment` |
//!
//! `cargo test --lib model` holds the rules against hand-worked cases. A changed rule changes the
//! stored results too: see `tests/released/results.rs`.

pub(super) mod aftercare;
pub(super) mod appointments;
pub(super) mod arrival;
pub(super) mod first_impression;
pub(super) mod illness;
pub(crate) mod incidence;
pub(super) mod lives;
mod need;
pub(super) mod prompted;
mod ratings;
mod requests;
pub(crate) mod risks;
pub(crate) mod sessions;
pub(super) mod staff_changes;
mod steering;
pub(super) mod treatment;
mod walk_in;
pub(super) mod walk_in_choice;
