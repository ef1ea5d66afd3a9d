//! The sample-by-sample loop that the encoder and the decoder share.

use super::guide::Guide;
use super::history::unrest;
use crate::entropy::rans::{FIRST_LEVEL, LEVELS, OFFSET_LEVELS, table_index};
use crate::scratch::Scratch;
use crate::vector::*;

/// The weights that give the expected magnitude of a residual: of 1, of a quick and a slow
/// average of the last ones, of the lead before, and of the guide's magnitude.
pub type Spread = [f32; 5];

/// How much of the quick and the slow average each new magnitude replaces.
const RATES: [f32; 2] = [0.4, 0.015];

/// Which table codes each lane's residual.
#[derive(Clone, Copy)]
pub struct Choice<S: Simd> {
    pub level: Ints<S>,
    pub table: Ints<S>,
    /// The low bits that go raw.
    pub shift: Ints<S>,
    /// All ones where the residual is negated, so that the table's centre is never below zero.
    pub flip: Ints<S>,
}

impl<S: Simd> Choice<S> {
    /// The tables for residuals of an `expected` magnitude, centred on zero.
    #[inline(always)]
    pub fn new(expected: Floats<S>) -> Self {
        let wide_level =
            ((expected.bitcast::<Ints<S>>() >> 21) - FIRST_LEVEL).max(0).min(LEVELS + 4 * 15 - 1);
        let octaves = (wide_level - (LEVELS - 4)).max(0) & !3;
        let level = wide_level - octaves;
        Self {
            level,
            table: level + table_index(0, 0),
            shift: octaves >> 2,
            flip: Ints::splat(expected.token(), 0),
        }
    }

    /// The same for residuals whose centre is `fraction`, which lies within a half of zero.
    #[inline(always)]
    pub fn centred_on(self, fraction: Floats<S>) -> Self {
        let quarters = fraction.abs().simd_gt(0.125).to_vector() & OFFSET_LEVELS;
        let halves = fraction.abs().simd_gt(0.375).to_vector() & OFFSET_LEVELS;
        let table =
            self.table - ((quarters + halves) & self.level.simd_lt(OFFSET_LEVELS).to_vector());
        Self { table, flip: fraction.simd_lt(0.0).to_vector(), ..self }
    }
}

/// What the recursion foretells of a row.
pub struct Forecast<S: Simd, const GROUPS: usize> {
    /// The likeliest samples.
    pub samples: [Ints<S>; GROUPS],
    pub choices: [Choice<S>; GROUPS],
    /// The sums of the predictor's terms.
    pub terms: [Floats<S>; GROUPS],
    /// What rounding took off the samples.
    pub fractions: [Floats<S>; GROUPS],
}

/// One direction of the entropy code.
pub trait Residuals<const GROUPS: usize> {
    /// The residuals, in steps, of the row of samples from `at` on.
    fn next<S: Simd>(
        &mut self,
        simd: S,
        at: usize,
        forecast: &Forecast<S, GROUPS>,
        history: &[f32],
    ) -> [Ints<S>; GROUPS];

    /// Takes the decoded `rows` of samples from `at` on.
    fn keep(&mut self, at: usize, rows: &[i32]);
}

/// A prediction as a sum over the history. It runs from the last column to the first, so the
/// earlier leads' part can be worked out ahead, and only its very end waits for the row before.
#[derive(Default)]
pub struct Terms {
    /// Where each term of the earlier leads starts, and its coefficient.
    pub cross: Vec<(usize, f32)>,
    /// The coefficients of the lead's own deviations before its last, the oldest first.
    pub older: Vec<f32>,
    /// The coefficient of its last deviation.
    pub latest: f32,
}

/// All that the loop needs of one lead. Arrays are interleaved.
pub struct Recursion<'a> {
    pub terms: Terms,
    pub guide: &'a Guide,
    pub spread: Spread,
    pub first_row: &'a [i32],
    /// Where the averages of the magnitudes start.
    pub first_magnitude: f32,
    /// Whether the fraction of a prediction helps to choose the table.
    pub fractions: bool,
    pub step: i32,
    /// Where in the history the lead's deviations from its guide start, its errors of prediction,
    /// and those of the lead before.
    pub deviations: usize,
    pub errors: Option<usize>,
    pub reference: Option<usize>,
}

