//! Newer instructions where the processor has them, chosen at run time.

/// Does `work`, compiled a second time for AVX2 and BMI as far as it is inlined.
///
/// Both versions round every operation alike, so the results are the same on any processor.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn vectorized<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("popcnt")
    {
        #[target_feature(enable = "avx2,bmi1,bmi2,popcnt")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: The processor has just been found to have these instructions.
        return unsafe { with_avx2(work) };
    }
    work()
}
