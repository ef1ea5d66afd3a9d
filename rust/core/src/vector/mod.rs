//! The choice of vector width, and the small kernels that the rest of the crate shares.
//!
//! Every kernel fixes the order of its operations in the source, and none fuses a multiply with an
//! add, so the width changes the speed and never a result that is a number.

#[cfg(test)]
mod tests;
mod transpose;
pub mod width;

pub use fearless_simd::prelude::*;
pub use transpose::transpose;
pub use width::baseline;
pub(crate) use width::wide;

use crate::scratch::Scratch;

/// Eight floats.
pub type Floats<S> = fearless_simd::f32x8<S>;
/// Eight integers, whose arithmetic wraps.
pub type Ints<S> = fearless_simd::i32x8<S>;

/// A value at the start of a cache line. A vector that straddles two lines is slow to load, and
/// slower still soon after it was stored.
#[derive(Debug, Clone, Copy)]
#[repr(C, align(64))]
pub struct Aligned<T>(pub T);

// SAFETY: sixteen integers fill the line, so there is no padding.
unsafe impl bytemuck::Zeroable for Aligned<[i32; 16]> {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for Aligned<[i32; 16]> {}

const LARGEST: f32 = (1 << 30) as f32;

/// The `N` values of `values` from `start` on.
#[inline(always)]
pub fn window<const N: usize, T>(values: &[T], start: usize) -> &[T; N] {
    values[start..start + N].try_into().expect("the range has N values")
}

/// Short ways to make vectors.
pub trait Load: Simd {
    /// Eight copies of `value`.
    #[inline(always)]
    fn all(self, value: f32) -> Floats<Self> {
        Floats::splat(self, value)
    }

    /// The eight floats from `start` on.
    #[inline(always)]
    fn floats(self, values: &[f32], start: usize) -> Floats<Self> {
        Floats::load_array_ref(self, window(values, start))
    }

    /// The same, with zeros past the end of `values`.
    #[inline(always)]
    fn floats_or_zeros(self, values: &[f32], start: usize) -> Floats<Self> {
        if start + 8 <= values.len() {
            return self.floats(values, start);
        }
        if start >= values.len() {
            return self.all(0.0);
        }
        let at = |lane: usize| values.get(start + lane).copied().unwrap_or(0.0);
        Floats::load_array(self, [at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)])
    }

    /// The eight integers from `start` on.
    #[inline(always)]
    fn ints(self, values: &[i32], start: usize) -> Ints<Self> {
        Ints::load_array_ref(self, window(values, start))
    }
}

impl<S: Simd> Load for S {}

/// Writes `vector` to `values` from `start` on.
#[inline(always)]
pub fn store<S: Simd, V: SimdBase<S>>(vector: V, values: &mut [V::Element], start: usize) {
    vector.store_slice(&mut values[start..start + V::LEN]);
}

/// The same, leaving out what falls past the end of `values`.
#[inline(always)]
pub fn store_within<S: Simd>(vector: Floats<S>, values: &mut [f32], start: usize) {
    if start + 8 <= values.len() {
        store(vector, values, start);
    } else if let Some(rest) = values.get_mut(start..) {
        // A loop over all eight is unrolled, where a copy of some would be a call.
        for (lane, value) in vector.to_array().into_iter().enumerate() {
            if let Some(out) = rest.get_mut(lane) {
                *out = value;
            }
        }
    }
}

/// The sum of the lanes, in a fixed order.
#[inline(always)]
pub fn total<S: Simd>(sums: Floats<S>) -> f32 {
    let (low, high) = sums.split();
    let halves = low + high;
    (halves[0] + halves[2]) + (halves[1] + halves[3])
}

/// The sum of the lanes of each of eight vectors, by adding neighbours three times over.
#[inline(always)]
pub fn totals<S: Simd>(mut sums: [Floats<S>; 8]) -> Floats<S> {
    for count in [4, 2, 1] {
        for at in 0..count {
            let (even, odd) = sums[2 * at].deinterleave(sums[2 * at + 1]);
            sums[at] = even + odd;
        }
    }
    sums[0]
}

