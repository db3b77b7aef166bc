//! The calendar queue against `BinaryHeap`: each event adds a successor, as in a run.

mod common;

// The queue is private, so its files are compiled into this benchmark.
#[allow(dead_code, unreachable_pub, unused_imports)]
#[path = "../src/engine"]
mod engine {
    pub mod queue {
        pub mod buckets;
        pub mod day_sort;
        pub mod days;
        pub mod entry;
        pub mod imminent;
    }
    pub mod random;
    pub mod time;
}

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use engine::queue::buckets::Buckets;
use engine::queue::entry::Entry;
use engine::time::{Span, Time};
use rand::RngExt;
use rand_distr::Exp1;
use simcare::plugin::{Key, Stream};

const EVENTS: usize = 4_000_000;
/// Of a delay; a third are minutes long like a treatment, the rest days like an illness.
const MEAN_DAYS: [f64; 3] = [0.005, 3.0, 27.0];

fn successor(time: Time, subject: u64, random: &mut Stream) -> Entry {
    let days = MEAN_DAYS[random.random_range(0..3)] * random.sample::<f64, _>(Exp1);
    Entry::new(time + Span::from_days(days), 0, subject, 0)
}

/// Both return the last event, which must be the same.
fn calendar(pending: usize) -> Entry {
    let (random, mut left) = (&mut Key::new(1).stream(), EVENTS);
    let mut queue = Buckets::new(5000, pending / 10);
    (0..pending as u64).for_each(|subject| queue.push(successor(Time::START, subject, random)));
    for day in 0.. {
        queue.open_day(day);
        while let Some(entry) = queue.pop() {
            left -= 1;
            if left == 0 {
                return entry;
            }
            queue.push(successor(entry.time(), entry.subject(), random));
        }
    }
    unreachable!()
}

fn heap(pending: usize) -> Entry {
    let random = &mut Key::new(1).stream();
    let mut queue: BinaryHeap<_> = (0..pending as u64)
        .map(|subject| Reverse(successor(Time::START, subject, random)))
        .collect();
    for _ in 1..EVENTS {
        let Reverse(entry) = queue.pop().unwrap();
        queue.push(Reverse(successor(entry.time(), entry.subject(), random)));
    }
    queue.pop().unwrap().0
}

fn main() {
    println!("{:>10} {:>12} {:>12} {:>6}", "pending", "heap, ns", "calendar, ns", "ratio");
    for pending in [20_000, 700_000] {
        let (mut one, mut other) = (None, None);
        let seconds = common::medians(
            3,
            [&mut || one = Some(heap(pending)), &mut || other = Some(calendar(pending))],
        );
        assert_eq!(one, other);
        let [heap, calendar] = seconds.map(|seconds| seconds * 1e9 / EVENTS as f64);
        println!("{pending:>10} {heap:>12.0} {calendar:>12.0} {:>6.2}", calendar / heap);
    }
}
