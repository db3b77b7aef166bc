//! A request for care, as the patient has it in mind before anyone is asked.

use super::agents::illnesses::IllnessId;
use super::roles::Need;
use super::strategy::scheduling::Purpose;
use crate::engine::time::{Span, Time};

/// What a patient wants an appointment for, and when.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Wish {
    pub purpose: Purpose,
    /// `None` for the chronic illness, and for a check.
    pub illness: Option<IllnessId>,
    pub family: Option<u8>,
    /// The follow-up interval to let pass first; `None` for as soon as possible.
    pub after: Option<Span>,
    pub willingness: Span,
    /// A later visit leaves the need unmet.
    pub needed_by: Time,
}

impl Wish {
    #[inline]
    pub(crate) fn need(self) -> Need {
        Need { visit: self.purpose.into(), family: self.family }
    }
}
