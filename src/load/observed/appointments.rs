//! Counts of appointments, by practice or by the NHS's bands of lead time.

use std::collections::BTreeMap;

use super::figures::{Figure, Known};
use crate::error::{Error, Problem, Result};
use crate::formats::table::columns::{Field, composed, field, spellings};
use crate::formats::table::row::Row;
use crate::formats::table::side_table::SideTable;

const COUNT: Field = field("appointments", "countofappointments");
const LEAD: Field = field("lead_days", "timebetweenbookandappt");
const PRACTICE: Field = field("practice", "gpcode practicecode praccode");
const LIST_SIZE: Field = field("list_size", "totalpatients");
const STAFF: Field = field("staff", "hcptype");
const MODE: Field = field("mode", "apptmode");
const STATUS: Field = field("status", "apptstatus");
/// A table needs one of these sets of columns.
pub(crate) const NEEDED: [[Field; 2]; 3] =
    [[LEAD, COUNT], [PRACTICE, COUNT], [PRACTICE, LIST_SIZE]];

/// The first day of each band of lead time, its indicator, and its label.
pub(crate) const BANDS: [(u32, &str, &str); 7] = [
    (0, "same_day_pct", "0"),
    (1, "lead_1_day_pct", "1"),
    (2, "lead_2_to_7_days_pct", "2–7"),
    (8, "lead_8_to_14_days_pct", "8–14"),
    (15, "lead_15_to_21_days_pct", "15–21"),
    (22, "lead_22_to_28_days_pct", "22–28"),
    (29, "lead_over_28_days_pct", "29+"),
];

#[derive(Default)]
pub(crate) struct Appointments {
    /// The shares that the columns allow, and that the study has indicators for.
    pub figures: Vec<Figure>,
    pub by_practice: BTreeMap<String, f64>,
    pub list_sizes: BTreeMap<String, f64>,
    pub warnings: Vec<Problem>,
}

/// Rows of practices that the study does not have are left out, so a national file will do.
pub(crate) fn read(mut table: SideTable<'_>, known: &Known) -> Result<Appointments> {
    let [count, lead, practice, list_size, staff, mode, status] =
        [COUNT, LEAD, PRACTICE, LIST_SIZE, STAFF, MODE, STATUS].map(|field| table.optional(&field));
    let (count, lead, practice, list_size) = (count?, lead?, practice?, list_size?);
    let kinds: [(_, _, &[&str]); 3] = [
        (staff?, "gp_share_pct", &["gp"]),
        (mode?, "remote_visits_pct", &["phone", "telephone", "video"]),
        (status?, "no_shows_pct", &["dna"]),
    ];
    table.learn_mark(&[], &[count, list_size].into_iter().flatten().collect::<Vec<_>>());

    let (mut read, mut rows, mut uncounted) = (Appointments::default(), 0, 0);
    // By indicator, the appointments that count for it, and those that could.
    let mut shares: Vec<(&str, f64, f64)> = Vec::new();
    let practices = spellings(known.practices.iter().map(String::as_str));
    let mut warnings = table.for_each(|row| {
        let id = practice.and_then(|column| practices.get(&*composed(row.text(column))).copied());
        if practice.is_some() && id.is_none() {
            return Ok(());
        }
        rows += 1;
        if let Some((id, column)) = id.zip(row.filled(list_size)) {
            read.list_sizes.insert(id.into(), amount(row, column)?);
        }
        let Some(column) = row.filled(count) else {
            uncounted += usize::from(count.is_some());
            return Ok(());
        };
        let count = amount(row, column)?;
        id.inspect(|id| *read.by_practice.entry((*id).into()).or_default() += count);
        let mut add = |indicator, counts: bool| {
            let at = shares.iter().position(|share| share.0 == indicator).unwrap_or(shares.len());
            shares.resize(shares.len().max(at + 1), (indicator, 0.0, 0.0));
            shares[at].1 += if counts { count } else { 0.0 };
            shares[at].2 += count;
        };
        for (column, indicator, words) in kinds {
            let text = column.map(|column| composed(row.text(column)).to_lowercase());
            let text = text.filter(|text| !is_unknown(text));
            text.inspect(|text| add(indicator, words.iter().any(|word| text.starts_with(word))));
        }
        if let Some(days) = lead.map(|column| first_day(row, column)).transpose()?.flatten() {
            let band = BANDS.iter().rposition(|(first, ..)| *first <= days);
            BANDS.iter().enumerate().for_each(|(at, it)| add(it.1, Some(at) == band));
            add("lead_over_week_pct", days > 7);
        }
        Ok(())
    })?;
    if rows == 0 {
        let message = "no row is of a practice of the study";
        return Err(Error::input(table.label(), message, "use the ids of the physicians' table"));
    }
    if uncounted > 0 {
        let message = format!("{uncounted} of {rows} rows have no count of appointments");
        let remedy = "they are left out of the shares; write 0 if there were none";
        warnings.push(Problem::new(table.label(), message, remedy));
    }
    shares.retain(|(name, _, all)| *all > 0.0 && known.for_region.iter().any(|it| it == name));
    let figure = |(name, part, all): (&str, f64, f64)| Figure {
        indicator: name.into(),
        area: None,
        value: 100.0 * part / all,
        tolerance: None,
        fit: false,
    };
    Ok(Appointments { figures: shares.into_iter().map(figure).collect(), warnings, ..read })
}

/// Whether a text in lower case says that something was not recorded. Such a row counts neither
/// for the share of that column nor against it.
fn is_unknown(text: &str) -> bool {
    let starts = ["unknown", "unmapped", "not known", "not recorded", "data quality", "data issue"];
    ["", "na", "n/a"].contains(&text) || starts.iter().any(|start| text.starts_with(start))
}

fn amount(row: Row<'_>, column: usize) -> Result<f64> {
    let amount = row.number(column).ok().filter(|amount| (0.0..=1e12).contains(amount));
    amount.ok_or_else(|| row.fault(column, "is no count", "give a number that is not negative"))
}

/// Of a band such as `2-7`, `Same Day`, `8  to 14 Days` or `More than 28 Days`; `None` if unknown.
fn first_day(row: Row<'_>, column: usize) -> Result<Option<u32>> {
    let is_whole = |days: &f64| *days >= 0.0 && days.fract() == 0.0;
    if let Some(days) = row.number(column).ok().filter(is_whole) {
        return Ok(Some(days as u32));
    }
    let text = composed(row.text(column)).to_lowercase();
    let rest = text.trim_start_matches("more than").trim_start_matches("over").trim_start();
    let after = rest.trim_start_matches(|letter: char| letter.is_ascii_digit());
    let is_in_days = !after.starts_with(['.', ',', 'e'])
        && !["hour", "week", "month"].iter().any(|unit| after.contains(unit));
    match rest[..rest.len() - after.len()].parse::<u16>() {
        Ok(day) if is_in_days => Ok(Some(u32::from(day) + u32::from(rest.len() < text.len()))),
        _ if text.starts_with("same") => Ok(Some(0)),
        _ if is_unknown(&text) => Ok(None),
        _ => Err(row.fault(column, "is no lead time", "write whole days, or a band such as 2-7")),
    }
}
