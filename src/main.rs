//! The `simcare` command.

use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: simcare::Allocator = simcare::Allocator::new();

fn main() -> ExitCode {
    simcare::cli::main(simcare::Simulator::new())
}
