//! The ages that a column counts, as its name tells them.

use super::columns::words;

/// An open band such as `65+` is split as if it ended here, or ten years after its start.
const OLDEST: u32 = 89;
pub(crate) const OPEN: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sex {
    Both,
    Female,
    Male,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct AgeBand {
    pub first: u32,
    pub last: u32,
    pub sex: Sex,
    pub is_share: bool,
    /// One number with no word for age, such as `17` or `F17`, which proves little by itself.
    pub is_bare: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Word {
    /// The last number is not included.
    Below,
    UpTo,
    From,
    Above,
    Age,
    Of(Sex),
    Share,
    Filler,
}

const WORDS: [(Word, &str); 9] = [
    (Word::Below, "under unter lt below lessthan moinsde tot onder jongerdan"),
    (Word::UpTo, "andunder orunder orless andyounger le"),
    (
        Word::From,
        "plus ov andover orover andolder orolder ormore undaelter undmehr ab ge etplus ouplus enouder ofouder",
    ),
    (Word::Above, "over ueber gt plusde"),
    (Word::Age, "aged ages age alter years year yrs yr jahren jahre jaehrige jaar leeftijd ans y"),
    (Word::Of(Sex::Female), "females female women f w weiblich frauen femmes vrouwen"),
    (Word::Of(Sex::Male), "males male men m maennlich maenner hommes mannen"),
    (Word::Share, "pct percentage percent perc share anteil prozent"),
    (
        Word::Filler,
        "to bis a de von im in tm totenmet pop population persons people residents einwohner aantal inwoners inw ind all total t measures value",
    ),
];

/// The meanings of letters that are all known words, the longest tried first.
fn meanings(letters: &str) -> Option<Vec<Word>> {
    // The meanings of each end of the letters, from the shortest end on.
    let mut ends: Vec<Option<Vec<Word>>> = vec![Some(Vec::new())];
    for start in (0..letters.len()).rev() {
        let rest = &letters.as_bytes()[start..];
        let known = WORDS
            .iter()
            .flat_map(|(meaning, list)| list.split(' ').map(move |word| (word, *meaning)));
        let fitting = known.filter(|(word, _)| {
            rest.starts_with(word.as_bytes()) && ends[rest.len() - word.len()].is_some()
        });
        let longest = fitting.max_by_key(|(word, _)| word.len());
        ends.push(longest.map(|(word, meaning)| {
            [&[meaning], ends[rest.len() - word.len()].as_deref().unwrap_or_default()].concat()
        }));
    }
    ends.pop()?
}

impl AgeBand {
    /// Of a name such as `age_16_24`, `65+`, `Alter unter 16`, `Y_1564`, `F17` or `16-24 (%)`.
    pub(crate) fn named(name: &str) -> Option<Self> {
        if name.len() > 100 {
            return None;
        }
        let mut digits: Vec<_> =
            name.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).collect();
        // Eurostat and the Dutch grid run two ages together.
        if let [both] = digits[..]
            && both.len() == 4
            && ["y_", "inw_"].iter().any(|start| name.to_lowercase().starts_with(start))
        {
            digits = vec![&both[..2], &both[2..]];
        }
        let numbers: Vec<u32> = digits
            .iter()
            .map(|n| n.parse().ok().filter(|&age| age <= 150))
            .collect::<Option<_>>()?;
        (1..=2).contains(&numbers.len()).then_some(())?;
        let mut words = words(name);
        // A last `p` is for persons, unless it clings to a single age, as in `ind_80p`.
        let is_plus = words.pop_if(|word| word == "p").is_some()
            && name.trim_end_matches(['p', 'P']).ends_with(|c: char| c.is_ascii_digit());
        let meanings = meanings(&words.concat())?;
        let has = |word, signs: &[&str]| {
            meanings.contains(&word) || signs.iter().any(|sign| name.contains(sign))
        };
        let below = has(Word::Below, &["<"]);
        let (first, last) = match numbers[..] {
            [first, last] if first < last => (first, last - u32::from(below)),
            [age] if has(Word::UpTo, &["<=", "≤"]) => (0, age),
            [age] if below => (0, age.checked_sub(1)?),
            [age] if is_plus || has(Word::From, &["+", ">=", "≥"]) => (age, OPEN),
            [age] if has(Word::Above, &[">"]) => (age + 1, OPEN),
            [age] => (age, age),
            _ => return None,
        };
        let sex = [Sex::Female, Sex::Male]
            .into_iter()
            .find(|&sex| has(Word::Of(sex), &[]))
            .unwrap_or(Sex::Both);
        let is_bare = numbers.len() == 1 && first == last && !below && !has(Word::Age, &[]);
        Some(Self { first, last, sex, is_share: has(Word::Share, &["%"]), is_bare })
    }

    /// The ages that its people are spread over evenly.
    pub(crate) fn ages(self) -> std::ops::RangeInclusive<u32> {
        self.first..=if self.last == OPEN { OLDEST.max(self.first + 9) } else { self.last }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bands_are_told_from_other_columns_by_their_names() {
        for (name, expected) in [
            ("age_16_24", Some((16, 24))),
            ("Aged 66 and over", Some((66, OPEN))),
            ("66+", Some((66, OPEN))),
            ("über 65", Some((66, OPEN))),
            ("Unter18", Some((0, 17))),
            ("a18bis29", Some((18, 29))),
            ("16 bis unter 25 Jahre", Some((16, 24))),
            ("Y_1564", Some((15, 64))),
            ("Aged 4 years and under", Some((0, 4))),
            ("aantal_inwoners_15_tot_25_jaar", Some((15, 24))),
            ("male_16_24", Some((16, 24))),
            ("Age_0_15_yr_P", Some((0, 15))),
            ("Age_66ov_P", Some((66, OPEN))),
            ("Age_yr_66_P", Some((66, 66))),
            ("ind_80p", Some((80, OPEN))),
            ("lsoa11cd", None),
            ("x_mp_100m", None),
            ("2011", None),
        ] {
            assert_eq!(
                AgeBand::named(name).map(|band| (band.first, band.last)),
                expected,
                "{name}"
            );
        }
    }
}
