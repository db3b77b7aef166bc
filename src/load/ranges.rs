//! The values that each number may take, so that no run can fail or hang on one.

use crate::formats::findings::Findings;
use crate::formats::limits::{MAX_PEOPLE, MAX_RUNS, MAX_SPREAD_M, MAX_YEARS};
use crate::scenario::region::MAX_PHYSICIANS;
use crate::scenario::settings::{Settings, join};

const POINTS: f64 = 1e6;
/// Of one role in one practice.
const MOST_FTE: f64 = 1000.0;

const MOST_MONEY: f64 = 1e9;

/// Keys, in which `*` is any name or position, with their least and greatest values.
const RANGES: &[(&str, f64, f64)] = &[
    ("runs", 1.0, MAX_RUNS as f64),
    ("warmup_years", 0.0, MAX_YEARS),
    ("horizon_years", 0.0, MAX_YEARS),
    ("start_year", 1000.0, 9999.0),
    ("year", 1000.0, 9999.0),
    ("population.cell_size_m", 0.0, MAX_SPREAD_M),
    ("population.radius_m", 0.0, MAX_SPREAD_M),
    ("population.children_share", 0.0, 1.0),
    ("population.list.*.lat", -90.0, 90.0),
    ("population.list.*.lon", -180.0, 180.0),
    ("population.list.*.count", 1.0, MAX_PEOPLE as f64),
    ("population.list.*.health_condition", 0.0, 1.0),
    ("population.list.*.seriousness", 0.0, 1.0),
    ("physicians.list.*.lat", -90.0, 90.0),
    ("physicians.list.*.lon", -180.0, 180.0),
    ("physicians.list.*.physicians", 0.0, MAX_PHYSICIANS as f64),
    ("physicians.list.*.gp_fte", 0.0, MOST_FTE),
    ("physicians.list.*.nurse_fte", 0.0, MOST_FTE),
    ("physicians.list.*.other_fte", 0.0, MOST_FTE),
    ("physicians.list.*.staff.*", 0.0, MOST_FTE),
    ("physicians.extra_staff.*.*", 0.0, MOST_FTE),
    ("physicians.list.*.list_size", 0.0, MAX_PEOPLE as f64),
    ("roles.*.weekly_hours", 1.0, 168.0),
    ("roles.*.slot_minutes", 1.0, 1440.0),
    ("roles.*.service.meanlog", -5.0, 7.0),
    ("roles.*.service.sdlog", 0.0, 3.0),
    ("registration.size_exponent", 0.0, 5.0),
    ("registration.distance_decay", 0.0, 100.0),
    ("registration.distance_exponent", 0.05, 3.0),
    ("registration.crowding_exponent", 0.0, 10.0),
    ("registration.crowding_floor", 0.01, 1.0),
    ("registration.switch_share", 0.0, 1.0),
    ("registration.opening_share", 0.0, 1.0),
    ("registration.rating_half_life_years", 0.01, MAX_YEARS),
    ("registration.neighbours", 0.0, 100.0),
    ("registration.new_list_limit", 0.01, 100.0),
    ("pace.response", 0.0, 1.0),
    ("pace.usual_load", 0.05, 20.0),
    ("pace.shares.*", 0.001, 1.0),
    ("pace.role_response", 0.0, 1.0),
    ("pace.slowest", 0.1, 1.0),
    ("pace.fastest", 1.0, 10.0),
    ("pace.lag_weeks", 1.0, 520.0),
    ("pace.hurry", 0.0, 1.0),
    ("pace.reviews", 0.0, 1.0),
    ("pace.extras", 0.0, 1.0),
    ("pace.foresight", 0.0, 1.0),
    ("pace.reserve", 0.0, 1.0),
    ("teams.continuity.personal_up_to_hours", 1.0, 1e6),
    ("teams.continuity.pooling_exponent", 0.0, 10.0),
    ("practices.*.same_day_share", 0.0, 1.0),
    ("practices.*.need_factor", 0.1, 10.0),
    ("urgent_care.sites.*.lat", -90.0, 90.0),
    ("urgent_care.sites.*.lon", -180.0, 180.0),
    ("urgent_care.usual_km", 0.0, 1000.0),
    ("urgent_care.halving_km", 1.0, 1e6),
    ("deprivation.reference", -1e9, 1e9),
    ("deprivation.need_pct_per_point", 0.0, 100.0),
    ("unmet_need.grace_hours", 0.0, 1000.0),
    ("costs.roles.*", 0.0, MOST_MONEY),
    ("costs.site", 0.0, MOST_MONEY),
    ("costs.urgent_care_visit", 0.0, MOST_MONEY),
    ("split.patients", 100.0, MAX_PEOPLE as f64),
    ("access.opening_rush_minutes", 0.0, 1440.0),
    ("access.ask_again", 0.0, 1.0),
    ("access.elsewhere", 0.0, 1.0),
    ("access.give_up", 0.0, 1.0),
    ("access.hub_uptake", 0.0, 1.0),
    ("access.walk_in", 0.0, 1.0),
    ("physicians.list.*.retires", 1000.0, 9999.0),
    ("patients.health_condition.*", 0.01, 1e6),
    ("age_classes.*.from_age", 0.0, 150.0),
    ("age_classes.*.share", 0.0, 1.0),
    ("age_classes.*.availability_probability", 0.0, 1.0),
    ("age_classes.*.chronic_probability", 0.0, 1.0),
    ("age_classes.*.cancel_probability", 0.0, 1.0),
    ("age_classes.*.duration_factor", 0.01, 100.0),
    ("age_classes.*.willingness_factor", 0.0, 100.0),
    ("age_classes.*.acute_mix.*", 0.0, 1.0),
    ("age_classes.*.chronic_mix.*", 0.0, 1.0),
    ("illness.duration_sdlog", 0.0, 3.0),
    ("illness.willingness_shape", 0.1, 1e6),
    ("travel.detour_factor", 1.0, 10.0),
    ("travel.speed_kmh", 1.0, 1e6),
    ("travel.road_speeds_kmh.*", 1.0, 200.0),
    ("travel.preparation_minutes", 0.0, 1440.0),
    ("consideration.radius_km", 0.0, 50_000.0),
    ("consideration.distant_probability", 0.0, 1.0),
    ("consideration.nearest", 1.0, MAX_PHYSICIANS as f64),
    ("consideration.distant_mean", 0.0, MAX_PHYSICIANS as f64),
    ("booking.physicians_asked", 1.0, 100.0),
    ("booking.grace_days", 0.0, 3650.0),
    ("booking.urgent_days", 0.0, 3650.0),
    ("booking.follow_up_willingness_share", 0.0, 1.0),
    ("booking.follow_up_willingness_days", 0.0, 3650.0),
    ("booking.retry_minutes", 1.0, 10_080.0),
    ("booking.punctuality_mean_minutes", -720.0, 720.0),
    ("booking.punctuality_sd_minutes", 0.0, 720.0),
    ("walk_in.daily_discount", 0.001, 1.0),
    ("walk_in.early_minutes", 0.0, 720.0),
    ("walk_in.willingness_step_minutes", 1.0, 10_080.0),
    ("walk_in.arrival.*", 0.01, 1e6),
    ("service.*.meanlog", -5.0, 7.0),
    ("service.*.sdlog", 0.0, 3.0),
    ("service.transition_minutes", 0.0, 720.0),
    ("service.buffer_minutes", 0.0, 720.0),
    ("ratings.base", 0.0, POINTS),
    ("ratings.per_matching_session", 0.0, POINTS),
    ("ratings.per_km", 0.0, POINTS),
    ("ratings.appointment_noise", 0.0, POINTS),
    ("ratings.walk_in_noise", 0.0, POINTS),
    ("ratings.short_wait_minutes", 0.0, 10_080.0),
    ("ratings.long_wait_minutes", 0.0, 10_080.0),
    ("ratings.family_switch_factor", 1.0, POINTS),
    ("ratings.*", -POINTS, POINTS),
];

/// The keys under `parent` that `pattern` stands for.
fn matching(settings: &Settings, parent: &str, pattern: &str) -> Vec<String> {
    let Some((before, after)) = pattern.split_once(".*") else {
        return vec![format!("{parent}{pattern}")];
    };
    let group = format!("{parent}{before}");
    let items = settings.get(&group).and_then(|list| list.as_array()).map_or(0, Vec::len);
    let names = settings.keys_under(&group).into_iter().chain((0..items).map(|at| at.to_string()));
    names.flat_map(|name| matching(settings, &join(&group, name), after)).collect()
}

pub(super) fn check(settings: &Settings, findings: &mut Findings) {
    let mut refused = std::collections::BTreeSet::new();
    for &(pattern, least, greatest) in RANGES {
        for key in matching(settings, "", pattern) {
            let Some(number) = settings.get(&key).filter(|value| value.is_number()) else {
                continue;
            };
            let fits = number.as_f64().is_some_and(|number| (least..=greatest).contains(&number));
            if !fits && refused.insert(key.clone()) {
                let remedy = format!("give a value from {least} to {greatest}");
                findings.error(settings.problem(&key, format!("{number} is out of range"), remedy));
            }
        }
    }
}
