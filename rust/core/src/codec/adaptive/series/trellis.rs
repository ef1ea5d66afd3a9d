//! Trellis-coded quantisation: the choice of integer points for a row of coefficients.
//!
//! A machine of eight states allows either the even points or the odd points and zero. A point
//! is sent as its index in that set, whose parity moves the machine. Searching all paths gains
//! about 1 dB over rounding at the same rate, and costs the decoder nothing.

use fearless_simd::f32x4;

use super::context::{GROUP, Parent};
use crate::vector::*;

/// The squared error, in steps, that is worth one bit.
pub const ERROR_PER_BIT: f32 = 0.28;

const SIGN_BITS: f32 = 1.0;
/// A group with no coefficient above this many steps is left empty without a search.
const QUIET: f32 = 1.0;
/// Points stay below this, so they are exact in `f32`.
pub const LARGEST_POINT: f32 = 8_000_000.0;

/// What the points of a series stand for, in steps, and how they are best chosen.
#[derive(Debug, Clone, Copy)]
pub struct Levels {
    /// What is added to the size of each point but 0.
    lift: f32,
    /// The size of a point of 1.
    one: f32,
    error_per_bit: f32,
    /// A factor on the sizes that the search expects the entropy coder to expect.
    hope: f32,
}

impl Levels {
    /// Each point stands for itself.
    const WHOLE: Self = Self { lift: 0.0, one: 1.0, error_per_bit: ERROR_PER_BIT, hope: 1.0 };
    /// For the residuals of a guarded block. A point is only worth its bits for a coefficient well
    /// clear of zero, so the small ones stand for more.
    pub const LIFTED: Self = Self { lift: 0.2, one: 1.4, error_per_bit: 0.34, hope: 1.3 };

    /// What `point` stands for.
    #[inline(always)]
    pub fn value(self, point: f32) -> f32 {
        if point == 0.0 { 0.0 } else { (point.abs() + self.lift).max(self.one).copysign(point) }
    }
}

impl Default for Levels {
    fn default() -> Self {
        Self::WHOLE
    }
}

/// The state after `state` sends an index of this parity.
#[inline(always)]
pub const fn next_state(state: u32, parity: u32) -> u32 {
    (state >> 1) ^ ((state & 1) * 5) ^ (parity << 1)
}

/// The state after `state` sends a whole group of zeros.
#[inline(always)]
pub const fn state_after_empty_group(state: u32) -> u32 {
    // Zeros take the states round a cycle of seven.
    next_state(next_state(state, 0), 0)
}

#[inline(always)]
const fn previous_state(state: usize, parity: usize) -> usize {
    let odd = state >> 2;
    ((state ^ (odd * 5) ^ (parity << 1)) & 3) << 1 | odd
}

/// An index passes a value with the chance (size + a) / (size + b), where size is the mean size of
/// the points. These are a and b for 0 in the even set, 0 in the odd set, 1, and any later value.
pub const PASSING: [[f32; 2]; 4] = [[0.0, 2.4], [0.0, 0.9], [0.15, 2.6], [0.3, 3.0]];

/// What the forward pass keeps of a group for the way back.
struct Visit {
    start: usize,
    /// For each set and parity, the best point for each coefficient.
    points: [[f32; GROUP]; 4],
    /// For each coefficient, the states that are best reached by an odd index.
    parities: [u8; GROUP],
}

