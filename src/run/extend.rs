//! The methods that plugins call on the app.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::memory::Newcomers;
use crate::engine::dispatch::add_handler;
use crate::engine::queue::{Due, EventQueue, TimedEvent};
use crate::engine::signal::{Decision, Notice, add_hook, listen};
use crate::error::Error;
use crate::measure::indicators::custom::{self, Aggregate};
use crate::measure::indicators::result::Indicator;
use crate::model::calendar::listen_in_horizon;
use crate::model::staff::Staff;
use crate::model::strategy::Strategies;
use crate::model::strategy::admission::Admission;
use crate::model::strategy::scheduling::Scheduling;
use crate::model::strategy::treatment::{Listed, Treatment};
use crate::model::tuning::chosen::Chosen;
use crate::scenario::Scenario;
use crate::scenario::hours::OpeningHours;
use crate::scenario::section::{Parameters, Readings};

mod sealed {
    pub trait Sealed {}
    impl Sealed for bevy_app::App {}
}

/// What a plugin can add to the model, in [`Plugin::build`](bevy_app::Plugin::build).
pub trait ModelApp: sealed::Sealed {
    /// Reads a section such as `behaviours.no_shows` or `strategies.my_rule`.
    ///
    /// It is `None` if the scenario has no such section, which means that a behaviour is off.
    /// It is also `None` if the section is wrong; the run is then refused with the reason.
    fn parameters<P: Parameters>(&mut self, key: &str) -> Option<P>;

    /// Adds a kind of event and the system that handles it.
    ///
    /// # Panics
    /// If `E` has been added before.
    fn add_timed_event<E: TimedEvent, M>(
        &mut self,
        handler: impl IntoSystem<In<Due<E>>, (), M>,
    ) -> &mut Self;

    /// Calls `system` with each notice of type `N`, once the handler that caused it has
    /// returned and before the next event. Listeners are called in the order of adding.
    fn listen<N: Notice, M>(&mut self, system: impl IntoSystem<In<N>, (), M>) -> &mut Self;

    /// Like [`listen`](Self::listen), but only after the warm-up, which then costs nothing.
    fn listen_in_horizon<N: Notice, M>(
        &mut self,
        system: impl IntoSystem<In<N>, (), M> + Send + Sync + 'static,
    ) -> &mut Self;

    /// Lets `system` change each decision of type `D` before the model acts on it.
    ///
    /// Systems of lower `rank` come first, and those of equal rank in the order of adding.
    /// The built-in behaviours have rank 0.
    fn adjust<D: Decision, M>(
        &mut self,
        rank: i32,
        system: impl IntoSystem<InMut<'static, D>, (), M>,
    ) -> &mut Self;

    /// Adds an indicator to every output. Its values go into the resource
    /// [`Observations<M>`](crate::plugin::Observations), for any marker type `M`.
    ///
    /// # Panics
    /// If the marker type is taken, or the name by a plugin or one of the paper's indicators, or the name is not like `walk_ins`.
    fn add_indicator<M: Send + Sync + 'static>(
        &mut self,
        indicator: Indicator,
        aggregate: Aggregate,
    ) -> &mut Self;

    /// Refuses the scenario, for a fault that [`Parameters::check`] could not see.
    fn refuse(&mut self, error: &Error);

    /// Refuses a scenario with `split`, in which each part has a world and plugins of its own.
    /// `reason` completes "the region cannot be split, since".
    fn forbid_split(&mut self, reason: &str) -> &mut Self;

    /// Has the estimate of memory allow for so many more patients, whom the plugin will add.
    fn expect_newcomers(&mut self, patients: u64) -> &mut Self;

    /// Lets scenarios choose a scheduling strategy by `name`, in place of any that had it.
    /// `make` is called for each physician, and again when their hours change.
    fn add_scheduling<S: Scheduling>(
        &mut self,
        name: &str,
        make: impl Fn(&OpeningHours) -> S + Send + Sync + 'static,
    ) -> &mut Self;

    /// Lets scenarios choose a treatment strategy by `name`, in place of any that had it.
    fn add_treatment<S: Treatment>(
        &mut self,
        name: &str,
        make: impl Fn(&OpeningHours) -> S + Send + Sync + 'static,
    ) -> &mut Self;

    /// Lets scenarios choose an admission strategy by `name`, in place of any that had it.
    fn add_admission<S: Admission>(
        &mut self,
        name: &str,
        make: impl Fn(&OpeningHours) -> S + Send + Sync + 'static,
    ) -> &mut Self;
}

