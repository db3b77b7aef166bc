//! Tables that list a place or a practice several times: by date, level, sex or age.

use std::collections::{BTreeMap, BTreeSet};

use super::cutout::Cutout;
use crate::error::{Problem, Result};
use crate::formats::file::Wanted;
use crate::formats::findings::{Dropped, Findings};
use crate::formats::table::Table;
use crate::formats::table::age_band::AgeBand;
use crate::formats::table::columns::{fold, is_total, likely, mentions, names_ages, words};
use crate::formats::table::row::Row;
use crate::scenario::suggest::excerpt;

/// What the values of a column can tell apart, in the order in which that is settled.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    /// Dates or measures, each of which counts everyone again.
    Versions,
    /// Such as states and their districts.
    Levels,
    /// Groups that add up, perhaps beside their total.
    Groups,
    Ages,
}

/// Whether a value stands for all groups together.
fn is_everyone(value: &str) -> bool {
    let labels = "t all alle persons people both bothsexes allages allpersons allpeople allsexes";
    let folded = fold(value);
    is_total(value)
        || labels.split(' ').any(|label| label == folded)
        || ["totalall", "allcategories", "allusual"].iter().any(|start| folded.starts_with(start))
}

fn first_values<'a>(table: &'a Table, column: usize) -> BTreeSet<&'a str> {
    table.sample(column).filter(|cell| !cell.is_empty()).take(300).collect()
}

/// The unused column in which a long table names each row's ages.
pub(crate) fn age_column(table: &Table) -> Option<usize> {
    let holds_ages = |&at: &usize| {
        let (name, values) = (&table.header[at], first_values(table, at));
        let is_age =
            |it: &&&str| AgeBand::named(it).is_some_and(|it| !it.is_bare || names_ages(name));
        !table.is_taken(at)
            && AgeBand::named(name).is_none()
            && 2 * values.iter().filter(is_age).count() > values.len()
    };
    // Labels come before their codes, which may be numbers too.
    (0..table.header.len()).filter(holds_ages).min_by_key(|&at| table.is_numeric(at))
}

fn kind(table: &Table, column: usize, counts_people: bool) -> Option<Kind> {
    let (name, values) = (&table.header[column], first_values(table, column));
    let has = |list: &str| values.iter().any(|it| list.split(' ').any(|word| fold(it) == word));
    let dates = "year jahr annee jaar date datum stichtag month monat mois period periode perioden \
                 quarter quartal time zeit stand snapshot";
    let is_date =
        |it: &&str| it.starts_with("20") && [7, 10].contains(&it.len()) && it.find('-') == Some(4);
    let events = "start end birth open close join left since founded retirement full part";
    let levels = "level adminlevel geolevel arealevel geographylevel geographytype ebene niveau";
    let measures = "measure measures unit indicator variable statistic variant merkmal";
    if table.is_taken(column) || AgeBand::named(name).is_some() {
        None
    } else if (mentions(name, dates, "") || values.first().is_some_and(is_date))
        && !mentions(name, events, "")
    {
        Some(Kind::Versions)
    } else if !counts_people {
        None
    } else if levels.split(' ').any(|it| it == fold(name)) || has("country region bundesland") {
        Some(Kind::Levels)
    } else if mentions(name, "sex gender geschlecht sexe geslacht", "")
        || has("male males female females maennlich weiblich")
        || values.iter().any(|value| is_everyone(value))
    {
        Some(Kind::Groups)
    } else {
        (mentions(name, measures, "") && words(name).len() <= 3).then_some(Kind::Versions)
    }
}

/// A row of the region, as far as it bears on repeats.
struct Seen {
    /// The number of its place or practice.
    subject: usize,
    amount: f64,
    /// For each column that may tell rows apart, the number of its value.
    values: Vec<usize>,
}

/// The rows that have one value in a column.
struct Group<'a> {
    value: &'a str,
    number: usize,
    subjects: BTreeSet<usize>,
    amount: f64,
}

fn agree(one: f64, other: f64) -> bool {
    (one - other).abs() <= 0.005 * one.max(other)
}

/// Picks the ages that count everyone once, by their positions; nothing if they leave some out.
pub(crate) type Cover<'a> = &'a dyn Fn(&[(usize, AgeBand)]) -> Option<Vec<(usize, AgeBand)>>;

