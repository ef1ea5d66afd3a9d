//! The cubic spline through evenly spaced values.

use fearless_simd::f32x4;

use crate::scratch::Scratch;
use crate::vector::*;

/// The end values are repeated this often, which leaves room for a last eight positions.
const PADDING: usize = 160;
/// Evenly spaced positions: number `i` lies at (`start` + `i` · `stride`) / `unit`.
#[derive(Clone, Copy)]
pub struct Positions {
    pub start: isize,
    pub stride: usize,
    pub unit: usize,
}

/// Fills `out` with the spline through `values` at `positions`, which pass neither end by more
/// than 32. The spline's bend at one value is drawn from `REACH` others on each side.
pub fn resample<const REACH: usize>(values: &[f32], positions: Positions, out: &mut [f32]) {
    let mut padded = Scratch::of(values.len() + 2 * PADDING);
    padded[..PADDING].fill(values[0]);
    padded[PADDING..][..values.len()].copy_from_slice(values);
    padded[PADDING + values.len()..].fill(values[values.len() - 1]);
    let pairs = with_bends::<REACH>(&padded);
    let Positions { start, stride, unit } = positions;
    let start = (start + (PADDING * unit) as isize) as usize;
    // After `unit` eights of positions, their places between the values repeat.
    let eights: Vec<Eight> =
        (0..unit).map(|at| Eight::new(start + 8 * at * stride, stride, unit)).collect();
    let (pairs, eights) = (&pairs[..], &eights[..]);
    wide!(|simd| for (period, out) in out.chunks_mut(8 * unit).enumerate() {
        let pairs = &pairs[period * 16 * stride..];
        for (out, eight) in out.chunks_mut(8).zip(eights) {
            store_within(eight.values(simd, pairs), out, 0);
        }
    })
}

/// Eight positions: where the two values and two bends around each start, and their weights.
struct Eight {
    starts: [usize; 8],
    weights: [[f32; 4]; 8],
}

impl Eight {
    fn new(first: usize, stride: usize, unit: usize) -> Self {
        let positions: [usize; 8] = std::array::from_fn(|at| first + at * stride);
        let weights = |position: usize| {
            let after = (position % unit) as f32 / unit as f32;
            let before = 1.0 - after;
            [before, before * before * before - before, after, after * after * after - after]
        };
        Self {
            starts: positions.map(|position| position / unit * 2),
            weights: positions.map(weights),
        }
    }

    #[inline(always)]
    fn values<S: Simd>(&self, simd: S, pairs: &[f32]) -> Floats<S> {
        let mut terms = [simd.all(0.0); 4];
        for (at, terms) in terms.iter_mut().enumerate() {
            let early = f32x4::load_array_ref(simd, window(pairs, self.starts[2 * at]));
            let late = f32x4::load_array_ref(simd, window(pairs, self.starts[2 * at + 1]));
            *terms = early.combine(late) * simd.floats(self.weights.as_flattened(), 8 * at);
        }
        let ((a, b), (c, d)) = (terms[0].deinterleave(terms[1]), terms[2].deinterleave(terms[3]));
        let (before, after) = (a + b).deinterleave(c + d);
        before + after
    }
}

/// Each of `values`, which are level near the ends, and a sixth of the spline's second derivative
/// there.
fn with_bends<const REACH: usize>(values: &[f32]) -> Scratch<f32> {
    let mut taps = [0.288_675_13; 8];
    (1..=REACH).for_each(|at| taps[at] = taps[at - 1] * -0.267_949_2);
    let mut curves = vec![0.0; values.len() + 2 * REACH + 8];
    let mut pairs = Scratch::of(2 * values.len().next_multiple_of(8));
    let (curves, out) = (&mut curves[..], pairs.as_chunks_mut::<16>().0);
    wide!(|simd| {
        let triples = values.iter().zip(&values[1..]).zip(&values[2..]);
        for (curve, ((before, here), after)) in curves[REACH + 1..].iter_mut().zip(triples) {
            *curve = (before - here) + (after - here);
        }
        for (out, first) in out.iter_mut().zip((0..).step_by(8)) {
            let near = &curves[first..first + 2 * REACH + 8];
            let mut sum = simd.floats(near, REACH) * taps[0];
            for (at, tap) in (1..).zip(&taps[1..REACH + 1]) {
                sum += (simd.floats(near, REACH - at) + simd.floats(near, REACH + at)) * *tap;
            }
            let (early, late) = simd.floats_or_zeros(values, first).interleave(sum);
            store(early, out, 0);
            store(late, out, 8);
        }
    });
    pairs
}
