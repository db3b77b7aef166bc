//! Random streams that are named by what they are for, so that no draw disturbs another.

use std::convert::Infallible;

use rand::{Rng, TryRng};
use rand_pcg::Pcg64Mcg;

/// The name of a random stream: a seed, mixed with any numbers and labels.
///
/// ```
/// use rand::RngExt;
/// use simcare::plugin::Key;
///
/// let key = Key::new(1).named("flu shots").at(17);
/// assert_eq!(key.stream().random::<u64>(), key.stream().random::<u64>());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Key(u64);

/// The output function of SplitMix64 (Steele, Lea and Flood, 2014), a bijection.
#[inline]
const fn mix(value: u64) -> u64 {
    let value = value.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}

impl Key {
    /// The key that all streams of `seed` derive from.
    #[inline]
    pub const fn new(seed: u64) -> Self {
        Self(mix(seed))
    }

    /// The key of item `number` under this one.
    #[inline]
    #[must_use]
    pub const fn at(self, number: u64) -> Self {
        self.and(Self::new(number))
    }

    /// The key of a purpose under this one.
    #[must_use]
    pub fn named(self, purpose: &str) -> Self {
        let start = self.at(!(purpose.len() as u64));
        purpose.bytes().fold(start, |key, byte| key.at(byte.into()))
    }

    /// The key of a pair, such as a patient and a physician.
    #[inline]
    pub(crate) const fn and(self, other: Self) -> Self {
        Self(mix(self.0.rotate_left(29) ^ other.0))
    }

    /// The key as a number, for hashing.
    pub(crate) const fn bits(self) -> u64 {
        self.0
    }

    /// One uniform number in [0, 1) that can be derived again instead of being stored.
    #[inline]
    pub(crate) fn uniform(self) -> f32 {
        (self.0 >> 40) as u32 as f32 / (1 << 24) as f32
    }

    /// The stream of this key, from its beginning.
    #[inline]
    pub fn stream(self) -> Stream {
        let state = u128::from(self.0) << 64 | u128::from(mix(!self.0));
        Stream(Pcg64Mcg::new(state))
    }
}

/// A portable generator (PCG XSL 128/64) for use with `rand` and `rand_distr`.
#[derive(Clone, Debug)]
pub struct Stream(Pcg64Mcg);

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.0.next_u32())
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.0.next_u64())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn neighbouring_seeds_runs_and_patients_share_no_stream() {
        let mut firsts = BTreeSet::new();
        for seed in 0..20 {
            for run in 0..20 {
                for patient in 0..20 {
                    firsts.insert(Key::new(seed).at(run).at(patient).stream().next_u64());
                }
            }
        }
        assert_eq!(firsts.len(), 8000);
    }

    #[test]
    fn derived_numbers_are_uniform_and_uncorrelated() {
        let count = 100_000;
        let key = Key::new(3).named("test");
        let draws: Vec<f64> = (0..count).map(|n| key.at(n).uniform().into()).collect();
        let mean = draws.iter().sum::<f64>() / count as f64;
        let lagged: f64 = draws.windows(2).map(|w| (w[0] - 0.5) * (w[1] - 0.5)).sum();
        // Four standard errors each.
        assert!((mean - 0.5).abs() < 4.0 * (1.0 / 12.0 / count as f64).sqrt());
        assert!((lagged * 12.0 / count as f64).abs() < 4.0 / (count as f64).sqrt());
    }
}
