//! The columns that count a row's people: a total, age bands, or both.

use std::collections::BTreeMap;

use super::bands::{self, Bands};
use crate::error::{Problem, Result};
use crate::formats::findings::Findings;
use crate::formats::limits::MAX_PEOPLE_IN_ROW;
use crate::formats::table::Table;
use crate::formats::table::age_band::AgeBand;
use crate::formats::table::columns::{self, PEOPLE, VALUE, fold};
use crate::formats::table::number::Readings;
use crate::formats::table::row::{Row, without_residue};
use crate::load::places::repeats;
use crate::scenario::suggest::excerpt;

/// Dashes, and the numbers with which statistical offices and rasters mark a missing count.
const WITHHELD: [&str; 7] = ["–", "—", "-", "-9999", "-99995", "-99997", "-99999"];

const BANDS_DECIDE: &str =
    "the bands decide who is simulated; check that `population.age_bands` has them all";

/// The share of each age class, or of the children after them, in some people.
type Shares = Vec<(usize, f64)>;

pub(crate) struct People {
    total: Option<usize>,
    bands: Bands,
    /// In a long table, the column of ages and what each of its values means.
    by_row: Option<(usize, BTreeMap<String, Shares>)>,
    /// Age bands that are not used, but should add up to the total.
    pub unused_bands: Vec<usize>,
    /// The people so far by the total and by the bands, and the first row in which they differ.
    sums: [f64; 2],
    first_mismatch: Option<String>,
    /// The number of age classes if there are bands, and else 0.
    pub classes: usize,
    /// What stands for a count that is not published.
    marks: Vec<String>,
    withheld: u64,
    /// Whether a count such as `1.234` is still to be warned of.
    doubts_mark: bool,
}

impl People {
    pub(crate) fn find(table: &Table, is_grid: bool, findings: &mut Findings) -> Result<Self> {
        let request = &table.request;
        let mut total = table.column(&PEOPLE)?;
        let bands = bands::find(table, total.is_some(), findings)?;
        if total.is_none() && (bands.all.is_empty() || bands.are_shares) {
            total = table.likely_column(&PEOPLE)?;
        }
        if total.is_none() && bands.all.is_empty() && repeats::age_column(table).is_some() {
            total = table.column(&VALUE)?;
            if let Some(name) = total.map(|at| excerpt(&table.header[at])) {
                let remedy =
                    format!("if so, set `population.columns: {{\"population\": {name:?}}}`");
                findings.warn(
                    table.header_problem(format!("`{name}` is taken to count people"), remedy),
                );
            }
        }
        let recognised = bands::recognised(table);
        if total.is_none() && bands.all.is_empty() && !recognised.is_empty() {
            let remedy = format!(
                "assign them in `population.age_bands: {}`",
                bands::as_setting(table, &recognised)
            );
            return Err(table
                .header_problem("the age bands overlap or leave some ages out", remedy)
                .into());
        } else if total.is_none() && (bands.all.is_empty() || bands.are_shares) {
            let names =
                columns::likely(table.header.iter().map(String::as_str), columns::hints_at_people);
            let remedy =
                "call one `population`, or map it in `population.columns: {\"population\": \"…\"}`";
            return Err(table
                .header_problem(format!("no column counts people; there are: {names}"), remedy)
                .into());
        }
        total.inspect(|&column| table.take(column, PEOPLE.key));
        let mut marks: Vec<String> = request.setting("withheld")?.unwrap_or_default();
        marks.extend(WITHHELD.map(String::from));
        if is_grid || total.is_some_and(|at| fold(&table.header[at]) == "einwohner") {
            marks.push("-1".into());
        }
        let classes =
            if bands.all.is_empty() { 0 } else { request.settings.keys_under("age_classes").len() };
        let spare = bands::cover(&recognised).filter(|_| bands.all.is_empty()).unwrap_or_default();
        let mut people = Self {
            total,
            bands,
            by_row: None,
            unused_bands: spare.iter().filter(|it| !it.1.is_share).map(|it| it.0).collect(),
            sums: [0.0; 2],
            first_mismatch: None,
            classes,
            marks,
            withheld: 0,
            doubts_mark: false,
        };
        let is_proof =
            |column| table.sample(column).any(|cell| Readings::of(cell).proof().is_some());
        people.doubts_mark = table.mark.is_none() && !people.columns().into_iter().any(is_proof);
        Ok(people)
    }

    /// Takes the ages of a long table's rows from `column`, unless the scenario counts the children.
    pub(crate) fn use_ages(
        &mut self,
        table: &Table,
        (column, ages): &(usize, BTreeMap<String, AgeBand>),
        findings: &mut Findings,
    ) {
        let settings = table.request.settings;
        let has_children = !settings.keys_under("population.children").is_empty()
            || settings.get("population.children_share").and_then(|it| it.as_f64()) > Some(0.0);
        let shares =
            ages.iter().map(|(name, band)| Some((name.clone(), bands::shares(table, *band)?)));
        let shares: Option<BTreeMap<_, _>> = shares.collect();
        if let Some(shares) = shares.filter(|_| !has_children && self.classes == 0) {
            let split = shares.iter().filter(|it| it.1.len() > 1);
            bands::warn_of_split(
                table,
                &split.map(|it| format!("`{}`", excerpt(it.0))).collect::<Vec<_>>(),
                findings,
            );
            (self.by_row, self.classes) =
                (Some((*column, shares)), settings.keys_under("age_classes").len());
        }
    }

