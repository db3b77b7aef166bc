//! Scans of one row of walk-in ratings, written so that they compile to vector instructions.

use crate::model::tuning::walk_in_ratings::{Block, LONGEST_ROW};

const POSITION: i32 = LONGEST_ROW.next_power_of_two() as i32 - 1;

/// A rating whose last bits have given way to its position, so that one maximum finds both.
#[derive(Clone, Copy)]
pub(super) struct Peak(i32);

impl Peak {
    /// Just above this rating and all lesser peaks; `None` where nothing is rated.
    #[inline(always)]
    pub(super) fn bound(self) -> Option<f32> {
        (self.0 >= 0).then(|| f32::from_bits((self.0 | POSITION) as u32))
    }

    #[inline(always)]
    pub(super) fn position(self) -> usize {
        (self.0 & POSITION) as usize
    }
}

/// The highest two of a row.
#[inline(always)]
pub(super) fn two_peaks(row: &[Block]) -> [Peak; 2] {
    let (mut firsts, mut seconds, mut positions) = ([-1; 4], [-1; 4], [0, 1, 2, 3]);
    for block in row {
        for lane in 0..4 {
            let peak = block[lane].to_bits() as i32 & !POSITION | positions[lane];
            seconds[lane] = seconds[lane].max(peak.min(firsts[lane]));
            firsts[lane] = firsts[lane].max(peak);
            positions[lane] += 4;
        }
    }
    let highest = |lanes: [i32; 4]| lanes[0].max(lanes[1]).max(lanes[2].max(lanes[3]));
    let first = highest(firsts);
    let rest =
        std::array::from_fn(
            |lane| if firsts[lane] == first { seconds[lane] } else { firsts[lane] },
        );
    [Peak(first), Peak(highest(rest))]
}

/// A bit for each of up to 32 ratings that is at least `bar`.
#[inline(always)]
pub(super) fn at_least(blocks: &[Block], bar: f32) -> u32 {
    let (mut found, mut bits) = ([0_u32; 4], [1_u32, 2, 4, 8]);
    for block in blocks {
        for lane in 0..4 {
            found[lane] |= if block[lane] >= bar { bits[lane] } else { 0 };
            bits[lane] <<= 4;
        }
    }
    found[0] | found[1] | found[2] | found[3]
}