/// Sets eight of the best `points`, from `at` on, and their `costs`.
#[inline(always)]
fn branches<S: Simd>(
    size: Floats<S>,
    expected: Floats<S>,
    price: f32,
    levels: Levels,
    at: usize,
    points: &mut [[f32; GROUP]; 4],
    costs: &mut [[f32; GROUP]; 4],
) {
    let [even, odd, second, later] = PASSING;
    // A large coefficient is itself evidence of a wider distribution.
    let wider = expected + size * 0.3;
    let later_bits = rough_log2((wider + later[1]) / (wider + later[0]));
    let past_one = (expected + second[1]).recip();
    let one_bits = -rough_log2(past_one * (second[1] - second[0])) + SIGN_BITS;
    let two_bits = -rough_log2(
        past_one * (expected + second[0]) * (later[1] - later[0]) / (expected + later[1]),
    ) + SIGN_BITS;
    let (zero_cost, zero) = (size * size, size * 0.0);
    let expected_bits = rough_log2(expected);
    for (set, against) in [even[1], odd[1]].into_iter().enumerate() {
        let zero_bits = rough_log2(expected * against.recip() + 1.0);
        let any_bits = zero_bits - expected_bits + libm::log2f(against);
        let below: Ints<S> = (((size - levels.lift).max(0.0) + set as f32) * 0.5).to_int();
        for parity in 0..2 {
            let index: Floats<S> = (below + ((below ^ parity as i32) & 1)).to_float();
            let mut point = index + index - set as f32;
            let bits = index.simd_lt(1.5).select(one_bits, two_bits + later_bits * (index - 2.0));
            let miss = size - (point + levels.lift).max(levels.one);
            let mut cost = miss * miss + (any_bits + bits) * price;
            if parity == 0 {
                let zero_cost = zero_cost + zero_bits * price;
                let drop = index.simd_lt(0.5) | zero_cost.simd_lt(cost);
                (point, cost) = (drop.select(zero, point), drop.select(zero_cost, cost));
            }
            store(point, &mut points[2 * set + parity], at);
            store(cost, &mut costs[2 * set + parity], at);
        }
    }
}

/// The costs of the best paths into the even states and into the odd ones.
#[derive(Clone, Copy)]
struct Paths<S: Simd>(f32x4<S>, f32x4<S>);

impl<S: Simd> Paths<S> {
    /// Extends the paths by branches of these costs. Returns the states reached by an odd index.
    #[inline(always)]
    fn extend(&mut self, simd: S, costs: [f32; 4]) -> u8 {
        let Self(even, odd) = *self;
        let odd = f32x4::load_array(simd, [odd[1], odd[0], odd[3], odd[2]]);
        let low = (even + costs[0], even.rotate_elements_left::<2>() + costs[1]);
        let high = (odd + costs[2], odd.rotate_elements_left::<2>() + costs[3]);
        let (even, odd) = low.0.min(low.1).deinterleave(high.0.min(high.1));
        *self = Self(even, odd);
        (low.1.simd_lt(low.0).to_bitmask() | high.1.simd_lt(high.0).to_bitmask() << 4) as u8
    }
}

/// The quantiser, with buffers that it keeps from row to row.
#[derive(Default)]
pub struct Trellis {
    visits: Vec<Visit>,
    /// The groups that hold a coefficient worth a look.
    busy: Vec<usize>,
    /// Factors on the price of a bit for evenly spread stretches of the series; empty if all are 1.
    /// Where one is below 1, bits are cheap, and more of the signal is kept.
    pub bit_prices: Vec<f32>,
    pub levels: Levels,
}

/// How much of coefficients of this size is likely to be kept.
#[inline(always)]
fn kept<S: Simd>(size: Floats<S>) -> Floats<S> {
    size * ((size - 0.84) * 1.7).max(0.0).min(1.0)
}

impl Trellis {
    /// Drops what was set for one series.
    pub fn reset(&mut self) {
        self.bit_prices.clear();
        self.levels = Levels::WHOLE;
    }

    /// Sets `points` near `values` times `gain`, at the least cost in error and bits.
    /// Returns the sum of their magnitudes.
    pub fn quantise(
        &mut self,
        values: &[f32],
        gain: f32,
        parent: &Parent,
        points: &mut [f32],
    ) -> f32 {
        points.fill(0.0);
        wide!(|simd| {
            self.busy.clear();
            let mut sum = simd.all(0.0);
            for start in (0..values.len()).step_by(GROUP) {
                let [early, late] =
                    [sizes(simd, values, start, gain), sizes(simd, values, start + 8, gain)];
                let quiet = |at: usize| {
                    QUIET * limit(0.5 + 0.5 * self.bit_price_at(at, values.len()), 0.5, 1.0)
                };
                let largest = early.max(late);
                if largest.simd_gt(0.5 * QUIET).any_true()
                    && (early.simd_gt(quiet(start)) | late.simd_gt(quiet(start + 8))).any_true()
                {
                    sum += kept(early) + kept(late);
                    self.busy.push(start);
                }
            }
            let last = self.search(simd, values, gain, total(sum) / values.len() as f32, parent);
            self.trace(last, values, points)
        })
    }

