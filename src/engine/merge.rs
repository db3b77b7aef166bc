//! Merges the entries of one page with those of its time that are in order already.

use super::entry::Entry;
use super::insertion::touch_up;
use super::pages::Stretch;

/// The work grows with the square of the entries, so more than this many are sorted instead.
const MOST: usize = 192;
const LANES: usize = 8;

/// Appends `sorted` and `unsorted`, which all lie within `stretch`, to `merged` in order.
#[inline(always)]
pub(super) fn merge(
    sorted: &[Entry],
    unsorted: &[Entry],
    stretch: Stretch,
    merged: &mut Vec<Entry>,
) {
    if unsorted.is_empty() {
        return merged.extend_from_slice(sorted);
    }
    let before = merged.len();
    if sorted.len().max(unsorted.len()) <= MOST {
        merged.resize(before + sorted.len() + unsorted.len(), Entry::LAST);
        let places = &mut merged[before..];
        place_by_counting(sorted, unsorted, stretch, places);
        touch_up(places, |&entry| entry);
        // Otherwise two with one key have been put into one place.
        if places.last() != Some(&Entry::LAST) {
            return;
        }
    }
    merged.truncate(before);
    merged.extend(sorted.iter().chain(unsorted));
    merged[before..].sort_unstable();
}

/// An entry's place is the number of those before it, and counting them needs no branch.
/// It goes by 16 bits of the time, so close neighbours may be out of order.
#[inline(always)]
fn place_by_counting(sorted: &[Entry], unsorted: &[Entry], stretch: Stretch, places: &mut [Entry]) {
    let time =
        |entry: &Entry| ((entry.millis() - stretch.start) << 16 >> stretch.bits) as i16 ^ i16::MIN;
    // The last bit tells the two lists apart. Short pages have more to spare for breaking ties.
    let spare = (0xffff_u32 >> stretch.bits) as i16;
    let (mut sorted_keys, mut unsorted_keys) = ([0; MOST], [0; MOST]);
    sorted_keys.iter_mut().zip(sorted).for_each(|(key, entry)| *key = time(entry) & !1);
    for (position, (key, entry)) in unsorted_keys.iter_mut().zip(unsorted).enumerate() {
        *key = time(entry) | (position as i16) << 1 & spare | 1;
    }
    let (earlier, later) = (&sorted_keys[..sorted.len()], &unsorted_keys[..unsorted.len()]);

    for (entries, keys) in unsorted.chunks(LANES).zip(unsorted_keys.as_chunks().0) {
        let counts = add_lesser(add_lesser([0; LANES], earlier, keys), later, keys);
        entries.iter().zip(counts).for_each(|(&entry, count)| places[count as usize] = entry);
    }
    let mut positions = std::array::from_fn(|lane| lane as i16);
    for (entries, keys) in sorted.chunks(LANES).zip(sorted_keys.as_chunks().0) {
        let counts = add_lesser(positions, later, keys);
        entries.iter().zip(counts).for_each(|(&entry, count)| places[count as usize] = entry);
        positions = positions.map(|position| position + LANES as i16);
    }
}

/// Adds to each count how many of `others` are less than its key.
#[inline(always)]
fn add_lesser(mut counts: [i16; LANES], others: &[i16], keys: &[i16; LANES]) -> [i16; LANES] {
    for &other in others {
        for lane in 0..LANES {
            counts[lane] += i16::from(other < keys[lane]);
        }
    }
    counts
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::engine::random::Key;
    use crate::engine::time::{Span, Time};

    #[test]
    fn pages_of_every_length_and_fullness_come_out_as_if_sorted() {
        let random = &mut Key::new(1).stream();
        for _ in 0..3000 {
            let (start, bits) = (1_000_003, random.random_range(10..27));
            // A narrow spread makes ties.
            let spread = 1 << random.random_range(0..=bits);
            let [mut sorted, unsorted] = [(); 2].map(|()| {
                let most = [3, 40, MOST + 20][random.random_range(0..3)];
                let count = random.random_range(0..most);
                let mut entry = || {
                    let time = Span::from_millis(start + random.random_range(0..spread));
                    Entry::new(Time::START + time, 0, random.random_range(0..9), 0)
                };
                (0..count).map(|_| entry()).collect::<Vec<_>>()
            });
            sorted.sort_unstable();
            let mut merged = vec![Entry::new(Time::START, 0, 0, 0)];
            let mut expected = [&merged[..], &sorted, &unsorted].concat();
            expected.sort_unstable();
            merge(&sorted, &unsorted, Stretch { start: start as u64, bits }, &mut merged);
            assert_eq!(merged, expected);
        }
    }
}
