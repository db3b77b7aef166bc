//! One run, day by day.

use bevy_app::{App, First, Last, PostStartup, PostUpdate, PreStartup, PreUpdate, Startup, Update};
use bevy_ecs::message::message_update_system;
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{InternedScheduleLabel, ScheduleLabel, SingleThreadedExecutor};

use crate::engine::READY;
use crate::engine::dispatch::{deliver_notices, run_day};
use crate::engine::queue::EventQueue;
use crate::engine::stopwatch::{lap_scheduled_systems, run_timed, stop_lap};
use crate::engine::threads::Threads;
use crate::engine::time::Time;
use crate::error::{Error, Result};
use crate::measure::indicators::ledger::{Ledger, count_costs, count_patient_days};
use crate::measure::indicators::result::RunResult;
use crate::measure::places::Recording;
use crate::measure::verify::Audit;
use crate::model::calendar::{Calendar, Daily, HorizonStart, Setup, Weekly, Yearly};
use crate::model::process::incidence::draw_illnesses;
use crate::model::process::risks::warn_of_missing_risks;
use crate::model::process::sessions::check_admission;
use crate::model::rules::Rules;
use crate::model::spawn::populate;
use crate::model::warnings::Warnings;

/// The schedules that run once, when all agents exist.
fn at_the_start() -> [InternedScheduleLabel; 4] {
    [PreStartup.intern(), Startup.intern(), PostStartup.intern(), Setup.intern()]
}

/// The schedules that run each midnight. A day is what Bevy calls a frame.
fn every_day() -> [InternedScheduleLabel; 6] {
    let bevys =
        [First.intern(), PreUpdate.intern(), Update.intern(), PostUpdate.intern(), Last.intern()];
    [Daily.intern(), bevys[0], bevys[1], bevys[2], bevys[3], bevys[4]]
}

pub(super) fn add_schedules(app: &mut App) {
    let others = [HorizonStart.intern(), Yearly.intern(), Weekly.intern()];
    for label in at_the_start().into_iter().chain(every_day()).chain(others) {
        // Systems then run in one fixed order; each can still use `par_iter_mut`.
        let mut schedule = Schedule::new(label);
        schedule.set_executor(SingleThreadedExecutor::new());
        app.add_schedule(schedule);
    }
}

/// Refuses systems in those of Bevy's schedules that a run has no time for.
pub(super) fn check_schedules(world: &World) -> Result<()> {
    use bevy_app::*;
    let fixed = [
        FixedFirst.intern(),
        FixedPreUpdate.intern(),
        FixedUpdate.intern(),
        FixedPostUpdate.intern(),
        FixedLast.intern(),
    ];
    let mut never =
        fixed.into_iter().chain([FixedMain.intern(), RunFixedMainLoop.intern(), Main.intern()]);
    match never.find(|&label| world.resource::<Schedules>().contains(label)) {
        None => Ok(()),
        Some(label) => Err(Error::input(
            format!("the schedule `{label:?}`"),
            "a plugin has added a system to it, but it never runs",
            "use `Daily`, `Weekly`, `Yearly` or a timed event",
        )),
    }
}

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
        let ledger = Ledger::new(&world);
        let mut run = Self { calendar: *world.resource(), world, number, ledger };
        at_the_start().into_iter().for_each(|label| run.run_schedule(label));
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

    /// Simulates one more day. Returns false, and does nothing, once the run is over, or if it is
    /// [verified](crate::Simulator::verified) and an invariant has broken.
    pub fn advance_day(&mut self) -> bool {
        let (midnight, calendar) = (self.now(), self.calendar);
        if midnight == calendar.end() || self.verdict().is_err() {
            return false;
        }
        if midnight == calendar.horizon_start() {
            self.run_schedule(HorizonStart);
        }
        if calendar.is_new_year(midnight) {
            self.run_schedule(Yearly);
        }
        if midnight.weekday() == 0 {
            self.begin_week();
        }
        every_day().into_iter().for_each(|label| self.run_schedule(label));
        self.world.run_system_cached(count_patient_days).expect(READY);
        run_day(&mut self.world, midnight.day() as usize);
        self.world.run_system_cached(count_costs).expect(READY);
        let days = self.now().day() - calendar.horizon_start().day();
        if days > 0 && (days % 7 == 0 || self.now() == calendar.end()) {
            self.ledger.close_week(&mut self.world);
        }
        let ends_year = self.now() == calendar.end() || calendar.is_new_year(self.now());
        if ends_year {
            self.ledger.close_year(&mut self.world, midnight < calendar.horizon_start());
            deliver_notices(&mut self.world);
        }
        Recording::close_day(&mut self.world, ends_year);
        true
    }

    fn begin_week(&mut self) {
        self.run_schedule(Weekly);
        // Messages and removals are kept until the Monday after next, so weekly systems see all.
        self.world.run_system_cached(message_update_system).expect(READY);
        self.world.clear_trackers();
        self.world.resource::<Rules>().pathway().begin_week(&mut self.world);
        run_timed(&mut self.world, draw_illnesses);
        if self.now() >= self.calendar.horizon_start() {
            self.world.run_system_cached(check_admission).expect(READY);
        }
    }

    /// Simulates what is left.
    pub fn finish(self) -> Result<RunResult> {
        Ok(self.finish_in_world()?.0)
    }

    /// The same, and it keeps the world as it is at the end.
    pub(crate) fn finish_in_world(mut self) -> Result<(RunResult, World)> {
        while self.advance_day() {}
        self.verdict()?;
        warn_of_missing_risks(&mut self.world);
        let warnings = std::mem::take(&mut self.world.resource_mut::<Warnings>().0);
        Ok((
            RunResult { warnings, ..self.ledger.into_result(&self.world, self.number) },
            self.world,
        ))
    }

    pub(crate) fn verdict(&self) -> Result<()> {
        self.world.get_resource::<Audit>().map_or(Ok(()), |audit| audit.verdict(self.number))
    }

    fn run_schedule(&mut self, label: impl ScheduleLabel) {
        self.world.run_schedule(label);
        stop_lap(&mut self.world);
        deliver_notices(&mut self.world);
    }
}
