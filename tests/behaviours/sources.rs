//! What the behaviours may use, and that the guide shows real code.

use std::path::Path;

use simcare::Simulator;
use simcare::plugin::*;

use crate::village::*;

fn read(path: impl AsRef<Path>) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(path)).unwrap()
}

/// The compiler has done the main part of this test: see `mod behaviour` in main.rs.
#[test]
fn the_behaviours_work_when_compiled_outside_the_library() {
    let rule = ["physicians.scheduling=bailey_welch", "physicians.treatment=fcfs"];
    // The library's own are put out of action first, so only the copies can give its result.
    let spoil = |app: &mut App| {
        app.add_scheduling("bailey_welch", |hours| {
            SlotBook::new(hours, Span::WEEK, |_| Vec::new())
        });
    };
    let run = |simulator: Simulator| {
        simulator.prepare(&village(&rule)).unwrap().run(1).start().unwrap().finish().unwrap()
    };
    let spoilt = Simulator::new().with_plugin(spoil);
    assert!(run(spoilt.clone()) != result(&rule));
    assert!(
        run(spoilt
            .with_plugin(crate::behaviour::before_timeline)
            .with_plugin(crate::behaviour::plugin))
            == result(&rule)
    );
}

#[test]
fn the_guides_rust_blocks_are_excerpts_of_the_examples() {
    let examples = [
        "examples/flu_shots",
        "examples/limited_seats",
        "examples/continuity",
        "src/behaviour/booking_service",
        "tests/behaviours/questions",
    ];
    let examples = examples.map(|name| read(format!("{name}.rs")));
    let guide =
        ["plugins", "steering", "testing"].map(|it| read(format!("docs/guides/{it}.md"))).concat();
    let blocks = guide.split("```rust\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let blocks: Vec<_> = blocks.collect();
    assert!(blocks.len() >= 5);
    for block in blocks {
        assert!(examples.iter().any(|example| example.contains(block)), "{block}");
    }
}
