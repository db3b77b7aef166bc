//! A visit treats only so many of a patient's illnesses. For the others they must come again.

use crate::plugin::*;

settings! {
    struct PartialTreatment {
        /// The chronic illness counts as one, if the visit is for it.
        illnesses_per_visit: u8 = 1 => 1..=u8::MAX,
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