fn strategies(app: &mut App) -> &mut Strategies {
    app.world_mut().resource_mut::<Strategies>().into_inner()
}

impl ModelApp for App {
    fn parameters<P: Parameters>(&mut self, key: &str) -> Option<P> {
        self.world_mut().resource_scope(|world, mut readings: Mut<Readings>| {
            readings.read(world.resource(), world.resource::<Staff>().specs(), key)
        })
    }

    fn add_timed_event<E: TimedEvent, M>(
        &mut self,
        handler: impl IntoSystem<In<Due<E>>, (), M>,
    ) -> &mut Self {
        add_handler(self.world_mut(), handler);
        self
    }

    fn listen<N: Notice, M>(&mut self, system: impl IntoSystem<In<N>, (), M>) -> &mut Self {
        listen(self.world_mut(), system);
        self
    }

    fn listen_in_horizon<N: Notice, M>(
        &mut self,
        system: impl IntoSystem<In<N>, (), M> + Send + Sync + 'static,
    ) -> &mut Self {
        listen_in_horizon(self, system);
        self
    }

    fn adjust<D: Decision, M>(
        &mut self,
        rank: i32,
        system: impl IntoSystem<InMut<'static, D>, (), M>,
    ) -> &mut Self {
        self.world_mut().resource_mut::<EventQueue>().outbox.hear::<D>();
        add_hook(self.world_mut(), rank, system);
        self
    }

    fn add_indicator<M: Send + Sync + 'static>(
        &mut self,
        indicator: Indicator,
        aggregate: Aggregate,
    ) -> &mut Self {
        custom::add::<M>(self.world_mut(), indicator, aggregate);
        self
    }

    fn refuse(&mut self, error: &Error) {
        self.world_mut().resource_mut::<Readings>().problems.extend_from_slice(error.problems());
    }

    fn forbid_split(&mut self, reason: &str) -> &mut Self {
        let scenario = self.world().resource::<Scenario>();
        if scenario.parameters().split.is_some() {
            let message = format!("the region cannot be split, since {reason}");
            let problem = scenario.problem("split", message, "set `split` to None");
            self.world_mut().resource_mut::<Readings>().problems.push(problem);
        }
        self
    }

    fn expect_newcomers(&mut self, patients: u64) -> &mut Self {
        self.world_mut().get_resource_or_init::<Newcomers>().0 += patients as f64;
        self
    }

    fn add_scheduling<S: Scheduling>(
        &mut self,
        name: &str,
        make: impl Fn(&OpeningHours) -> S + Send + Sync + 'static,
    ) -> &mut Self {
        strategies(self).built_in.retain(|built_in| *built_in != name);
        strategies(self)
            .scheduling
            .insert(name.into(), Box::new(move |hours| Chosen::Other(Box::new(make(hours)))));
        self
    }

    fn add_treatment<S: Treatment>(
        &mut self,
        name: &str,
        make: impl Fn(&OpeningHours) -> S + Send + Sync + 'static,
    ) -> &mut Self {
        strategies(self)
            .treatment
            .insert(name.into(), Box::new(move |hours| Chosen::Other(Listed::around(make(hours)))));
        self
    }

    fn add_admission<S: Admission>(
        &mut self,
        name: &str,
        make: impl Fn(&OpeningHours) -> S + Send + Sync + 'static,
    ) -> &mut Self {
        strategies(self)
            .admission
            .insert(name.into(), Box::new(move |hours| Chosen::Other(Box::new(make(hours)))));
        self
    }
}
