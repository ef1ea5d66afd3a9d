//! Runs code with the widest vectors that the processor has.

use fearless_simd::Simd;

/// Proof that AVX2 may be used, if it may. `ECGRS_VECTORS=baseline` forbids it, to measure the
/// narrower path. Wider vectors are never used: rows are laid out in eights.
#[cfg(target_arch = "x86_64")]
#[inline]
pub fn avx2() -> Option<fearless_simd::Avx2> {
    static AVX2: std::sync::LazyLock<Option<fearless_simd::Avx2>> =
        std::sync::LazyLock::new(|| {
            let is_allowed =
                std::env::var_os("ECGRS_VECTORS").is_none_or(|width| width != "baseline");
            fearless_simd::Level::new().as_avx2().filter(|_| is_allowed)
        });
    #[cfg(test)]
    if WIDEST_ALLOWED.get() < Width::Avx2 {
        return None;
    }
    *AVX2
}

/// The vectors that every processor of this architecture has.
#[inline(always)]
pub fn baseline() -> impl Simd {
    #[cfg(target_arch = "x86_64")]
    return fearless_simd::Level::baseline().as_sse2().expect("x86-64 has SSE2");
    #[cfg(target_arch = "aarch64")]
    return fearless_simd::Level::baseline().as_neon().expect("AArch64 has Neon");
    #[cfg(target_feature = "simd128")]
    return fearless_simd::Level::baseline().as_wasm_simd128().expect("the build has SIMD128");
    #[cfg(not(any(
        target_arch = "x86_64",
        target_arch = "aarch64",
        target_feature = "simd128"
    )))]
    return fearless_simd::Fallback::new();
}

/// Evaluates an expression compiled for the widest vectors at hand, which it may name as
/// `|simd|`. Only code that is inlined into it is widened.
macro_rules! wide {
    (@with $token:expr, $simd:pat_param, $work:expr) => {{
        let token = $token;
        let $simd = token;
        fearless_simd::Simd::vectorize(
            token,
            #[inline(always)]
            move || $work,
        )
    }};
    (|$simd:pat_param| $work:expr) => {
        'chosen: {
            #[cfg(test)]
            if let Some(scalar) = $crate::vector::width::scalar() {
                break 'chosen wide!(@with scalar, $simd, $work);
            }
            #[cfg(target_arch = "x86_64")]
            if let Some(avx2) = $crate::vector::width::avx2() {
                break 'chosen wide!(@with avx2, $simd, $work);
            }
            break 'chosen wide!(@with $crate::vector::baseline(), $simd, $work);
        }
    };
    ($work:expr) => {
        wide!(|_| $work)
    };
}
pub(crate) use wide;

/// The paths that [`wide!`] can take, the narrowest first.
#[cfg(test)]
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd)]
pub enum Width {
    Scalar,
    Baseline,
    Avx2,
}

#[cfg(test)]
thread_local! {
    /// Lets a test hold its thread to a narrower path than the processor has.
    pub static WIDEST_ALLOWED: std::cell::Cell<Width> = const { std::cell::Cell::new(Width::Avx2) };
}

/// Plain arithmetic in place of vectors, if a test has asked for it.
#[cfg(test)]
pub fn scalar() -> Option<fearless_simd::Fallback> {
    (WIDEST_ALLOWED.get() == Width::Scalar).then(fearless_simd::Fallback::new)
}
