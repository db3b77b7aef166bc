//! Warns of columns that are not used, although they look as if they should be.

use std::collections::BTreeSet;

use super::population::bands;
use super::practices::staff;
use crate::formats::findings::Findings;
use crate::formats::table::columns::{
    self, Field, HEAD_COUNT, HOURS, ID, PEOPLE, WEEKDAYS, fold, mentions, words,
};
use crate::formats::table::{Table, age_band};
use crate::scenario::suggest::excerpt;

fn listed(table: &Table, columns: &[usize]) -> String {
    let name = |&at: &usize| match table.header[at].as_str() {
        "" => columns::numbered(at + 1),
        name => format!("`{}`", excerpt(name)),
    };
    let more =
        if columns.len() > 8 { format!(" and {} more", columns.len() - 8) } else { String::new() };
    columns.iter().take(8).map(name).collect::<Vec<_>>().join(", ") + &more
}

fn left(table: &Table, looks_so: impl Fn(usize, &str) -> bool) -> Vec<usize> {
    (0..table.header.len())
        .filter(|&at| !table.is_taken(at) && looks_so(at, &table.header[at]))
        .collect()
}

/// Warns of `columns` that look like a field, unless the scenario has chosen its column.
fn warn(table: &Table, field: &Field, likeness: &str, columns: &[usize], findings: &mut Findings) {
    if !columns.is_empty() && table.mapping(field.key).is_none() {
        let message = format!("not used, but like {likeness}: {}", listed(table, columns));
        let remedy = format!(
            "name the right column, or \"\" for none, in `{}: {{\"{}\": \"…\"}}`",
            table.request.key("columns"),
            field.key
        );
        findings.warn(table.header_problem(message, remedy));
    }
}

fn repeats(table: &Table, column: usize) -> bool {
    let mut seen = BTreeSet::new();
    table.sample(column).any(|cell| !cell.is_empty() && !seen.insert(cell))
}

/// Warns of a column with a known name whose type holds neither numbers nor texts.
fn warn_of_types(table: &Table, findings: &mut Findings) {
    for name in &table.format.unreadable_columns {
        if columns::fields(table.request.section).any(|field| field.goes_by(&fold(name))) {
            let message = format!(
                "the column `{}` is not used, since it holds neither numbers nor texts",
                excerpt(name)
            );
            findings.warn(table.header_problem(message, "store it as text or as numbers"));
        }
    }
}

pub(crate) fn of_people(table: &Table, id: Option<usize>, findings: &mut Findings) {
    warn_of_types(table, findings);
    let ages = bands::recognised(table);
    let uses_bands = ages.iter().any(|(at, _)| table.is_taken(*at));
    // Bands that count the same people as those in use, by sex or in sums, are no loss.
    let is_spare = |band: &age_band::AgeBand| {
        ages.iter().any(|(at, used)| {
            table.is_taken(*at) && used.first <= band.last && band.first <= used.last
        })
    };
    let unused: Vec<_> =
        ages.iter().copied().filter(|(at, band)| !table.is_taken(*at) && !is_spare(band)).collect();
    if !unused.is_empty() {
        let names = listed(table, &unused.iter().map(|(at, _)| *at).collect::<Vec<_>>());
        let auto = if !uses_bands && bands::cover(&ages).is_some() {
            format!("`population.age_bands: {:?}`, or ", bands::AUTO)
        } else {
            String::new()
        };
        let remedy = format!(
            "to use them, set {auto}`population.age_bands: {}`",
            bands::as_setting(table, &unused)
        );
        findings.warn(
            table.header_problem(format!("the columns of age bands are not used: {names}"), remedy),
        );
    }
    let is_band = |column| ages.iter().any(|(at, _)| *at == column);
    let by_age = left(table, |at, name| !is_band(at) && columns::names_ages(name));
    if !by_age.is_empty() && !uses_bands {
        let message = format!("not used, but like ages: {}", listed(table, &by_age));
        findings.warn(table.header_problem(
            message,
            "give each age band a column, and assign them in `population.age_bands`",
        ));
    }
    let is_count = |at, name: &str| {
        columns::hints_at_people(name)
            && !is_band(at)
            && table.is_numeric(at)
            && !mentions(name, "id code", "dens dichte")
    };
    // A total beside the bands in use only repeats them.
    let counts = left(table, |at, name| {
        is_count(at, name) && !(uses_bands && PEOPLE.may_go_by(&fold(name)))
    });
    warn(table, &PEOPLE, "a count of people", &counts, findings);
    if let Some(id) = id.filter(|&id| {
        repeats(table, id)
            && table.request.settings.keys_under(&table.request.key("filter")).is_empty()
    }) {
        let message =
            format!("the ids in {} repeat, and every row is counted", listed(table, &[id]));
        findings.warn(
            table
                .header_problem(message, "if rows count the same people, `filter` all but one out"),
        );
    }
}

