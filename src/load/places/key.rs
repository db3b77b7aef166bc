//! The columns by which a table could be joined to another, and the codes in them.

use std::borrow::Cow;

use crate::error::Result;
use crate::formats::table::Table;
use crate::formats::table::age_band::AgeBand;
use crate::formats::table::columns::{CODE, Field, HEAD_COUNT, PEOPLE, composed, fold, mentions};
use crate::formats::table::row::Row;
use crate::scenario::settings::join;
use crate::scenario::suggest::excerpt;

/// The most columns that a code is split over.
const MOST_PARTS: usize = 5;

/// The hash of a code without letter case and spaces, so that millions fit in memory. The last
/// four bits count its leading zeros, which puts `1234` and `01234` next to each other.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Code(u64);

impl Code {
    fn of(text: &str) -> Option<Self> {
        let upper: Cow<str> =
            if text.is_ascii() { text.into() } else { composed(text).to_uppercase().into() };
        let (mut hash, mut zeros, mut has_begun) = (0xcbf2_9ce4_8422_2325_u64, 0, false);
        for c in upper.chars().filter(|c| !c.is_whitespace()) {
            has_begun |= c != '0';
            if has_begun {
                hash = (hash ^ u64::from(c.to_ascii_uppercase())).wrapping_mul(0x100_0000_01b3);
            } else {
                zeros += 1;
            }
        }
        (has_begun || zeros > 0).then_some(Self(hash << 4 | zeros.min(15)))
    }

    /// What is the same with and without leading zeros.
    pub(super) fn stem(self) -> u64 {
        self.0 >> 4
    }
}

/// How much a column's name and first values say that it holds codes.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Look {
    /// Numbers that may as well be amounts.
    Amounts,
    /// Short numbers under a name such as `id`, which may only count the rows.
    Ids,
    /// Longer numbers of one length.
    Numbers,
    Names,
    Codes,
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// A whole number without the `.0` that it gets in a column of floats.
fn whole(text: &str) -> &str {
    text.strip_suffix(".0").filter(|digits| is_digits(digits)).unwrap_or(text)
}

fn values<'a>(table: &'a Table, column: usize) -> impl Iterator<Item = &'a str> {
    table.sample(column).filter(|cell| !cell.is_empty()).map(whole)
}

/// The length of the longest of a column's first values, if most of them are digits.
fn width(table: &Table, column: usize) -> Option<usize> {
    let (digits, others): (Vec<_>, Vec<_>) = values(table, column).partition(|it| is_digits(it));
    digits.iter().map(|it| it.len()).max().filter(|_| digits.len() > others.len())
}

pub(super) fn names_postcodes(name: &str) -> bool {
    mentions(name, "pcd pcds zip zcta plz pc cp", "postcode postal postleit zipcode")
}

/// Nothing for a column that cannot be a key: counts, fractions, and the rows' own numbers.
fn look(table: &Table, column: usize) -> Option<Look> {
    let (name, folded) = (&table.header[column], fold(&table.header[column]));
    let is_count = PEOPLE.may_go_by(&folded) || HEAD_COUNT.may_go_by(&folded);
    let is_row_number = ["", "fid", "objectid", "oid", "gid", "index"].contains(&&*folded);
    if table.is_taken(column) || is_count || is_row_number || AgeBand::named(name).is_some() {
        return None;
    }
    let most = |fits: &dyn Fn(&str) -> bool| {
        2 * values(table, column).filter(|cell| fits(cell)).count() > values(table, column).count()
    };
    let is_named = CODE.may_go_by(&folded)
        || names_postcodes(name)
        || ["code", "cd", "schluessel"].iter().any(|end| folded.ends_with(end))
        || mentions(name, "code codigo fips geoid ags ars gkz bsnr", "");
    let is_fraction = |cell: &str| cell.contains('.') && cell.parse::<f64>().is_ok();
    // `E01000001` and `ZZ1 1AA` are codes, and `Leeds 001A` is a name.
    let is_code = |cell: &str| {
        let is_word = |word: &str| word.len() > 5 || word.matches(char::is_lowercase).count() > 2;
        cell.contains(|c: char| c.is_ascii_digit())
            && !cell.split(|c: char| !c.is_alphabetic()).any(is_word)
    };
    Some(match width(table, column) {
        _ if is_named => Look::Codes,
        None if most(&is_fraction) => return None,
        None if most(&is_code) => Look::Codes,
        None => Look::Names,
        Some(_) if values(table, column).any(|it| it.len() > 1 && it.starts_with('0')) => {
            Look::Codes
        }
        Some(width @ 7..) if most(&|cell| cell.len() == width) => Look::Codes,
        Some(width @ 4..) if most(&|cell| cell.len() + 1 >= width) => Look::Numbers,
        Some(_) if mentions(name, "id nr no key", "") => Look::Ids,
        Some(_) => Look::Amounts,
    })
}

