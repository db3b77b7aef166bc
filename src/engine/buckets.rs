//! A calendar queue in three tiers: the coming days, today's pages, and the next few entries.
//!
//! Only the last tier is sorted. It doubles as the list of agents to fetch into the cache.

use super::time::{Span, Time};

/// How many events ahead each step of fetching happens, from the first step to the last.
const STEPS_AHEAD: [usize; 3] = [12, 8, 4];
/// How many sorted entries are kept ahead of the one being handled.
const LOOKAHEAD: usize = 16;
/// The mean number of entries on a page, over day and night.
const PAGE_ENTRIES: usize = 6;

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
    /// How far into `staged` each step of fetching has come.
    fetched: [usize; 3],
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
            fetched: [0; 3],
            stale: 0,
            last_day: 0,
        }
    }

    /// Adds an entry, which must not lie before the open day.
    #[inline]
    pub(crate) fn push(&mut self, entry: Entry) {
        let millis = entry.millis();
        if millis >= self.today.end {
            let day = (millis / DAY) as usize;
            if let Some(entries) = self.days.get_mut(day) {
                entries.push(entry);
                self.last_day = self.last_day.max(day);
            }
            return;
        }
        let page = ((millis - self.today.start) >> self.page_bits) as usize;
        if page >= self.next_page {
            self.pages[page].push(entry);
        } else {
            self.staged.push(entry);
            let place = self.head + sink_last(&mut self.staged[self.head..]);
            self.fetched.iter_mut().for_each(|fetched| *fetched += usize::from(place < *fetched));
        }
    }

    /// Spreads a day over the pages. The day before must have been drained.
    pub(crate) fn open_day(&mut self, day: usize) {
        self.today = day as u64 * DAY..(day as u64 + 1) * DAY;
        self.next_page = 0;
        for entry in std::mem::take(&mut self.days[day]) {
            self.pages[((entry.millis() - self.today.start) >> self.page_bits) as usize]
                .push(entry);
        }
    }

    /// Keeps enough entries sorted, and says whether fetching has fallen behind.
    #[inline]
    pub(crate) fn stage(&mut self) -> bool {
        if self.staged.len() - self.head < LOOKAHEAD && self.next_page < self.pages.len() {
            self.stage_pages();
        }
        self.fetched[0] + 2 <= (self.head + STEPS_AHEAD[0]).min(self.staged.len())
    }

    fn stage_pages(&mut self) {
        self.staged.drain(..self.head);
        self.fetched = self.fetched.map(|fetched| fetched.saturating_sub(self.head));
        self.head = 0;
        while self.staged.len() < 2 * LOOKAHEAD && self.next_page < self.pages.len() {
            let page = &mut self.pages[self.next_page];
            self.next_page += 1;
            page.sort_unstable();
            self.staged.append(page);
        }
    }

    /// For each step of fetching, the entries that have come within its reach since the last call.
    #[inline]
    pub(crate) fn newly_in_reach(&mut self) -> [&[Entry]; 3] {
        let reach = STEPS_AHEAD.map(|ahead| (self.head + ahead).min(self.staged.len()));
        let before = self.fetched;
        self.fetched = [0, 1, 2].map(|step| before[step].max(reach[step]));
        [0, 1, 2].map(|step| &self.staged[before[step]..self.fetched[step]])
    }

    /// The next entry of the open day that has not been cancelled.
    #[inline]
    pub(crate) fn pop(&mut self) -> Option<Entry> {
        loop {
            if self.head == self.staged.len() {
                self.stage_pages();
            }
            let entry = *self.staged.get(self.head)?;
            self.head += 1;
            if entry.is_live() {
                return Some(entry);
            }
            self.drop_stale(Entry(entry.0 | Entry::LIVE));
        }
    }

    /// Entries of one time share a page, so the stale one is staged if it exists at all.
    fn drop_stale(&mut self, stale: Entry) {
        let coming = &mut self.staged[self.head..];
        let position =
            if coming.first() == Some(&stale) { Ok(0) } else { coming.binary_search(&stale) };
        if let Ok(position) = position {
            coming.copy_within(..position, 1);
            self.head += 1;
            self.stale += 1;
        }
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
        days.iter().chain(&self.pages).map(Vec::as_slice).chain([&self.staged[self.head..]])
    }
}

/// Moves the last entry to its place among the sorted ones before it, and returns the place.
#[inline]
fn sink_last(entries: &mut [Entry]) -> usize {
    let mut place = entries.len() - 1;
    let entry = entries[place];
    while place > 0 && entries[place - 1] > entry {
        entries[place] = entries[place - 1];
        place -= 1;
    }
    entries[place] = entry;
    place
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
                buckets.push(entry);
                expected.push(entry);
                if random.random_bool(0.2) {
                    let stale = expected.swap_remove(random.random_range(0..expected.len()));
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
                    buckets.stage();
                }
            }
            assert!(expected.iter().all(|entry| entry.time().day() >= 6));
        }
    }
}