    /// The columns that count people, without those of percentages.
    pub(crate) fn columns(&self) -> Vec<usize> {
        let bands = self.bands.all.iter().filter(|_| !self.bands.are_shares);
        bands.map(|band| band.column).chain(self.total).collect()
    }

    fn amount(&mut self, row: Row, column: usize, findings: &mut Findings) -> Result<f64> {
        let text = row.text(column);
        if self.marks.iter().any(|mark| mark == text) {
            self.withheld += 1;
            return Ok(0.0);
        }
        row.check_unmerged(column)?;
        let withheld =
            || format!("give a count or, if it is withheld, set `population.withheld: [{text:?}]`");
        if ["", ".", "x", "X", "*", ":", "c"].contains(&text) {
            return Err(row.fault(column, "is no number of people", withheld()));
        }
        let is_share = self.bands.are_shares && Some(column) != self.total;
        let share = is_share.then(|| Readings::of(text.trim_end_matches(['%', ' ', '\u{a0}'])));
        let share =
            share.and_then(|share| share.rivals().map(|(small, ..)| small).or(share.value(None)));
        let number = without_residue(share.map_or_else(|| row.number(column), Ok)?);
        if number < 0.0 {
            return Err(row.fault(column, "is negative", withheld()));
        } else if number > MAX_PEOPLE_IN_ROW.into() {
            return Err(row.fault(
                column,
                "is too large",
                format!("give a number from 0 to {MAX_PEOPLE_IN_ROW}"),
            ));
        }
        if self.doubts_mark
            && !is_share
            && let Some((small, large, _)) = Readings::of(text).rivals()
            && (row.table.mark_is_guessed || number.fract() != 0.0)
        {
            self.doubts_mark = false;
            let other = if number == large { small } else { large };
            let message = format!("`{text}` is read as {number} people, and so are others like it");
            findings.warn(Problem::new(
                row.place_of(column),
                message,
                format!("if it is {other}, {}", row.name_the_mark()),
            ));
        }
        Ok(number)
    }

    /// The people of each age class, and last those who are in none. Without bands, that is all.
    pub(crate) fn of(&mut self, row: Row, findings: &mut Findings) -> Vec<f64> {
        let mut amount = |people: &mut Self, column| {
            let amount = people.amount(row, column, findings);
            findings.keep(amount).unwrap_or(0.0)
        };
        let total = self.total.map(|column| amount(self, column));
        let (mut people, mut banded) = (vec![0.0; self.classes + 1], 0.0);
        for at in 0..self.bands.all.len() {
            let count = amount(self, self.bands.all[at].column);
            banded += count;
            self.bands.all[at]
                .shares
                .iter()
                .for_each(|&(class, share)| people[class] += count * share);
        }
        let Some(total) = total else { return people.into_iter().map(without_residue).collect() };
        if let Some(shares) = self.by_row.as_ref().and_then(|(at, ages)| ages.get(row.text(*at))) {
            shares.iter().for_each(|&(class, share)| people[class] += total * share);
            return people.into_iter().map(without_residue).collect();
        }
        let is_whole = [1.0, 100.0].iter().any(|whole| (banded / whole - 1.0).abs() < 0.05);
        if self.bands.are_shares && total > 0.0 && !is_whole && findings.row_is_sound() {
            let message = "the age bands do not add up to 100 %";
            findings.warn(Problem::new(row.place(), message, BANDS_DECIDE));
        } else if !self.bands.are_shares && findings.row_is_sound() {
            let unused = self.unused_bands.iter().map(|&at| row.number(at).ok());
            if let Some(banded) = unused.sum::<Option<f64>>().map(|unused| unused + banded) {
                self.sums = [self.sums[0] + total, self.sums[1] + banded];
                if (total - banded).abs() > 0.5 {
                    self.first_mismatch.get_or_insert_with(|| row.place());
                }
            }
        }
        if self.bands.are_shares && banded > 0.0 {
            people.iter_mut().for_each(|people| *people *= total / banded);
        } else {
            people[self.classes] += (total - banded).max(0.0);
        }
        people.into_iter().map(without_residue).collect()
    }

    /// The row's total as it stands, if it is a number.
    pub(crate) fn stated(&self, row: Row) -> Option<f64> {
        let count = |column| row.number(column).ok().filter(|&count| count >= 0.0);
        self.total.map_or_else(|| self.bands.all.iter().map(|band| count(band.column)).sum(), count)
    }

    /// Warns of a total that disagrees with its bands, and of withheld counts.
    pub(crate) fn finish(&self, table: &Table, findings: &mut Findings) {
        let ([total, banded], uses_bands) = (self.sums, !self.bands.all.is_empty());
        // Censuses blur small counts, which matters only if the bands are used.
        let differs = !self.unused_bands.is_empty() && (total - banded).abs() > 0.01 * total;
        if let (Some(place), Some(column), true) =
            (&self.first_mismatch, self.total, uses_bands || differs)
        {
            let message = format!(
                "the age bands do not add up to the total, here and perhaps further on: in all they count {banded:.0} people, and `{}` {total:.0}",
                excerpt(&table.header[column])
            );
            let remedy = if uses_bands {
                BANDS_DECIDE
            } else {
                "the total is used; check that it counts people"
            };
            findings.warn(Problem::new(place, message, remedy));
        }
        if self.withheld > 0 {
            let message = format!(
                "counts that are marked as empty or withheld are taken as 0: {} of them",
                self.withheld
            );
            findings.warn(Problem::new(
                &table.request.file.label,
                message,
                "fill in those that you know",
            ));
        }
    }
}
