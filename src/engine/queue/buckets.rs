//! A calendar queue: a list for each coming day, which is sorted when the day opens.
//!
//! What is pushed for the open day waits on pages, one for each short stretch of time, and is
//! merged in shortly before it is due. The merged entries double as the list of agents to fetch
//! into the cache. A few imminent entries can bypass all this.

use super::day_sort::sort_day;
use super::days::Days;
use super::entry::Entry;
use super::imminent::Imminent;
use crate::engine::time::Span;

/// How many entries are staged ahead of the one being handled.
pub(crate) const LOOKAHEAD: usize = 24;
/// About how many of a day's entries fall into the time of one page, over day and night.
const PAGE_ENTRIES: usize = 32;
const DAY: u64 = Span::DAY.millis() as u64;

#[derive(Clone, Default)]
struct Page {
    live: Vec<Entry>,
    /// Entries of its time in `sorted` that have been cancelled.
    stale: Vec<Entry>,
}

#[derive(Default)]
pub(crate) struct Buckets {
    days: Days,
    /// When the open day began and when it ends, in milliseconds.
    today: std::ops::Range<u64>,
    /// What the open day held at midnight. The first `taken` have moved to `staged`.
    sorted: Vec<Entry>,
    taken: usize,
    /// Room for sorting, which is kept from day to day.
    scratch: Vec<Entry>,
    /// Each is for two to the power of `page_bits` milliseconds. Those before `next_page` are staged.
    pages: Vec<Page>,
    page_bits: u32,
    next_page: usize,
    /// In order from `head` on, and filled up with [`Entry::LAST`] after the last page.
    staged: Vec<Entry>,
    head: usize,
    /// Where `head` must be for it to be time to look ahead again.
    looked_until: usize,
    imminent: Imminent,
    stale: u64,
}

