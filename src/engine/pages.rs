//! What is pushed for the open day, by short stretches of time and in no order within each.

use super::entry::Entry;
use super::prefetch::{prefetch_at, prefetch_item};
use super::time::Span;

/// About how many of a day's entries fall into the time of one page, over day and night.
pub(super) const PAGE_ENTRIES: usize = 32;
/// At least so many coming pages take their entries at once.
const FEWEST_OPEN: usize = 4;
const MOST_OPEN: usize = 12;

#[derive(Clone, Default)]
pub(super) struct Page {
    pub live: Vec<Entry>,
    pub marks: Vec<Entry>,
}

/// The time of a page: two to the power of `bits` milliseconds from `start`.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub start: u64,
    pub bits: u32,
}

pub(super) struct Pages {
    pages: Vec<Page>,
    first: Stretch,
    /// Those before this one have been handed out.
    next: usize,
    /// Entries for this page and later ones are filed together, and share the wait for them.
    first_closed: usize,
    unfiled: Vec<Entry>,
}

impl Page {
    #[inline(always)]
    fn push(&mut self, entry: Entry) {
        if entry.is_live() { &mut self.live } else { &mut self.marks }.push(entry);
    }
}

impl Stretch {
    /// How many such stretches lie between the start and `entry`.
    #[inline(always)]
    pub(super) fn count_to(self, entry: Entry) -> usize {
        ((entry.millis() - self.start) >> self.bits) as usize
    }
}

impl Pages {
    pub(super) fn new(entries_per_day: usize) -> Self {
        let (day, wanted) = (Span::DAY.millis() as usize, (entries_per_day / PAGE_ENTRIES).max(1));
        let bits = (day / wanted).max(1024).ilog2();
        Self {
            pages: vec![Page::default(); (day >> bits) + 1],
            first: Stretch { start: 0, bits },
            next: 0,
            first_closed: 0,
            unfiled: Vec::new(),
        }
    }

    /// Begins anew at `midnight`. All pages must have been emptied.
    pub(super) fn open(&mut self, midnight: u64) {
        (self.first.start, self.next, self.first_closed) = (midnight, 0, 0);
    }

    /// Takes an entry of the open day, unless its page has been handed out.
    #[inline(always)]
    pub(super) fn try_push(&mut self, entry: Entry) -> bool {
        let page = self.first.count_to(entry);
        if page >= self.first_closed {
            self.unfiled.push(entry);
        } else if page >= self.next {
            self.pages[page].push(entry);
        }
        page >= self.next
    }

    /// The next page, for the caller to empty.
    #[inline(always)]
    pub(super) fn turn(&mut self) -> Option<(&mut Page, Stretch)> {
        if self.next + FEWEST_OPEN >= self.first_closed {
            self.file();
        }
        if let Some(later) = self.pages.get(self.next + 2) {
            prefetch_at::<2, _>(&later.live, 0);
        }
        let start = self.first.start + ((self.next as u64) << self.first.bits);
        let page = self.pages.get_mut(self.next)?;
        self.next += 1;
        Some((page, Stretch { start, ..self.first }))
    }

    fn file(&mut self) {
        self.first_closed = self.next + MOST_OPEN;
        let numbers = self.unfiled.iter().map(|&entry| self.first.count_to(entry));
        numbers.clone().for_each(|page| prefetch_item(&self.pages, page));
        for Page { live, .. } in numbers.map(|page| &self.pages[page]) {
            prefetch_at::<1, _>(live, live.len());
        }
        for entry in self.unfiled.drain(..) {
            self.pages[self.first.count_to(entry)].push(entry);
        }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = &Entry> {
        self.pages.iter().flat_map(|page| page.live.iter().chain(&page.marks)).chain(&self.unfiled)
    }
}
