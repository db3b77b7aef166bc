//! A full baseline run against 46 million empty plans in ixa, side by side on one thread.

mod common;

use std::cell::RefCell;

use ixa::Context;
use rand::RngExt;
use rand_distr::Exp1;
use simcare::plugin::{Key, Stream};
use simcare::{Scenario, Simulator};

const PLANS: u64 = 46_000_000;
const PENDING: u64 = 55_000;

thread_local! {
    // Outside the context and the closures, which is the cheapest way for ixa.
    static STATE: RefCell<(Stream, u64)> = RefCell::new((Key::new(1).stream(), 0));
}

/// An empty plan: it only adds its successor.
fn plan(context: &mut Context) {
    let (delay, done) = STATE.with_borrow_mut(|(stream, count)| {
        *count += 1;
        (stream.sample::<f64, _>(Exp1), *count >= PLANS + PENDING)
    });
    if done {
        context.abort();
    } else {
        context.add_plan(context.get_current_time() + delay, plan);
    }
}

fn empty_plans() {
    STATE.with_borrow_mut(|(_, count)| *count = 0);
    let mut context = Context::new();
    (0..PENDING).for_each(|_| plan(&mut context));
    context.execute();
    assert_eq!(STATE.with_borrow(|(_, count)| *count), PLANS + PENDING);
}

fn baseline() {
    let scenario = Scenario::load("eifel/baseline").unwrap();
    let experiment = Simulator::new().prepare(&scenario).unwrap();
    std::hint::black_box(experiment.run(1).start().unwrap().finish().unwrap());
}

fn main() {
    let [peer, ours] = common::medians(5, [&mut empty_plans, &mut baseline]);
    println!("ixa, {PLANS} empty plans   {peer:6.2} s");
    println!("eifel/baseline, one run     {ours:6.2} s");
    println!("ratio                       {:6.2}", ours / peer);
}
