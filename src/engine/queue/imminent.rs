//! A few entries of one kind that are due today, kept in order without a branch.

use super::entry::Entry;

const LANES: usize = 32;
const EMPTY: u64 = u64::MAX;

/// A tournament tree with one entry at most in each lane. The subject decides the lane.
pub(super) struct Imminent {
    /// Node `n` holds the lesser of nodes `2n` and `2n + 1`: the time of day, then the subject.
    keys: [u64; 2 * LANES],
    lanes: [Entry; LANES],
    first: Entry,
}

impl Default for Imminent {
    fn default() -> Self {
        Self { keys: [EMPTY; 2 * LANES], lanes: [Entry::LAST; LANES], first: Entry::LAST }
    }
}

impl Imminent {
    /// The earliest entry, or [`Entry::LAST`].
    #[inline(always)]
    pub(super) fn first(&self) -> Entry {
        self.first
    }

    /// Takes an entry of the day that began at `midnight`, unless its lane is in use.
    #[inline(always)]
    pub(super) fn try_push(&mut self, entry: Entry, midnight: u64) -> bool {
        let lane = entry.subject() as usize % LANES;
        let fits = self.keys[LANES + lane] == EMPTY && entry.subject() >> 32 == 0;
        if fits {
            self.set(lane, entry, (entry.millis() - midnight) << 32 | entry.subject());
        }
        fits
    }

    #[inline(always)]
    pub(super) fn remove_first(&mut self) {
        self.set(self.first.subject() as usize % LANES, Entry::LAST, EMPTY);
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, entry: Entry, mut key: u64) {
        self.lanes[lane] = entry;
        for level in 0..LANES.ilog2() {
            let node = (LANES + lane) >> level;
            self.keys[node] = key;
            key = key.min(self.keys[node ^ 1]);
        }
        self.first = self.lanes[key as usize % LANES];
    }
}
