//! A calendar queue in three tiers: the coming days, today's pages, and the next few entries.
//!
//! Only the last tier is sorted. It doubles as the list of agents to fetch into the cache.
//! A few imminent entries can bypass all three.

use super::prefetch::prefetch_at;
use super::time::{Span, Time};

/// How many sorted entries are kept ahead of the one being handled.
pub(crate) const LOOKAHEAD: usize = 20;
/// The mean number of entries on a page, over day and night.
const PAGE_ENTRIES: usize = 8;
/// A page has two to this power of parts, which are put in order without comparing.
const FINE_BITS: u32 = 7;
/// A longer page is not left to insertion sort.
const LONG_PAGE: usize = 96;

/// One event in 128 bits, whose numeric order is the order of handling.
///
/// From the top: time (45 bits), live or cancelling (1), kind (8), subject (42), token (32).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry(u128);

impl Entry {
    const TIME_SHIFT: u32 = 83;
    const LIVE: u128 = 1 << 82;
    const SUBJECT_MASK: u64 = (1 << 42) - 1;

    #[inline]
    pub(crate) fn new(time: Time, kind: u8, subject: u64, token: u32) -> Self {
        let subject = subject & Self::SUBJECT_MASK;
        let high = (time.elapsed().millis() as u64) << 19 | u64::from(kind) << 10 | subject >> 32;
        Self(u128::from(high) << 64 | Self::LIVE | u128::from(subject << 32 | u64::from(token)))
    }

    #[inline]
    fn millis(self) -> u64 {
        (self.0 >> Self::TIME_SHIFT) as u64
    }

    #[inline]
    pub(crate) fn time(self) -> Time {
        Time::START + Span::from_millis(self.millis() as i64)
    }

    #[inline]
    pub(crate) fn kind(self) -> u8 {
        (self.0 >> 74) as u8
    }

    #[inline]
    pub(crate) fn subject(self) -> u64 {
        (self.0 >> 32) as u64 & Self::SUBJECT_MASK
    }

    #[inline]
    pub(crate) fn token(self) -> u32 {
        self.0 as u32
    }

    #[inline]
    pub(crate) fn is_live(self) -> bool {
        self.0 & Self::LIVE != 0
    }

    /// The mark that makes this entry stale. It sorts before all live entries of its time.
    #[inline]
    pub(crate) fn cancelling(self) -> Self {
        Self(self.0 & !Self::LIVE)
    }
}

const DAY: u64 = Span::DAY.millis() as u64;

pub(crate) struct Buckets {
    days: Vec<Vec<Entry>>,
    /// When the open day began and when it ends, in milliseconds.
    today: std::ops::Range<u64>,
    pages: Vec<Vec<Entry>>,
    /// A page is two to this power of milliseconds long.
    page_bits: u32,
    /// Pages before this one have moved to `staged`.
    next_page: usize,
    staged: Vec<Entry>,
    head: usize,
    /// Latest first.
    imminent: Vec<Entry>,
    /// How many entries have come from `staged`, and whether the last one did.
    popped: usize,
    advanced: bool,
    /// Marks of cancelling that have not met their entry yet.
    marks: Vec<Entry>,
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
            days: vec![Vec::new(); days],
            today: 0..0,
            pages: vec![Vec::new(); (DAY >> page_bits) as usize + 1],
            page_bits,
            next_page: 0,
            staged: Vec::new(),
            head: 0,
            imminent: Vec::new(),
            popped: 0,
            advanced: false,
            marks: Vec::new(),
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

    /// Like `push`, for entries that are few, soon due, never cancelled, and not worth fetching for.
    #[inline(always)]
    pub(crate) fn push_imminent(&mut self, entry: Entry) {
        if entry.millis() >= self.today.end {
            return self.push(entry);
        }
        let mut place = self.imminent.len();
        self.imminent.push(entry);
        let entries = &mut self.imminent[..];
        while place > 0 && entries[place - 1] < entry {
            entries[place] = entries[place - 1];
            place -= 1;
        }
        entries[place] = entry;
    }

    fn push_today(&mut self, entry: Entry) {
        let page = ((entry.millis() - self.today.start) >> self.page_bits) as usize;
        if page >= self.next_page {
            self.pages[page].push(entry);
        } else if entry.is_live() {
            self.staged.push(entry);
            sink_last(&mut self.staged[self.head..]);
        } else {
            self.drop_stale(entry);
        }
    }