/// What a table's rows are about.
pub(crate) enum Subject<'a> {
    People(Cover<'a>),
    /// Practices or physicians, whom these columns tell apart at one address.
    Staff(&'a [usize]),
}

/// Which rows count everyone once.
#[derive(Default)]
pub(crate) struct Repeats {
    /// Columns, and the values of the rows that are left out.
    left_out: Vec<(usize, BTreeSet<String>)>,
    /// In a long table by age, that column and the band of each value.
    pub ages: Option<(usize, BTreeMap<String, AgeBand>)>,
    /// Whether some column explains why places repeat.
    pub are_explained: bool,
}

impl Repeats {
    /// Reads the region's rows if any column could tell repeats apart. `amount` counts a row.
    pub(crate) fn find(
        table: &Table,
        cutout: &Cutout,
        subject: &Subject,
        amount: &dyn Fn(Row) -> Option<f64>,
        findings: &mut Findings,
    ) -> Result<Self> {
        let (counts_people, ids) = match subject {
            Subject::People(_) => (true, &[][..]),
            Subject::Staff(ids) => (false, *ids),
        };
        let ages = age_column(table).filter(|_| counts_people);
        let kind =
            |at| if ages == Some(at) { Some(Kind::Ages) } else { kind(table, at, counts_people) };
        let mut columns: Vec<_> =
            (0..table.header.len()).filter_map(|at| Some((kind(at)?, at))).collect();
        let mut repeats = Self::default();
        if columns.is_empty() {
            return Ok(repeats);
        }
        columns.sort_unstable();
        let (mut rows, mut subjects, mut unheard) =
            (Vec::new(), BTreeMap::new(), Findings::default());
        let mut numbers = vec![BTreeMap::<String, usize>::new(); columns.len()];
        table.rows(&Wanted { window: cutout.window(), ..Wanted::default() }, |row| {
            if let Ok(Some(place)) = cutout.place(row, &mut unheard) {
                let id: String = ids.iter().flat_map(|&at| [row.text(at), "\n"]).collect();
                let next = subjects.len();
                let subject = *subjects.entry((place.points[0].key(), id)).or_insert(next);
                let values = columns.iter().zip(&mut numbers).map(|(&(_, at), numbers)| {
                    let next = numbers.len();
                    *numbers.entry(row.text(at).into()).or_insert(next)
                });
                rows.push(Seen {
                    subject,
                    amount: amount(row).unwrap_or(0.0),
                    values: values.collect(),
                });
            }
            true
        })?;
        for (at, (&(kind, column), numbers)) in columns.iter().zip(&numbers).enumerate() {
            let group = |(value, &number): (_, &usize)| Group {
                value: String::as_str(value),
                number,
                subjects: BTreeSet::new(),
                amount: 0.0,
            };
            let mut groups: Vec<_> = numbers.iter().map(group).collect();
            groups.sort_by_key(|group| group.number);
            for row in &rows {
                let group = &mut groups[row.values[at]];
                group.subjects.insert(row.subject);
                group.amount += row.amount;
            }
            groups.retain(|group| !group.subjects.is_empty());
            let Some(kept) = repeats.choose(table, (kind, column), &groups, subject, findings)?
            else {
                continue;
            };
            let (kept, others): (Vec<_>, Vec<_>) =
                groups.iter().partition(|it| kept.contains(&it.number));
            repeats.are_explained = true;
            table.take(column, if kind == Kind::Ages { "ages" } else { "tells repeats apart" });
            if !others.is_empty() {
                let [kept, others] = [&kept, &others].map(|groups| listed(groups.iter().copied()));
                let name = excerpt(&table.header[column]);
                let message = format!(
                    "to count nobody twice, the rows whose `{name}` is {others} are left out, and those with {kept} are used"
                );
                findings.warn(table.header_problem(message, choose_by_filter(table, column, "…")));
            }
            rows.retain(|row| kept.iter().any(|it| it.number == row.values[at]));
            repeats.left_out.push((column, others.iter().map(|it| it.value.into()).collect()));
        }
        Ok(repeats)
    }

    /// The numbers of the `groups` that count everyone once; nothing if they repeat nobody.
    fn choose(
        &mut self,
        table: &Table,
        (kind, column): (Kind, usize),
        groups: &[Group],
        subject: &Subject,
        findings: &mut Findings,
    ) -> Result<Option<Vec<usize>>> {
        let subjects = groups.iter().flat_map(|it| &it.subjects).collect::<BTreeSet<_>>().len();
        let listings: usize = groups.iter().map(|it| it.subjects.len()).sum();
        let is_stacked = 2 * listings >= 3 * subjects;
        let Some(finest) = groups.iter().max_by_key(|it| it.subjects.len()) else {
            return Ok(None);
        };
        if groups.len() == 1 || !is_stacked && kind != Kind::Levels {
            return Ok(None);
        }
        let doubt = |what: &str| -> Problem {
            let (name, values) = (excerpt(&table.header[column]), listed(groups.iter()));
            let message = format!("{what} for each `{name}` of {values}");
            table.header_problem(message, choose_by_filter(table, column, finest.value))
        };
        // Sexes may have numbers for names, and then only its sum tells the total.
        let everyone: f64 = groups.iter().map(|it| it.amount).sum();
        let may_have_sum =
            kind == Kind::Groups && groups.iter().filter(|it| it.amount > 0.0).count() > 2;
        let total = groups
            .iter()
            .filter(|it| is_everyone(it.value) || may_have_sum && 2.0 * it.amount == everyone)
            .max_by(|a, b| a.amount.total_cmp(&b.amount));
        let band = |it: &Group| Some((it.number, AgeBand::named(it.value)?));
        let mut bands: Vec<_> =
            groups.iter().filter(|_| kind == Kind::Ages).filter_map(band).collect();
        if let Subject::People(cover) = subject
            && let Some(cover) = cover(&bands)
        {
            let cover: BTreeMap<_, _> = cover.into_iter().collect();
            let used = || groups.iter().filter(|it| cover.contains_key(&it.number));
            let sum: f64 = used().map(|it| it.amount).sum();
            if let Some(Group { value, amount, .. }) = total.filter(|it| !agree(it.amount, sum)) {
                let message = format!(
                    "the ages do not add up to the total: they count {sum:.0} people, and `{}` {amount:.0}",
                    excerpt(value)
                );
                findings.warn(table.header_problem(message, "check that the table has all ages"));
            }
            self.ages =
                Some((column, used().map(|it| (it.value.into(), cover[&it.number])).collect()));
            return Ok(Some(cover.into_keys().collect()));
        }
        bands.sort_by_key(|(_, band)| (band.sex, band.first));
        let ages_overlap =
            bands.windows(2).any(|it| it[0].1.sex == it[1].1.sex && it[0].1.last > it[1].1.first);
        // Levels may differ by rounding, but dates that differ at all are a choice.
        let is_alike = |amount| {
            amount == finest.amount || kind == Kind::Levels && agree(amount, finest.amount)
        };
        let all_agree = groups.iter().all(|it| is_alike(it.amount));
        let listed_again = match subject {
            Subject::Staff([id, ..]) => {
                format!("the same `{}` is listed", excerpt(&table.header[*id]))
            }
            _ => "the same places are listed".into(),
        };
        match (kind, total) {
            (Kind::Versions | Kind::Levels, _) if all_agree => Ok(Some(vec![finest.number])),
            (Kind::Levels, _) => {
                findings.warn(doubt("areas may overlap, since there are rows"));
                Ok(None)
            }
            (Kind::Groups | Kind::Ages, Some(total))
                if total.subjects.len() == subjects
                    && groups.iter().all(|it| it.amount <= total.amount) =>
            {
                Ok(Some(vec![total.number]))
            }
            (Kind::Groups | Kind::Ages, None) if !ages_overlap => Ok(None),
            _ => Err(doubt(&listed_again).into()),
        }
    }

    /// Whether a row of the region is to be used. Any other is counted.
    pub(crate) fn keeps(&self, row: Row, findings: &mut Findings) -> bool {
        let found = self.left_out.iter().find(|(at, values)| values.contains(row.text(*at)));
        found
            .inspect(|(at, _)| findings.drop_row(Dropped::Repeat, || Some(excerpt(row.text(*at)))));
        found.is_none()
    }
}

fn listed<'a>(groups: impl Iterator<Item = &'a Group<'a>>) -> String {
    likely(groups.map(|it| if it.value.is_empty() { "empty" } else { it.value }), |_| false)
}

fn choose_by_filter(table: &Table, column: usize, value: &str) -> String {
    let (key, name) = (table.request.key("filter"), excerpt(&table.header[column]));
    format!("say which rows count, as in `{key}: {{{name:?}: [{:?}]}}`", excerpt(value))
}
