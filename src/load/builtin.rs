//! The files that are built into the program.

pub(super) const DEFAULTS: &str = include_str!("../../assets/defaults.ron");

macro_rules! embed {
    ($($path:literal,)*) => {
        &[$(($path, include_str!(concat!("../../scenarios/", $path)))),*]
    };
}

/// By their paths under `scenarios/`. A RON file's path without its ending names a scenario.
const FILES: &[(&str, &str)] = embed![
    "eifel/cells.csv",
    "eifel/physicians.csv",
    "eifel/baseline.ron",
    "eifel/decline-short.ron",
    "eifel/decline-medium.ron",
    "eifel/aging-short.ron",
    "eifel/aging-medium.ron",
    "eifel/combined-short.ron",
    "eifel/combined-medium.ron",
    "eifel/lists.ron",
    "eifel/projection.ron",
    "eifel/projection.csv",
    "eifel/illness-history.ron",
    "eifel/partial-treatment.ron",
    "eifel/sex.ron",
    "eifel/commuters.ron",
    "eifel/no-shows.ron",
    "eifel/seasonal.ron",
    "eifel/treatment-effect.ron",
    "eifel/holidays.ron",
    "eifel/telemedicine.ron",
    "eifel/mobile-unit.ron",
    "eifel/retirement-wave.ron",
    "eifel/longer-hours.ron",
    "eifel/booking-service.ron",
    "eifel/recall.ron",
    "eifel/same-day-slots.ron",
    "eifel/accumulating-priority.ron",
    "england.ron",
    "england/v1.ron",
];

pub(super) fn file(path: &str) -> Option<&'static str> {
    FILES.iter().find(|(known, _)| *known == path).map(|(_, text)| *text)
}

/// Every name that a user may give.
pub(super) fn names() -> Vec<&'static str> {
    FILES.iter().filter_map(|(path, _)| path.strip_suffix(".ron")).collect()
}

/// Those that load by themselves, since they have their tables.
pub(super) fn scenarios() -> impl Iterator<Item = &'static str> {
    names().into_iter().filter(|name| name.starts_with("eifel/"))
}
