//! The Bailey-Welch rule: several patients at opening time, then one at each interval.

use crate::plugin::*;

settings! {
    struct BaileyWelch {
        first_block: usize = 2 => 1..=100,
    }
}

pub(super) fn plugin(app: &mut App) {
    let BaileyWelch { first_block } = app.parameters("strategies.bailey_welch").unwrap_or_default();
    let Some(ibfi) = app.parameters::<Ibfi>("strategies.ibfi") else { return };
    app.add_scheduling("bailey_welch", move |hours| {
        SlotBook::new(hours, ibfi.horizon_days.span(), |session| {
            // A session keeps its number of slots: the last ones move to the front.
            let times = ibfi.slots(hours, session);
            (0..times.len()).map(|place| times[place.saturating_sub(first_block - 1)]).collect()
        })
    });
}
