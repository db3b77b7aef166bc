//! Joins the shards of a study.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use super::folder::Folder;
use super::manifest::Manifest;
use super::occupant::Occupant;
use super::results::stored_outcome;
use super::store::StoredRuns;
use crate::error::{Error, Problem, Result};
use crate::study::Outcome;
use crate::study::plan::{Job, Plan, Shard};
use crate::study::runner::Store;

/// Every run must be in exactly one of `parts`, of which there is at least one.
/// `out` may be among them.
pub(crate) fn merge(parts: &[PathBuf], out: &Path, force: bool) -> Result<Outcome> {
    let manifest = Manifest { complete: false, ..common_manifest(parts)? };
    let plan = &manifest.plan;
    let parts: Vec<StoredRuns> =
        parts.iter().map(|part| StoredRuns::new(part, &manifest)).collect();
    let holders = holders(plan, &parts)?;

    let occupant = Occupant::of_one_version(out, &manifest, force)?;
    let folder = Folder::take(out, manifest.clone(), occupant, None)?;
    for (job, part) in holders {
        if folder.runs.load(job).is_none() {
            folder.runs.copy(job, &parts[part])?;
        }
    }
    let outcome = stored_outcome(plan, &folder.runs)?;
    folder.finish(outcome)
}

fn common_manifest(parts: &[PathBuf]) -> Result<Manifest> {
    let first = Manifest::read(&parts[0])?;
    let mut problems = Vec::new();
    for part in &parts[1..] {
        let other = Manifest::read(part)?;
        let (ours, theirs) = (&first.plan, &other.plan);
        let cause = other.difference(&first).or_else(|| {
            let runs = (theirs.runs != ours.runs)
                .then(|| format!("runs is {}, not {}", theirs.runs, ours.runs));
            runs.or((theirs.precision != ours.precision)
                    .then(|| "its precision differs".to_owned()))
        });
        problems.extend(cause.map(|cause| {
            Problem::new(
                part.display().to_string(),
                format!("this is a different study from {}: {cause}", parts[0].display()),
                "run all shards with one version of simcare, and the same command but for --shard and --out",
            )
        }));
    }
    Error::unless_empty(problems).map(|()| first)
}

/// For each job, the position of the part that has it.
fn holders(plan: &Plan, parts: &[StoredRuns]) -> Result<Vec<(Job, usize)>> {
    let shards: Vec<Vec<Shard>> = parts.iter().map(StoredRuns::shards).collect();
    let count = shards.iter().flatten().map(|shard| shard.count).max();
    let (mut found, mut doubled) = (Vec::new(), BTreeMap::new());
    let mut missing: BTreeMap<Option<Shard>, Vec<Job>> = BTreeMap::new();
    for job in plan.all_jobs() {
        let mut holders = (0..parts.len()).filter(|&part| parts[part].load(job).is_some());
        match (holders.next(), holders.next()) {
            (Some(part), None) => found.push((job, part)),
            (Some(first), Some(second)) => drop(doubled.entry((first, second)).or_insert(job)),
            (None, _) => {
                missing.entry(count.map(|count| plan.shard_of(job, count))).or_default().push(job)
            }
        }
    }
    let name = |part: usize| match shards[part][..] {
        [shard] => format!("{} (shard {shard})", parts[part].root.display()),
        _ => parts[part].root.display().to_string(),
    };
    let doubled = doubled.into_iter().map(|((first, second), job)| {
        let message = format!("doubled: {} is also in {}", plan.describe(job), name(first));
        Problem::new(name(second), message, "name each shard once, all of one split")
    });
    let missing = missing.into_iter().map(|(shard, jobs)| {
        let begun = shard.and_then(|shard| shards.iter().position(|of| of.contains(&shard)));
        let state = begun.map_or("missing".to_owned(), |part| format!("unfinished in {}", parts[part].root.display()));
        let more = if jobs.len() > 1 { format!(" and {} more", jobs.len() - 1) } else { String::new() };
        let lack = format!("no folder has {}{more}", plan.describe(jobs[0]));
        match shard {
            Some(shard) => Problem::new(
                format!("shard {shard}"),
                format!("{state}: {lack}"),
                format!("run the study with --shard {shard}, or submit it again, and name every folder here"),
            ),
            None => Problem::new(name(0), format!("unfinished: {lack}"), "repeat the command that began it"),
        }
    });
    Error::unless_empty(doubled.chain(missing).collect()).map(|()| found)
}
