//! The components of patients, clinicians and practices.

pub(crate) mod appointments;
pub(crate) mod diary;
pub(crate) mod illnesses;
pub(crate) mod morbidity;
pub(crate) mod patient;
pub(crate) mod physician;
pub(crate) mod practice;
pub(crate) mod ratings;
pub(crate) mod registration;
pub(crate) mod tally;
pub(crate) mod waiting_room;
pub(crate) mod whereabouts;

// Fetching a patient is most of an event's cost, so what handlers use fits a cache line each.
const _: () = assert!(
    size_of::<whereabouts::Whereabouts>() == 64
        && size_of::<illnesses::Illnesses>() == 64
        && size_of::<appointments::Appointments>() == 64
        && size_of::<ratings::Ratings>() == 64
);
