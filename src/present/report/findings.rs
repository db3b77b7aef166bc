//! What one scenario shows, in plain sentences.

use serde::Serialize;

use super::detail::{DISTANCE, Detail};
use super::figures::{amount, fixed, whole};
use super::headline::{ACCESS_TIME, CONTACTS, UNMET_NEED};
use crate::measure::places::community::Community;
use crate::measure::places::experience::{Measure, Quantity};
use crate::present::numerals::counted;
use crate::study::ScenarioOutcome;

/// An area with fewer patients is not singled out, since its means are mostly chance.
pub(super) const LEAST_PATIENTS: u64 = 100;
/// The British Medical Association's limit for a GP's patient contacts in a day.
const SAFE_CONTACTS: f64 = 25.0;

#[derive(Serialize)]
pub(super) struct Finding {
    /// A whole sentence, set in bold.
    pub lead: String,
    pub text: String,
}

impl Finding {
    /// With those of the sentences that there is something to say for.
    pub(super) fn new(lead: String, sentences: impl IntoIterator<Item = Option<String>>) -> Self {
        Self { lead, text: sentences.into_iter().flatten().collect::<Vec<_>>().join(" ") }
    }
}

pub(super) fn of(scenario: &ScenarioOutcome, detail: &Detail<'_>) -> Vec<Finding> {
    let all = [
        access(scenario, detail),
        travel(scenario, detail),
        walk_ins(scenario, detail),
        load(scenario, detail),
        stretched(detail),
        left_behind(detail),
        yardstick(detail, None),
    ];
    all.into_iter().flatten().collect()
}

/// Such as "Half of the trips are within 3 km, but one in ten is 9 km or more."
fn spread(detail: &Detail<'_>, quantity: Quantity, noun: &str, unit: &str) -> Option<String> {
    let at = |percent| detail.region.experience.value(Measure::Percentile(quantity, percent));
    let (median, tail) = (amount(at(50)?, unit), amount(at(90)?, unit));
    Some(format!("Half of the {noun} are within {median}, but one in ten is {tail} or more."))
}

fn access(scenario: &ScenarioOutcome, detail: &Detail<'_>) -> Option<Finding> {
    let unmet = amount(scenario.mean(UNMET_NEED)?, "%");
    let access = scenario.mean(ACCESS_TIME).map(|days| {
        format!("For those who get an appointment, access time averages {}.", amount(days, "days"))
    });
    Some(Finding::new(
        format!("Unmet need is {unmet}: care fails that share of acute illnesses."),
        [access, spread(detail, Quantity::AccessDays, "waits", "days")],
    ))
}

fn travel(scenario: &ScenarioOutcome, detail: &Detail<'_>) -> Option<Finding> {
    let km = amount(scenario.mean("access_distance_km")?, "km");
    let continuity = scenario.mean("continuity_pct").map(|pct| {
        let pct = amount(pct, "%");
        format!("Continuity is {pct}: that share of visits is to the same clinician as before.")
    });
    let trips = spread(detail, Quantity::DistanceKm, "trips", "km");
    let remote = scenario.mean("remote_visits_pct").filter(|pct| *pct > 0.0);
    let remote = remote.map(|_| "A telephone call counts as no distance.".to_owned());
    Some(Finding::new(format!("Travel distance averages {km}."), [remote, trips, continuity]))
}

fn walk_ins(scenario: &ScenarioOutcome, detail: &Detail<'_>) -> Option<Finding> {
    let share = detail.region.experience.value(Measure::WalkInPct).filter(|share| *share > 0.0)?;
    let minutes = |name| Some(amount(scenario.mean(name)?, "minutes"));
    let waits = minutes("waiting_time_walk_in_min").zip(minutes("waiting_time_appointment_min"));
    Some(Finding::new(
        format!("{} of visits are walk-ins, without an appointment.", amount(share, "%")),
        [waits.map(|(without, with)| {
            format!("Their waiting time in the practice is {without}, that of the others {with}.")
        })],
    ))
}

fn load(scenario: &ScenarioOutcome, detail: &Detail<'_>) -> Option<Finding> {
    let load = amount(scenario.mean("utilization_pct")?, "%");
    let busiest = detail.practices.first().filter(|_| detail.practices.len() > 1);
    let sentences = [
        detail.has_teams.then(|| "Paperwork, home visits and leave are not counted.".to_owned()),
        busiest.and_then(|busiest| {
            let load = amount(busiest.figure("utilization_pct")?, "%");
            let kind = if detail.has_practices() { "practice" } else { "physician" };
            Some(format!("The busiest {kind}, {}, reaches {load}.", busiest.name))
        }),
        scenario.mean("daily_overtime_min").map(|overtime| {
            let rejected = scenario.mean("rejected_walk_ins").filter(|rejected| *rejected > 0.0);
            format!(
                "On average, each {} works {} of overtime a day{}.",
                if detail.has_teams { "clinician" } else { "physician" },
                amount(overtime, "minutes"),
                rejected.map_or(String::new(), |count| format!(
                    " and turns away {} a year",
                    amount(count, "walk-ins")
                ))
            )
        }),
    ];
    Some(Finding::new(
        format!("Utilization is {load}: that share of working hours goes into consultations."),
        sentences,
    ))
}

