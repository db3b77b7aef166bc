//! Many runs: statistics, comparisons, sweeps and shards.

pub(crate) mod memory;
