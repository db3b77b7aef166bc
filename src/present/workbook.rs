//! Tables as one Excel workbook, with a sheet for each.

use std::io;

use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use crate::measure::table::{Column, Table};

/// The table's files have the rest. So many rows already make a workbook slow to open.
const MOST_ROWS: usize = 20_000;
/// Excel allows no longer text in a cell.
const MOST_LETTERS: usize = 32_000;

pub(super) fn bytes<'a>(tables: impl Iterator<Item = &'a Table>) -> io::Result<Vec<u8>> {
    let write = || {
        let mut workbook = Workbook::new();
        // Without a fixed date, equal studies would give different files.
        workbook.set_properties(
            &DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?),
        );
        for table in tables {
            fill(workbook.add_worksheet().set_name(&table.name)?, table)?;
        }
        workbook.save_to_buffer()
    };
    write().map_err(io::Error::other)
}

fn fill(sheet: &mut Worksheet, table: &Table) -> Result<(), XlsxError> {
    let (bold, wrapped) = (Format::new().set_bold(), Format::new().set_text_wrap());
    let [whole, fraction] = ["#,##0", "#,##0.00"].map(|it| Format::new().set_num_format(it));
    let mut is_cut = false;
    for (at, (name, column)) in (0..).zip(&table.columns) {
        sheet.write_string_with_format(0, at, name, &bold)?;
        sheet.set_column_width(
            at,
            if name == "changes" { 70.0 } else { name.len().max(14) as f64 + 2.0 },
        )?;
        let rows = || 1..=MOST_ROWS as u32;
        let length = match column {
            // A text is written as one, so that no name can become a formula.
            Column::Text(texts) => {
                for (row, text) in rows().zip(texts).filter(|(_, text)| !text.is_empty()) {
                    sheet.write_string_with_format(
                        row,
                        at,
                        String::from_iter(text.chars().take(MOST_LETTERS)),
                        &wrapped,
                    )?;
                }
                texts.len()
            }
            Column::Integer(numbers) => {
                for (row, number) in rows().zip(numbers).filter_map(|(row, it)| Some((row, (*it)?)))
                {
                    sheet.write_number_with_format(row, at, number as f64, &whole)?;
                }
                numbers.len()
            }
            Column::Number(numbers) => {
                for (row, number) in rows().zip(numbers).filter_map(|(row, it)| Some((row, (*it)?)))
                {
                    sheet.write_number_with_format(
                        row,
                        at,
                        number,
                        if number.abs() < 1000.0 { &fraction } else { &whole },
                    )?;
                }
                numbers.len()
            }
            Column::Flag(flags) => rows()
                .zip(flags)
                .try_for_each(|(row, &it)| sheet.write_boolean(row, at, it).map(drop))
                .map(|()| flags.len())?,
        };
        is_cut |= length > MOST_ROWS;
    }
    if is_cut {
        sheet.write_string_with_format(
            MOST_ROWS as u32 + 1,
            0,
            format!("The other rows are in {}.csv.", table.name),
            &bold,
        )?;
    }
    sheet.set_freeze_panes(1, 1).map(drop)
}