/// A column of codes, or the columns that they are split over.
#[derive(Clone)]
pub(super) struct Key {
    /// Each column, and the length to which its values are filled up with zeros.
    parts: Vec<(usize, usize)>,
    /// Such as `zone` or `state+county`.
    pub name: String,
    pub look: Look,
}

impl Key {
    fn new(table: &Table, parts: Vec<(usize, usize)>, look: Look) -> Self {
        let names: Vec<_> = parts.iter().map(|part| excerpt(&table.header[part.0])).collect();
        Self { parts, name: names.join("+"), look }
    }

    /// The key that the scenario maps to `field`: a column, or several as in `state+county:3`.
    pub(super) fn mapped(table: &Table, field: &Field) -> Result<Option<Self>> {
        let Some(name) = table.mapping(field.key).filter(|it| !it.is_empty()) else {
            return Ok(None);
        };
        let setting = join("columns", field.key);
        let part = |part: &str| {
            let given = part.rsplit_once(':').and_then(|(a, n)| Some((a, n.parse::<u8>().ok()?)));
            let column = table.named(given.map_or(part, |it| it.0).trim(), &setting)?;
            Ok((column, given.map(|it| it.1.into()).or(width(table, column)).unwrap_or(0)))
        };
        let parts = match table.named(name, &setting) {
            Err(_) if name.contains('+') => name.split('+').map(part).collect::<Result<_>>()?,
            column => vec![(column?, 0)],
        };
        Ok(Some(Self::new(table, parts, Look::Codes)))
    }

    /// Every column that could be a key.
    pub(super) fn singles(table: &Table) -> Vec<Self> {
        let key = |at| Some(Self::new(table, vec![(at, 0)], look(table, at)?));
        (0..table.header.len()).filter_map(key).collect()
    }

    /// The codes that columns of digits could make together: neighbours, and any two.
    pub(super) fn splits(table: &Table, singles: &[Self]) -> Vec<Self> {
        let part = |key: &Self| Some((key.column()?, width(table, key.column()?)?));
        let parts: Vec<_> = singles.iter().filter_map(part).take(12).collect();
        let runs = (3..=MOST_PARTS).flat_map(|length| parts.windows(length).map(<[_]>::to_vec));
        let pairs = parts.iter().flat_map(|&one| parts.iter().map(move |&other| vec![one, other]));
        let key = |parts: Vec<(usize, usize)>| {
            let is_padded = |key: &Self| {
                key.look == Look::Codes && parts.iter().any(|part| Some(part.0) == key.column())
            };
            let is_long = parts.iter().map(|part| part.1).sum::<usize>() >= 7;
            let is_sure = is_long || singles.iter().any(is_padded);
            Self::new(table, parts, if is_sure { Look::Codes } else { Look::Numbers })
        };
        runs.chain(pairs.filter(|pair| pair[0] != pair[1])).map(key).collect()
    }

    /// A code that both tables split over columns of the same names, as a key of each.
    pub(super) fn split_alike(tables: [&Table; 2], singles: [&[Self]; 2]) -> Option<[Self; 2]> {
        let twin = |one: &Self| {
            let other = singles[1].iter().find(|other| fold(&other.name) == fold(&one.name))?;
            let columns = [one.column()?, other.column()?];
            width(tables[0], columns[0]).map(|_| (columns, one.look.max(other.look)))
        };
        let twins: Vec<_> = singles[0].iter().filter_map(twin).collect();
        let look = twins.iter().map(|it| it.1).max().filter(|_| twins.len() > 1)?;
        // Any length will do that is the same in both tables.
        let parts = |side: usize| twins.iter().map(|it| (it.0[side], 12)).collect();
        Some([0, 1].map(|side| Self::new(tables[side], parts(side), look.max(Look::Numbers))))
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = usize> {
        self.parts.iter().map(|part| part.0)
    }

    /// The column, if there is just one.
    pub(super) fn column(&self) -> Option<usize> {
        (self.parts.len() == 1).then(|| self.parts[0].0)
    }

    pub(super) fn text<'a>(&self, row: Row<'a>) -> Cow<'a, str> {
        if let Some(column) = self.column() {
            return whole(row.text(column)).into();
        }
        let filled = self.parts.iter().filter(|part| !row.text(part.0).is_empty());
        filled.map(|&(column, width)| format!("{:0>width$}", whole(row.text(column)))).collect()
    }

    pub(super) fn code(&self, row: Row) -> Option<Code> {
        Code::of(&self.text(row))
    }
}
