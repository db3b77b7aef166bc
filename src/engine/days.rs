//! The entries of the coming days, in no order within each.

use super::entry::Entry;
use super::time::Span;

const CHUNK: usize = 256;
/// So many entries are filed together, and share the wait for their lists.
const UNFILED: usize = 1024;

pub(super) struct Days {
    lists: Vec<DayList>,
    unfiled: Vec<Entry>,
    /// The last day that anything has been filed for.
    last: usize,
}

/// It grows by small chunks, so nothing is copied and the allocator has nothing to give back.
#[derive(Clone, Default)]
struct DayList {
    last: Vec<Entry>,
    full: Vec<Vec<Entry>>,
}

#[inline(always)]
fn day_of(entry: Entry) -> usize {
    (entry.millis() / Span::DAY.millis() as u64) as usize
}

impl Days {
    /// Keeps entries of the first `count` days and drops later ones.
    pub(super) fn new(count: usize) -> Self {
        Self {
            lists: vec![DayList::default(); count],
            unfiled: Vec::with_capacity(UNFILED),
            last: 0,
        }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, entry: Entry) {
        if self.unfiled.len() == self.unfiled.capacity() {
            self.file();
        }
        self.unfiled.push(entry);
    }

    #[cold]
    fn file(&mut self) {
        for entry in self.unfiled.drain(..) {
            if let Some(list) = self.lists.get_mut(day_of(entry)) {
                list.push(entry);
                self.last = self.last.max(day_of(entry));
            }
        }
    }

    /// Moves the entries of `day` to `entries`.
    pub(super) fn take(&mut self, day: usize, entries: &mut Vec<Entry>) {
        self.file();
        std::mem::take(&mut self.lists[day]).chunks().for_each(|chunk| entries.extend(chunk));
    }

    /// All that are held, given that no day before `first` has any.
    pub(super) fn entries(&self, first: usize) -> impl Iterator<Item = &Entry> {
        let lists = self.lists.get(first..=self.last).unwrap_or_default();
        let unfiled = self.unfiled.iter().filter(|&&entry| day_of(entry) < self.lists.len());
        lists.iter().flat_map(DayList::chunks).flatten().chain(unfiled)
    }
}

impl DayList {
    #[inline(always)]
    fn push(&mut self, entry: Entry) {
        if self.last.len() == self.last.capacity() {
            self.make_room();
        }
        self.last.push(entry);
    }

    #[cold]
    fn make_room(&mut self) {
        if self.last.len() < CHUNK {
            self.last.reserve(self.last.len().max(CHUNK / 16));
        } else {
            self.full.push(std::mem::replace(&mut self.last, Vec::with_capacity(CHUNK)));
        }
    }

    fn chunks(&self) -> impl Iterator<Item = &Vec<Entry>> {
        self.full.iter().chain([&self.last])
    }
}
