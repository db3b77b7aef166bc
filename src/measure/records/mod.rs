//! Records of single patients, visits and episodes of illness: `docs/guides/records.md`.
//!
//! Listeners keep a short history of each patient. A row is made when its visit or episode is over,
//! and the caller takes the rows away as the run goes on, so memory does not grow with the years.

mod history;
pub(crate) mod rows;

use std::collections::BTreeMap;

use bevy_ecs::prelude::*;

use crate::engine::bytes::Bytes;
use crate::engine::signal::add_hook;
use crate::error::Result;
use crate::model::api::*;
use crate::model::rules::Rules;
use crate::scenario::Scenario;
use history::History;
use rows::{Batch, EpisodeRow, Names, Outcome, PatientRow, Reason, RecordTable, VisitRow};

/// A table's rows are handed over once there are so many.
const BATCH: usize = 1 << 15;
/// Illnesses are followed from so long before the horizon. The rest of the warm-up costs nothing.
const LEAD: Span = Span::YEAR;

#[derive(Default, Resource)]
pub(crate) struct Records {
    /// By entity index.
    histories: Vec<History>,
    /// Of those who have left the run while inside a practice, where a treatment may yet end.
    departed: BTreeMap<Entity, History>,
    /// For each place in the roster, how long its latest treatment takes.
    treating: Vec<Span>,
    is_following: bool,
    is_in_horizon: bool,
    patients: Vec<PatientRow>,
    visits: Vec<VisitRow>,
    episodes: Vec<EpisodeRow>,
}

impl Records {
    /// Keeps the records of a run, whose caller must call [`Self::at_midnight`] before each day.
    pub(crate) fn plugin(app: &mut App) {
        app.init_resource::<Self>().add_observer(joined).add_observer(left);
    }

    /// What records add to the memory of one run.
    pub(crate) fn memory(scenario: &Scenario) -> Bytes {
        /// The rows that wait for their batch, and one batch as columns and as pages.
        const BATCHES: u64 = 48 << 20;
        /// The lists of histories and rows double as they grow.
        const PER_PATIENT: usize = 2 * (size_of::<History>() + size_of::<PatientRow>());
        let at_once = scenario.parameters().split.map_or(u64::MAX, |split| split.patients.into());
        Bytes(BATCHES + at_once.min(scenario.patient_count() as u64) * PER_PATIENT as u64)
    }

