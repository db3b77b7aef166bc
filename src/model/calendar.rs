//! Warm-up and horizon, and the schedules that run as they pass.

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{InternedScheduleLabel, ScheduleLabel, SingleThreadedExecutor};

use crate::engine::time::{Span, Time, Years};
use crate::scenario::parameters::Parameters;

/// When the horizon of the run begins and ends. Both fall on a midnight.
#[derive(Resource, Clone, Copy, Debug)]
pub struct Calendar {
    horizon_start: Time,
    end: Time,
}

impl Calendar {
    pub(crate) fn of(parameters: &Parameters) -> Self {
        let whole_days = |years: Years| Span::DAY * years.span().days().round() as i64;
        let horizon_start = Time::START + whole_days(parameters.warmup_years);
        Self {
            horizon_start,
            end: horizon_start + whole_days(parameters.horizon_years).max(Span::DAY),
        }
    }

    /// The end of the warm-up.
    pub fn horizon_start(&self) -> Time {
        self.horizon_start
    }

    /// The end of the run. No event happens at or after it.
    pub fn end(&self) -> Time {
        self.end
    }

    pub(crate) fn days(&self) -> usize {
        self.end.day() as usize
    }

    /// Years count from the start of the run, and again from the start of the horizon.
    pub(crate) fn is_new_year(&self, midnight: Time) -> bool {
        let origin = if midnight < self.horizon_start { Time::START } else { self.horizon_start };
        (midnight - origin).millis() % Span::YEAR.millis() == 0
    }
}

macro_rules! schedules {
    ($($(#[$doc:meta])* $name:ident,)*) => {
        $(
            $(#[$doc])*
            #[derive(ScheduleLabel, Clone, Copy, Debug, PartialEq, Eq, Hash)]
            pub struct $name;
        )*

        /// In the order in which they run when they fall on one midnight.
        pub(crate) fn labels() -> Vec<InternedScheduleLabel> {
            vec![$($name.intern()),*]
        }
    };
}

schedules! {
    /// The schedule that runs once, when all patients and physicians exist.
    Setup,
    /// The schedule that runs once, when the warm-up ends.
    HorizonStart,
    /// The schedule that runs at the beginning of each year of the warm-up and of the horizon.
    Yearly,
    /// The schedule that runs each Monday at midnight, before the week's illnesses are drawn.
    Weekly,
    /// The schedule that runs each midnight, before the day's events.
    Daily,
}

pub(crate) fn plugin(app: &mut App) {
    for label in labels() {
        // Systems then run in one fixed order; each can still use `par_iter_mut`.
        let mut schedule = Schedule::new(label);
        schedule.set_executor(SingleThreadedExecutor::new());
        app.add_schedule(schedule);
    }
}