    /// The factor on the price of a bit for the eight coefficients from `start` on, in a row of `length`.
    #[inline(always)]
    fn bit_price_at(&self, start: usize, length: usize) -> f32 {
        let gain = self.bit_prices.len() as f32 / length as f32;
        let at = |lane: usize| {
            self.bit_prices
                .get(truncate((start + lane) as i32 as f32 * gain) as usize)
                .copied()
                .unwrap_or(1.0)
        };
        limit(at(2), 0.0, at(6))
    }

    /// The forward pass of the Viterbi search. Returns the best state after the last busy group.
    #[inline(always)]
    fn search<S: Simd>(
        &mut self,
        simd: S,
        values: &[f32],
        gain: f32,
        mean: f32,
        parent: &Parent,
    ) -> usize {
        const NEVER: f32 = 1e30;
        let mut paths =
            Paths(f32x4::load_array(simd, [0.0, NEVER, NEVER, NEVER]), f32x4::splat(simd, NEVER));
        let mut reached = 0;
        self.visits.clear();
        for &start in &self.busy {
            for _ in 0..2 * (start - reached) / GROUP % 7 {
                paths.extend(simd, [0.0, NEVER, 0.0, NEVER]);
            }
            reached = start + GROUP;
            // The size that the entropy coder will expect, judged from both sides, because a
            // point also changes the cost of those after it.
            let (mut near, mut around) = ([0.0; 2 * GROUP], simd.all(0.0));
            for part in usize::from(start == 0)..4 {
                let likely = kept(sizes(simd, values, start + 8 * part - 8, gain));
                store(likely, &mut near, 8 * part);
                around += likely;
            }
            let slow = 0.004 + 0.15 * mean + 0.3 / 32.0 * total(around);
            let above = parent.sizes(simd, start);
            let (mut points, mut costs) = ([[0.0; GROUP]; 4], [[0.0; GROUP]; 4]);
            for (at, above) in [(0, above[0]), (8, above[1])] {
                let expected = (simd.floats(&near, at + 7) + simd.floats(&near, at + 9)) * 0.12
                    + (simd.floats(&near, at + 6) + simd.floats(&near, at + 10)) * 0.05
                    - simd.floats(&near, at + 8) * (0.3 / 33.0)
                    + above * (0.2 * mean)
                    + slow;
                branches(
                    sizes(simd, values, start + at, gain),
                    expected * self.levels.hope,
                    self.levels.error_per_bit * self.bit_price_at(start + at, values.len()),
                    self.levels,
                    at,
                    &mut points,
                    &mut costs,
                );
            }
            let mut parities = [0; GROUP];
            for (i, chosen) in parities.iter_mut().enumerate().take(values.len() - start) {
                *chosen = paths.extend(simd, [costs[0][i], costs[1][i], costs[2][i], costs[3][i]]);
            }
            let least = paths.0.min(paths.1).reduce_min();
            paths = Paths(paths.0 - least, paths.1 - least);
            self.visits.push(Visit { start, points, parities });
        }
        let cost = |state: usize| {
            if state.is_multiple_of(2) { paths.0[state / 2] } else { paths.1[state / 2] }
        };
        (0..8).min_by(|a, b| cost(*a).total_cmp(&cost(*b))).unwrap_or(0)
    }

    /// Follows the best path back from `state`, and returns the sum of the points' magnitudes.
    #[inline(always)]
    fn trace(&self, mut state: usize, values: &[f32], points: &mut [f32]) -> f32 {
        let (mut reached, mut sum) = (None, 0.0);
        for visit in self.visits.iter().rev() {
            for _ in 0..reached.map_or(0, |later| 2 * ((later - visit.start) / GROUP - 1) % 7) {
                state = previous_state(state, 0);
            }
            reached = Some(visit.start);
            let span = visit.start..values.len().min(visit.start + GROUP);
            for (i, (out, value)) in
                points[span.clone()].iter_mut().zip(&values[span]).enumerate().rev()
            {
                let parity = usize::from(visit.parities[i % GROUP] >> state & 1);
                let point = visit.points[(2 * (state >> 2) + parity) % 4][i % GROUP];
                // Adding zero turns −0 into the +0 that a decoder produces.
                *out = point.copysign(*value) + 0.0;
                sum += point;
                state = previous_state(state, parity);
            }
        }
        sum
    }
}

#[inline(always)]
fn sizes<S: Simd>(simd: S, values: &[f32], start: usize, gain: f32) -> Floats<S> {
    (simd.floats_or_zeros(values, start) * gain).abs().min(LARGEST_POINT)
}
