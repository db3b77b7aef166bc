//! Many runs: statistics, comparisons, sweeps and shards.