/// The sum of a term over the pairs of values of two slices, taken eight at a time with zeros
/// for padding. The term must be zero for zeros.
macro_rules! sum_over {
    ($simd:expr, $xs:expr, $ys:expr, |$x:pat_param, $y:pat_param| $term:expr) => {{
        use $crate::vector::Load;
        let length = $xs.len().min($ys.len());
        let ((x_blocks, x_rest), (y_blocks, y_rest)) =
            ($xs[..length].as_chunks::<32>(), $ys[..length].as_chunks::<32>());
        let mut sums = [$simd.all(0.0); 4];
        for (xs, ys) in x_blocks.iter().zip(y_blocks) {
            for (part, sum) in sums.iter_mut().enumerate() {
                let ($x, $y) = ($simd.floats(xs, 8 * part), $simd.floats(ys, 8 * part));
                *sum += $term;
            }
        }
        let mut sum = (sums[0] + sums[1]) + (sums[2] + sums[3]);
        for part in 0..x_rest.len().div_ceil(8) {
            let ($x, $y) =
                ($simd.floats_or_zeros(x_rest, 8 * part), $simd.floats_or_zeros(y_rest, 8 * part));
            sum += $term;
        }
        $crate::vector::total(sum)
    }};
}
pub(crate) use sum_over;

/// The sum of the magnitudes of `xs`.
pub fn sum_of_sizes(xs: &[f32]) -> f32 {
    wide!(|simd| sum_over!(simd, xs, xs, |x, _| x.abs()))
}

/// The mean of `xs`, or 0 for none.
pub fn mean(xs: &[f32]) -> f32 {
    wide!(|simd| sum_over!(simd, xs, xs, |x, _| x)) / xs.len().max(1) as f32
}

/// The inner product.
pub fn dot(xs: &[f32], ys: &[f32]) -> f32 {
    wide!(|simd| sum_over!(simd, xs, ys, |x, y| x * y))
}

/// Adds `factor` times `xs` to `sums`.
pub fn add_scaled(sums: &mut [f32], factor: f32, xs: &[f32]) {
    wide!(for (sum, x) in sums.iter_mut().zip(xs) {
        *sum += factor * x;
    })
}

/// Multiplies `xs` by `factor`.
pub fn scale(xs: &mut [f32], factor: f32) {
    wide!(for x in xs {
        *x *= factor;
    })
}

/// `xs` less `offset`, as floats.
pub fn centred(xs: &[i32], offset: i32) -> Scratch<f32> {
    let mut values = Scratch::of(xs.len());
    let out = &mut values[..];
    wide!(for (value, x) in out.iter_mut().zip(xs) {
        *value = x.wrapping_sub(offset) as f32;
    });
    values
}

/// The lowest and the highest of `xs`.
pub fn extremes(xs: &[i32]) -> (i32, i32) {
    wide!(xs.iter().fold((i32::MAX, i32::MIN), |(low, high), &x| (low.min(x), high.max(x))))
}

/// The value that `share` of `values` lie below, or 0 for none.
pub fn quantile(values: &mut [f32], share: f32) -> f32 {
    if values.is_empty() {
        return 0.0;
    }
    let rank = ((values.len() as f32 * share) as usize).min(values.len() - 1);
    *values.select_nth_unstable_by(rank, f32::total_cmp).1
}

/// `x` held within `low` and `high`. NaN becomes `low`, which `f32::clamp` would not do.
#[inline(always)]
pub fn limit(x: f32, low: f32, high: f32) -> f32 {
    let raised = if x > low { x } else { low };
    if raised < high { raised } else { high }
}

/// The integer part of `x`, held within ±2^30.
#[inline(always)]
pub fn truncate(x: f32) -> i32 {
    // SAFETY: `limit` returns a finite value that fits. A saturating cast does not vectorise.
    unsafe { limit(x, -LARGEST, LARGEST).to_int_unchecked() }
}

/// The nearest integer, halves away from zero, held within ±2^30.
#[inline(always)]
pub fn round(x: f32) -> i32 {
    truncate(x + 0.5f32.copysign(x))
}

/// The nearest whole numbers, halves to even, held within ±2^30. NaN gives any value.
#[inline(always)]
pub fn nearest<S: Simd>(x: Floats<S>) -> Floats<S> {
    x.max(-LARGEST).min(LARGEST).round_ties_even()
}

/// The base-2 logarithms of positive numbers to within 0.01, for the encoder's cost estimates.
#[inline(always)]
pub fn rough_log2<S: Simd>(x: Floats<S>) -> Floats<S> {
    const UNIT: f32 = 1.0 / (1 << 23) as f32;
    let bits: Ints<S> = x.bitcast();
    let fraction = (bits & 0x7f_ffff).to_float::<Floats<S>>() * UNIT;
    (bits - (127 << 23)).to_float::<Floats<S>>() * UNIT + fraction * (fraction - 1.0) * -0.346
}
