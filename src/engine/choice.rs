//! A choice between floats that needs no branch.

use std::hint::select_unpredictable;

/// A float, which is chosen by its bits: x86-64 has a conditional move for integers alone.
pub(crate) trait Float: Copy {
    type Bits;

    fn bits(self) -> Self::Bits;

    fn of_bits(bits: Self::Bits) -> Self;
}

macro_rules! floats {
    ($($float:ty: $bits:ty),*) => {$(
        impl Float for $float {
            type Bits = $bits;

            #[inline(always)]
            fn bits(self) -> $bits {
                self.to_bits()
            }

            #[inline(always)]
            fn of_bits(bits: $bits) -> Self {
                Self::from_bits(bits)
            }
        }
    )*};
}

floats!(f32: u32, f64: u64);

/// `then` if the `condition` holds, and else `otherwise`.
#[inline(always)]
pub(crate) fn choose<F: Float>(condition: bool, then: F, otherwise: F) -> F {
    F::of_bits(select_unpredictable(condition, then.bits(), otherwise.bits()))
}
