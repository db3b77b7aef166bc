//! The stretch of a run that is watched.

use std::str::FromStr;

use bevy_ecs::system::IntoSystem;

use crate::engine::signal::listen;
use crate::error::{Error, Result};
use crate::model::api::*;
use crate::model::calendar::listen_in_horizon;

/// Days since the horizon began, as the user gives them. An open end is that of the horizon.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct DayRange(Days, Option<Days>);

impl DayRange {
    pub(crate) const FIRST_WEEK: Self = Self(Days(0.0), Some(Days(7.0)));
    pub(crate) const HORIZON: Self = Self(Days(0.0), None);
}

impl FromStr for DayRange {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const HELP: &str = "write FROM..TO in days, such as 0..7, or 28.. for the rest of the run";
        let (from, to) = text.split_once("..").filter(|_| !text.contains("...")).ok_or(HELP)?;
        let day = |text: &str| match text.trim() {
            "" => Ok(None),
            text => text.parse().ok().filter(|day: &f64| day.is_finite()).map(Some).ok_or(HELP),
        };
        let (from, to) = (day(from)?.unwrap_or(0.0), day(to)?);
        if to.is_some_and(|to| to <= from) {
            return Err("TO must lie after FROM, and is itself left out: 3..4 is day 3");
        }
        Ok(Self(Days(from), to.map(Days)))
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub(super) start: Time,
    pub(super) end: Time,
    pub(super) horizon_start: Time,
}

impl Window {
    /// Cut off at the end of the run.
    pub(crate) fn new(DayRange(from, to): DayRange, calendar: Calendar) -> Result<Self> {
        let horizon_start = calendar.horizon_start();
        let start = horizon_start + from.span();
        if !(Time::START..calendar.end()).contains(&start) {
            let [first, last] = [Time::START, calendar.end()].map(|at| (at - horizon_start).days());
            return Err(Error::input(
                "the option `days`",
                format!("day {} is outside the run", from.0),
                format!("stay within {first}..{last}; the horizon begins with day 0"),
            ));
        }
        let end = to.map_or(calendar.end(), |to| calendar.end().min(horizon_start + to.span()));
        Ok(Self { start, end, horizon_start })
    }

    pub(super) fn contains(self, time: Time) -> bool {
        (self.start..self.end).contains(&time)
    }

    /// Leaves the warm-up at full speed, unless the window reaches into it.
    pub(super) fn listen<N: Notice, M>(
        self,
        app: &mut App,
        system: impl IntoSystem<In<N>, (), M> + Send + Sync + 'static,
    ) {
        if self.start < self.horizon_start {
            listen(app.world_mut(), system);
        } else {
            listen_in_horizon(app, system);
        }
    }
}
