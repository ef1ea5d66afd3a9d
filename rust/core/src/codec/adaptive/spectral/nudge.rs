//! Moves single points of a residual: toward the bounds where they are broken, and toward zero
//! where there is room.
//!
//! It works on estimates. Whatever it misses, [`Mender`](super::mend::Mender) finds.

use std::ops::Range;

use super::footprint::{Footprint, window_sums};
use crate::codec::Guard;
use crate::codec::adaptive::series::Row;
use crate::scratch::Scratch;
use crate::vector::*;

/// Rounded rows hold even points, so a move is by two.
const MOVE: f32 = 2.0;
/// The bits that mending a whole breach is worth: about those of a patch.
const BREACH_BITS: f32 = 14.0;
/// A repair may cost this many bits more than it is worth, since the next may finish its work.
const MOST_WASTED_BITS: f32 = 6.0;
const MOST_REPAIRS_AT_ONE_PLACE: usize = 12;
/// A repair leaves its point within this many steps of the coefficient.
const FURTHEST_REPAIR: f32 = 1.9;
/// So does a pruning, within this many.
const FURTHEST_PRUNING: f32 = 3.0;
/// The harm that a bold pruning may do for each bit that it saves.
const HARM_PER_BIT: f32 = 0.02;
/// What rounding to integers may add to an error, in counts.
const ROUNDING_MARGIN: f32 = 0.2;

/// A row whose points can be moved one by one, since they take no trellis.
pub struct Band<'a> {
    footprint: &'a Footprint,
    step: f32,
    span: Range<usize>,
    /// The mean size of its points.
    mean: f32,
}

impl<'a> Band<'a> {
    pub fn new(footprint: &'a Footprint, step: f32, row: &Row, points: &[f32]) -> Self {
        let span = row.span.clone();
        Self {
            footprint,
            step,
            mean: sum_of_sizes(&points[span.clone()]) / span.len() as f32,
            span,
        }
    }
}

/// The sizes at which a window's sum of errors, and one error, become a breach.
#[derive(Clone, Copy)]
pub struct Limits {
    window: usize,
    sum: f32,
    peak: f32,
}

impl Limits {
    /// Those of `max_error`, and of a `share` of the guard's limit.
    pub fn new(guard: &Guard, share: f32, max_error: u32) -> Self {
        let sum = share * guard.sum_limit(guard.window) as f32 + 0.5;
        Self { window: guard.window, sum, peak: max_error as f32 + 0.5 }
    }

    /// How bad these are: something for each breach, and more the further it goes.
    #[inline(always)]
    fn harm<S: Simd>(self, simd: S, sums: Floats<S>, errors: Floats<S>) -> Floats<S> {
        let zero = simd.all(0.0);
        let wave = sums.abs() * self.sum.recip() - 1.0;
        let peak = errors.abs() * self.peak.recip() - 1.0;
        // One breach of the guard shows in many windows, and one of the peak in few samples.
        wave.simd_gt(0.0).select(wave + 0.15, zero)
            + peak.simd_gt(0.0).select(peak + 0.05, zero) * (0.25 * self.window as f32)
    }
}

/// A change to one point.
#[derive(Clone, Copy)]
struct Move {
    band: usize,
    /// The point's number in its band.
    index: usize,
    /// The first sample of its footprint.
    first: usize,
    change: f32,
}

/// A lead's points and errors, as the moves change them.
pub struct Nudger<'a> {
    /// From the fastest down.
    bands: Vec<Band<'a>>,
    coefficients: &'a [f32],
    points: &'a mut [f32],
    errors: Scratch<f32>,
    /// For each sample, the sum of the errors in the window that ends with it.
    sums: Vec<f32>,
    limits: Limits,
    /// The bits that a unit of squared error is worth.
    bits_per_error: f32,
}

impl<'a> Nudger<'a> {
    pub fn new(
        bands: Vec<Band<'a>>,
        coefficients: &'a [f32],
        points: &'a mut [f32],
        errors: &[i32],
        limits: Limits,
        bits_per_error: f32,
    ) -> Self {
        let errors = centred(errors, 0);
        let sums = window_sums(&errors, limits.window);
        Self { bands, coefficients, points, errors, sums, limits, bits_per_error }
    }