/// Whether a cell has two times of day with a dash between, such as `08:00-12:00` or `8h-12h`.
fn is_span(cell: &str) -> bool {
    let is_time = |text: &str| {
        [":0", ":3", ".00", ".30", "h", "am", "pm"].iter().any(|part| text.contains(part))
            && text.trim().starts_with(|c: char| c.is_ascii_digit())
    };
    let is_hour = |text: &str| text.trim().parse::<u8>().is_ok_and(|hour| (6..=22).contains(&hour));
    cell.split_once(['-', '–']).is_some_and(|(from, until)| {
        let last_word = from.trim().rsplit(' ').next().unwrap_or_default();
        is_time(last_word) && is_time(until) || is_hour(from) && is_hour(until)
    })
}

/// `code` is the column by which rows are placed. `has_id` is also true if ids are known to repeat.
pub(crate) fn of_sites(table: &Table, has_id: bool, code: Option<usize>, findings: &mut Findings) {
    warn_of_types(table, findings);
    let is_id = |name: &str| mentions(name, "id code nr no number nummer num", "");
    let is_count = |at, name: &str| {
        mentions(
            name,
            "gp gps hc fte wte vzae etp staff count cnt anzahl aantal nombre nb",
            "doctor physician clinician provider practitioner headcount aerzt arzt arts medecin",
        ) && table.is_numeric(at)
            && table
                .sample(at)
                .all(|cell| cell.split(['.', ',']).next().is_some_and(|whole| whole.len() <= 3))
            && !mentions(name, "id code", "")
            && !staff::is_gp_fte(name)
    };
    if table.mapping("gp_fte").is_none() {
        warn(table, &HEAD_COUNT, "a count of staff", &left(table, is_count), findings);
    }
    let is_hours = |at, name: &str| {
        let names_a_day = words(name)
            .iter()
            .any(|word| word.len() > 2 && WEEKDAYS.iter().any(|day| day.goes_by(word)));
        let by_name = names_a_day
            || mentions(
                name,
                "open opens closes",
                "hours oeffnung sprechz sprechst horaire openingstijd",
            );
        let mut cells = table.sample(at).filter(|cell| !cell.is_empty()).take(20).peekable();
        let has_times = cells.peek().is_some() && cells.all(is_span);
        has_times
            || by_name
                && !mentions(name, "date url source signed", "")
                && table.sample(at).any(|cell| cell.contains(|c: char| c.is_ascii_digit()))
    };
    warn(table, &HOURS, "opening hours", &left(table, is_hours), findings);
    // Codes of places and of groups of practices are meant to repeat.
    let of_groups = "post postal zip plz area region county state country district city type status phone tel fax house street icb ccg pcn lsoa msoa";
    let is_own_id = |name: &str| {
        columns::names_physician_numbers(name)
            || !has_id && is_id(name) && !mentions(name, of_groups, "")
    };
    let mut repeated = table.those(is_own_id);
    repeated.retain(|&at| (!table.is_taken(at) || code == Some(at)) && repeats(table, at));
    if !repeated.is_empty() && table.mapping(ID.key).is_none() {
        let message = format!(
            "ids repeat in {}, and yet each row counts as another physician",
            listed(table, &repeated)
        );
        let remedy = format!(
            "give each physician one row with all their hours; if these are no ids, say which column is in `{}: {{\"id\": \"…\"}}`, or \"\"",
            table.request.key("columns")
        );
        findings.warn(table.header_problem(message, remedy));
    }
}
