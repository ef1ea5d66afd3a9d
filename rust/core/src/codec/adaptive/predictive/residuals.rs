//! Residuals to and from rANS symbols. The few too large for a table go to a list of escapes.

use fearless_simd::mask32x8;

use super::layout::deinterleave;
use super::lead::PredictiveLead;
use super::recursion::{Choice, Forecast, Residuals};
use crate::entropy::rans::{Decoder, ESCAPE, Tables, largest_symbol, pack};
use crate::scratch::Scratch;
use crate::vector::*;

/// Quantises the errors of prediction, and lists the symbols that send them.
pub struct ResidualWriter<'a> {
    /// The interleaved samples.
    original: &'a [i32],
    /// One over the step, or `None` for a step of 1, which `f32` must not touch.
    gain: Option<f32>,
    output: &'a mut Output,
}

/// What a [`ResidualWriter`] leaves.
pub struct Output {
    /// The symbols of every row but the first, whose place is unused.
    pub packed: Scratch,
    pub escapes: Vec<i32>,
    /// The interleaved samples that a lossy lead decodes to.
    pub decoded: Scratch,
}

impl Output {
    /// Room for `lead`, which has `size` interleaved samples.
    pub fn new(lead: &PredictiveLead, size: usize) -> Self {
        let decoded = Scratch::of(if lead.max_error > 0 { size } else { 0 });
        Self { packed: Scratch::of(size), escapes: Vec::new(), decoded }
    }
}

impl<'a> ResidualWriter<'a> {
    pub fn new(original: &'a [i32], lead: &PredictiveLead, output: &'a mut Output) -> Self {
        output.escapes.clear();
        Self { original, gain: (lead.max_error > 0).then(|| 1.0 / lead.step() as f32), output }
    }
}

/// The symbols for residuals of so many `steps`, and which of them are escapes.
#[inline(always)]
pub fn symbols<S: Simd>(simd: S, steps: Ints<S>, choice: Choice<S>) -> (Ints<S>, mask32x8<S>) {
    let flipped = (steps ^ choice.flip) - choice.flip;
    let (high, largest) = (flipped >> choice.shift, largest_symbol(choice.level));
    let escaped = high.simd_gt(largest) | high.simd_lt(-largest);
    let symbol = escaped.select(Ints::splat(simd, ESCAPE), high);
    (pack(simd, choice.table, symbol, flipped & !escaped.to_vector(), choice.shift), escaped)
}

impl<const GROUPS: usize> Residuals<GROUPS> for ResidualWriter<'_> {
    #[inline(always)]
    fn next<S: Simd>(
        &mut self,
        simd: S,
        at: usize,
        forecast: &Forecast<S, GROUPS>,
        _: &[f32],
    ) -> [Ints<S>; GROUPS] {
        #[cold]
        fn list(escapes: &mut Vec<i32>, steps: &[i32], packed: &[i32]) {
            let escaped =
                steps.iter().zip(packed).filter(|(_, packed)| **packed as i8 == ESCAPE as i8);
            escapes.extend(escaped.map(|(steps, _)| steps));
        }
        let original = &self.original[at..at + 8 * GROUPS];
        let out = &mut self.output.packed[at..at + 8 * GROUPS];
        let (mut row, mut any_escape) = (forecast.samples, mask32x8::splat(simd, false));
        for (group, steps) in row.iter_mut().enumerate() {
            *steps = simd.ints(original, 8 * group) - *steps;
            if let Some(gain) = self.gain {
                *steps = nearest(steps.to_float::<Floats<S>>() * gain).to_int();
            }
            let (packed, escaped) = symbols(simd, *steps, forecast.choices[group]);
            store(packed, out, 8 * group);
            any_escape |= escaped;
        }
        if any_escape.any_true() {
            list(&mut self.output.escapes, row.map(Ints::to_array).as_flattened(), out);
        }
        row
    }

    fn keep(&mut self, at: usize, rows: &[i32]) {
        if self.gain.is_some() {
            self.output.decoded[at..at + rows.len()].copy_from_slice(rows);
        }
    }
}

/// Reads the residuals back.
pub struct ResidualReader<'a, 'b, const GROUPS: usize> {
    pub decoder: Decoder<'a, GROUPS>,
    pub tables: &'static Tables,
    pub escapes: &'b [i32],
    pub samples: &'b mut [i32],
}

impl<const GROUPS: usize> Residuals<GROUPS> for ResidualReader<'_, '_, GROUPS> {
    #[inline(always)]
    fn next<S: Simd>(
        &mut self,
        simd: S,
        _: usize,
        Forecast { samples, choices, .. }: &Forecast<S, GROUPS>,
        _: &[f32],
    ) -> [Ints<S>; GROUPS] {
        #[cold]
        fn replace<'e>(mut escapes: &'e [i32], steps: &mut [i32; 8], escaped: u64) -> &'e [i32] {
            for lane in (0..8).filter(|lane| escaped >> lane & 1 == 1) {
                steps[lane] = escapes.split_off_first().copied().unwrap_or(0);
            }
            escapes
        }
        let (mut table, mut shift) = (*samples, *samples);
        for (group, choice) in choices.iter().enumerate() {
            (table[group], shift[group]) = (choice.table, choice.shift);
        }
        let mut row = self.decoder.row(simd, self.tables, table, shift);
        let mut lowest = Ints::splat(simd, 0);
        for (steps, choice) in row.iter().zip(choices) {
            lowest = lowest.min(*steps >> choice.shift);
        }
        let any_escape = lowest.simd_eq(ESCAPE).any_true();
        for (steps, choice) in row.iter_mut().zip(choices) {
            let flipped = *steps;
            *steps = (flipped ^ choice.flip) - choice.flip;
            if any_escape {
                let (escaped, replaced) =
                    ((flipped >> choice.shift).simd_eq(ESCAPE), &mut steps.to_array());
                self.escapes = replace(self.escapes, replaced, escaped.to_bitmask());
                *steps = simd.ints(replaced, 0);
            }
        }
        row
    }

    fn keep(&mut self, at: usize, rows: &[i32]) {
        deinterleave(rows, 8 * GROUPS, at / (8 * GROUPS), self.samples);
    }
}