/// The practices whose GPs work above the safe limit, which the region's mean would hide.
pub(super) fn stretched(detail: &Detail<'_>) -> Option<Finding> {
    let contacts = detail.practices.iter().filter_map(|it| Some((it, it.figure(CONTACTS)?)));
    let above = contacts.filter(|(_, contacts)| *contacts > SAFE_CONTACTS);
    let count = counted(above.clone().count(), "practice");
    let (worst, most) = above.max_by(|a, b| a.1.total_cmp(&b.1))?;
    Some(Finding::new(
        format!("In {count}, a full-time GP has over {SAFE_CONTACTS} patient contacts a day."),
        [Some(format!("{} has the most, with {}.", worst.name, fixed(most, 1)))],
    ))
}

/// The area with the highest value, if there are several to choose from.
pub(super) fn highest<'a>(
    detail: &Detail<'a>,
    value: impl Fn(&str, &Community) -> Option<f64>,
) -> Option<(&'a str, f64)> {
    let large = detail.areas.iter().filter(|(_, area)| area.patients >= LEAST_PATIENTS);
    let values: Vec<_> = large.filter_map(|(name, of)| Some((*name, value(name, of)?))).collect();
    let several = values.len() > 1;
    values.into_iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| several)
}

fn left_behind(detail: &Detail<'_>) -> Option<Finding> {
    let worst = |measure| highest(detail, |_, area| area.experience.value(measure));
    let area = detail.unmet_need().and_then(worst).filter(|worst| worst.1 > 0.0);
    let area = area
        .map(|(area, pct)| format!("Unmet need is highest in {area}, at {}.", amount(pct, "%")));
    let classes = detail.cohorts.iter().filter_map(|cohort| {
        Some((cohort.age_class?, cohort.experience.value(detail.unmet_need()?)?))
    });
    let several = classes.clone().count() > 1;
    let class = classes.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|worst| several && worst.1 > 0.0);
    let class = class.map(|(class, pct)| {
        let (class, pct) = (class.replace('_', " "), amount(pct, "%"));
        format!("The age class “{class}” has the most unmet need ({pct}).")
    });
    match worst(DISTANCE) {
        Some((name, km)) => {
            let lead =
                format!("People in {name} travel farthest, {} on average.", amount(km, "km"));
            Some(Finding::new(lead, [area, class]))
        }
        None => Some(Finding::new(class?, [])),
    }
}

pub(super) fn yardstick(detail: &Detail<'_>, before: Option<&Detail<'_>>) -> Option<Finding> {
    let ratio = fixed(detail.region.people_per_physician()?, 0);
    let earlier = before.and_then(|before| Some(fixed(before.region.people_per_physician()?, 0)));
    let (norm, doctor) = (fixed(detail.norm(), 0), detail.doctor());
    let lead = match earlier.filter(|earlier| *earlier != ratio) {
        _ if detail.is_changing => {
            format!("At the start there are {ratio} people per {doctor}; the norm is {norm}.")
        }
        Some(earlier) => {
            format!("People per {doctor} go from {earlier} to {ratio}; the norm is {norm}.")
        }
        None => format!("There are {ratio} people per {doctor}; the norm is {norm}."),
    };
    let areas = || detail.areas.iter().filter(|(_, area)| area.people > 0);
    if !detail.has_large_areas {
        let scarcest = highest(detail, |_, area| Some(-area.catchment_per_100k()?));
        let scarcest = scarcest.map(|(name, index)| {
            let index = fixed(-index, 0);
            format!("{name} has the fewest {doctor}s within reach, {index} for 100,000 people.")
        });
        let why = "The areas are too small to be held to it one by one.";
        return Some(Finding::new(lead, [(areas().count() > 1).then(|| why.into()), scarcest]));
    }
    let (all, short) = (areas().count(), areas().filter(|(_, of)| detail.is_short(of)).count());
    let count = (all > 1).then(|| match short {
        0 => format!("No area has fewer {doctor}s than the norm asks for."),
        _ => format!(
            "{} of the {} areas {} fewer {doctor}s than the norm asks for.",
            if short == all { "Each".to_owned() } else { whole(short as u64) },
            whole(all as u64),
            if short == 1 || short == all { "has" } else { "have" }
        ),
    });
    let without = areas().filter(|(_, area)| area.physicians == 0);
    let worst = match without.max_by_key(|(_, area)| area.people) {
        Some((name, area)) => {
            Some(format!("{name}, with {} people, has none.", whole(area.people)))
        }
        None => highest(detail, |_, area| area.people_per_physician()).map(|(name, ratio)| {
            format!("The ratio is highest in {name}, at {}.", fixed(ratio, 0))
        }),
    };
    Some(Finding::new(lead, [count, worst]))
}
