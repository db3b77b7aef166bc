//! The tuning for a size of region.

use super::*;
use crate::model::scale::Scale;

#[test]
fn every_scale_gives_the_same_result() {
    let scenario =
        Scenario::builder().source("eifel/baseline").set("warmup_years=0").set("horizon_years=0.1");
    let experiment = Simulator::bare().prepare(&scenario.build().unwrap()).unwrap();
    let [small, medium, large] = [Scale::Small, Scale::Medium, Scale::Large].map(|scale| {
        let mut run = experiment.run(1).start().unwrap();
        run.world_mut().resource_mut::<Rules>().scale = scale;
        format!("{:?}", run.finish().unwrap())
    });
    assert!(small == medium && small == large);
}
