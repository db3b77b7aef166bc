//! A strategy of your own: walk-ins are admitted only while the waiting room has a free seat.
//!
//! ```text
//! cargo run --example limited_seats -- run eifel/baseline --runs 2 --warmup-years 0 \
//!     --horizon-years 0.25 --set physicians.admission=limited_seats \
//!     --set strategies.limited_seats.seats=8
//! ```

use serde::Deserialize;
use simcare::Simulator;
use simcare::plugin::*;

fn main() -> std::process::ExitCode {
    simcare::cli::main(Simulator::new().with_plugin(limited_seats))
}

fn limited_seats(app: &mut App) {
    let rule = app.parameters("strategies.limited_seats").unwrap_or(LimitedSeats { seats: 12 });
    app.add_admission("limited_seats", move |_hours| rule);
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct LimitedSeats {
    seats: u32,
}

impl Parameters for LimitedSeats {}

impl Admission for LimitedSeats {
    fn admits(&mut self, door: &AtTheDoor<'_>) -> bool {
        // One who has been turned away comes back as an emergency.
        door.visit.kind != VisitKind::WalkIn || door.visit.emergency || door.waiting < self.seats
    }
}
