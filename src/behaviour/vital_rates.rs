//! How likely people are to die and to give birth, by age: from the user's tables, or by default.

use crate::plugin::*;
use crate::{Result, Scenario};

/// Nobody is older; the last rates hold for all who are as old.
pub(super) const OLDEST: usize = 120;

/// A number for each year of age.
pub(super) type ByAge = [f64; OLDEST + 1];

pub(super) struct VitalRates {
    /// The chance to die within a year: of men, and of women.
    pub death: [ByAge; 2],
    /// Births to a woman in a year.
    pub birth: ByAge,
}

/// The first age of a band such as `15`, `15-19` or `85+`.
pub(super) fn age(row: &TableRow) -> Result<usize> {
    let age = match row.number("age", 0.0..=f64::MAX) {
        Ok(number) => (number.fract() == 0.0).then_some(number as usize),
        Err(_) => first_of_band(&row.text("age").to_lowercase()),
    };
    age.filter(|&age| age <= OLDEST).ok_or_else(|| {
        row.fault(
            "age",
            "is not an age",
            format!("begin with the band's first age, in whole years up to {OLDEST}"),
        )
    })
}

fn first_of_band(text: &str) -> Option<usize> {
    let rest = text.trim_start_matches(|letter: char| letter.is_ascii_digit());
    // Some life tables divide the first year.
    let is_in_years = !["month", "week", "day"].iter().any(|unit| rest.contains(unit));
    let first = text[..text.len() - rest.len()].parse().ok();
    first.filter(|_| is_in_years && !rest.starts_with(['.', ',']))
}

/// Each row's value holds from its age until the next row's.
fn by_age(rows: &[TableRow], column: &str) -> Result<(ByAge, Vec<usize>)> {
    let (mut values, mut ages) = ([0.0; OLDEST + 1], Vec::new());
    for row in rows {
        let age = age(row)?;
        if ages.last().is_some_and(|&last| last >= age) {
            return Err(row.fault(
                "age",
                "is not above the age before",
                "give each age once, in rising order",
            ));
        }
        values[age..].fill(row.number(column, 0.0..=1.0)?);
        ages.push(age);
    }
    Ok((values, ages))
}

/// A life table gives the chance to die within a row's band, which may be several years wide.
fn yearly_chances((mut chances, ages): (ByAge, Vec<usize>)) -> ByAge {
    for band in ages.windows(2) {
        let yearly = 1.0 - (1.0 - chances[band[0]]).powf(1.0 / (band[1] - band[0]) as f64);
        chances[band[0]..band[1]].fill(yearly);
    }
    // The open band's customary 1 says only that all die some day, so the hazard goes on rising.
    if let [_, .., open] = ages[..]
        && chances[open] == 1.0
    {
        for age in open..=OLDEST {
            chances[age] = 1.0 - (1.0 - chances[age - 1]).powf(1.1);
        }
    }
    chances
}

impl VitalRates {
    pub(super) fn read(scenario: &Scenario) -> Result<Self> {
        let mut rates = Self::illustrative();
        if let Some(rows) = scenario.table(
            "behaviours.demography.life_table",
            &["age"],
            &["male", "female", "qx"],
        )? {
            let columns =
                if rows[0].text("qx").is_empty() { ["male", "female"] } else { ["qx"; 2] };
            if age(&rows[0])? > 0 {
                return Err(rows[0].fault("age", "is the first age", "begin the life table at 0"));
            }
            if rows[0].text(columns[0]).is_empty() {
                return Err(rows[0].fault(
                    columns[0],
                    "",
                    "give the columns `male` and `female`, or `qx` for both",
                ));
            }
            rates.death =
                [by_age(&rows, columns[0])?, by_age(&rows, columns[1])?].map(yearly_chances);
        }
        if let Some(rows) =
            scenario.table("behaviours.demography.fertility_table", &["age", "rate"], &[])?
        {
            let (birth, ages) = by_age(&rows, "rate")?;
            // The last band is as wide as the one before.
            let end =
                if let [.., before, last] = ages[..] { 2 * last - before } else { ages[0] + 1 };
            rates.birth = std::array::from_fn(|age| if age < end { birth[age] } else { 0.0 });
        }
        Ok(rates)
    }

    /// Gompertz's law, with life expectancies of about 79 and 83 years; and 1.5 children for a
    /// woman, normally distributed around the age of 31.5.
    fn illustrative() -> Self {
        let death = [(0.1, 84.5), (0.115, 88.3)].map(|(slope, modal_age): (f64, f64)| {
            let hazard_until = |age: usize| (slope * (age as f64 - modal_age)).exp();
            std::array::from_fn(|age| 1.0 - (hazard_until(age) - hazard_until(age + 1)).exp())
        });
        let density = |age: usize| (-0.5 * ((age as f64 + 0.5 - 31.5) / 5.5).powi(2)).exp();
        let total: f64 = (15..50).map(density).sum();
        let birth = std::array::from_fn(|age| {
            if (15..50).contains(&age) { 1.5 * density(age) / total } else { 0.0 }
        });
        Self { death, birth }
    }

    /// Of the newborn, the share who live to the middle of each year of age, for both sexes together.
    pub(super) fn survivors(&self) -> ByAge {
        let mut alive = [1.0, 1.0];
        std::array::from_fn(|age| {
            let before = alive[0] + alive[1];
            alive = [0, 1].map(|sex| alive[sex] * (1.0 - self.death[sex][age]));
            (before + alive[0] + alive[1]) / 4.0
        })
    }
}
