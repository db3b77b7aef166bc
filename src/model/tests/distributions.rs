//! What a run draws, against the distributions that the paper names.

use statrs::distribution::{Beta, ContinuousCDF, Exp, LogNormal, Normal, Triangular, Weibull};

use super::*;

/// The Kolmogorov-Smirnov test at the 0.1 % level.
pub(super) fn assert_fits(sample: impl IntoIterator<Item = f64>, cdf: impl Fn(f64) -> f64) {
    let mut levels: Vec<_> = sample.into_iter().map(cdf).collect();
    levels.sort_by(f64::total_cmp);
    let count = levels.len() as f64;
    assert!(count >= 1000.0, "too few to tell: {count}");
    let gap = |(rank, level): (usize, &f64)| {
        (level - rank as f64 / count).max((rank + 1) as f64 / count - level)
    };
    let largest = levels.iter().enumerate().map(gap).fold(0.0, f64::max);
    assert!(largest * count.sqrt() < 1.95, "off by {largest} in {count} draws");
}

pub(super) fn assert_share(hits: usize, count: usize, chance: f64) {
    let spread = (count as f64 * chance * (1.0 - chance)).sqrt();
    assert!((hits as f64 - count as f64 * chance).abs() < 4.0 * spread, "{hits} of {count}");
}

#[derive(Resource)]
struct Heard<N: Notice>(Vec<(Time, N)>);

fn hear<N: Notice>(app: &mut App) {
    app.insert_resource(Heard::<N>(Vec::new()));
    app.listen(|In(notice): In<N>, queue: Res<EventQueue>, mut heard: ResMut<Heard<N>>| {
        heard.0.push((queue.now(), notice))
    });
}

/// The paper's parameters, for elderly patients with the health condition 0.3.
fn heard<N: Notice>(settings: &[&str]) -> (Scenario, Vec<(Time, N)>) {
    let region = r#"(warmup_years: 0, horizon_years: 4,
        population: (list: [(lat: 50, lon: 6, count: 1000, age_class: "elderly", health_condition: 0.3, chronic: false)]),
        physicians: (list: [(id: "A", lat: 50, lon: 6.01, opening_hours: "Mo-Fr 08:00-12:00")]))"#;
    let mut run = start(Simulator::bare().with_plugin(hear::<N>), &[region], settings);
    let scenario = run.world().resource::<Scenario>().clone();
    while run.advance_day() {}
    (scenario, run.world_mut().remove_resource::<Heard<N>>().unwrap().0)
}

#[test]
fn illnesses_are_a_poisson_process_at_the_rate_of_age_and_health() {
    let (_, onsets) = heard::<FellIll>(&[]);
    // 9 × 0.3 + 1 a year for each of 1,000.
    assert!((onsets.len() as f64 - 4.0 * 3700.0).abs() < 4.0 * (4.0_f64 * 3700.0).sqrt());
    let gaps = Exp::new(3700.0 / 364.0).unwrap();
    assert_fits(onsets.windows(2).map(|pair| (pair[1].0 - pair[0].0).days()), |days| {
        gaps.cdf(days)
    });
    let mut first = std::collections::BTreeMap::new();
    onsets
        .iter()
        .for_each(|(time, onset)| _ = first.entry(onset.patient).or_insert(time.elapsed().days()));
    assert_fits(first.into_values(), |days| Exp::new(3.7 / 364.0).unwrap().cdf(days));
}

