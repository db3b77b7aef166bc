//! What must not change a result, and what must not change anybody's illnesses.

use simcare::plugin::*;
use simcare::{Scenario, Simulator};

use crate::common::succeed;

#[test]
fn the_output_is_the_same_on_one_thread_and_on_two() {
    let folder = tempfile::tempdir().unwrap();
    // One run shares its work among the threads; several run side by side.
    for runs in ["1", "3"] {
        let [one, two] = ["1", "2"].map(|threads| {
            let short = [
                "run",
                "eifel/baseline",
                "--warmup-years",
                "0.05",
                "--horizon-years",
                "0.05",
                "--json",
            ];
            succeed(folder.path(), &[&short[..], &["--runs", runs, "--threads", threads]].concat())
        });
        assert_eq!(one, two);
    }
}

#[derive(Resource, Default)]
struct Onsets(Vec<(u64, Time, usize, Option<Time>, Span)>);

fn onsets(name: &str, seed: u32) -> Vec<(u64, Time, usize, Option<Time>, Span)> {
    let record = |In(FellIll { patient, illness, .. }): In<FellIll>,
                  patients: Query<&Patient>,
                  queue: Res<EventQueue>,
                  mut onsets: ResMut<Onsets>| {
        let number = patients.get(patient).unwrap().number();
        onsets.0.push((
            number,
            queue.now(),
            illness.family(),
            illness.ends(),
            illness.willingness(),
        ));
    };
    let scenario = Scenario::builder()
        .source(name)
        .set("warmup_years=0")
        .set("horizon_years=0.15")
        .set(&format!("seed={seed}"));
    let simulator = Simulator::new().with_plugin(move |app: &mut App| {
        app.init_resource::<Onsets>().listen(record);
    });
    let mut run = simulator.prepare(&scenario.build().unwrap()).unwrap().run(1).start().unwrap();
    while run.advance_day() {}
    run.world_mut().remove_resource::<Onsets>().unwrap().0
}

#[test]
fn taking_physicians_away_changes_nobodys_illnesses() {
    let baseline = onsets("eifel/baseline", 1);
    assert!(baseline.len() > 15_000);
    assert!(baseline == onsets("eifel/decline-medium", 1));
    assert!(baseline != onsets("eifel/baseline", 2));
}

#[derive(Component)]
struct Marked;

#[test]
fn moving_agents_between_tables_changes_no_result() {
    // Whoever is treated gains or loses the mark, so rows move all through the run.
    fn toggle(
        In(ended): In<TreatmentEnded>,
        marked: Query<(), With<Marked>>,
        mut commands: Commands,
    ) {
        for entity in [ended.visit.patient, ended.visit.physician] {
            if marked.contains(entity) {
                commands.entity(entity).remove::<Marked>();
            } else {
                commands.entity(entity).insert(Marked);
            }
        }
    }
    let scenario = Scenario::builder()
        .source("eifel/baseline")
        .set("warmup_years=0")
        .set("horizon_years=0.1")
        .build()
        .unwrap();
    let result = |simulator: Simulator| {
        simulator.prepare(&scenario).unwrap().run(1).start().unwrap().finish().unwrap()
    };
    let shuffled = Simulator::new().with_plugin(|app: &mut App| {
        app.listen(toggle);
    });
    assert_eq!(result(shuffled), result(Simulator::new()));
}
