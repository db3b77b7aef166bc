//! What happens in a run, for plugins to listen to.

use bevy_ecs::entity::Entity;

use super::agents::illnesses::{Illness, IllnessId};
use crate::engine::signal::Notice;
use crate::engine::time::{Span, Time};
use crate::model::strategy::scheduling::Purpose;
use crate::model::strategy::visit::{Visit, VisitKind};
use crate::scenario::hours::HalfDay;

macro_rules! notices {
    ($($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $type:ty,)* })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$field_doc])* pub $field: $type,)*
        }

        impl Notice for $name {}
    )*};
}

notices! {
    /// A patient has caught an acute illness, by chance or because a plugin has made them ill.
    FellIll {
        /// Who.
        patient: Entity,
        /// What.
        illness: Illness,
    }
    /// An acute illness has ended, by itself or by its one treatment.
    Recovered {
        /// Whose.
        patient: Entity,
        /// The illness as it was at its end.
        illness: Illness,
    }
    /// A patient has made an appointment.
    Booked {
        /// Who.
        patient: Entity,
        /// With whom.
        physician: Entity,
        /// What for.
        purpose: Purpose,
        /// For which acute illness, if any.
        illness: Option<IllnessId>,
        /// The appointed time.
        time: Time,
        /// How long after the earliest acceptable time that is.
        access_time: Span,
    }
    /// A physician has had no slot to offer. If they are the patient's usual clinician on a list,
    /// nobody in their practice has.
    Refused {
        /// Who asked.
        patient: Entity,
        /// Who was asked.
        physician: Entity,
        /// What for.
        purpose: Purpose,
        /// For which acute illness, if any.
        illness: Option<IllnessId>,
        /// How long the patient would have waited.
        willingness: Span,
        /// Whether the request ends here, with no appointment and no care elsewhere. It is false
        /// for one that is made ahead at the end of a treatment, since the patient will ask again.
        is_last: bool,
    }
    /// A plugin has had a request [handled elsewhere](crate::plugin::Handling::Elsewhere).
    HandledElsewhere {
        /// Whose.
        patient: Entity,
        /// What it was for.
        purpose: Purpose,
        /// For which acute illness, if any. It now counts as treated.
        illness: Option<IllnessId>,
    }
    /// An appointment has been called off, and its slot is free again.
    Cancelled {
        /// Whose.
        patient: Entity,
        /// With whom.
        physician: Entity,
        /// Acute or regular.
        kind: VisitKind,
        /// The appointed time.
        time: Time,
    }
    /// A patient has decided to go to a physician without an appointment.
    WalkInPlanned {
        /// Who.
        patient: Entity,
        /// To whom.
        physician: Entity,
        /// When they will arrive.
        time: Time,
    }
    /// A patient has given up a planned walk-in.
    WalkInDropped {
        /// Who.
        patient: Entity,
        /// Whom they meant to see.
        physician: Entity,
    }
    /// A patient has not come to an appointment.
    Missed {
        /// Who.
        patient: Entity,
        /// With whom.
        physician: Entity,
        /// Acute or regular.
        kind: VisitKind,
    }
    /// A patient has reached a practice.
    Arrived {
        /// The visit that begins.
        visit: Visit,
    }
    /// A patient who has just arrived has been turned away.
    Rejected {
        /// The visit that ends.
        visit: Visit,
    }
    /// A physician has called a patient in.
    TreatmentStarted {
        /// Whose turn it is.
        visit: Visit,
        /// The waiting time.
        waited: Span,
        /// How long the treatment will take.
        service_time: Span,
    }
    /// A physician has released a patient.
    TreatmentEnded {
        /// The visit that ends.
        visit: Visit,
        /// The waiting time.
        waited: Span,
    }
    /// A session has begun.
    SessionOpened {
        /// Whose.
        physician: Entity,
    }
    /// A session's buffer has ended.
    SessionClosed {
        /// Whose.
        physician: Entity,
        /// How many patients are still waiting.
        waiting: u32,
        /// What the admission strategy now expects a treatment to take, if it goes by that.
        expected_service_time: Option<Span>,
    }
    /// An experience has changed what a patient thinks of a physician.
    Rated {
        /// Whose rating.
        patient: Entity,
        /// Of whom.
        physician: Entity,
        /// The half-day of a walk-in rating; `None` for the appointment rating.
        half_day: Option<HalfDay>,
        /// The rating before.
        from: f64,
        /// The rating now.
        to: f64,
    }
    /// A chronic patient has come to prefer another physician.
    FamilyPhysicianChanged {
        /// Who.
        patient: Entity,
        /// The new family physician.
        physician: Entity,
    }
    /// It has become clear whether an acute illness was seen in time.
    NeedJudged {
        /// Whose.
        patient: Entity,
        /// Which.
        illness: IllnessId,
        /// Whether care has failed it, as `unmet_need_pct` counts.
        unmet: bool,
        /// Whether it outlasted the willingness to wait and `booking.grace_days` without being seen.
        late: bool,
    }
    /// A patient who got no slot has gone to urgent care elsewhere, or given up.
    GaveUp {
        /// Who.
        patient: Entity,
        /// What they had asked for.
        purpose: Purpose,
        /// For which acute illness, if any.
        illness: Option<IllnessId>,
        /// Whether they have gone elsewhere.
        went_elsewhere: bool,
    }
    /// A patient has moved to the list of another practice.
    Transferred {
        /// Who.
        patient: Entity,
        /// The practice that they have left.
        from: Entity,
        /// The practice that they have joined.
        to: Entity,
    }
}
