//! Finds the few patients who fall ill in a week first, so that their data can be fetched ahead.

use crate::engine::raw::prefetch::prefetch_at;

/// How many patients are looked through at a time.
const BLOCK: usize = 4096;
const AHEAD: usize = 6;

/// Like a loop over the rows whose `onsets` are due, which calls `visit` with the row's number.
/// The row of `others` is fetched ahead.
#[inline(always)]
pub(crate) fn for_each_due<O, T>(
    onsets: &mut [O],
    others: &mut [T],
    is_due: impl Fn(&mut O, &T) -> bool,
    mut visit: impl FnMut(usize, &mut O, &mut T),
) {
    let mut due = [0_u16; BLOCK];
    for first in (0..onsets.len()).step_by(BLOCK) {
        let mut count = 0;
        let rows = first..onsets.len().min(first + BLOCK);
        for (offset, (onset, other)) in
            onsets[rows.clone()].iter_mut().zip(&others[rows]).enumerate()
        {
            due[count % BLOCK] = offset as u16;
            count += usize::from(is_due(onset, other));
        }
        for (position, &offset) in due[..count].iter().enumerate() {
            prefetch_at::<1, _>(others, first + usize::from(due[(position + AHEAD) % BLOCK]));
            let row = first + usize::from(offset);
            visit(row, &mut onsets[row], &mut others[row]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_visits_what_a_filter_would() {
        for (length, every) in [(0, 1), (BLOCK, 1), (3 * BLOCK + 5, 7)] {
            let (mut onsets, mut visited): (Vec<_>, _) = ((0..length).collect(), Vec::new());
            let is_due = |row: &usize| row.is_multiple_of(every);
            for_each_due(
                &mut onsets,
                &mut vec![(); length],
                |row, ()| is_due(row),
                |row, _, ()| visited.push(row),
            );
            assert!(visited.into_iter().eq((0..length).filter(is_due)));
        }
    }
}
