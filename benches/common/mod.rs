//! What the benchmarks share.

use std::time::Instant;

// The allocator of the `simcare` binary.
#[global_allocator]
static ALLOCATOR: simcare::Allocator = simcare::Allocator::new();

/// The median seconds of each job. They take turns, so that a noisy machine slows all alike.
pub(crate) fn medians<const N: usize>(rounds: usize, mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut times = [const { Vec::new() }; N];
    for _ in 0..rounds {
        for (job, times) in jobs.iter_mut().zip(&mut times) {
            let start = Instant::now();
            job();
            times.push(start.elapsed().as_secs_f64());
        }
    }
    times.map(|mut times| {
        times.sort_by(f64::total_cmp);
        times[times.len() / 2]
    })
}