/// The quick and the slow average after residuals of so many `steps`.
#[inline(always)]
pub fn averaged<S: Simd>([quick, slow]: [Floats<S>; 2], steps: Floats<S>) -> [Floats<S>; 2] {
    // The small addend keeps the averages out of the slow subnormal range.
    let magnitude = steps.abs() + 1e-6;
    [quick + (magnitude - quick) * RATES[0], slow + (magnitude - slow) * RATES[1]]
}

/// The values for which all that does not wait for the row before is worked out at a time.
const TILE: usize = 1024;
/// The decoded samples that are handed on at a time. Long runs of each lane are quicker to store.
const HANDED: usize = 8 * TILE;

/// Sets each of `sums`, whole vectors, to the sum of `terms` over the `history` at its place.
#[inline(always)]
pub fn sum_terms<S: Simd>(simd: S, terms: &[(usize, f32)], history: &[f32], sums: &mut [f32]) {
    #[inline(always)]
    fn block<S: Simd, const VECTORS: usize>(
        simd: S,
        terms: &[(usize, f32)],
        history: &[f32],
        out: &mut [f32],
    ) {
        let mut sums = [simd.all(0.0); VECTORS];
        for &(start, coefficient) in terms {
            let values = &history[start..start + 8 * VECTORS];
            for (part, sum) in sums.iter_mut().enumerate() {
                *sum += simd.floats(values, 8 * part) * coefficient;
            }
        }
        for (part, sum) in sums.into_iter().enumerate() {
            store(sum, out, 8 * part);
        }
    }
    let whole = sums.len() / 64 * 64;
    for at in (0..whole).step_by(64) {
        block::<S, 8>(simd, terms, &history[at..], &mut sums[at..at + 64]);
    }
    for at in (whole..sums.len()).step_by(8) {
        block::<S, 1>(simd, terms, &history[at..], &mut sums[at..]);
    }
}

