//! What was observed, and the simulated figures that belong beside it.

pub(crate) mod beside;
mod effects;
pub(crate) mod figures;
pub(crate) mod lists;
pub(crate) mod practices;
pub(crate) mod tables;
