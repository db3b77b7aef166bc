//! The entries of the coming days, each day's in the order of pushing.

use super::entry::Entry;

const CHUNK: usize = 256;

#[derive(Default)]
pub(super) struct Days(Vec<DayList>);

/// It grows by small chunks, so nothing is copied and the allocator has nothing to give back.
#[derive(Clone, Default)]
struct DayList {
    last: Vec<Entry>,
    full: Vec<Vec<Entry>>,
}

impl Days {
    /// Keeps entries of the first `count` days and drops later ones.
    pub(super) fn new(count: usize) -> Self {
        Self(vec![DayList::default(); count])
    }

    #[inline(always)]
    pub(super) fn push(&mut self, entry: Entry) {
        if let Some(list) = self.0.get_mut(entry.day()) {
            if list.last.len() == list.last.capacity() {
                list.make_room();
            }
            list.last.push(entry);
        }
    }

    /// Moves the entries of `day` to `entries`.
    pub(super) fn take(&mut self, day: usize, entries: &mut Vec<Entry>) {
        std::mem::take(&mut self.0[day]).chunks().for_each(|chunk| entries.extend(chunk));
    }

    pub(super) fn of_day(&self, day: usize) -> impl Iterator<Item = &Entry> {
        self.0.get(day).into_iter().flat_map(DayList::chunks).flatten()
    }

    pub(super) fn len(&self) -> usize {
        self.0.iter().map(|list| list.full.len() * CHUNK + list.last.len()).sum()
    }
}

impl DayList {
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