    /// Looks for fewer bits within the bounds. Each of `shakes` breaks them a little and repairs
    /// them, which often ends on cheaper points.
    pub fn improve(&mut self, shakes: usize) {
        self.repair();
        for _ in 0..shakes {
            self.prune(HARM_PER_BIT);
            self.repair();
        }
        self.prune(0.0);
    }

    /// Repairs, with a margin for the rounding that follows.
    pub fn finish(&mut self) {
        self.limits.sum -= ROUNDING_MARGIN * (self.limits.window as f32).sqrt();
        self.limits.sum = self.limits.sum.max(1.0);
        self.limits.peak -= ROUNDING_MARGIN;
        self.repair();
    }

    /// Mends the breaches that a move can.
    fn repair(&mut self) {
        wide!(|simd| for start in (0..self.errors.len() / 8 * 8).step_by(8) {
            for _ in 0..MOST_REPAIRS_AT_ONE_PLACE {
                if !self.harm_at(simd, start).simd_gt(0.0).any_true() {
                    break;
                }
                let Some(repair) = self.best_repair(simd, start) else { break };
                self.apply(repair);
            }
        })
    }

    /// The move that does most for its bits against the breach that begins near `start`.
    #[inline(always)]
    fn best_repair<S: Simd>(&self, simd: S, start: usize) -> Option<Move> {
        let limits = self.limits;
        let end = self.errors.len().min(start + (8 + limits.window).next_multiple_of(8)) / 8 * 8;
        let mut harm = 0.0;
        for at in (start..end).step_by(8) {
            harm += total(self.harm_at(simd, at));
        }
        let (wave_at, peak_at) =
            (largest(&self.sums, start..end), largest(&self.errors, start..end));
        let is_wave =
            self.sums[wave_at].abs() / limits.sum > self.errors[peak_at].abs() / limits.peak;
        let (at, value, limit) = match is_wave {
            true => (wave_at, self.sums[wave_at], limits.sum),
            false => (peak_at, self.errors[peak_at], limits.peak),
        };
        let least_effect = (0.5 * (value.abs() - limit)).min(0.3 * limit).max(0.03 * limit);
        let (mut best, mut best_gain) = (None, -MOST_WASTED_BITS);
        for (number, band) in self.bands.iter().enumerate() {
            let Footprint { stride, start, sums, samples } = band.footprint;
            let effects = if is_wave { sums } else { samples };
            let reach = at.wrapping_add_signed(-start);
            for index in (0..(reach / stride + 1).min(band.span.len())).rev() {
                let Some(&effect) = effects.get(reach - index * stride) else { break };
                if MOVE * band.step * effect.abs() < least_effect {
                    continue;
                }
                let change = MOVE.copysign(effect * value);
                let Some(repair) = self.possible(number, index, change, FURTHEST_REPAIR) else {
                    continue;
                };
                let mended = -self.harm_change(simd, repair) / harm;
                if mended < 0.05 {
                    continue;
                }
                let gain = BREACH_BITS * mended.min(1.5) - self.bits_change(repair);
                if gain > best_gain {
                    (best, best_gain) = (Some(repair), gain);
                }
            }
        }
        best
    }

    /// Shrinks each point where that saves bits, and does no more than `harm_per_bit`.
    fn prune(&mut self, harm_per_bit: f32) {
        wide!(|simd| for band in 0..self.bands.len() {
            for (index, at) in self.bands[band].span.clone().enumerate() {
                if self.points[at] == 0.0 {
                    continue;
                }
                let change = -MOVE.copysign(self.points[at]);
                let Some(pruning) = self.possible(band, index, change, FURTHEST_PRUNING) else {
                    continue;
                };
                let saved = -self.bits_change(pruning);
                if saved > 0.3 && self.harm_change(simd, pruning) <= harm_per_bit * saved {
                    self.apply(pruning);
                }
            }
        })
    }

