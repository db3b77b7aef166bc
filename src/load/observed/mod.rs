//! Tables of what was observed: figures of indicators, appointments, and durations of consultations.

pub(crate) mod appointments;
pub(crate) mod durations;
pub(crate) mod figures;
pub(crate) mod registrations;