#[test]
fn family_seriousness_duration_and_willingness_follow_their_distributions() {
    for shape in [2.0, 0.8] {
        let (scenario, onsets) = heard::<FellIll>(&[&format!("illness.willingness_shape={shape}")]);
        let of = |name: &str| {
            let family = scenario.illness_families().position(|other| other == name).unwrap();
            let illnesses = onsets.iter().map(|(time, onset)| (*time, onset.illness));
            illnesses.filter(move |(_, illness)| illness.family() == family)
        };
        for (name, chance) in
            [("high_cholesterol", 0.36), ("back_pain", 0.28), ("vaccination", 0.27), ("cold", 0.09)]
        {
            assert_share(of(name).count(), onsets.len(), chance);
        }
        assert_fits(onsets.iter().map(|(_, onset)| onset.illness.seriousness()), |s| {
            Triangular::new(0.0, 1.0, 0.3).unwrap().cdf(s)
        });

        // Both have the mean 1 once divided by the line and the age class's factor.
        let durations = of("back_pain").map(|(time, ill)| {
            (ill.ends().unwrap() - time).days() / (1.2 * (9.0 * ill.seriousness() + 5.0))
        });
        assert_fits(durations, |x| LogNormal::new(-0.045, 0.3).unwrap().cdf(x));
        let weibull =
            Weibull::new(shape, 1.0 / statrs::function::gamma::gamma(1.0 + 1.0 / shape)).unwrap();
        assert_fits(
            of("back_pain")
                .map(|(_, ill)| ill.willingness().days() / (0.8 * (4.0 - 3.0 * ill.seriousness()))),
            |x| weibull.cdf(x),
        );
        for (_, ill) in of("back_pain") {
            let interval = ill.follow_up_interval().unwrap().days();
            assert!((interval - (11.0 - 4.0 * ill.seriousness())).abs() < 1e-5);
        }
        assert!(
            of("vaccination")
                .all(|(_, ill)| ill.ends().is_none() && ill.follow_up_interval().is_none())
        );
    }
}

#[test]
fn punctuality_is_normal_and_service_times_are_log_normal() {
    let (_, started) = heard::<TreatmentStarted>(&["strategies.pfcfs.hurried_speed=1"]);
    let with = |appointment: bool| {
        started
            .iter()
            .map(|heard| heard.1)
            .filter(move |started| started.visit.appointment().is_some() == appointment)
    };
    let lateness = with(true)
        .map(|started| (started.visit.arrived - started.visit.appointment().unwrap()).minutes());
    assert_fits(lateness, |minutes| Normal::new(-5.0, 6.0).unwrap().cdf(minutes));
    for (appointment, meanlog, sdlog) in [(true, 1.82, 0.692), (false, 1.254, 0.723)] {
        assert_fits(
            with(appointment).map(|started| started.service_time.minutes() - 1.0),
            |minutes| LogNormal::new(meanlog, sdlog).unwrap().cdf(minutes),
        );
    }
}

#[test]
fn walk_in_arrivals_follow_the_beta_distribution_over_their_window() {
    let arrivals =
        walk_in::all_admitted().all_ill(0..3000, "Mo 05:00", 0.5).run(1).times("arrives");
    assert_fits(
        arrivals.into_iter().map(|time| (time - at("Mo 07:45")).minutes() / 255.0),
        |share| Beta::new(1.93, 2.94).unwrap().cdf(share),
    );
}

#[test]
fn the_recovered_cancel_with_the_probability_of_their_age_class() {
    let case = physician("A", 10.0, "Tu-Su 00:00-24:00")
        .patients("count: 3000")
        .set("strategies.ibfi.slot_minutes=1");
    let case = (0..3000)
        .fold(case, |case, patient| case.ill_until(patient, "Mo 05:00", 9.0, "Mo 20:00", 5.0));
    let outcome = case.set("age_classes.middle_aged.cancel_probability=0.8").run(1);
    assert_eq!(outcome.times("books").len(), 3000);
    assert_share(outcome.times("cancels").len(), 3000, 0.8);
}

#[test]
fn the_first_chronic_reminder_is_uniform_over_the_interval() {
    let mut run = physician("A", 1.0, MORNINGS)
        .patients(r#"count: 2000, chronic_family: "diabetes""#)
        .start(1);
    let world = run.world_mut();
    let days: Vec<_> = world
        .query::<&Appointments>()
        .iter(world)
        .map(|plans| plans.chronic_reminder().unwrap().elapsed().days())
        .collect();
    assert_fits(days, |days| days / 14.0);
}
