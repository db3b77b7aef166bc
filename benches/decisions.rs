//! The hot decisions, and what watching them costs, each against a plain run or a plain method.

mod common;

use std::collections::BTreeSet;
use std::hint::black_box;

use rand::RngExt;
use simcare::plugin::*;
use simcare::study::Study;
use simcare::{Scenario, Simulator};

const REQUESTS: i64 = 2_000_000;

/// A busy physician's requests: one every half hour, most of them urgent.
fn requests() -> impl Iterator<Item = Request> {
    let mut random = Key::new(1).stream();
    (0..REQUESTS).map(move |number| {
        let now = Time::START + Span::MINUTE * 30 * number;
        let earliest = now
            + Span::MINUTE * [40, 40, 40, 40, 40, 40, 12_000, 120_000][random.random_range(0..8)];
        Request::new(
            now,
            Purpose::Initial,
            earliest,
            earliest + Span::HOUR * random.random_range(0..72),
        )
    })
}

/// The earliest free slot, from a book of bits and from an ordered set.
fn slots(rule: Ibfi, hours: &OpeningHours) {
    let mut booked = [0; 2];
    let [by_bits, by_set] = booked.each_mut();
    let mut bits = || {
        let mut book = rule.book(hours);
        *by_bits = requests()
            .filter_map(|request| book.offer(&request).map(|slot| book.book(slot)))
            .count();
    };
    let mut set = || {
        let week: Vec<_> =
            hours.sessions().iter().flat_map(|&session| rule.slots(hours, session)).collect();
        let (mut free, mut monday) = (BTreeSet::new(), Time::START);
        let take = |request: &Request| {
            while monday < request.latest {
                free.extend(week.iter().map(|&offset| monday + offset));
                monday = monday + Span::WEEK;
            }
            let slot = free.range(request.earliest..=request.latest).next().copied();
            slot.is_some_and(|slot| free.remove(&slot))
        };
        *by_set = requests().filter(take).count();
    };
    let [bits, set] = common::medians(3, [&mut bits, &mut set]);
    assert_eq!(booked[0], booked[1]);
    println!(
        "finding a slot: {:.0} ns, {:.2} times an ordered set",
        bits * 1e9 / REQUESTS as f64,
        bits / set
    );
}

fn run(simulator: &Simulator, settings: &[&str]) {
    let short = Scenario::builder().source("eifel/baseline").set("warmup_years=2");
    let scenario =
        settings.iter().fold(short, |builder, setting| builder.set(setting)).build().unwrap();
    black_box(simulator.prepare(&scenario).unwrap().run(1).start().unwrap().finish().unwrap());
}

/// What weeks and records add to a study with a result folder. Without a warm-up, all is recorded.
fn outputs() {
    let settings = ["runs=1", "warmup_years=0", "horizon_years=5"];
    let scenario = Scenario::load("eifel/baseline").unwrap().with_overrides(&settings).unwrap();
    let study = Study::run(scenario).threads(1);
    let write = |study: Study| {
        black_box(study.execute_into(&Simulator::new(), tempfile::tempdir().unwrap()).unwrap());
    };
    let [usual, weeks, records] = common::medians(
        9,
        [&mut || write(study.clone()), &mut || write(study.clone().every_week()), &mut || {
            write(study.clone().with_records())
        }],
    );
    for (name, seconds) in [("weeks", weeks), ("records", records)] {
        println!("{name}: {:.2} times a study without, which takes {usual:.2} s", seconds / usual);
    }
}

fn main() {
    outputs();
    if std::env::args().any(|word| word == "outputs") {
        return;
    }
    let scenario = Scenario::load("eifel/baseline").unwrap();
    slots(scenario.section("strategies.ibfi").unwrap().unwrap(), &scenario.physicians()[0].hours);

    let plain = Simulator::new();
    let listening = Simulator::new().with_plugin(|app: &mut App| {
        app.listen(|In(ended): In<TreatmentEnded>| _ = black_box(ended));
    });
    let adjusting = Simulator::new().with_plugin(|app: &mut App| {
        app.adjust(0, |InMut(service): InMut<ServiceTime>| _ = black_box(service));
    });
    let [usual, others @ ..] = common::medians(
        25,
        [
            &mut || run(&plain, &[]),
            &mut || run(&plain, &["consideration.nearest=2", "consideration.distant_mean=0"]),
            &mut || run(&listening, &[]),
            &mut || run(&adjusting, &[]),
        ],
    );
    let names = [
        "two physicians to choose from",
        "a listener on every treatment",
        "a system on every service time",
    ];
    for (name, seconds) in names.into_iter().zip(others) {
        println!("{name}: {:.2} times the baseline", seconds / usual);
    }
}
