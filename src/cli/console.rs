//! Standard output for results, standard error for the rest, and options spelled as flags.

use std::io::{ErrorKind, Write};

use crate::error::{Error, Problem, Result};

/// Writes a result. A reader that has stopped listening, like `head`, is no fault.
pub(super) fn print(text: &str) -> Result<()> {
    let mut out = std::io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(Error::failure(
            "standard output",
            error.to_string(),
            "send the output somewhere that can take it",
        )),
        _ => Ok(()),
    }
}

/// Writes a line to standard error. One that cannot be shown must not stop the work.
pub(super) fn remark(line: &str) {
    let _ = writeln!(std::io::stderr(), "{}", with_flags(line));
}

pub(super) fn warn(warnings: &[Problem]) {
    warnings.iter().for_each(|warning| remark(&format!("warning: {warning}")));
}

/// The library writes "the option `max_runs`" and "the override KEY=VALUE". On the command line
/// these are `--max-runs` and `--set KEY=VALUE`.
pub(super) fn with_flags(text: &str) -> String {
    let text = text.replace("the override ", "--set ");
    let mut pieces = text.split("the option `");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |text, piece| {
        let (name, rest) = piece.split_once('`').unwrap_or((piece, ""));
        format!("{text}--{}{rest}", name.replace('_', "-"))
    })
}
