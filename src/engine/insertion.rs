//! Sorting by insertion, for what is almost in order.

/// Moves the last item to its place among the sorted ones before it.
#[inline]
pub(super) fn sink_last<T: Copy, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    let mut place = items.len() - 1;
    let item = items[place];
    while place > 0 && key(&items[place - 1]) > key(&item) {
        items[place] = items[place - 1];
        place -= 1;
    }
    items[place] = item;
}

/// Sorts items of which each is a few steps at most from its place.
#[inline(always)]
pub(crate) fn touch_up<T: Copy, K: Ord>(items: &mut [T], key: impl Fn(&T) -> K) {
    for position in 1..items.len() {
        if key(&items[position - 1]) > key(&items[position]) {
            sink_last(&mut items[..=position], &key);
        }
    }
}