impl Buckets {
    /// A queue that keeps entries of the first `days` days and drops later ones.
    pub(crate) fn new(days: usize, entries_per_day: usize) -> Self {
        let page_bits = (DAY as usize / (entries_per_day / PAGE_ENTRIES).max(1)).max(1024).ilog2();
        let pages = vec![Page::default(); (DAY as usize >> page_bits) + 1];
        Self { days: Days::new(days), pages, page_bits, ..Self::default() }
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

    #[inline(always)]
    fn page_of(&self, entry: Entry) -> usize {
        ((entry.millis() - self.today.start) >> self.page_bits) as usize
    }

    fn push_today(&mut self, entry: Entry) {
        let page = self.page_of(entry);
        if page >= self.next_page {
            return self.pages[page].live.push(entry);
        }
        let mut place = self.staged.len();
        self.staged.push(entry);
        while place > self.head && self.staged[place - 1] > entry {
            self.staged[place] = self.staged[place - 1];
            place -= 1;
        }
        self.staged[place] = entry;
    }

    /// Takes out one such entry, if there is one. It must not lie before the open day.
    #[inline(always)]
    pub(crate) fn cancel(&mut self, entry: Entry) {
        if entry.millis() < self.today.end {
            self.cancel_today(entry);
        } else {
            self.days.push(entry.cancelling());
        }
    }

    fn cancel_today(&mut self, entry: Entry) {
        let number = self.page_of(entry);
        let page = &mut self.pages[number];
        if number < self.next_page {
            self.stale += drop_stale(&mut self.staged, self.head, entry);
        } else if let Some(position) = page.live.iter().position(|&held| held == entry) {
            page.live.swap_remove(position);
            self.stale += 1;
        } else if count_sorted(&self.sorted, entry) > count(&page.stale, entry) {
            page.stale.push(entry);
        }
    }

    /// Whether `entry`, which must not lie before the open day, is still to come.
    pub(crate) fn contains(&self, entry: Entry) -> bool {
        if entry.millis() >= self.today.end {
            let equals = self.days.of_day(entry.day()).filter(|held| held.live() == entry);
            let tally = |count: u32, held: &Entry| {
                if held.is_live() { count + 1 } else { count.saturating_sub(1) }
            };
            return equals.fold(0, tally) > 0;
        }
        let Page { live, stale } = &self.pages[self.page_of(entry)];
        self.staged[self.head..].contains(&entry)
            || live.contains(&entry)
            || count_sorted(&self.sorted[self.taken..], entry) > count(stale, entry)
    }

    /// Makes `day` the open one. The day before must have been drained.
    pub(crate) fn open_day(&mut self, day: usize) {
        self.today = day as u64 * DAY..(day as u64 + 1) * DAY;
        self.sorted.clear();
        self.days.take(day, &mut self.sorted);
        self.stale += sort_day(&mut self.sorted, &mut self.scratch, self.today.start);
        self.staged.clear();
        (self.taken, self.next_page, self.head, self.looked_until) = (0, 0, 0, 0);
    }

    /// Stages more than [`LOOKAHEAD`] entries.
    #[inline(never)]
    fn stage(&mut self) {
        if self.head > 16 * LOOKAHEAD {
            self.staged.drain(..self.head);
            (self.head, self.looked_until) = (0, self.looked_until.saturating_sub(self.head));
        }
        while self.staged.len() - self.head <= LOOKAHEAD + PAGE_ENTRIES {
            let Some(page) = self.pages.get_mut(self.next_page) else {
                self.staged.push(Entry::LAST);
                continue;
            };
            self.next_page += 1;
            let end = self.today.start + ((self.next_page as u64) << self.page_bits);
            let (waiting, before) = (&self.sorted[self.taken..], self.staged.len());
            let due = waiting.iter().take_while(|entry| entry.millis() < end).count();
            self.staged.extend_from_slice(&waiting[..due]);
            self.taken += due;
            if !page.live.is_empty() {
                self.staged.append(&mut page.live);
                self.staged[before..].sort_unstable();
            }
            while let Some(entry) = page.stale.pop() {
                self.stale += drop_stale(&mut self.staged, before, entry);
            }
        }
    }

    /// True once in every `stride` entries.
    #[inline(always)]
    pub(crate) fn is_time_to_look(&mut self, stride: usize) -> bool {
        let is_time = self.head >= self.looked_until;
        if is_time {
            self.looked_until = self.head + stride;
        }
        is_time
    }

    /// The next entries.
    #[inline(always)]
    pub(crate) fn ahead(&self) -> Option<&[Entry; LOOKAHEAD]> {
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

    /// How many entries the coming days hold, marks of cancelling included.
    pub(crate) fn len(&self) -> usize {
        self.days.len()
    }
}

fn count(entries: &[Entry], entry: Entry) -> usize {
    entries.iter().filter(|&&held| held == entry).count()
}

fn count_sorted(sorted: &[Entry], entry: Entry) -> usize {
    let first = sorted.partition_point(|&held| held < entry);
    sorted[first..].iter().take_while(|&&held| held == entry).count()
}

/// Drops `entry`, if it is staged at `start` or later. Counts what it drops.
fn drop_stale(staged: &mut Vec<Entry>, start: usize, entry: Entry) -> u64 {
    let Ok(position) = staged[start..].binary_search(&entry) else { return 0 };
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
                    // Cancelling what is not there must leave no trace.
                    if !expected.contains(&entry) && random.random_bool(0.3) {
                        buckets.cancel(entry);
                        assert!(!buckets.contains(entry));
                    }
                    buckets.push(entry);
                }
                expected.push(entry);
                let any = random.random_range(0..expected.len());
                if expected[any].kind() != 0 && random.random_bool(0.3) {
                    let stale = expected.swap_remove(any);
                    buckets.cancel(stale);
                    let is_left = expected.contains(&stale) && stale.day() < 6;
                    assert_eq!(buckets.contains(stale), is_left);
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
                    let mut kept = expected.iter().filter(|it| it.kind() != 0 && it.day() < 6);
                    assert!(kept.next_back().is_none_or(|&entry| buckets.contains(entry)));
                    while !add(&mut buckets, &mut expected, entry.time()) {}
                }
            }
            assert_eq!(buckets.len(), 0);
            assert!(expected.iter().all(|entry| entry.time().day() >= 6));
        }
    }
}
