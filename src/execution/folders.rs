//! What can be done with result folders alone, without their scenarios.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::present::result_set::{ResultSet, table_files, validation_tables};
use crate::store::contents::spare_inputs;
use crate::store::folder::Folder;
use crate::store::layout::{CHECK, FINALISTS};
use crate::store::manifest::Manifest;
use crate::store::runs::Store;
use crate::study::merge;
use crate::study::plan::Job;
use crate::study::results::Results;
use crate::study::watcher::Watcher;

/// Joins the shards in `parts`, and writes the tables of the whole study into `out`.
pub(crate) fn merge(parts: &[PathBuf], out: &Path, force: bool) -> Result<ResultSet> {
    let (results, folder) = merge::merge(parts, out, force)?;
    let results = ResultSet::of_runs(results, &[]);
    publish_runs(folder, &results).map(|()| results)
}

/// Writes the tables of a study's runs, and publishes the records of just those runs.
pub(super) fn publish_runs(mut folder: Folder, results: &ResultSet) -> Result<()> {
    let recorded = results.outcome().filter(|outcome| outcome.plan.records);
    let jobs = recorded.into_iter().flat_map(|it| it.plan.jobs(1..=it.runs() as u32));
    folder.records = Some(jobs.map(Job::records_file).collect());
    folder.publish(results.files_of_runs())
}

/// Sets tables of observations beside the finished study in `root`, in place of any it had.
pub(crate) fn add_observed(root: &Path, files: &[PathBuf], watcher: &dyn Watcher) -> Result<()> {
    let root = match Manifest::read_complete(root)?.fields()["kind"].as_str() {
        Some("calibrate") => root.join(CHECK),
        Some("locate") => root.join(FINALISTS),
        _ => root.to_owned(),
    };
    let mut results = Results::read(&root)?;
    let observed = results.read_observed(files, watcher)?;
    spare_inputs(&root, &observed.hashes())?;
    let folder = Folder::reopen(&root)?;
    results.outcome.hold_draws_against(&observed.figures);
    results.observed.insert(observed).keep_in(&Store::of_folder(&root))?;
    // Observations decide which draws count, and so change the tables of the options too.
    if results.outcome.plan.assumptions.is_some() {
        return folder.publish(ResultSet::of_runs(results, &[]).files_of_runs());
    }
    folder.publish(validation_tables(&results).iter().flat_map(table_files).collect())
}