    /// Gives `write` each batch that is full. At the end of the run it gives all that is left, and
    /// at least one batch of each table.
    pub(crate) fn at_midnight(
        world: &mut World,
        mut write: impl FnMut(RecordTable, Batch<'_>) -> Result<()>,
    ) -> Result<()> {
        let (now, calendar) = (world.resource::<EventQueue>().now(), *world.resource::<Calendar>());
        if now + LEAD >= calendar.horizon_start() && !world.resource::<Self>().is_following {
            begin_following(world);
        }
        let is_over = now == calendar.end();
        // Not `resource_scope`, which would move the resource's entity to another table each day.
        let mut records = std::mem::take(&mut *world.resource_mut::<Self>());
        records.is_in_horizon = now >= calendar.horizon_start();
        if is_over {
            let mut everyone = world.query::<(Entity, &Patient, &Registration)>();
            for (entity, patient, registration) in everyone.iter(world) {
                records.close(entity, patient, registration, None);
            }
        }
        let (names, write) = (Names(world), &mut write);
        let Self { patients, visits, episodes, .. } = &mut records;
        hand_over(patients, is_over, |rows| write(RecordTable::Patients, names.patients(rows)))?;
        hand_over(visits, is_over, |rows| write(RecordTable::Visits, names.visits(rows)))?;
        hand_over(episodes, is_over, |rows| write(RecordTable::Episodes, names.episodes(rows)))?;
        *world.resource_mut::<Self>() = records;
        Ok(())
    }

    fn history(&mut self, patient: Entity) -> Option<&mut History> {
        // A newcomer may have taken over the entity index of a patient who has left.
        let own = self.histories.get_mut(patient.index_u32() as usize);
        own.filter(|history| history.entity == patient).or_else(|| self.departed.get_mut(&patient))
    }

    /// Makes the last rows of a patient who has `left`, or is there when the run ends.
    fn close(&mut self, entity: Entity, of: &Patient, list: &Registration, left: Option<Time>) {
        let history = &mut self.histories[entity.index_u32() as usize];
        let open = history.episodes.drain(..);
        if self.is_in_horizon {
            let outcome = if left.is_some() { Outcome::Left } else { Outcome::Waiting };
            self.episodes.extend(open.map(|episode| episode.closed(outcome, None)));
            let (patient, joined, practice) = (of.number, history.joined, list.practice);
            self.patients.push(PatientRow { patient, spec: of.spec, practice, joined, left });
        }
    }

    fn add_visit(&mut self, visit: &Visit, end: Option<(Time, Span)>, after: Option<&Illnesses>) {
        let (counts, lasted) = (self.is_in_horizon, self.treating[visit.with.physician.index()]);
        let Some(history) = self.history(visit.patient) else { return };
        history.visits += u32::from(counts);
        let (patient, number) = (history.patient, history.visits);
        let (reason, episode) = history.reason_for(visit);
        if visit.for_chronic_illness && end.is_some() {
            history.regular = Reason::ChronicCare;
        }
        let illnesses_treated = match end.zip(after) {
            Some(((now, _), after)) => history.treat(after, now, counts.then_some(number)),
            None => 0,
        };
        let treatment = end.map(|(ended, waited)| rows::Treated { waited, lasted, ended });
        let row = VisitRow {
            patient,
            number,
            visit: *visit,
            reason,
            episode,
            treatment,
            illnesses_treated,
        };
        self.visits.extend(counts.then_some(row));
    }
}

fn hand_over<R>(
    rows: &mut Vec<R>,
    is_over: bool,
    mut write: impl FnMut(&[R]) -> Result<()>,
) -> Result<()> {
    let mut batches = rows.chunks_exact(BATCH);
    batches.try_for_each(&mut write)?;
    if is_over {
        write(batches.remainder())?;
    }
    rows.drain(..rows.len() / BATCH * BATCH);
    Ok(())
}

fn joined(
    added: On<Add<Patient>>,
    patients: Query<&Patient>,
    queue: Res<EventQueue>,
    mut records: ResMut<Records>,
) {
    let Ok(patient) = patients.get(added.entity) else { return };
    let (index, joined) =
        (added.entity.index_u32() as usize, records.is_in_horizon.then(|| queue.now()));
    let history = History::new(added.entity, patient.number, joined);
    if records.histories.len() <= index {
        records.histories.resize(index + 1, History::new(Entity::PLACEHOLDER, 0, None));
    }
    records.histories[index] = history;
}

fn left(
    removed: On<Remove<Patient>>,
    patients: Query<(&Patient, &Registration, &Whereabouts)>,
    queue: Res<EventQueue>,
    mut records: ResMut<Records>,
) {
    let entity = removed.entity;
    let Ok((patient, registration, whereabouts)) = patients.get(entity) else { return };
    records.close(entity, patient, registration, Some(queue.now()));
    if whereabouts.is_in_practice() {
        let history = records.histories[entity.index_u32() as usize].clone();
        records.departed.insert(entity, history);
    }
}

/// Opens an episode for each illness that is there already, and listens from now on.
fn begin_following(world: &mut World) {
    let mut records = std::mem::take(&mut *world.resource_mut::<Records>());
    let grace = world.resource::<Rules>().grace;
    for (entity, illnesses) in world.query::<(Entity, &Illnesses)>().iter(world) {
        let Some(history) = records.history(entity) else { continue };
        history.onsets = -(illnesses.acute().len() as i32);
        illnesses.acute().iter().for_each(|illness| history.fall_ill(illness, grace));
    }
    records.treating = vec![Span::ZERO; world.query::<&Physician>().iter(world).len()];
    *world.resource_mut::<Records>() = Records { is_following: true, ..records };

    note(world, move |records, it: FellIll| {
        records.history(it.patient).map(|history| history.fall_ill(&it.illness, grace))
    });
    note(world, |records, it: Booked| {
        records.history(it.patient).map(|history| history.book(it.purpose, it.illness))
    });
    note(world, |records, it: Refused| records.history(it.patient)?.refuse(it.illness?));
    note(world, |records, it: GaveUp| {
        let outcome = if it.went_elsewhere { Outcome::WentElsewhere } else { Outcome::GaveUp };
        records.history(it.patient)?.episode(it.illness?).map(|episode| episode.reach(outcome))
    });
    note(world, |records, it: NeedJudged| {
        let verdict = records.is_in_horizon.then_some((it.unmet, it.late)).unzip();
        records
            .history(it.patient)?
            .episode(it.illness)
            .map(|episode| (episode.unmet, episode.late) = verdict)
    });
    note(world, |records, it: TreatmentStarted| {
        let place = records.treating.get_mut(it.visit.with.physician.index());
        place.map(|lasts| *lasts = it.service_time)
    });
    listen_first(world, |In(it): In<Rejected>, mut records: ResMut<Records>| {
        records.add_visit(&it.visit, None, None);
    });
    listen_first(world, treated);
    listen_first(world, handled_elsewhere);
    listen_first(world, recovered);
}

/// Another listener may change the patient, so the records hear each notice before all others.
fn listen_first<N: Notice, M>(world: &mut World, system: impl IntoSystem<In<N>, (), M>) {
    world.resource_mut::<EventQueue>().outbox.hear::<N>();
    add_hook(world, i32::MIN, system);
}

/// `apply` gives `None` if the notice is about no episode.
fn note<N: Notice>(
    world: &mut World,
    apply: impl Fn(&mut Records, N) -> Option<()> + Send + Sync + 'static,
) {
    listen_first(world, move |In(notice): In<N>, mut records: ResMut<Records>| {
        apply(&mut records, notice);
    });
}

fn treated(
    In(TreatmentEnded { visit, waited }): In<TreatmentEnded>,
    illnesses: Query<&Illnesses>,
    queue: Res<EventQueue>,
    mut records: ResMut<Records>,
) {
    records.add_visit(&visit, Some((queue.now(), waited)), illnesses.get(visit.patient).ok());
}

fn handled_elsewhere(
    In(it): In<HandledElsewhere>,
    queue: Res<EventQueue>,
    mut records: ResMut<Records>,
) {
    let episode = it.illness.and_then(|illness| records.history(it.patient)?.episode(illness));
    if let Some(episode) = episode.filter(|episode| episode.outcome < Outcome::Treated) {
        (episode.outcome, episode.first_treated) = (Outcome::HandledElsewhere, Some(queue.now()));
    }
}

fn recovered(In(it): In<Recovered>, queue: Res<EventQueue>, mut records: ResMut<Records>) {
    let episode = records.history(it.patient).and_then(|history| history.end(it.illness.id()));
    if records.is_in_horizon {
        records.episodes.extend(episode.map(|it| it.closed(Outcome::Untreated, Some(queue.now()))));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_row_is_handed_over_once_and_less_than_a_batch_is_kept() {
        let (mut rows, mut written, mut next) = (Vec::new(), Vec::new(), 0..);
        for (more, is_over) in [(BATCH - 1, false), (2 * BATCH + 5, false), (7, true)] {
            rows.extend(next.by_ref().take(more));
            let write = |batch: &[u32]| {
                written.push(batch.to_vec());
                Ok(())
            };
            hand_over(&mut rows, is_over, write).unwrap();
            assert!(rows.len() < BATCH);
        }
        assert_eq!(written.iter().map(Vec::len).collect::<Vec<_>>(), [BATCH, BATCH, BATCH, 11]);
        assert!(written.concat().into_iter().eq(0..next.start));
    }
}
