//! The region's acute illnesses: those about to begin, and what has become of the others.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use bevy_ecs::prelude::*;
use serde::{Deserialize, Serialize};

use super::diary::Diary;
use super::illnesses::Illness;
use crate::engine::time::Time;
use crate::model::roster::PracticeNumber;

#[derive(Resource, Default)]
pub(crate) struct Morbidity {
    /// Those of this week, which their onset events refer to.
    pub coming: Vec<Illness>,
    /// Those that plugins have given, by the numbers that their onset events have.
    pub given: BTreeMap<u32, Illness>,
    /// The end of the last week that has been drawn.
    pub drawn_until: Time,
    /// Those who have left the run while inside a practice, once for each such visit.
    pub departed: Vec<Entity>,
    /// Since the year began: of the patients on no list, and then of each practice's.
    pub counts: Vec<PatientCounts>,
    /// While results are recorded by place.
    pub diary: Option<Diary>,
}

impl Morbidity {
    /// Whether a visit is that of someone who has left. It is forgotten then.
    #[inline(always)]
    pub(crate) fn take_departed(&mut self, patient: Entity) -> bool {
        let position = self.departed.iter().position(|&departed| departed == patient);
        position.map(|position| self.departed.swap_remove(position)).is_some()
    }

    #[inline(always)]
    pub(crate) fn counts_of(&mut self, practice: Option<PracticeNumber>) -> &mut PatientCounts {
        &mut self.counts[practice.map_or(0, |practice| practice.index() + 1)]
    }
}

macro_rules! counts {
    ($($(#[$doc:meta])* $field:ident,)*) => {
        /// What has happened to some patients.
        #[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
        #[serde(default)]
        pub(crate) struct PatientCounts {
            $($(#[$doc])* pub $field: u64,)*
        }

        impl PatientCounts {
            /// What has been added to the `earlier` state of the same counts.
            pub(crate) fn since(&self, earlier: &Self) -> Self {
                Self { $($field: self.$field.saturating_sub(earlier.$field),)* }
            }
        }

        impl AddAssign for PatientCounts {
            fn add_assign(&mut self, other: Self) {
                $(self.$field = self.$field.saturating_add(other.$field);)*
            }
        }
    };
}

counts! {
    /// Acute illnesses.
    begun,
    /// By themselves or by a cure.
    ended,
    ended_untreated,
    /// Illnesses of which it is known whether they were seen in time.
    needs,
    unmet_needs,
    seen_late,
    /// Requests for the earliest slot that got none.
    refusals,
    went_elsewhere,
    gave_up,
    /// The sum of the patients present on each day.
    patient_days,
    /// The sum of the practice's full-time GPs on each day, in thousandths.
    gp_millidays,
    /// The sum of the yearly cost of the practice's staff and sites on each day, in hundredths.
    cost_days,
}
