//! Admission that turns nobody away.

use crate::plugin::*;

pub(super) fn plugin(app: &mut App) {
    app.add_admission("admit_all", |_| AdmitAll);
}

struct AdmitAll;

impl Admission for AdmitAll {
    fn admits(&mut self, _door: &AtTheDoor<'_>) -> bool {
        true
    }
}
