//! A calendar queue: a list for each coming day, which is sorted when the day opens.
//!
//! What is pushed for the open day waits on pages, and is merged in shortly before it is due.
//! The merged entries double as the list of agents to fetch into the cache. A few imminent
//! entries can bypass all this.

use super::day_sort::DaySort;
use super::days::Days;
use super::entry::Entry;
use super::imminent::Imminent;
use super::insertion::sink_last;
use super::merge::merge;
use super::pages::{PAGE_ENTRIES, Pages};
use super::prefetch::prefetch_at;
use super::time::Span;

/// How many entries are staged ahead of the one being handled.
pub(crate) const LOOKAHEAD: usize = 24;
const DAY: u64 = Span::DAY.millis() as u64;

pub(crate) struct Buckets {
    days: Days,
    /// When the open day began and when it ends, in milliseconds.
    today: std::ops::Range<u64>,
    /// What the open day held at midnight. The first `taken` have moved to `staged`.
    sorted: Vec<Entry>,
    taken: usize,
    sorter: DaySort,
    pages: Pages,
    /// In order from `head` on, and filled up with [`Entry::LAST`] after the last page.
    staged: Vec<Entry>,
    head: usize,
    /// Where `head` must be for [`ahead`](Self::ahead) to answer again.
    looked_until: usize,
    imminent: Imminent,
    stale: u64,
}

impl Buckets {
    /// A queue that keeps entries of the first `days` days and drops later ones.
    pub(crate) fn new(days: usize, entries_per_day: usize) -> Self {
        Self {
            days: Days::new(days),
            today: 0..0,
            sorted: Vec::new(),
            taken: 0,
            sorter: DaySort::default(),
            pages: Pages::new(entries_per_day),
            staged: Vec::new(),
            head: 0,
            looked_until: 0,
            imminent: Imminent::new(),
            stale: 0,
        }
    }

    /// Adds an entry, which must not lie before the open day.
    #[inline(always)]
    pub(crate) fn push(&mut self, entry: Entry) {
        if entry.millis() < self.today.end {
            self.push_today(entry);
        } else {
            self.days.push(entry);
        }
    }

    /// Like `push`, for the one kind whose entries are few, soon due, never cancelled, and not
    /// worth fetching for.
    #[inline(always)]
    pub(crate) fn push_imminent(&mut self, entry: Entry) {
        if entry.millis() >= self.today.end || !self.imminent.try_push(entry, self.today.start) {
            std::hint::cold_path();
            self.push(entry);
        }
    }

    fn push_today(&mut self, entry: Entry) {
        if self.pages.try_push(entry) {
            return;
        }
        if entry.is_live() {
            self.staged.push(entry);
            sink_last(&mut self.staged[self.head..], |&entry| entry);
        } else {
            self.stale += drop_stale(&mut self.staged, self.head, entry);
        }
    }

    /// Makes `day` the open one. The day before must have been drained.
    pub(crate) fn open_day(&mut self, day: usize) {
        self.today = day as u64 * DAY..(day as u64 + 1) * DAY;
        self.sorted.clear();
        self.days.take(day, &mut self.sorted);
        self.pages.open(self.today.start);
        self.stale += self.sorter.sort(&mut self.sorted, self.today.start);
        self.staged.clear();
        (self.taken, self.head, self.looked_until) = (0, 0, 0);
    }

    /// Stages more than [`LOOKAHEAD`] entries.
    #[inline(never)]
    fn stage(&mut self) {
        if self.head > 16 * LOOKAHEAD {
            self.staged.drain(..self.head);
            (self.head, self.looked_until) = (0, self.looked_until.saturating_sub(self.head));
        }
        while self.staged.len() - self.head <= LOOKAHEAD + PAGE_ENTRIES {
            let Some((page, stretch)) = self.pages.turn() else {
                self.staged.push(Entry::LAST);
                continue;
            };
            prefetch_at::<4, _>(&self.sorted, self.taken + 2 * PAGE_ENTRIES);
            let (waiting, before) = (&self.sorted[self.taken..], self.staged.len());
            let due = waiting.iter().take_while(|&&entry| stretch.count_to(entry) == 0).count();
            merge(&waiting[..due], &page.live, stretch, &mut self.staged);
            self.taken += due;
            page.live.clear();
            while let Some(mark) = page.marks.pop() {
                self.stale += drop_stale(&mut self.staged, before, mark);
            }
        }
    }

