//! The sample-by-sample loop that the encoder and the decoder share.

use crate::entropy::rans::{FIRST_LEVEL, LEVELS, OFFSET_LEVELS, table_index};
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

/// One direction of the entropy code.
pub trait Residuals<const GROUPS: usize> {
    /// The residuals, in steps, of the row of samples from `at` on.
    fn next<S: Simd>(
        &mut self,
        simd: S,
        at: usize,
        predicted: &[Ints<S>; GROUPS],
        choices: &[Choice<S>; GROUPS],
    ) -> [Ints<S>; GROUPS];

    /// Takes the decoded row of samples from `at` on.
    fn keep<S: Simd>(&mut self, simd: S, at: usize, samples: &[Ints<S>; GROUPS]);
}

/// All that the loop needs of one lead. Arrays are interleaved, and empty if unused.
pub struct Recursion<'a> {
    /// Where in the history each term of the prediction starts, and its coefficient: first for the
    /// earlier leads, and then for the lead's own deviations before its last.
    pub cross: &'a [(usize, f32)],
    pub older: &'a [(usize, f32)],
    /// The coefficient of its last deviation.
    pub latest: f32,
    /// The part of each sample, or of its change, that is known beforehand.
    pub guide: &'a [f32],
    /// The last two terms of the spread, already weighted and summed.
    pub hint: &'a [f32],
    pub spread: Spread,
    pub first_row: &'a [i32],
    /// Where the averages of the magnitudes start.
    pub first_magnitude: f32,
    /// Whether changes from the sample before are predicted, rather than the samples themselves.
    pub differenced: bool,
    /// Whether the fraction of a prediction helps to choose the table.
    pub fractions: bool,
    pub step: i32,
    /// Where in the history the lead's deviations from its guide start, and its errors of prediction.
    pub deviations: usize,
    pub errors: Option<usize>,
}

/// The quick and the slow average after residuals of so many `steps`.
#[inline(always)]
pub fn averaged<S: Simd>([quick, slow]: [Floats<S>; 2], steps: Floats<S>) -> [Floats<S>; 2] {
    // The small addend keeps the averages out of the slow subnormal range.
    let magnitude = steps.abs() + 1e-6;
    [quick + (magnitude - quick) * RATES[0], slow + (magnitude - slow) * RATES[1]]
}

/// The values for which the earlier leads' terms are summed at a time.
const AHEAD: usize = 512;

/// Sets each of `sums`, whole vectors, to the sum of `terms` over the `history` at its place.
#[inline(always)]
fn sum_terms<S: Simd>(simd: S, terms: &[(usize, f32)], history: &[f32], sums: &mut [f32]) {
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
        let Self {
            older, latest, guide, hint, spread, step, fractions, deviations, errors, ..
        } = *self;
        let (zero, keep) = (simd.all(0.0), -i32::from(self.differenced));
        let mut last = [Ints::splat(simd, 0); GROUPS];
        for (group, last) in last.iter_mut().enumerate() {
            *last = simd.ints(self.first_row, 8 * group);
        }
        residuals.keep(simd, 0, &last);
        let mut averages = [[simd.all(self.first_magnitude); 2]; GROUPS];
        let (mut last_deviations, mut ahead) = ([zero; GROUPS], [0.0; AHEAD]);
        for row in (8 * GROUPS..size).step_by(8 * GROUPS) {
            if row % AHEAD == 0 || row == 8 * GROUPS {
                let first = row / AHEAD * AHEAD;
                sum_terms(
                    simd,
                    self.cross,
                    &history[first..],
                    &mut ahead[..AHEAD.min(size - first)],
                );
            }
            let mut sums = [zero; GROUPS];
            for (group, sum) in sums.iter_mut().enumerate() {
                *sum = simd.floats(&ahead, row % AHEAD + 8 * group);
            }
            for &(start, coefficient) in older {
                let values = &history[start + row..start + row + 8 * GROUPS];
                for (group, sum) in sums.iter_mut().enumerate() {
                    *sum += simd.floats(values, 8 * group) * coefficient;
                }
            }
            for (sum, deviation) in sums.iter_mut().zip(last_deviations) {
                *sum += deviation * latest;
            }
            let (mut known, mut hints) = ([zero; GROUPS], [zero; GROUPS]);
            for (vectors, values) in [(&mut known, guide), (&mut hints, hint)] {
                if let Some(values) = values.get(row..row + 8 * GROUPS) {
                    for (group, vector) in vectors.iter_mut().enumerate() {
                        *vector = simd.floats(values, 8 * group);
                    }
                }
            }
            let (mut predicted, mut choices) = (last, [Choice::new(zero); GROUPS]);
            for (group, [quick, slow]) in averages.into_iter().enumerate() {
                choices[group] = Choice::new(
                    (hints[group] + spread[0]) + (quick * spread[1] + slow * spread[2]),
                );
                predicted[group] =
                    (last[group] & keep) + nearest(known[group] + sums[group]).to_int::<Ints<S>>();
            }
            if fractions {
                for (group, choice) in choices.iter_mut().enumerate() {
                    let exact = known[group] + sums[group];
                    *choice = choice.centred_on(exact - nearest(exact));
                }
            }
            let steps = residuals.next(simd, row, &predicted, &choices);
            let own = &mut history[deviations + row..][..8 * GROUPS];
            for group in 0..GROUPS {
                let sample = predicted[group] + steps[group] * step;
                let deviation =
                    (sample - (last[group] & keep)).to_float::<Floats<S>>() - known[group];
                store(deviation, own, 8 * group);
                last_deviations[group] = deviation;
                (last[group], sums[group]) = (sample, deviation - sums[group]);
                averages[group] = averaged(averages[group], steps[group].to_float());
            }
            residuals.keep(simd, row, &last);
            if let Some(errors) = errors {
                let errors = &mut history[errors + row..][..8 * GROUPS];
                for (group, error) in sums.into_iter().enumerate() {
                    store(error, errors, 8 * group);
                }
            }
        }
        residuals
    }
}
