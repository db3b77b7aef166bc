//! The columns that count a row's people: a total, age bands, or both.

use super::bands::{self, Bands};
use crate::error::{Problem, Result};
use crate::formats::findings::Findings;
use crate::formats::limits::MAX_PEOPLE_IN_ROW;
use crate::formats::table::Table;
use crate::formats::table::columns::{self, PEOPLE, fold};
use crate::formats::table::number::Readings;
use crate::formats::table::row::{Row, without_residue};

/// Dashes, and the numbers with which statistical offices and rasters mark a missing count.
const WITHHELD: [&str; 7] = ["–", "—", "-", "-9999", "-99995", "-99997", "-99999"];

pub(crate) struct People {
    total: Option<usize>,
    bands: Bands,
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
        let mut people = Self { total, bands, classes, marks, withheld: 0, doubts_mark: false };
        let is_proof =
            |column| table.sample(column).any(|cell| Readings::of(cell).proof().is_some());
        people.doubts_mark = table.mark.is_none() && !people.columns().into_iter().any(is_proof);
        Ok(people)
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
        let mut mismatch = (self.classes > 0 && (total - banded).abs() > 0.5)
            .then_some("the age bands do not add up to the total");
        if self.bands.are_shares {
            let is_whole = total == 0.0
                || [1.0, 100.0].iter().any(|whole| (banded / whole - 1.0).abs() < 0.05);
            mismatch = (!is_whole).then_some("the age bands do not add up to 100 %");
        }
        if self.bands.are_shares && banded > 0.0 {
            people.iter_mut().for_each(|people| *people *= total / banded);
        } else {
            people[self.classes] += (total - banded).max(0.0);
        }
        if let Some(message) = mismatch.filter(|_| findings.row_is_sound()) {
            let remedy =
                "the bands decide who is simulated; check that `population.age_bands` has them all";
            findings.warn(Problem::new(row.place(), message, remedy));
        }
        people.into_iter().map(without_residue).collect()
    }

    /// The row's total as it stands, if it is a number.
    pub(crate) fn stated(&self, row: Row) -> Option<f64> {
        let columns = self.total.map_or_else(|| self.columns(), |total| vec![total]);
        columns.into_iter().map(|column| row.number(column).ok()).sum()
    }

    pub(crate) fn warn_of_withheld(&self, table: &Table, findings: &mut Findings) {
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
