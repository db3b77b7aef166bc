//! Work on every entity, on one thread or on Bevy's compute pool.

use std::sync::{Mutex, PoisonError};

use bevy_ecs::prelude::*;
use bevy_ecs::query::{
    ArchetypeFilter, ContiguousQueryData, IterQueryData, QueryFilter, QueryItem,
};
use bevy_tasks::{ComputeTaskPool, TaskPoolBuilder};

/// Sizes Bevy's compute pool, once per process; later calls change nothing.
pub(crate) fn start_thread_pool(threads: usize) {
    // A pool without threads of its own works on the caller's.
    let own = if threads > 1 { threads } else { 0 };
    ComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(own).build());
}

/// Whether this run has the pool to itself. Runs that go side by side keep off it.
#[derive(Resource, Clone, Copy)]
pub(crate) struct Threads {
    pub parallel: bool,
}

/// Hands a batch's state over when the batch is done.
struct Batch<'a, T: Default>(T, &'a Mutex<Vec<T>>);

impl<T: Default> Drop for Batch<'_, T> {
    fn drop(&mut self) {
        self.1.lock().unwrap_or_else(PoisonError::into_inner).push(std::mem::take(&mut self.0));
    }
}

impl Threads {
    /// Calls `work` for each item, with a state for each batch. The states come in any order.
    pub(crate) fn fold<'w, 's, D: IterQueryData, F: QueryFilter, T: Default + Send>(
        self,
        query: &'w mut Query<'_, 's, D, F>,
        work: impl Fn(&mut T, QueryItem<'w, 's, D>) + Send + Sync,
    ) -> Vec<T> {
        if !self.parallel {
            let mut state = T::default();
            query.iter_mut().for_each(|item| work(&mut state, item));
            return vec![state];
        }
        let states = Mutex::new(Vec::new());
        query
            .par_iter_mut()
            .for_each_init(|| Batch(T::default(), &states), |batch, item| work(&mut batch.0, item));
        states.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    /// Like [`fold`](Self::fold), with slices of neighbouring entities in place of single ones.
    pub(crate) fn fold_slices<
        'w,
        's,
        D: ContiguousQueryData,
        F: ArchetypeFilter,
        T: Default + Send,
    >(
        self,
        query: &'w mut Query<'_, 's, D, F>,
        work: impl Fn(&mut T, D::Contiguous<'w, 's>) + Send + Sync,
    ) -> Vec<T> {
        const DENSE: &str = "the model's components are stored in tables";
        if !self.parallel {
            let mut state = T::default();
            query.contiguous_iter_mut().expect(DENSE).for_each(|slices| work(&mut state, slices));
            return vec![state];
        }
        let states = Mutex::new(Vec::new());
        let batches = query.contiguous_par_iter_mut().expect(DENSE);
        batches.for_each_init(
            || Batch(T::default(), &states),
            |batch, slices| work(&mut batch.0, slices),
        );
        states.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}