impl Recursion<'_> {
    /// Runs over the first `size` interleaved samples, and fills the lead's part of `history`.
    pub fn run<const GROUPS: usize, R: Residuals<GROUPS>>(
        &self,
        history: &mut [f32],
        size: usize,
        residuals: R,
    ) -> R {
        wide!(|simd| self.run_with::<_, GROUPS, R>(simd, history, size, residuals))
    }

    #[inline(always)]
    fn run_with<S: Simd, const GROUPS: usize, R: Residuals<GROUPS>>(
        &self,
        simd: S,
        history: &mut [f32],
        size: usize,
        mut residuals: R,
    ) -> R {
        let Self { spread, step, deviations, errors, .. } = *self;
        let (lanes, zero, older) = (8 * GROUPS, simd.all(0.0), &self.terms.older[..]);
        let (latest, anchor) = (self.terms.latest, -i32::from(self.guide.differenced));
        let mut last = [Ints::splat(simd, 0); GROUPS];
        for (group, last) in last.iter_mut().enumerate() {
            *last = simd.ints(self.first_row, 8 * group);
        }
        let mut averages = [[simd.all(self.first_magnitude); 2]; GROUPS];
        let mut last_deviations = [zero; GROUPS];
        let Aligned([ahead, guide, hints]) =
            &mut Aligned([[0.0; TILE], [0.0; TILE], [spread[0]; TILE]]);
        let mut decoded = Scratch::of(HANDED);
        decoded[..lanes].copy_from_slice(self.first_row);
        for first in (0..size).step_by(TILE) {
            let span = if first == 0 { lanes } else { 0 }..TILE.min(size - first);
            let (start, part) = (first + span.start, first % HANDED);
            let samples = &mut decoded[part..part + TILE];
            sum_terms(simd, &self.terms.cross, &history[start..], &mut ahead[span.clone()]);
            if !self.guide.is_blank() {
                self.guide.fill(start, &mut guide[span.clone()]);
            }
            self.hint(simd, history, start, &guide[span.clone()], &mut hints[span.clone()]);
            for row in span.start / lanes..span.end / lanes {
                let (place, at) = (row * lanes % TILE, first + row * lanes);
                let mut sums = [zero; GROUPS];
                for (group, sum) in sums.iter_mut().enumerate() {
                    *sum = simd.floats(ahead, place + 8 * group);
                }
                let past =
                    &history[deviations + at - (older.len() + 1) * lanes..][..older.len() * lanes];
                for (values, coefficient) in past.chunks_exact(lanes).zip(older) {
                    for (group, sum) in sums.iter_mut().enumerate() {
                        *sum += simd.floats(values, 8 * group) * *coefficient;
                    }
                }
                let mut forecast = Forecast {
                    samples: last,
                    choices: [Choice::new(zero); GROUPS],
                    terms: sums,
                    fractions: sums,
                };
                for (group, [quick, slow]) in averages.into_iter().enumerate() {
                    forecast.terms[group] += last_deviations[group] * latest;
                    let exact = simd.floats(guide, place + 8 * group) + forecast.terms[group];
                    let whole = nearest(exact);
                    forecast.samples[group] = (last[group] & anchor) + whole.to_int::<Ints<S>>();
                    forecast.fractions[group] = exact - whole;
                    forecast.choices[group] = Choice::new(
                        simd.floats(hints, place + 8 * group)
                            + (quick * spread[1] + slow * spread[2]),
                    );
                }
                if self.fractions {
                    for (choice, fraction) in forecast.choices.iter_mut().zip(forecast.fractions) {
                        *choice = choice.centred_on(fraction);
                    }
                }
                let mut steps = residuals.next(simd, at, &forecast, history);
                for (averages, steps) in averages.iter_mut().zip(steps) {
                    *averages = averaged(*averages, steps.to_float());
                }
                if step != 1 {
                    for steps in &mut steps {
                        *steps *= step;
                    }
                }
                let own = &mut history[deviations + at..][..lanes];
                for group in 0..GROUPS {
                    let sample = forecast.samples[group] + steps[group];
                    let change: Floats<S> = (sample - (last[group] & anchor)).to_float();
                    last_deviations[group] = change - simd.floats(guide, place + 8 * group);
                    last[group] = sample;
                    store(last_deviations[group], own, 8 * group);
                    store(sample, samples, place + 8 * group);
                }
                if let Some(errors) = errors {
                    let errors = &mut history[errors + at..][..lanes];
                    for (group, terms) in forecast.terms.into_iter().enumerate() {
                        store(last_deviations[group] - terms, errors, 8 * group);
                    }
                }
            }
            if part + TILE == HANDED || first + TILE >= size {
                residuals.keep(first - part, &decoded[..part + span.end]);
            }
        }
        residuals
    }

    /// Sets `hints` to the part of the spread that does not depend on the lead's own residuals,
    /// for the rows from `start` on. They are left alone if that is only the constant.
    #[inline(always)]
    fn hint<S: Simd>(
        &self,
        simd: S,
        history: &[f32],
        start: usize,
        guide: &[f32],
        hints: &mut [f32],
    ) {
        let [constant, _, _, by_unrest, by_guide] = self.spread;
        let (lanes, pairs) = (self.first_row.len(), hints.as_chunks_mut::<8>().0.iter_mut());
        let pairs = pairs.zip(guide.as_chunks::<8>().0);
        if let Some(errors) = self.reference.filter(|_| by_unrest > 0.0) {
            for ((hint, guide), at) in pairs.zip((errors + start..).step_by(8)) {
                let around = unrest(simd, history, at, lanes) * by_unrest;
                (around + simd.floats(guide, 0).abs() * by_guide + constant).store_array(hint);
            }
        } else if by_guide > 0.0 {
            for (hint, guide) in pairs {
                (simd.floats(guide, 0).abs() * by_guide + constant).store_array(hint);
            }
        }
    }
}
