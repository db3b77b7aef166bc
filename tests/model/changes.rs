//! The invariants in a town with all kinds of change mixed.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use simcare::Simulator;
use simcare::plugin::*;

use crate::changed::{PATIENTS, mixed, scenario, town};
use crate::invariants::checked_run;

/// `sites` has the site of each clinician's first treatment of each day.
fn one_site_a_day(
    In(started): In<TreatmentStarted>,
    (physicians, queue): (Query<&Physician>, Res<EventQueue>),
    mut sites: Local<BTreeMap<(String, i64), String>>,
) {
    let spec = physicians.get(started.visit.physician).unwrap().spec();
    let site = sites.entry((spec.id.clone(), queue.now().day())).or_insert(spec.site_id().into());
    assert_eq!(site, spec.site_id(), "{} is at two sites", spec.id);
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(25), failure_persistence: None, max_shrink_iters: 30, ..Config::default() })]

    #[test]
    fn nobody_is_lost_or_at_two_sites_whatever_changes((settled, dated) in mixed(), seed: u32) {
        // Urgent extras share one time, which the watch would take for a slot booked twice.
        let scenario = scenario(&town(&settled, &dated, &format!("seed: {seed}, pace: (extras: 0),")));
        let simulator = Simulator::new().with_plugin(|app: &mut App| {
            app.listen(one_site_a_day);
        });
        let result = checked_run(&simulator, &scenario);
        let listed: u32 = result.practices.iter().filter_map(|it| it.list_size).sum();
        // The timeline's homes fill over a year, and the settled ones are full.
        let newcomers = match (settled.contains("build"), dated.contains("build")) {
            (true, _) => 120..=120,
            (_, true) => 0..=120,
            _ => 0..=0,
        };
        prop_assert!(newcomers.contains(&(listed - PATIENTS)), "{listed}");
        let of_practices: f64 = result.practices.iter().filter_map(|it| it.indicators["cost_per_year"]).sum();
        prop_assert!((of_practices / result.indicators["cost_per_year"].unwrap() - 1.0).abs() < 1e-9);
    }
}
