//! A sparse histogram with an exact mean, and percentiles within a fixed share of their value.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Each doubling of the value is cut into 2^5 bins, so a bin's middle is off by 1/64 at most.
const FINENESS: u32 = 5;
/// A bin's number and its count share 64 bits.
const COUNT_BITS: u32 = 48;
/// Once more than one bin in so many is in use, the empty ones are kept too. Then a bin's number is
/// its position, and adding to it needs no search.
const DENSE: u64 = 4;
const MAX_BIN: u64 = 64 << FINENESS;

/// Whole amounts, binned after rounding to multiples of `STEP`. Merging is exact.
#[derive(Clone, Debug, Default)]
pub(crate) struct Histogram<const STEP: u64> {
    sum: u128,
    /// In ascending order. Empty ones are left out while most are empty.
    bins: Vec<Bin>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Bin(u64);

impl Bin {
    fn new(number: u64, count: u64) -> Self {
        Self(number << COUNT_BITS | count)
    }

    fn number(self) -> u64 {
        self.0 >> COUNT_BITS
    }

    fn count(self) -> u64 {
        self.0 & ((1 << COUNT_BITS) - 1)
    }

    fn number_for(steps: u64) -> u64 {
        let shift = (steps | 1).ilog2().saturating_sub(FINENESS);
        (u64::from(shift) << FINENESS) + (steps >> shift)
    }

    fn middle_in_steps(self) -> f64 {
        let shift = (self.number() >> FINENESS).saturating_sub(1);
        let width = (1_u64 << shift) as f64;
        (self.number() - (shift << FINENESS)) as f64 * width + (width - 1.0) / 2.0
    }
}

impl<const STEP: u64> Histogram<STEP> {
    #[inline(always)]
    pub(super) fn record(&mut self, amount: u64) {
        self.sum += u128::from(amount);
        self.add(Bin::new(Bin::number_for(amount.saturating_add(STEP / 2) / STEP), 1));
    }

    pub(super) fn merge(&mut self, other: &Self) {
        self.sum = self.sum.saturating_add(other.sum);
        if self.bins.is_empty() {
            return self.bins.clone_from(&other.bins);
        }
        other.bins_in_use().for_each(|bin| self.add(bin));
    }

    #[inline(always)]
    fn add(&mut self, bin: Bin) {
        match self.bins.get_mut(bin.number() as usize) {
            Some(known) if known.number() == bin.number() => known.0 += bin.count(),
            _ => self.add_sparse(bin),
        }
    }

    fn add_sparse(&mut self, bin: Bin) {
        match self.bins.binary_search_by_key(&bin.number(), |bin| bin.number()) {
            Ok(at) => self.bins[at].0 += bin.count(),
            Err(at) => self.bins.insert(at, bin),
        }
        let (count, highest) = (self.bins.len() as u64, self.bins[self.bins.len() - 1].number());
        if count * DENSE > highest && count <= highest {
            let mut all: Vec<_> = (0..highest + 1).map(|number| Bin::new(number, 0)).collect();
            self.bins.iter().for_each(|&bin| all[bin.number() as usize] = bin);
            self.bins = all;
        }
    }

    fn bins_in_use(&self) -> impl Iterator<Item = Bin> {
        self.bins.iter().copied().filter(|bin| bin.count() > 0)
    }

    pub(super) fn count(&self) -> u64 {
        self.bins.iter().map(|bin| bin.count()).sum()
    }

    pub(super) fn mean(&self) -> Option<f64> {
        (!self.bins.is_empty()).then(|| self.sum as f64 / self.count() as f64)
    }

    /// The least amount that `percent` of all do not exceed.
    pub(super) fn percentile(&self, percent: u64) -> Option<f64> {
        let mut rank = (self.count() * percent).div_ceil(100);
        let bin = self.bins.iter().find(|bin| {
            rank = rank.saturating_sub(bin.count());
            rank == 0
        })?;
        Some(bin.middle_in_steps() * STEP as f64)
    }
}

// A large region has millions of bins, so they are stored in about two letters each: the step
// from the last bin and the count, in base 26 with the final digit in upper case.
impl<const STEP: u64> Serialize for Histogram<STEP> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let (mut letters, mut last) = (String::new(), 0);
        for bin in self.bins_in_use() {
            for mut rest in [bin.number() - last, bin.count()] {
                while rest >= 26 {
                    letters.push(char::from(b'a' + (rest % 26) as u8));
                    rest /= 26;
                }
                letters.push(char::from(b'A' + rest as u8));
            }
            last = bin.number();
        }
        (self.sum, letters).serialize(serializer)
    }
}

impl<'de, const STEP: u64> Deserialize<'de> for Histogram<STEP> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (sum, letters) = <(u128, String)>::deserialize(deserializer)?;
        let bins = read_bins(&letters).ok_or_else(|| D::Error::custom("a damaged histogram"))?;
        Ok(Self { sum, bins })
    }
}

fn read_bins(letters: &str) -> Option<Vec<Bin>> {
    let mut numbers = letters.as_bytes().split_inclusive(u8::is_ascii_uppercase).map(|digits| {
        digits.iter().rev().try_fold(0_u64, |number, letter| {
            let digit = char::from(*letter).to_digit(36)?.checked_sub(10)?;
            Some(number * 26 + u64::from(digit)).filter(|number| number >> COUNT_BITS == 0)
        })
    });
    let (mut bins, mut number) = (Vec::new(), 0);
    while let Some(step) = numbers.next() {
        number = Some(number + step?).filter(|number| *number < MAX_BIN)?;
        bins.push(Bin::new(number, numbers.next()??));
    }
    Some(bins)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn of(amounts: &[u64]) -> Histogram<1000> {
        let mut histogram = Histogram::default();
        amounts.iter().for_each(|&amount| histogram.record(amount));
        histogram
    }

    #[test]
    fn small_amounts_are_exact_and_nothing_is_no_figure() {
        let histogram = of(&[0, 0, 0, 2000, 63_000]);
        assert_eq!(histogram.mean(), Some(13_000.0));
        let percentiles = [50, 60, 61, 90].map(|percent| histogram.percentile(percent));
        assert_eq!(percentiles, [0.0, 0.0, 2000.0, 63_000.0].map(Some));
        assert_eq!((of(&[]).mean(), of(&[]).percentile(50)), (None, None));
    }

    #[test]
    fn damaged_letters_are_refused() {
        for letters in ["B", "B1", "zzzzzzzzzzzzzzzzBB", "zzZB", "Bé"] {
            assert_eq!(read_bins(letters), None, "{letters}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn merged_and_stored_percentiles_are_within_the_stated_error(
            mut amounts in prop::collection::vec((0..40_u32, any::<u64>())
                .prop_map(|(bits, random)| random % (1 << bits)), 1..300),
        ) {
            let (first, second) = amounts.split_at(amounts.len() / 3);
            let mut merged = of(second);
            merged.merge(&serde_json::from_str(&serde_json::to_string(&of(first))?)?);
            prop_assert_eq!(serde_json::to_value(&merged)?, serde_json::to_value(of(&amounts))?);
            amounts.sort_unstable();
            for percent in 1..=100 {
                let exact = amounts[(amounts.len() * percent).div_ceil(100) - 1] as f64;
                let found = merged.percentile(percent as u64).unwrap();
                prop_assert!((found - exact).abs() <= exact / 64.0 + 500.0, "{found} {exact}");
            }
        }
    }
}
