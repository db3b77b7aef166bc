//! Sessions open, and their buffers end.

use bevy_app::App;
use bevy_ecs::prelude::*;

use super::agents::{Agents, CareSeeking};
use super::events::{Close, Open};
use super::notices::{SessionClosed, SessionOpened};
use super::physician::round::Next;
use super::treatment::call_next_patient;
use crate::engine::dispatch::add_pinned_handler;
use crate::engine::queue::Due;
use crate::engine::time::Time;
use crate::model::strategy::admission::Admission;
use crate::model::strategy::treatment::Treatment;

pub(super) fn plugin(app: &mut App) {
    add_pinned_handler(app.world_mut(), close);
    add_pinned_handler(app.world_mut(), open);
}

fn open(In(due): In<Due<Open>>, mut agents: Agents) {
    let (_, mut care) = agents.split();
    let mut physician = care.physicians.get(due.entity);
    let round = &mut *physician.round;
    let Next::Open(_, sitting) = round.next else { unreachable!("this is the pending event") };
    let listing = care.roster.listing(round.number);
    let ends = listing.buffer_end(sitting, care.rules.buffer);
    round.next = Next::Close(care.queue.schedule(ends, Due::<Close>::new(due.entity)));

    let takes_place = !listing.is_away(sitting.opens);
    if takes_place {
        physician
            .workload
            .turn_to(listing.hours.sessions()[usize::from(sitting.session)].half_day(), care.now);
        physician.workload.from(care.now).on_duty = true;
        physician.room.treatment.session_opened(care.now);
        care.queue.outbox.notify(|| SessionOpened { physician: due.entity });
    }
    physician.room.let_through(care.now);
    call_next_patient(&mut physician, care.queue, care.rules);

    // A day at two places is one working day.
    let (person, today) =
        (care.physicians.get(care.roster.entity(listing.first_place)), care.now.day());
    if takes_place && person.round.last_day_with_session.replace(today) != Some(today) {
        person.tally.days_with_session += 1;
    }
}

fn close(In(due): In<Due<Close>>, mut agents: Agents) {
    let (_, mut care) = agents.split();
    care.end_session(due.entity);
    care.await_session(due.entity);
}

impl CareSeeking<'_> {
    fn end_session(&mut self, entity: Entity) {
        let physician = self.physicians.get(entity);
        if std::mem::take(&mut physician.workload.from(self.now).on_duty) {
            let waiting = physician.room.queued;
            let idle = physician.room.consultation.is_none() && waiting == 0;
            physician.room.admission.session_closed(waiting, idle);
            self.notify(|| SessionClosed { physician: entity, waiting });
        }
    }

    fn await_session(&mut self, entity: Entity) {
        let round = self.physicians.get(entity).round;
        let listing = self.roster.listing(round.number);
        let sitting =
            listing.next_sitting(self.now, self.rules.buffer).filter(|_| listing.practising);
        round.next = sitting.map_or(Next::Nothing, |sitting| {
            Next::Open(self.queue.schedule(sitting.opens, Due::<Open>::new(entity)), sitting)
        });
    }

    /// Starts a physician's round from the roster as it is now.
    pub(super) fn restart_round(&mut self, entity: Entity) {
        match self.physicians.get(entity).round.next {
            Next::Nothing => {}
            Next::Open(time, _) => self.queue.cancel(time, Due::<Open>::new(entity)),
            Next::Close(time) => self.queue.cancel(time, Due::<Close>::new(entity)),
        }
        self.end_session(entity);
        self.await_session(entity);
        let mut physician = self.physicians.get(entity);
        physician.workload.from(self.now).practising =
            self.roster.listing(physician.round.number).practising;
        // Whoever has been admitted is treated, even if their session will never open.
        physician.room.let_through(Time::NEVER);
        call_next_patient(&mut physician, self.queue, self.rules);
    }
}
