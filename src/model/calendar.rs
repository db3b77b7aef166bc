//! Warm-up and horizon, and the schedules that run as they pass.

use bevy_app::App;
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::ScheduleLabel;

use crate::engine::signal::{Notice, listen};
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

type Later = Box<dyn FnOnce(&mut World) + Send + Sync>;

#[derive(Resource, Default)]
struct LaterListeners(Vec<Later>);

/// Adds a listener when the warm-up ends.
pub(crate) fn listen_in_horizon<N: Notice, M>(
    app: &mut App,
    system: impl IntoSystem<In<N>, (), M> + Send + Sync + 'static,
) {
    if !app.world().contains_resource::<LaterListeners>() {
        app.init_resource::<LaterListeners>()
            .add_systems(HorizonStart, start_listening.ambiguous_with_all());
    }
    let later: Later = Box::new(move |world| listen(world, system));
    app.world_mut().resource_mut::<LaterListeners>().0.push(later);
}

fn start_listening(world: &mut World) {
    for add in std::mem::take(&mut world.resource_mut::<LaterListeners>().0) {
        add(world);
    }
}
