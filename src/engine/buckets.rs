//! A calendar queue: a list for each coming day, which is sorted when the day opens.
//!
//! What is pushed for the open day waits on pages, and is merged in shortly before it is due.
//! The merged entries double as the list of agents to fetch into the cache. A few imminent
//! entries can bypass all this.

use super::day_list::DayList;
use super::day_sort::DaySort;
use super::entry::Entry;
use super::imminent::Imminent;
use super::prefetch::prefetch_at;
use super::time::Span;

/// How many entries are staged ahead of the one being handled.
pub(crate) const LOOKAHEAD: usize = 16;
/// About how many of a day's entries fall into the time of one page, over day and night.
const PAGE_ENTRIES: usize = 32;
const DAY: u64 = Span::DAY.millis() as u64;

pub(crate) struct Buckets {
    days: Vec<DayList>,
    /// When the open day began and when it ends, in milliseconds.
    today: std::ops::Range<u64>,
    /// What the open day held at midnight. The first `taken` have moved to `staged`.
    sorted: Vec<Entry>,
    taken: usize,
    sorter: DaySort,
    pages: Vec<Vec<Entry>>,
    /// A page is two to this power of milliseconds long.
    page_bits: u32,
    /// Pages before this one have moved to `staged`.
    next_page: usize,
    /// In order from `head` on, and filled up with [`Entry::LAST`] after the last page.
    staged: Vec<Entry>,
    head: usize,
    /// Where `head` must be for [`ahead`](Self::ahead) to answer again.
    looked_until: usize,
    imminent: Imminent,
    stale: u64,
    /// The last day that anything has been pushed for.
    last_day: usize,
}

impl Buckets {
    /// A queue that keeps entries of the first `days` days and drops later ones.
    pub(crate) fn new(days: usize, entries_per_day: usize) -> Self {
        let pages = (entries_per_day / PAGE_ENTRIES).max(1) as u64;
        let page_bits = (DAY / pages).max(1024).ilog2();
        Self {
            days: vec![DayList::default(); days],
            today: 0..0,
            sorted: Vec::new(),
            taken: 0,
            sorter: DaySort::default(),
            pages: vec![Vec::new(); (DAY >> page_bits) as usize + 1],
            page_bits,
            next_page: 0,
            staged: Vec::new(),
            head: 0,
            looked_until: 0,
            imminent: Imminent::new(),
            stale: 0,
            last_day: 0,
        }
    }

    /// Adds an entry, which must not lie before the open day.
    #[inline(always)]
    pub(crate) fn push(&mut self, entry: Entry) {
        let millis = entry.millis();
        if millis < self.today.end {
            return self.push_today(entry);
        }
        let day = (millis / DAY) as usize;
        if let Some(entries) = self.days.get_mut(day) {
            entries.push(entry);
            self.last_day = self.last_day.max(day);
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
        let page = ((entry.millis() - self.today.start) >> self.page_bits) as usize;
        if page >= self.next_page {
            self.pages[page].push(entry);
        } else if entry.is_live() {
            self.staged.push(entry);
            sink_last(&mut self.staged[self.head..]);
        } else {
            self.drop_stale(self.head, entry);
        }
    }

    /// Makes `day` the open one. The day before must have been drained.
    pub(crate) fn open_day(&mut self, day: usize) {
        self.today = day as u64 * DAY..(day as u64 + 1) * DAY;
        self.sorted.clear();
        std::mem::take(&mut self.days[day]).chunks().for_each(|chunk| self.sorted.extend(chunk));
        self.stale += self.sorter.sort(&mut self.sorted, self.today.start);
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
            if self.next_page < self.pages.len() {
                self.stage_page();
            } else {
                self.staged.push(Entry::LAST);
            }
        }
    }

    #[inline(always)]
    fn stage_page(&mut self) {
        if let Some(later) = self.pages.get(self.next_page + 2) {
            prefetch_at::<2, _>(later, 0);
        }
        prefetch_at::<4, _>(&self.sorted, self.taken + 2 * PAGE_ENTRIES);
        let mut page = std::mem::take(&mut self.pages[self.next_page]);
        let end = self.today.start + ((self.next_page as u64 + 1) << self.page_bits);
        page.sort_unstable();
        let start = self.staged.len();
        for &entry in page.iter().filter(|entry| entry.is_live()) {
            self.stage_sorted_while(|other| other < entry);
            self.staged.push(entry);
        }
        self.stage_sorted_while(|other| other.millis() < end);
        for mark in page.drain(..).filter(|entry| !entry.is_live()) {
            self.drop_stale(start, mark);
        }
        self.pages[self.next_page] = page;
        self.next_page += 1;
    }

    #[inline(always)]
    fn stage_sorted_while(&mut self, is_due: impl Fn(Entry) -> bool) {
        let (before, waiting) = (self.staged.len(), self.sorted[self.taken..].iter().copied());
        self.staged.extend(waiting.take_while(|&entry| is_due(entry)));
        self.taken += self.staged.len() - before;
    }

    /// Drops the entry that `mark` cancels, if it is staged at `start` or later.
    fn drop_stale(&mut self, start: usize, mark: Entry) {
        if let Ok(position) = self.staged[start..].binary_search(&mark.live()) {
            self.staged.remove(start + position);
            self.stale += 1;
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
        let days =
            self.days.get((self.today.end / DAY) as usize..=self.last_day).unwrap_or_default();
        let staged = self.staged[self.head..].iter().filter(|&&entry| entry != Entry::LAST);
        (days.iter().flat_map(DayList::chunks).chain(&self.pages).flatten())
            .chain(&self.sorted[self.taken..])
            .chain(staged)
            .chain(self.imminent.entries())
    }
}

/// Moves the last entry to its place among the sorted ones before it.
#[inline]
fn sink_last(entries: &mut [Entry]) {
    let mut place = entries.len() - 1;
    let entry = entries[place];
    while place > 0 && entries[place - 1] > entry {
        entries[place] = entries[place - 1];
        place -= 1;
    }
    entries[place] = entry;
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
                    while !add(&mut buckets, &mut expected, entry.time()) {}
                }
            }
            assert_eq!(buckets.len(), 0);
            assert!(expected.iter().all(|entry| entry.time().day() >= 6));
        }
    }
}
