//! Whom an event is about, in the 42 bits that an entry has for it.
//!
//! They hold an entity's index and nine bits of its generation. An entity whose index has been
//! used more often than that gets a number from a table instead, while it has events.

use std::collections::BTreeMap;

use bevy_ecs::entity::{Entity, EntityGeneration};

use crate::engine::time::Time;

/// The least subject that is a number in the table.
const LISTED: u64 = 1 << 41;

#[derive(Default)]
pub(super) struct Subjects {
    /// Each listed entity's subject, and the time of its last event.
    subjects: BTreeMap<Entity, (u64, Time)>,
    entities: BTreeMap<u64, Entity>,
    ever_listed: u64,
}

#[inline(always)]
fn packed(entity: Entity) -> Option<u64> {
    let subject = u64::from(entity.generation().to_bits()) << 32 | u64::from(entity.index_u32());
    (subject < LISTED).then_some(subject)
}

impl Subjects {
    /// The subject for an event about `entity` that is due at `time`.
    #[inline(always)]
    pub(super) fn enter(&mut self, entity: Entity, time: Time) -> u64 {
        packed(entity).unwrap_or_else(|| self.list(entity, time))
    }

    #[cold]
    fn list(&mut self, entity: Entity, time: Time) -> u64 {
        let (subject, last) = self.subjects.entry(entity).or_insert_with(|| {
            self.ever_listed += 1;
            self.entities.insert(LISTED + self.ever_listed, entity);
            (LISTED + self.ever_listed, time)
        });
        *last = time.max(*last);
        *subject
    }

    /// `None` only if `entity` has no event.
    #[inline(always)]
    pub(super) fn find(&self, entity: Entity) -> Option<u64> {
        packed(entity).or_else(|| Some(self.subjects.get(&entity)?.0))
    }

    #[inline(always)]
    pub(super) fn entity(&self, subject: u64) -> Entity {
        if subject >= LISTED {
            std::hint::cold_path();
            return self.entities[&subject];
        }
        // Unlike that of `EntityIndex`, this constructor is meant to be inlined.
        let index = Entity::from_raw_u32(subject as u32).expect("made from an entity").index();
        let generation = EntityGeneration::from_bits((subject >> 32) as u32);
        Entity::from_index_and_generation(index, generation)
    }

    pub(super) fn forget_before(&mut self, now: Time) {
        self.subjects.retain(|_, (_, last)| *last >= now);
        self.entities.retain(|_, entity| self.subjects.contains_key(entity));
    }
}
