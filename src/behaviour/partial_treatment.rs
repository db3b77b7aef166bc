//! A visit treats only so many of a patient's illnesses. For the others they must come again.

use serde::Deserialize;

use crate::plugin::*;

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
struct PartialTreatment {
    /// The chronic illness counts as one, if the visit is for it.
    illnesses_per_visit: u8,
}

impl Default for PartialTreatment {
    fn default() -> Self {
        Self { illnesses_per_visit: 1 }
    }
}

impl Parameters for PartialTreatment {
    fn check(&self, check: &mut Check<'_>) {
        check.within("illnesses_per_visit", self.illnesses_per_visit, 1..=u8::MAX);
    }
}

pub(super) fn plugin(app: &mut App) {
    let Some(rule) = app.parameters::<PartialTreatment>("behaviours.partial_treatment") else {
        return;
    };
    app.adjust(0, move |InMut(mode): InMut<VisitMode>| {
        let acute = rule.illnesses_per_visit - u8::from(mode.visit.for_chronic_illness);
        mode.most_illnesses = mode.most_illnesses.min(acute);
    });
}
