//! Puts the entries of one day in order, and drops those that have been cancelled.

use super::entry::Entry;

/// A day has less than two to this power of milliseconds.
const DAY_BITS: u32 = 27;

/// A radix sort by two digits of the time, which leaves few neighbours to be compared.
#[derive(Default)]
pub(super) struct DaySort {
    between: Vec<Entry>,
}

impl DaySort {
    /// Sorts the `entries` of the day that begins at `midnight`. Returns how many were stale.
    pub(super) fn sort(&mut self, entries: &mut Vec<Entry>, midnight: u64) -> u64 {
        match entries.len() {
            ..4096 => self.sort_by_digits::<256>(entries, midnight),
            4096..65_536 => self.sort_by_digits::<1024>(entries, midnight),
            _ => self.sort_by_digits::<4096>(entries, midnight),
        }
    }

    fn sort_by_digits<const BASE: usize>(
        &mut self,
        entries: &mut Vec<Entry>,
        midnight: u64,
    ) -> u64 {
        let key =
            |entry: &Entry| ((entry.millis() - midnight) >> (DAY_BITS - 2 * BASE.ilog2())) as usize;
        let (low, high) = (|entry: &_| key(entry) % BASE, |entry: &_| key(entry) / BASE % BASE);
        let (mut lows, mut highs) = ([0; BASE], [0; BASE]);
        for entry in &*entries {
            lows[low(entry)] += 1;
            highs[high(entry)] += 1;
        }
        if self.between.len() < entries.len() {
            self.between.resize(entries.len(), Entry::LAST);
        }
        let between = &mut self.between[..entries.len()];
        scatter(entries, between, &mut lows, low);
        scatter(between, entries, &mut highs, high);

        let (sorted, mut start, mut kept, mut stale) = (&mut entries[..], 0, 0, 0);
        while let Some(&entry) = sorted.get(start) {
            let is_tied = |other: &Entry| key(other) == key(&entry);
            if sorted.get(start + 1).is_some_and(is_tied) {
                let more = sorted[start + 2..].iter().take_while(|other| is_tied(other)).count();
                stale += settle_ties(sorted, start..start + 2 + more, &mut kept);
                start += 2 + more;
            } else {
                sorted[kept] = entry;
                (start, kept) = (start + 1, kept + usize::from(entry.is_live()));
            }
        }
        entries.truncate(kept);
        stale
    }
}

/// Copies entries in the order of one digit, given the `counts` of its values.
#[inline(always)]
fn scatter<const BASE: usize>(
    from: &[Entry],
    to: &mut [Entry],
    counts: &mut [u32; BASE],
    digit: impl Fn(&Entry) -> usize,
) {
    counts.iter_mut().fold(0, |before, count| before + std::mem::replace(count, before));
    for entry in from {
        let place = &mut counts[digit(entry)];
        to[*place as usize] = *entry;
        *place += 1;
    }
}

/// Moves the live entries among `ties` to `kept`, in order. Returns how many were stale.
#[inline]
fn settle_ties(entries: &mut [Entry], ties: std::ops::Range<usize>, kept: &mut usize) -> u64 {
    if let [one, other] = entries[ties.clone()]
        && one != other
        && one.live() == other.live()
    {
        return 1;
    }
    // A mark then stands right before its entry.
    entries[ties.clone()].sort_unstable_by_key(|&entry| (entry.live(), entry.is_live()));
    let (mut cancelled, mut marks, mut stale) = (Entry::LAST, 0, 0);
    for position in ties {
        let entry = entries[position];
        if entry.live() != cancelled {
            (cancelled, marks) = (entry.live(), 0);
        }
        if !entry.is_live() {
            marks += 1;
        } else if marks > 0 {
            (marks, stale) = (marks - 1, stale + 1);
        } else {
            entries[*kept] = entry;
            *kept += 1;
        }
    }
    stale
}
