//! Sessions open, and their buffers end: "Time and sessions" in `docs/background/model.md`.

use crate::model::agents::waiting_room::WaitingRoom;
use crate::model::prelude::*;
use crate::model::strategy::admission::Admission;
use crate::model::strategy::treatment::Treatment;
use crate::model::tuning::chosen::Chosen;
use crate::model::warnings::Warnings;

/// A session is due to open.
///
/// 1. The end of its buffer is planned.
/// 2. Unless the physician is away, they go on duty, and the day counts as a working day.
/// 3. Those who came early join the line, and the first is called.
pub(crate) fn open(model: &mut Model<'_>, _: &mut Patients<'_>, entity: Entity, _: Open) {
    let shift = model.physicians.get(entity).shift;
    let (occurrence, _) = shift.session.expect("this is its event");
    let (listing, now) = (model.roster.listing(shift.number), model.now);
    let close = model.plan(listing.buffer_end(occurrence, model.rules.buffer), entity, Close);
    model.physicians.get(entity).shift.session = Some((occurrence, close));

    if !listing.is_away(occurrence.opens) {
        let physician = model.physicians.get(entity);
        physician.workload.turn_to(listing.session(occurrence.session).half_day(), now);
        physician.workload.from(now).on_duty = true;
        physician.room.treatment.session_opened(now);
        model.notify(|| SessionOpened { physician: entity });
        // A day at two places is one working day.
        let person = model.physicians.get(model.roster.entity(listing.first_place));
        if person.shift.last_day_with_session.replace(now.day()) != Some(now.day()) {
            person.tally.days_with_session += 1;
        }
    }
    model.physicians.get(entity).room.let_through(now);
    model.call_next_patient(entity);
}

/// A session's buffer ends.
///
/// 1. The physician goes off duty, so what they still treat is overtime.
/// 2. Their admission strategy learns from who is still waiting.
/// 3. Their next session is planned.
pub(crate) fn close(model: &mut Model<'_>, _: &mut Patients<'_>, physician: Entity, _: Close) {
    model.end_session(physician);
    model.await_session(physician);
}

impl Model<'_> {
    fn end_session(&mut self, entity: Entity) {
        let physician = self.physicians.get(entity);
        if std::mem::take(&mut physician.workload.from(self.now).on_duty) {
            let waiting = physician.room.queued;
            let idle = physician.room.consultation.is_none() && waiting == 0;
            physician.room.admission.session_closed(waiting, idle);
            let expected_service_time = physician.room.admission.expected_service_time();
            self.notify(|| SessionClosed { physician: entity, waiting, expected_service_time });
        }
    }

    fn await_session(&mut self, entity: Entity) {
        let listing = self.roster.listing(self.physicians.get(entity).shift.number);
        let next = listing.next_session(self.now, self.rules.buffer).filter(|_| listing.practising);
        let session = next.map(|next| (next, self.plan(next.opens, entity, Open)));
        self.physicians.get(entity).shift.session = session;
    }

    /// Starts a physician's sessions from the roster as it is now.
    pub(crate) fn restart_sessions(&mut self, entity: Entity) {
        if let Some((_, planned)) = self.physicians.get(entity).shift.session {
            self.queue.call_off(planned);
        }
        self.end_session(entity);
        self.await_session(entity);
        let physician = self.physicians.get(entity);
        physician.workload.from(self.now).practising =
            self.roster.listing(physician.shift.number).is_main_place;
        // Whoever has been admitted is treated, even if their session will never open.
        physician.room.let_through(Time::NEVER);
        self.call_next_patient(entity);
    }
}

/// Each Monday of the horizon: warns if the paper's rule for admission has run away.
pub(crate) fn check_admission(rooms: Query<&WaitingRoom>, mut warnings: ResMut<Warnings>) {
    if rooms.iter().any(|room| matches!(&room.admission, Chosen::Paper(it) if it.has_run_away())) {
        warnings.add(
            "`strategies.pt`",
            "a physician's expected service time has more than trebled. The paper's rule then turns \
             away walk-ins for whom there is time, and recovers only slowly",
            "bound it with `strategies.pt.maximum_seconds`, such as 600",
        );
    }
}
