//! Puts the entries of one day in order, and drops those that have been cancelled.

use super::entry::Entry;

/// A day has less than two to this power of milliseconds.
const DAY_BITS: u32 = 27;

/// Sorts the `entries` of the day that begins at `midnight`, which are in the order of pushing.
/// Returns how many were stale.
pub(super) fn sort_day(entries: &mut Vec<Entry>, scratch: &mut Vec<Entry>, midnight: u64) -> u64 {
    match entries.len() {
        ..4096 => radix_sort::<256>(entries, scratch, midnight),
        4096..65_536 => radix_sort::<1024>(entries, scratch, midnight),
        _ => radix_sort::<4096>(entries, scratch, midnight),
    }
}

/// It sorts by two digits of the time, which leaves few neighbours to be compared.
fn radix_sort<const BASE: usize>(
    entries: &mut Vec<Entry>,
    scratch: &mut Vec<Entry>,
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
    if scratch.len() < entries.len() {
        scratch.resize(entries.len(), Entry::LAST);
    }
    let between = &mut scratch[..entries.len()];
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
///
/// The sort is stable, so a mark cancels only an entry that was pushed before it.
#[inline]
fn settle_ties(entries: &mut [Entry], ties: std::ops::Range<usize>, kept: &mut usize) -> u64 {
    if let [entry, mark] = entries[ties.clone()]
        && entry != mark
        && entry == mark.live()
    {
        return 1;
    }
    entries[ties.clone()].sort_by_key(|entry| entry.live());
    let (first, mut stale) = (*kept, 0);
    for position in ties {
        let entry = entries[position];
        if entry.is_live() {
            entries[*kept] = entry;
            *kept += 1;
        } else if entries[first..*kept].last() == Some(&entry.live()) {
            (*kept, stale) = (*kept - 1, stale + 1);
        }
    }
    stale
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::engine::random::Key;
    use crate::engine::time::{Span, Time};

    #[test]
    fn days_of_every_size_come_out_in_order_and_without_what_was_cancelled() {
        let (random, midnight) = (&mut Key::new(1).stream(), Time::START + Span::DAY * 3);
        for count in [0, 1, 1000, 10_000, 70_000] {
            let (mut entries, mut expected, mut stale) = (Vec::new(), Vec::new(), 0);
            for _ in 0..count {
                let millis = random.random_range(0..Span::DAY.millis());
                let millis = if random.random_bool(0.2) { millis % 3 } else { millis };
                let time = midnight + Span::from_millis(millis);
                let entry = Entry::new(time, 0, random.random_range(0..9), 0);
                entries.push(entry);
                match random.random_range(0..10) {
                    0 => {
                        entries.push(entry.cancelling());
                        stale += 1;
                    }
                    other => {
                        expected.push(entry);
                        entries
                            .extend((other == 1).then(|| Entry::new(time, 1, 0, 0).cancelling()));
                    }
                }
            }
            expected.sort_unstable();
            let dropped =
                sort_day(&mut entries, &mut Vec::new(), midnight.elapsed().millis() as u64);
            assert!(entries == expected && dropped == stale, "{count}");
        }
    }
}
