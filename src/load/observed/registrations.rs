//! What has been observed of a region's lists: a table of registrations, or the lists' sizes.

use std::collections::{BTreeMap, BTreeSet};

use crate::engine::time::Span;
use crate::error::{Error, Problem, Result};
use crate::formats::table::columns::{Field, composed, field};
use crate::formats::table::side_table::SideTable;
use crate::load::physicians::Row;
use crate::load::tables;
use crate::scenario::InputFile;
use crate::scenario::lists::{Flow, ObservedLists, Registration};
use crate::scenario::practice::Entrance;
use crate::scenario::region::Region;
use crate::scenario::settings::Settings;
use crate::scenario::suggest::excerpt;

const CELL: Field = field("cell_id", "cell id lsoacode lsoa");
const PRACTICE: Field = field("practice", "practiceid practicecode praccode");
const PATIENTS: Field = field("patients", "numberofpatients count registered");
pub(crate) const COLUMNS: [Field; 3] = [CELL, PRACTICE, PATIENTS];

/// The observed lists, and the table that they were read from, with its warnings.
pub(crate) fn read(
    settings: &Settings,
    rule: &Registration,
    region: &Region,
    mut rows: Vec<Row>,
) -> Result<(ObservedLists, Option<InputFile>, Vec<Problem>)> {
    rows.retain(|row| row.practice.hours > Span::ZERO);
    if let Some(mut table) = tables::side_table(settings, "registration.file", &COLUMNS)? {
        let practices: Vec<_> = rows.into_iter().map(|row| row.practice).collect();
        let cells: Vec<_> = (0..region.cells.len()).map(|at| region.cell_id(at)).collect();
        let ids: Vec<&str> = practices.iter().map(|practice| &*practice.id).collect();
        let (flows, mut warnings) = flows(&mut table, &cells, &ids)?;
        let missing = region.cells.len() - flows.chunk_by(|a, b| a.cell == b.cell).count();
        if missing > 0 {
            let message =
                format!("{missing} cells have no row, so their people choose by the rule");
            warnings.push(Problem::new(table.label(), message, "add their rows, if you have them"));
        }
        return Ok((of_flows(practices, flows), Some(table.record()?), warnings));
    }
    // A practice that a scenario lists beside a table, without a size, is one that it opens.
    let has_table = rows.iter().any(|row| row.is_in_table);
    rows.retain(|row| row.is_in_table || !has_table || row.list_size.is_some());
    let has_sizes = rule.match_list_sizes && rows.iter().any(|row| row.list_size > Some(0.0));
    // Results are also given by the list that a patient was on before the changes.
    let has_changes = settings.get("changes.0").is_some();
    rows.retain(|_| has_sizes || has_changes || !rule.follows_staff);
    let list_sizes = rows.iter().filter(|_| has_sizes).map(|row| row.list_size).collect();
    let practices = rows.into_iter().map(|row| row.practice).collect();
    Ok((ObservedLists { practices, list_sizes, registrations: Vec::new() }, None, Vec::new()))
}

/// Keeps the practices that have any patient; the others count as newly opened.
fn of_flows(practices: Vec<Entrance>, mut flows: Vec<Flow>) -> ObservedLists {
    let named: BTreeSet<u32> = flows.iter().map(|flow| flow.practice).collect();
    let positions: BTreeMap<u32, u32> = named.iter().copied().zip(0..).collect();
    flows.iter_mut().for_each(|flow| flow.practice = positions[&flow.practice]);
    let practices = named.into_iter().map(|at| practices[at as usize].clone()).collect();
    ObservedLists { practices, list_sizes: Vec::new(), registrations: flows }
}

/// The rows that name something which the scenario does not have.
#[derive(Default)]
struct Strays {
    rows: usize,
    patients: f64,
    first: Option<String>,
}

impl Strays {
    fn add(&mut self, name: &str, patients: f64) {
        (self.rows, self.patients) = (self.rows + 1, self.patients + patients);
        self.first.get_or_insert_with(|| excerpt(name).to_string());
    }

    fn warning(self, file: &str, noun: &str) -> Option<Problem> {
        let Self { rows, patients, first } = self;
        let message = format!(
            "{rows} rows with {patients:.0} patients are left out, since the scenario does not \
             have their {noun}, such as `{}`",
            first?
        );
        Some(Problem::new(
            file,
            message,
            format!("if they belong to the region, check the {noun}'s `id`"),
        ))
    }
}

/// The flows in the order of cells and then of `practices`. Rows of one pair add up.
pub(crate) fn flows(
    table: &mut SideTable<'_>,
    cell_ids: &[impl AsRef<str>],
    practices: &[&str],
) -> Result<(Vec<Flow>, Vec<Problem>)> {
    let [cell, practice, patients] =
        [table.column(&CELL)?, table.column(&PRACTICE)?, table.column(&PATIENTS)?];
    table.learn_mark(&[], &[patients]);
    let mut cells = BTreeMap::<_, Vec<u32>>::new();
    cell_ids
        .iter()
        .zip(0..)
        .for_each(|(id, at)| cells.entry(composed(id.as_ref())).or_default().push(at));
    let positions: BTreeMap<_, u32> = practices.iter().copied().map(composed).zip(0..).collect();
    let (mut sums, mut strays) = (BTreeMap::new(), <[Strays; 2]>::default());
    let mut warnings = table.for_each(|row| {
        let count = row.number(patients)?;
        if !(0.0..=1e9).contains(&count) {
            return Err(row.fault(patients, "is no number of patients", "write 0 or more"));
        }
        let [home, id] = [cell, practice].map(|column| composed(row.text(column)));
        match (cells.get(&*home), positions.get(&*id)) {
            (None, _) => strays[0].add(row.text(cell), count),
            (_, None) => strays[1].add(row.text(practice), count),
            (Some(cells), Some(&practice)) => {
                cells
                    .iter()
                    .for_each(|&cell| *sums.entry((cell, practice)).or_insert(0.0) += count);
            }
        }
        Ok(())
    })?;
    sums.retain(|_, patients| *patients > 0.0);
    if sums.is_empty() {
        let remedy = "give `cell_id` as in the population's column `id`, and `practice` as in the physicians'";
        return Err(Error::input(
            table.label(),
            "no row has a cell and a practice of the scenario",
            remedy,
        ));
    }
    let strays = strays.into_iter().zip(["cell", "practice"]);
    warnings.extend(strays.filter_map(|(strays, noun)| strays.warning(table.label(), noun)));
    let flows: Vec<_> = sums
        .into_iter()
        .map(|((cell, practice), patients)| Flow { cell, practice, patients })
        .collect();
    Ok((flows, warnings))
}
