//! Standard output for results, standard error for the rest.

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

pub(super) fn warn(warnings: &[Problem]) {
    for warning in warnings {
        // A warning that cannot be shown must not stop the work.
        let _ = writeln!(std::io::stderr(), "warning: {warning}");
    }
}
