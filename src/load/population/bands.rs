//! Columns that count people by age, and the age classes that they belong to.

use std::collections::BTreeMap;

use crate::error::Result;
use crate::formats::findings::Findings;
use crate::formats::table::Table;
use crate::formats::table::age_band::{AgeBand, OPEN, Sex};
use crate::scenario::settings::join;
use crate::scenario::suggest::{did_you_mean, excerpt};

/// In `age_bands`, for people who are not simulated.
const CHILDREN: &str = "children";
/// As `age_bands`, to assign the bands by their names even beside a total.
pub(crate) const AUTO: &str = "auto";

/// A column, and the share of it that goes to each age class. Children come after the last class.
pub(crate) struct Band {
    pub column: usize,
    pub shares: Vec<(usize, f64)>,
}

#[derive(Default)]
pub(crate) struct Bands {
    pub all: Vec<Band>,
    /// Whether they hold percentages of the total rather than people.
    pub are_shares: bool,
}

type Column = (usize, AgeBand);

/// The columns whose names tell ages. Bare numbers count only where there are many.
pub(crate) fn recognised(table: &Table) -> Vec<Column> {
    let mut columns: Vec<_> = table
        .header
        .iter()
        .enumerate()
        .filter_map(|(at, name)| Some((at, AgeBand::named(name)?)))
        .collect();
    if columns.iter().filter(|(_, band)| band.is_bare).count() < 10 {
        columns.retain(|(_, band)| !band.is_bare);
    }
    columns
}

/// The finest run of `columns` that leaves no adult out, as a few beside a total often do.
fn run(mut columns: Vec<Column>) -> Option<Vec<Column>> {
    columns.sort_by_key(|(_, band)| (band.first, band.last));
    // In `0-15, 15-25, 25-45` each band ends before the next begins.
    if columns.len() > 2
        && columns
            .windows(2)
            .all(|pair| pair[0].1.last == pair[1].1.first && pair[0].1.first < pair[0].1.last)
    {
        columns.iter_mut().rev().skip(1).for_each(|(_, band)| band.last -= 1);
    }
    let span = |(_, band): &Column| (band.first, band.last);
    if columns.windows(2).any(|pair| span(&pair[0]) == span(&pair[1])) {
        return None;
    }
    // The longest run from each age to the oldest.
    let mut runs = BTreeMap::<u32, Vec<Column>>::new();
    for &(at, band) in columns.iter().rev() {
        let is_last = band.last >= 90 || band.is_bare && band.last >= 85;
        let Some(rest) = runs.get(&band.last.saturating_add(1)).cloned().or(is_last.then(Vec::new))
        else {
            continue;
        };
        if runs.get(&band.first).is_none_or(|known| known.len() <= rest.len()) {
            runs.insert(band.first, [vec![(at, band)], rest].concat());
        }
    }
    runs.pop_first().filter(|(first, _)| *first <= 18).map(|(_, run)| run)
}

/// Columns that together count everyone once: people before percentages, and both sexes before each.
pub(crate) fn cover(columns: &[Column]) -> Option<Vec<Column>> {
    [false, true].into_iter().find_map(|is_share| {
        let of = |sex| {
            run(columns
                .iter()
                .copied()
                .filter(|(_, band)| band.sex == sex && band.is_share == is_share)
                .collect())
        };
        of(Sex::Both).or_else(|| Some([of(Sex::Female)?, of(Sex::Male)?].concat()))
    })
}

/// The age classes' names, then `children`.
fn classes(table: &Table) -> Vec<String> {
    [table.request.settings.keys_under("age_classes"), vec![CHILDREN.into()]].concat()
}