    /// Spreads a day over the pages. The day before must have been drained.
    pub(crate) fn open_day(&mut self, day: usize) {
        self.today = day as u64 * DAY..(day as u64 + 1) * DAY;
        self.next_page = 0;
        // Ordered by the bits below those of the page first, each page comes out nearly sorted.
        let (start, fine_bits) = (self.today.start, self.page_bits - FINE_BITS);
        let fine =
            |entry: &Entry| ((entry.millis() - start) >> fine_bits) as usize % (1 << FINE_BITS);
        let entries = std::mem::take(&mut self.days[day]);
        let mut places = [0; 1 << FINE_BITS];
        entries.iter().for_each(|entry| places[fine(entry)] += 1);
        places.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before));
        self.staged.resize(entries.len(), Entry(0));
        for entry in &entries {
            self.staged[places[fine(entry)]] = *entry;
            places[fine(entry)] += 1;
        }
        for entry in self.staged.drain(..) {
            self.pages[((entry.millis() - start) >> self.page_bits) as usize].push(entry);
        }
        self.head = 0;
    }

    fn stage_pages(&mut self) {
        if self.head > 16 * LOOKAHEAD {
            self.staged.drain(..self.head);
            self.head = 0;
        }
        while self.staged.len() - self.head <= LOOKAHEAD + PAGE_ENTRIES
            && self.next_page < self.pages.len()
        {
            if self.pages[self.next_page].is_empty() {
                self.next_page += 1;
                continue;
            }
            if let Some(later) = self.pages.get(self.next_page + 2) {
                prefetch_at::<3, _>(later, 0);
            }
            let page = &mut self.pages[self.next_page];
            self.next_page += 1;
            if page.len() > LONG_PAGE {
                page.sort_unstable();
            }
            let (start, mut live) = (self.staged.len(), true);
            self.staged.append(page);
            let fresh = &mut self.staged[start..];
            for last in 0..fresh.len() {
                live &= fresh[last].is_live();
                sink_last(&mut fresh[..=last]);
            }
            if !live {
                self.drop_all_stale(start);
            }
        }
    }

    /// Entries of one time share a page, so a stale one is staged with its mark, and after it.
    fn drop_all_stale(&mut self, start: usize) {
        let (fresh, mut kept) = (&mut self.staged[start..], 0);
        for position in 0..fresh.len() {
            let entry = fresh[position];
            if !entry.is_live() {
                self.marks.push(entry);
            } else if let Some(mark) =
                self.marks.iter().rposition(|&mark| mark == entry.cancelling())
            {
                self.marks.swap_remove(mark);
                self.stale += 1;
            } else {
                fresh[kept] = entry;
                kept += 1;
            }
        }
        self.staged.truncate(start + kept);
        self.marks.clear();
    }

    fn drop_stale(&mut self, mark: Entry) {
        if let Ok(position) = self.staged[self.head..].binary_search(&Entry(mark.0 | Entry::LIVE)) {
            self.staged.remove(self.head + position);
            self.stale += 1;
        }
    }

    /// The next entries, unless the day has few left or they are the same as at the last one.
    #[inline(always)]
    pub(crate) fn ahead(&self) -> Option<&[Entry; LOOKAHEAD]> {
        self.staged.get(self.head..).filter(|_| self.advanced)?.first_chunk()
    }

    /// How often [`ahead`](Self::ahead) has moved on.
    #[inline(always)]
    pub(crate) fn steps(&self) -> usize {
        self.popped
    }

    /// The next entry of the open day that has not been cancelled.
    #[inline(always)]
    pub(crate) fn pop(&mut self) -> Option<Entry> {
        if self.staged.len() - self.head <= LOOKAHEAD && self.next_page < self.pages.len() {
            self.stage_pages();
        }
        let staged = self.staged.get(self.head).copied();
        if let Some(entry) =
            self.imminent.pop_if(|entry| staged.is_none_or(|staged| *entry < staged))
        {
            self.advanced = false;
            return Some(entry);
        }
        let entry = staged?;
        (self.head, self.popped, self.advanced) = (self.head + 1, self.popped + 1, true);
        Some(entry)
    }

    /// How many cancelled entries have been passed over.
    pub(crate) fn stale(&self) -> u64 {
        self.stale
    }

    pub(crate) fn len(&self) -> usize {
        self.tiers().map(<[Entry]>::len).sum()
    }

    /// Everything that is held, marks of cancelling included, in no particular order.
    pub(crate) fn tiers(&self) -> impl Iterator<Item = &[Entry]> {
        let days =
            self.days.get((self.today.end / DAY) as usize..=self.last_day).unwrap_or_default();
        days.iter()
            .chain(&self.pages)
            .map(Vec::as_slice)
            .chain([&self.staged[self.head..], &self.imminent])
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

    #[test]
    fn an_entry_gives_back_its_parts() {
        let time = Time::START + Span::YEAR * 1000;
        let entry = Entry::new(time, 255, (1 << 42) - 2, 7);
        let parts = (entry.time(), entry.kind(), entry.subject(), entry.token());
        assert_eq!(parts, (time, 255, (1 << 42) - 2, 7));
        assert!(entry.is_live() && !entry.cancelling().is_live());
    }

    #[test]
    fn it_agrees_with_a_sorted_list_under_pushes_ties_and_cancelling() {
        for seed in 0..40 {
            let mut random = Key::new(seed).stream();
            let mut buckets = Buckets::new(6, 1 << (seed % 16));
            let mut expected = Vec::new();
            let mut add = |buckets: &mut Buckets, expected: &mut Vec<Entry>, now: Time| {
                let reach = [1, 1000, 3_600_000, 200_000_000][random.random_range(0..4)];
                let time = now + Span::from_millis(random.random_range(0..reach));
                let entry =
                    Entry::new(time, random.random_range(0..3), random.random_range(0..3), 0);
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
            assert!(expected.iter().all(|entry| entry.time().day() >= 6));
        }
    }
}
