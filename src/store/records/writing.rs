//! Writes the records of one run as it goes on.

use std::fs::File;
use std::io::BufWriter;
use std::path::Path;

use super::files::draft;
use super::parquet::Writer;
use crate::error::Result;
use crate::measure::records::rows::{Batch, Field, RecordTable};
use crate::store::draft::{Draft, cannot_write};

/// The three files of a run that is under way. They go away unless they are finished.
pub(crate) struct RunFiles<'a> {
    scenario: &'a str,
    run: u32,
    /// For each table. A writer begins with its first batch.
    files: Vec<(Option<Writer<BufWriter<File>>>, Draft)>,
}

impl<'a> RunFiles<'a> {
    pub(crate) fn begin(root: &Path, name: &str, scenario: &'a str, run: u32) -> Result<Self> {
        let files = RecordTable::ALL.map(|table| Ok((None, draft(root, table, name)?)));
        Ok(Self { scenario, run, files: files.into_iter().collect::<Result<_>>()? })
    }

    pub(crate) fn write(&mut self, table: RecordTable, batch: Batch<'_>) -> Result<()> {
        let Batch { rows, fields } = batch;
        let keys = [
            ("scenario", Field::Text(vec![Some(0); rows], vec![self.scenario])),
            ("run", Field::Integer(vec![Some(self.run.into()); rows])),
        ];
        let batch = &Batch { rows, fields: keys.into_iter().chain(fields).collect() };
        let (writer, draft) = &mut self.files[table as usize];
        let mut write = || match writer {
            Some(writer) => writer.write(batch),
            None => writer.insert(Writer::new(BufWriter::new(draft.open()?), batch)).write(batch),
        };
        write().map_err(|error| cannot_write(draft.path(), &error))
    }

    pub(crate) fn finish(self) -> Result<()> {
        self.files.into_iter().try_for_each(|(writer, draft)| {
            let finished = writer.expect("the end of a run gives each table a batch").finish();
            finished.map_err(|error| cannot_write(draft.path(), &error))?;
            draft.publish()
        })
    }
}
