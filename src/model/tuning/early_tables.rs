//! Gives patients their table of walk-in ratings at the start, if they are sure to need one.

use crate::model::prelude::*;
use crate::model::process::first_impression::FirstImpression;

/// A system for when all patients know their physicians.
pub(crate) fn make_tables_early(
    mut patients: Query<&mut Ratings>,
    (roster, scenario, threads): (Res<Roster>, Res<Scenario>, Res<Threads>),
) {
    let (parameters, roster) = (scenario.parameters(), &*roster);
    let illnesses =
        (parameters.warmup_years.0 + parameters.horizon_years.0) * parameters.illnesses_per_year();
    threads.fold(&mut patients, |(), ratings| {
        let Ratings { considered, walk_in, .. } = ratings.into_inner();
        let initial = FirstImpression { patient: walk_in.key, roster, terms: &parameters.ratings };
        walk_in.prepare_for(illnesses, considered, initial);
    });
}
