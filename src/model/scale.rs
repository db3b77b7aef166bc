//! The sizes of region that a run is tuned for. No result depends on them.

/// How much of a region stays in the cache, which decides what is worth fetching.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scale {
    /// The physicians, and the patients in their practices.
    Small,
    /// The physicians.
    Medium,
    /// Nobody.
    Large,
}

impl Scale {
    pub(super) fn of(physicians: usize) -> Self {
        match physicians {
            ..100 => Self::Small,
            100..900 => Self::Medium,
            _ => Self::Large,
        }
    }

    /// Each step is taken for this many events at once. Fetches that are made together share the
    /// wait for memory, but what is fetched too early is pushed out again.
    #[inline(always)]
    pub(super) const fn batch(self) -> usize {
        match self {
            Self::Small | Self::Medium => 3,
            Self::Large => 6,
        }
    }
}
