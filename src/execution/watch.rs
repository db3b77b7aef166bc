//! One run that is done only to be watched.

use std::io::{self, ErrorKind};
use std::path::Path;

use crate::error::{Error, Result};
use crate::measure::observe::event_log::EventLog;
use crate::measure::observe::trace::Trace;
use crate::present::formats;
use crate::run::RunPlan;
use crate::store::draft::Draft;

/// Simulates until the trace and the log are complete. A trace without a file goes to standard
/// error.
pub(crate) fn watch(
    mut plan: RunPlan<'_>,
    mut trace: Option<(Trace, Option<Draft>)>,
    log: Option<(EventLog, Draft)>,
) -> Result<()> {
    if let Some((trace, _)) = &trace {
        plan = plan.with_plugin(trace.clone());
    }
    if let Some((log, _)) = &log {
        plan = plan.with_plugin(log.clone());
    }
    let mut run = plan.start()?;
    trace.iter().try_for_each(|(trace, _)| trace.check(run.world_mut()))?;
    while run.advance_day() {
        let traced = match &mut trace {
            None => true,
            Some((trace, Some(file))) => {
                file.write(|file| trace.drain(file))?;
                trace.is_over(run.now())
            }
            Some((trace, None)) => !show(trace)? || trace.is_over(run.now()),
        };
        let logged = log.as_ref().map_or(Ok(true), |(log, _)| log.is_over(run.now()))?;
        if traced && logged {
            break;
        }
    }
    drop(run);
    if let Some((log, mut file)) = log {
        let write = if has_ending(file.path(), "csv") { formats::csv } else { formats::parquet };
        file.write(|file| write(&log.table(), file))?;
        file.publish()?;
    }
    trace.and_then(|(_, file)| file).map_or(Ok(()), Draft::publish)
}

pub(crate) fn has_ending(path: &Path, ending: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(ending))
}

/// False if nobody reads any more, as after `head`.
fn show(trace: &Trace) -> Result<bool> {
    match trace.drain(&mut io::stderr().lock()) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(false),
        Err(error) => {
            Err(Error::failure("standard error", error.to_string(), "use the option `trace_file`"))
        }
    }
}
