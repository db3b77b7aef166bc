//! Opening hours in columns by weekday.

use csv::StringRecord;

use crate::formats::findings::Findings;
use crate::formats::table::Table;
use crate::formats::table::columns::{WEEKDAYS, fold};
use crate::formats::table::row::Row;

/// In two letters, French has `ma` for Tuesday and `di` for Sunday, unlike Dutch and German.
const FRENCH: [&str; 7] = ["lu", "ma", "me", "je", "ve", "sa", "di"];

/// On its own, such a name is no weekday.
const AMBIGUOUS: &str = "lu ma me je ve wo vr za zo mar mer don din sam dim zon";

/// The columns of each day. It has several if its name is merged over them or repeated.
pub(crate) struct Weekdays([Vec<usize>; 7]);

impl Weekdays {
    pub(crate) fn find(table: &Table, findings: &mut Findings) -> Self {
        let is_french = !table.those(|name| fold(name) == FRENCH[0]).is_empty();
        let mut days: [Vec<usize>; 7] = std::array::from_fn(|day| {
            let field = &WEEKDAYS[day];
            let goes_by = |name: &str| {
                if is_french && FRENCH.contains(&name) {
                    name == FRENCH[day]
                } else {
                    field.goes_by(name)
                }
            };
            let mut columns = table.those(|name| goes_by(&fold(name)));
            let is_repeated = columns.len() > 1
                && columns.iter().all(|&at| table.header[at] == table.header[columns[0]]);
            if !is_repeated || table.mapping(field.key).is_some() {
                columns = findings
                    .keep(table.column_by(field.key, goes_by))
                    .flatten()
                    .into_iter()
                    .collect();
            }
            if columns.is_empty() {
                table.warn_of_slip(field, findings);
            }
            columns
        });
        if let [only] = days.concat()[..]
            && AMBIGUOUS.split(' ').any(|name| name == fold(&table.header[only]))
            && !WEEKDAYS.iter().any(|field| table.is_mapped(field))
        {
            days = Default::default();
        }
        for (field, columns) in WEEKDAYS.iter().zip(&days) {
            columns.iter().for_each(|&column| table.take(column, field.key));
        }
        Self(days)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.iter().all(Vec::is_empty)
    }

    /// The first column of each day, for a row from [`Self::joined`].
    pub(crate) fn filled(&self, row: Row) -> [Option<usize>; 7] {
        self.0.each_ref().map(|columns| row.filled(columns.first().copied()))
    }

    /// A row's cells with all times of a day in its first column, if a day has several.
    pub(crate) fn joined(&self, row: Row) -> Option<StringRecord> {
        let cell = |at: usize| {
            let Some(columns) = self.0.iter().find(|columns| columns.first() == Some(&at)) else {
                return row.text(at).to_owned();
            };
            let mut times: Vec<_> = columns.iter().map(|&at| row.text(at)).collect();
            // Half a day that is closed adds nothing to the other half.
            times.retain(|times| times.contains(|c: char| c.is_ascii_digit()));
            times.dedup();
            let remark = columns.iter().map(|&at| row.text(at)).find(|text| !text.is_empty());
            if times.is_empty() { remark.unwrap_or_default().into() } else { times.join(", ") }
        };
        self.0
            .iter()
            .any(|columns| columns.len() > 1)
            .then(|| (0..row.table.header.len()).map(cell).collect())
    }
}
