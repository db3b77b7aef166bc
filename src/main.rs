//! The `simcare` command.

use std::process::ExitCode;

// It backs the heap with huge pages, which large regions need to stay fast.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    simcare::cli::main(simcare::Simulator::new())
}
