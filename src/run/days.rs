//! One run, day by day.

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleLabel;

use crate::engine::dispatch::run_day;
use crate::engine::queue::EventQueue;
use crate::engine::stopwatch::{lap_scheduled_systems, run_timed, stop_lap};
use crate::engine::threads::Threads;
use crate::engine::time::Time;
use crate::error::Result;
use crate::measure::indicators::ledger::Ledger;
use crate::measure::indicators::result::RunResult;
use crate::model::calendar::{Calendar, Daily, HorizonStart, Setup, Weekly, Yearly};
use crate::model::incidence::draw_illnesses;
use crate::model::spawn::populate;

/// A run under way.
pub struct Run {
    world: World,
    number: u32,
    calendar: Calendar,
    ledger: Ledger,
}

impl Run {
    pub(super) fn new(mut app: App, number: u32, parallel: bool) -> Self {
        let mut world = std::mem::take(app.world_mut());
        world.insert_resource(Threads { parallel });
        lap_scheduled_systems(&mut world);
        run_timed(&mut world, populate);
        let ledger = Ledger::new(&mut world);
        let mut run = Self { calendar: *world.resource(), world, number, ledger };
        run.run_schedule(Setup);
        run
    }

    /// The midnight that the run has reached.
    pub fn now(&self) -> Time {
        self.world.resource::<EventQueue>().now()
    }

    /// How much of the simulated time has passed, from 0 to 1.
    pub fn progress(&self) -> f64 {
        self.now().day() as f64 / self.calendar.days() as f64
    }

    /// The entities and resources, to look into between days.
    pub fn world(&self) -> &World {
        &self.world
    }

    /// The same for queries, which Bevy builds from a mutable world.
    pub fn world_mut(&mut self) -> &mut World {
        &mut self.world
    }

    /// Simulates one more day. Returns false, and does nothing, once the run is over.
    pub fn advance_day(&mut self) -> bool {
        let (midnight, calendar) = (self.now(), self.calendar);
        if midnight == calendar.end() {
            return false;
        }
        if midnight == calendar.horizon_start() {
            self.run_schedule(HorizonStart);
        }
        if calendar.is_new_year(midnight) {
            self.run_schedule(Yearly);
        }
        if midnight.weekday() == 0 {
            self.run_schedule(Weekly);
            run_timed(&mut self.world, draw_illnesses);
        }
        self.run_schedule(Daily);
        run_day(&mut self.world, midnight.day() as usize);
        if self.now() == calendar.end() || calendar.is_new_year(self.now()) {
            self.ledger.close_year(&mut self.world, midnight < calendar.horizon_start());
        }
        true
    }

    /// Simulates what is left.
    pub fn finish(mut self) -> Result<RunResult> {
        while self.advance_day() {}
        Ok(self.ledger.into_result(&self.world, self.number))
    }

    fn run_schedule(&mut self, label: impl ScheduleLabel) {
        self.world.run_schedule(label);
        stop_lap(&mut self.world);
    }
}