    /// The next entries, once in every `stride` of them.
    #[inline(always)]
    pub(crate) fn ahead(&mut self, stride: usize) -> Option<&[Entry; LOOKAHEAD]> {
        if self.head < self.looked_until {
            return None;
        }
        self.looked_until = self.head + stride;
        self.staged.get(self.head..)?.first_chunk()
    }

    /// The next entry of the open day that has not been cancelled.
    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<Entry> {
        if self.staged.len() <= self.head + LOOKAHEAD {
            self.stage();
        }
        let (staged, imminent) = (self.staged[self.head], self.imminent.first());
        if imminent < staged {
            self.imminent.remove_first();
            return Some(imminent);
        }
        if staged.millis() >= self.today.end {
            return None;
        }
        self.head += 1;
        Some(staged)
    }

    /// How many cancelled entries have been passed over.
    pub(crate) fn stale(&self) -> u64 {
        self.stale
    }

    pub(crate) fn len(&self) -> usize {
        self.entries().count()
    }

    /// Everything that is held, marks of cancelling included, in no particular order.
    pub(crate) fn entries(&self) -> impl Iterator<Item = &Entry> {
        let staged = self.staged[self.head..].iter().filter(|&&entry| entry != Entry::LAST);
        (self.days.entries((self.today.end / DAY) as usize))
            .chain(self.pages.entries())
            .chain(&self.sorted[self.taken..])
            .chain(staged)
            .chain(self.imminent.entries())
    }
}

/// Drops the entry that `mark` cancels, if it is staged at `start` or later. Counts what it drops.
fn drop_stale(staged: &mut Vec<Entry>, start: usize, mark: Entry) -> u64 {
    let Ok(position) = staged[start..].binary_search(&mark.live()) else { return 0 };
    staged.remove(start + position);
    1
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::engine::random::Key;
    use crate::engine::time::Time;

    #[test]
    fn it_agrees_with_a_sorted_list_under_pushes_ties_and_cancelling() {
        for seed in 0..40 {
            let mut random = Key::new(seed).stream();
            let mut buckets = Buckets::new(6, 1 << (seed % 16));
            let mut expected = Vec::new();
            let mut add = |buckets: &mut Buckets, expected: &mut Vec<Entry>, now: Time| {
                let reach = [1, 1000, 3_600_000, 200_000_000][random.random_range(0..4)];
                let time = now + Span::from_millis(random.random_range(0..reach));
                let subject = [0, 1, 33, 1 << 32][random.random_range(0..4)];
                let entry = Entry::new(time, random.random_range(0..3), subject, 0);
                // Kind 0 stands for what is never cancelled.
                if entry.kind() == 0 {
                    buckets.push_imminent(entry);
                } else {
                    buckets.push(entry);
                }
                expected.push(entry);
                let any = random.random_range(0..expected.len());
                if expected[any].kind() != 0 && random.random_bool(0.3) {
                    let stale = expected.swap_remove(any);
                    buckets.push(stale.cancelling());
                    return false;
                }
                true
            };
            for _ in 0..200 {
                add(&mut buckets, &mut expected, Time::START);
            }
            for day in 0..6 {
                buckets.open_day(day);
                while let Some(entry) = buckets.pop() {
                    expected.sort_unstable();
                    assert_eq!(entry, expected.remove(0));
                    let held =
                        |live| buckets.entries().filter(|held| held.is_live() == live).count();
                    let kept = expected.iter().filter(|entry| entry.time().day() < 6).count();
                    assert_eq!(held(true) - held(false), kept);
                    while !add(&mut buckets, &mut expected, entry.time()) {}
                }
            }
            assert_eq!(buckets.len(), 0);
            assert!(expected.iter().all(|entry| entry.time().day() >= 6));
        }
    }
}
