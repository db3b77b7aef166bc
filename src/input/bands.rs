//! Columns that count people by age, and the age classes that they belong to.

use std::collections::BTreeMap;

use super::columns::fold;
use super::table::Table;
use crate::error::Result;
use crate::scenario::settings::join;
use crate::scenario::suggest::{did_you_mean, excerpt};

/// In `age_bands`, for people who are not simulated.
const CHILDREN: &str = "children";

/// A column, and the position of its age class unless it counts children.
pub(super) type Band = (usize, Option<usize>);

/// The youngest and oldest age of a column such as `age_16_24`, `65+` or `Alter unter 16`.
fn ages(name: &str) -> Option<(u32, u32)> {
    let numbers = name.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
    let numbers: Vec<u32> =
        numbers.map(|n| n.parse().ok().filter(|&age| age <= 150)).collect::<Option<_>>()?;
    let mut words = fold(name).replace(|c: char| c.is_ascii_digit(), "");
    let mut take = |options: &[&str]| {
        let length = words.len();
        options.iter().for_each(|word| words = words.replace(word, ""));
        words.len() < length
    };
    take(&["bis"]);
    let below = take(&["under", "unter"]);
    let from =
        take(&["plus", "andover", "andolder", "undaelter", "undmehr", "ab"]) || name.contains('+');
    let above = take(&["over", "ueber"]) || name.contains('>');
    let aged = take(&["aged", "age", "alter", "years", "jahre"]);
    take(&["to", "a"]);
    match numbers[..] {
        _ if !words.is_empty() => None,
        [first, last] if first < last => Some((first, last - u32::from(below))),
        [age] if below || name.contains('<') => Some((0, age.checked_sub(1)?)),
        [age] if from || above => Some((age + u32::from(!from), u32::MAX)),
        [age] if aged => Some((age, age)),
        _ => None,
    }
}

/// The columns that look like age bands, each with the name of the class that holds all its ages.
pub(super) fn recognised(table: &Table) -> Vec<(String, Option<String>)> {
    let settings = table.request.settings;
    let first_age = |name: String| {
        let age = settings.get(&format!("age_classes.{name}.from_age"))?.as_f64()?;
        Some((age as u32, name))
    };
    let starts: BTreeMap<_, _> =
        settings.keys_under("age_classes").into_iter().filter_map(first_age).collect();
    let class = |age| starts.range(..=age).next_back().map_or(CHILDREN, |(_, name)| name.as_str());
    let band = |name: &String| {
        let (first, last) = ages(name)?;
        let fits = class(first) == class(last) && !starts.is_empty();
        Some((name.clone(), fits.then(|| class(first).to_owned())))
    };
    table.header.iter().filter_map(band).collect()
}

/// Whether the bands leave no adult out, as a few columns beside a total often do.
pub(super) fn cover_all_ages(bands: &[(String, Option<String>)]) -> bool {
    let mut spans: Vec<_> = bands.iter().filter_map(|(name, _)| ages(name)).collect();
    spans.sort_unstable();
    spans.windows(2).all(|pair| pair[0].1.checked_add(1) == Some(pair[1].0))
        && spans
            .first()
            .zip(spans.last())
            .is_some_and(|(first, last)| first.0 <= 18 && last.1 >= 90)
}

/// `age_bands` as a scenario would give these columns.
pub(super) fn as_setting(bands: &[(String, Option<String>)]) -> String {
    let entry = |(name, class): &(String, Option<String>)| {
        format!("{name:?}: {:?}", class.as_deref().unwrap_or("…"))
    };
    format!("{{{}}}", bands.iter().map(entry).collect::<Vec<_>>().join(", "))
}

/// The bands that the scenario names or, if the table has no totals, those that it seems to have.
pub(super) fn find(table: &Table, has_totals: bool) -> Result<Vec<Band>> {
    let request = &table.request;
    let mut named: BTreeMap<String, String> = request.setting("age_bands")?.unwrap_or_default();
    if named.is_empty() && !has_totals {
        let bands = recognised(table);
        let mut spans: Vec<_> = bands.iter().filter_map(|(name, _)| ages(name)).collect();
        spans.sort_unstable();
        let unclear = |message: String| {
            let remedy = format!("assign them in `population.age_bands: {}`", as_setting(&bands));
            table.header_problem(message, remedy)
        };
        if spans.windows(2).any(|pair| pair[0].1 >= pair[1].0) {
            return Err(unclear("the age bands overlap".into()).into());
        }
        if !bands.is_empty() && !cover_all_ages(&bands) {
            return Err(unclear("the age bands leave some ages out".into()).into());
        }
        for (name, class) in &bands {
            let straddles =
                || unclear(format!("the age band `{}` fits no one age class", excerpt(name)));
            named.insert(name.clone(), class.clone().ok_or_else(straddles)?);
        }
    }
    let mut classes = request.settings.keys_under("age_classes");
    let count = classes.len();
    classes.push(CHILDREN.into());
    let band = |(name, class): (&String, &String)| {
        let key = join("age_bands", name);
        let position = classes.iter().position(|known| known == class).ok_or_else(|| {
            let message = format!("there is no age class `{}`", excerpt(class));
            request.fault(&key, message, did_you_mean(class, &classes))
        })?;
        Ok((table.named(name, &key)?, Some(position).filter(|&at| at < count)))
    };
    named.iter().map(band).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_are_told_from_other_columns_by_their_names() {
        for (name, expected) in [
            ("age_16_24", Some((16, 24))),
            ("Aged 66 and over", Some((66, u32::MAX))),
            ("66+", Some((66, u32::MAX))),
            ("über 65", Some((66, u32::MAX))),
            ("Unter18", Some((0, 17))),
            ("a18bis29", Some((18, 29))),
            ("16 bis unter 25 Jahre", Some((16, 24))),
            ("lsoa11cd", None),
            ("x_mp_100m", None),
            ("2011", None),
            ("male_16_24", None),
        ] {
            assert_eq!(ages(name), expected, "{name}");
        }
    }
}