/// How a band is shared among the classes; nothing if they have no ages.
pub(super) fn shares(table: &Table, band: AgeBand) -> Option<Vec<(usize, f64)>> {
    let classes = classes(table);
    let children = classes.len() - 1;
    let first_age = |at: usize| {
        Some((
            table
                .request
                .settings
                .get(&format!("age_classes.{}.from_age", classes[at]))?
                .as_f64()? as u32,
            at,
        ))
    };
    let starts: BTreeMap<_, _> = (0..children).filter_map(first_age).collect();
    let ages: Vec<_> = band
        .ages()
        .map(|age| starts.range(..=age).next_back().map_or(children, |(_, &at)| at))
        .collect();
    let share = |years: &[usize]| (years[0], years.len() as f64 / ages.len() as f64);
    (!starts.is_empty()).then(|| ages.chunk_by(|a, b| a == b).map(share).collect())
}

/// `age_bands` as a scenario would give these columns.
pub(crate) fn as_setting(table: &Table, columns: &[Column]) -> String {
    let classes = classes(table);
    let entry = |&(at, band): &Column| {
        let class = match shares(table, band).as_deref() {
            Some([(only, _)]) => &classes[*only],
            _ => "…",
        };
        format!("{:?}: {class:?}", table.header[at])
    };
    let more = if columns.len() > 20 { ", …" } else { "" };
    format!("{{{}{more}}}", columns.iter().take(20).map(entry).collect::<Vec<_>>().join(", "))
}

fn by_names(table: &Table, columns: &[Column], findings: &mut Findings) -> Result<Bands> {
    let mut bands = Bands { all: Vec::new(), are_shares: columns[0].1.is_share };
    let mut split = Vec::new();
    for &(column, band) in columns {
        let shares = shares(table, band).ok_or_else(|| {
            let remedy = format!(
                "assign the bands in `population.age_bands: {}`",
                as_setting(table, columns)
            );
            table.header_problem("the age classes have no `from_age`", remedy)
        })?;
        let end = if band.last == OPEN {
            format!(" (up to {})", band.ages().end())
        } else {
            String::new()
        };
        split.extend(
            (shares.len() > 1).then(|| format!("`{}`{end}", excerpt(&table.header[column]))),
        );
        bands.all.push(Band { column, shares });
    }
    warn_of_split(table, &split, findings);
    Ok(bands)
}

pub(super) fn warn_of_split(table: &Table, split: &[String], findings: &mut Findings) {
    if !split.is_empty() {
        let message = format!(
            "age bands that straddle a class are split evenly by year: {}",
            split.join(", ")
        );
        let remedy = "for exact classes, give finer bands or change the classes' `from_age`";
        findings.warn(table.header_problem(message, remedy));
    }
}

fn by_setting(table: &Table, named: BTreeMap<String, String>) -> Result<Bands> {
    let (request, classes) = (&table.request, classes(table));
    let band = |(name, class): (&String, &String)| {
        let key = join("age_bands", name);
        let position = classes.iter().position(|known| known == class).ok_or_else(|| {
            let message = format!("there is no age class `{}`", excerpt(class));
            request.fault(&key, message, did_you_mean(class, &classes))
        })?;
        Ok(Band { column: table.named(name, &key)?, shares: vec![(position, 1.0)] })
    };
    let all: Vec<Band> = named.iter().map(band).collect::<Result<_>>()?;
    let are_shares = all
        .iter()
        .all(|band| AgeBand::named(&table.header[band.column]).is_some_and(|band| band.is_share));
    Ok(Bands { all, are_shares })
}

/// The bands that the scenario names; or those that the table seems to have, if the scenario asks
/// for them or the table has no totals.
pub(crate) fn find(table: &Table, has_totals: bool, findings: &mut Findings) -> Result<Bands> {
    let request = &table.request;
    let is_auto =
        request.settings.get(&request.key("age_bands")).is_some_and(|value| value == AUTO);
    let named: BTreeMap<String, String> =
        if is_auto { BTreeMap::new() } else { request.setting("age_bands")?.unwrap_or_default() };
    let bands = match cover(&recognised(table)) {
        _ if !named.is_empty() => by_setting(table, named)?,
        Some(columns) if is_auto || !has_totals => by_names(table, &columns, findings)?,
        _ => Bands::default(),
    };
    let classes = classes(table);
    for Band { column, shares } in &bands.all {
        shares.iter().for_each(|(class, _)| table.take(*column, &classes[*class]));
    }
    Ok(bands)
}