    /// The move, unless it strays over `furthest` steps or its footprint passes an end of the lead.
    #[inline(always)]
    fn possible(&self, band: usize, index: usize, change: f32, furthest: f32) -> Option<Move> {
        let Band { footprint, step, ref span, .. } = self.bands[band];
        let at = span.start + index;
        let miss = self.coefficients[at] - (self.points[at] + change) * step;
        let first = (index * footprint.stride).checked_add_signed(footprint.start)?;
        (miss.abs() <= furthest * step && first + footprint.samples.len() <= self.errors.len())
            .then_some(Move { band, index, first, change })
    }

    #[inline(always)]
    fn harm_at<S: Simd>(&self, simd: S, at: usize) -> Floats<S> {
        self.limits.harm(simd, simd.floats(&self.sums, at), simd.floats(&self.errors, at))
    }

    #[inline(always)]
    fn harm_change<S: Simd>(&self, simd: S, Move { band, first, change, .. }: Move) -> f32 {
        let Band { footprint, step, .. } = self.bands[band];
        let (limits, gain) = (self.limits, change * step);
        let now = self.sums[first..].chunks_exact(8).zip(self.errors[first..].chunks_exact(8));
        let effects = footprint.sums.chunks_exact(8).zip(footprint.samples.chunks_exact(8));
        let mut harm = simd.all(0.0);
        for ((sums, errors), (on_sums, on_errors)) in now.zip(effects) {
            let (sums, errors) = (simd.floats(sums, 0), simd.floats(errors, 0));
            let (on_sums, on_errors) = (simd.floats(on_sums, 0), simd.floats(on_errors, 0));
            harm += limits.harm(simd, sums - on_sums * gain, errors - on_errors * gain)
                - limits.harm(simd, sums, errors);
        }
        total(harm)
    }

    /// What the move adds to the bits, by a rough copy of the entropy coder's model. Its squared
    /// error counts as bits too.
    #[inline(always)]
    fn bits_change(&self, Move { band, index, change, .. }: Move) -> f32 {
        let Band { step, ref span, mean, .. } = self.bands[band];
        let size = |band: &Band, index: usize| match index < band.span.len() {
            true => self.points[band.span.start + index].abs(),
            false => 0.0,
        };
        let own = &self.bands[band];
        let beside = |by: usize| size(own, index.wrapping_sub(by)) + size(own, index + by);
        let in_band = |number: usize| {
            self.bands.get(number).map_or(0.0, |other| {
                let there = (index * own.footprint.stride) >> other.footprint.stride.ilog2();
                size(other, there) * (mean + 0.02) / (other.mean + 0.02)
            })
        };
        let around = 0.15 * beside(1)
            + 0.07 * beside(2)
            + 0.1 * (in_band(band + 1) + in_band(band.wrapping_sub(1)));
        let expected = 0.5 * (0.01 + 0.35 * mean + around);
        let (point, coefficient) =
            (self.points[span.start + index], self.coefficients[span.start + index]);
        let cost = |point: f32| {
            bits(point.abs(), expected) + self.bits_per_error * (coefficient - point * step).powi(2)
        };
        cost(point + change) - cost(point)
    }

    #[inline(always)]
    fn apply(&mut self, Move { band, index, first, change }: Move) {
        let Band { footprint, step, ref span, .. } = self.bands[band];
        self.points[span.start + index] += change;
        add_scaled(&mut self.errors[first..], -change * step, &footprint.samples);
        add_scaled(&mut self.sums[first..], -change * step, &footprint.sums);
    }
}

/// The bits of a point of `size`, beyond those of a zero, where half its size is `expected`.
#[inline(always)]
fn bits(size: f32, expected: f32) -> f32 {
    if size == 0.0 {
        return 0.0;
    }
    let first = 1.0 + libm::log2f(1.0 + 1.0 / expected);
    if size == MOVE {
        return first;
    }
    // A large point is itself evidence of a wider distribution.
    let wider = expected + 0.08 * (size - MOVE) + 0.15;
    first + (size / MOVE - 1.0) * libm::log2f(1.0 + 1.0 / wider)
}

/// Where in `span` the largest size of `values` is.
#[inline(always)]
fn largest(values: &[f32], span: Range<usize>) -> usize {
    let start = span.start;
    let sizes = values[span].iter().map(|value| value.abs().to_bits());
    start + sizes.enumerate().max_by_key(|(_, size)| *size).map_or(0, |(at, _)| at)
}
