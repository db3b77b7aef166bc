//! The entries of one coming day, in no order.

use super::entry::Entry;

const CHUNK: usize = 256;

/// It grows by small chunks, so nothing is copied and the allocator has nothing to give back.
#[derive(Clone, Default)]
pub(super) struct DayList {
    last: Vec<Entry>,
    full: Vec<Vec<Entry>>,
}

impl DayList {
    #[inline(always)]
    pub(super) fn push(&mut self, entry: Entry) {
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

    pub(super) fn chunks(&self) -> impl Iterator<Item = &Vec<Entry>> {
        self.full.iter().chain([&self.last])
    }
}
