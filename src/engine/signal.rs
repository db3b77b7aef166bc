//! Notices and decisions: how a handler calls other people's systems once it has returned.

use std::any::type_name;
use std::time::Instant;

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemInput;

use super::outbox::Outbox;
use super::queue::EventQueue;
use super::raw::held::Held;
use super::raw::stage::{Single, Stage};
use super::stopwatch::SystemTimes;

/// Something that has happened, which systems can listen to.
pub trait Notice: Copy + Send + Sync + 'static {}

/// Something that the model is about to settle, which systems can change first.
pub trait Decision: Send + Sync + 'static {}

const LISTED: &str = "hooks are listed under the type of their input";

impl Outbox {
    /// Posts a notice, which is not even made unless someone listens.
    #[inline(always)]
    pub(crate) fn notify<N: Notice>(&mut self, notice: impl FnOnce() -> N) {
        if self.is_heard::<N>() {
            let notice = notice();
            self.post(move |stage| announce(stage, notice));
        }
    }

    /// Has `decision` adjusted once the running system returns, then passes it to `settle`.
    pub(crate) fn defer<D: Decision>(
        &mut self,
        mut decision: D,
        settle: impl FnOnce(&mut Stage<'_>, D) + Send + Sync + 'static,
    ) {
        self.post(move |stage| {
            adjust(stage, &mut decision);
            settle(stage, decision);
        });
    }

    /// The systems that take the input `I`.
    fn hooks<I: SystemInput + 'static>(&mut self) -> &mut Vec<Hook<I>> {
        let hooks = self.hooks.entry::<I>().get_or_insert_with(|| Box::new(Vec::<Hook<I>>::new()));
        hooks.downcast_mut().expect(LISTED)
    }
}

/// Has `system` called with each notice of its type.
pub(crate) fn listen<N: Notice, M>(world: &mut World, system: impl IntoSystem<In<N>, (), M>) {
    world.resource_mut::<EventQueue>().outbox.hear::<N>();
    add_hook(world, 0, system);
}

/// Calls every listener with `notice`, in their order.
fn announce<N: Notice>(stage: &mut Stage<'_>, notice: N) {
    with_hooks::<In<N>>(stage, |system, stage| system.run(notice, stage));
}

/// Lets every adjusting system change `decision`, in their order.
pub(crate) fn adjust<D: Decision>(stage: &mut Stage<'_>, decision: &mut D) {
    with_hooks::<InMut<D>>(stage, |system, stage| system.run(decision, stage));
}

struct Hook<I: SystemInput + 'static> {
    rank: i32,
    system: Held<I>,
    /// While a profile is taken.
    times: Option<SystemTimes>,
}

/// Adds a system that is called after those of a lower or equal `rank`.
pub(crate) fn add_hook<I: SystemInput + 'static, M>(
    world: &mut World,
    rank: i32,
    system: impl IntoSystem<I, (), M>,
) {
    let mut hook =
        Hook { rank, system: Held::new(system, world), times: world.get_resource().cloned() };
    if let Some(times) = &hook.times {
        let input = type_name::<I>().rsplit("::").next().unwrap_or_default().trim_end_matches('>');
        hook.system.name = times.name_for(&hook.system.name, &format!("on {input}"));
    }
    let hooks = world.resource_mut::<EventQueue>().into_inner().outbox.hooks();
    hooks.insert(hooks.partition_point(|other| other.rank <= rank), hook);
}

fn with_hooks<I: SystemInput + 'static>(
    stage: &mut Stage<'_>,
    mut call: impl FnMut(&mut Held<I>, &mut Stage<'_>),
) {
    let Some(mut taken) = stage.get::<Single<EventQueue>>().outbox.hooks.entry::<I>().take() else {
        return;
    };
    for Hook { system, times, .. } in taken.downcast_mut::<Vec<Hook<I>>>().expect(LISTED) {
        let start = times.as_ref().map(|times| (times, Instant::now()));
        call(system, stage);
        if let Some((times, start)) = start {
            std::hint::cold_path();
            times.laps().add(&system.name, (1, start.elapsed()));
        }
    }
    let outbox = &mut stage.get::<Single<EventQueue>>().outbox;
    // One of them may have added another.
    if let Some(mut added) = outbox.hooks.entry::<I>().replace(taken) {
        std::hint::cold_path();
        let hooks = outbox.hooks::<I>();
        hooks.append(added.downcast_mut().expect(LISTED));
        hooks.sort_by_key(|hook| hook.rank);
    }
}
