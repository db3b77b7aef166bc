//! Physicians take a break some time into each session.

use crate::plugin::*;

settings! {
    #[derive(Resource)]
    struct Breaks {
        after_minutes: Minutes = Minutes(90.0) => 0.0..=1440.0,
        minutes: Minutes = Minutes(10.0) => 0.0..=240.0,
    }
}

/// The break of a physician's latest session.
#[derive(Component)]
struct Break(Planned);

impl TimedEvent for Break {
    const NAME: &'static str = "break";
}

pub(super) fn plugin(app: &mut App) {
    let Some(breaks) = app.parameters::<Breaks>("behaviours.breaks") else { return };
    app.insert_resource(breaks).add_timed_event(pause).listen(plan_break).listen(drop_break);
}

fn plan_break(
    In(SessionOpened { physician, .. }): In<SessionOpened>,
    breaks: Res<Breaks>,
    mut queue: ResMut<EventQueue>,
    mut commands: Commands,
) {
    let time = queue.now() + breaks.after_minutes.span();
    commands.entity(physician).insert(Break(queue.plan(time, Due::<Break>::new(physician))));
}

/// A session that is over before its break has none.
fn drop_break(In(closed): In<SessionClosed>, due: Query<&Break>, mut queue: ResMut<EventQueue>) {
    if let Ok(&Break(planned)) = due.get(closed.physician) {
        queue.call_off(planned);
    }
}

fn pause(In(due): In<Due<Break>>, breaks: Res<Breaks>, mut care: Care) {
    care.take_break(due.entity, breaks.minutes.span());
}
