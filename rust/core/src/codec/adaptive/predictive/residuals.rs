//! Residuals to and from rANS symbols. The few too large for a table go to a list of escapes.

use fearless_simd::{mask32x8, u32x8};

use super::layout::deinterleave;
use super::lead::PredictiveLead;
use super::recursion::{Choice, Residuals};
use crate::entropy::rans::{Decoder, ESCAPE, Tables, largest_symbol, pack};
use crate::vector::*;

/// Quantises the errors of prediction, and lists the symbols that send them.
pub struct ResidualWriter<'a> {
    /// The interleaved samples.
    original: &'a [i32],
    /// One over the step, or `None` for a step of 1, which `f32` must not touch.
    gain: Option<f32>,
    keeps_decoded: bool,
    output: &'a mut Output,
}

/// What a [`ResidualWriter`] leaves.
#[derive(Default)]
pub struct Output {
    /// The symbols of every row but the first.
    pub packed: Vec<[i32; 8]>,
    pub escapes: Vec<i32>,
    /// The largest error in each lane.
    pub worst: [u32; 8],
    /// The interleaved samples that a lossy lead decodes to, if they were asked for.
    pub decoded: Vec<[i32; 8]>,
}

impl<'a> ResidualWriter<'a> {
    pub fn new(
        original: &'a [i32],
        lead: &PredictiveLead,
        keeps_decoded: bool,
        output: &'a mut Output,
    ) -> Self {
        output.packed.clear();
        output.packed.reserve(original.len() / 8);
        output.escapes.clear();
        output.worst = [0; 8];
        output.decoded.clear();
        let keeps_decoded = keeps_decoded && lead.max_error > 0;
        output.decoded.reserve(if keeps_decoded { original.len() / 8 } else { 0 });
        Self {
            original,
            gain: (lead.max_error > 0).then(|| 1.0 / lead.step() as f32),
            keeps_decoded,
            output,
        }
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
        predicted: &[Ints<S>; GROUPS],
        choices: &[Choice<S>; GROUPS],
    ) -> [Ints<S>; GROUPS] {
        #[cold]
        fn list(escapes: &mut Vec<i32>, steps: [i32; 8], escaped: u64) {
            escapes.extend((0..8).filter(|lane| escaped >> lane & 1 == 1).map(|lane| steps[lane]));
        }
        let (original, mut out) = (&self.original[at..at + 8 * GROUPS], [[0; 8]; GROUPS]);
        let mut row = *predicted;
        for (group, steps) in row.iter_mut().enumerate() {
            *steps = simd.ints(original, 8 * group) - predicted[group];
            if let Some(gain) = self.gain {
                *steps = nearest(steps.to_float::<Floats<S>>() * gain).to_int();
            }
            let (packed, escaped) = symbols(simd, *steps, choices[group]);
            out[group] = packed.into();
            if escaped.any_true() {
                list(&mut self.output.escapes, steps.to_array(), escaped.to_bitmask());
            }
        }
        self.output.packed.extend_from_slice(&out);
        row
    }

    #[inline(always)]
    fn keep<S: Simd>(&mut self, simd: S, at: usize, samples: &[Ints<S>; GROUPS]) {
        if self.gain.is_some() {
            let mut worst = u32x8::load_array(simd, self.output.worst);
            for (group, decoded) in samples.iter().enumerate() {
                let original = simd.ints(self.original, at + 8 * group);
                worst =
                    worst.max((original.max(*decoded) - original.min(*decoded)).cast_unsigned());
            }
            self.output.worst = worst.into();
        }
        if self.keeps_decoded {
            samples.iter().for_each(|part| self.output.decoded.push(part.to_array()));
        }
    }
}

/// The rows in a reader's tile.
pub const TILE_ROWS: usize = 128;

/// Reads the residuals back.
pub struct ResidualReader<'a, 'b, const GROUPS: usize> {
    pub decoder: Decoder<'a, GROUPS>,
    pub tables: &'static Tables,
    pub escapes: &'b [i32],
    /// Rows gather here, and go to `samples` while they are still in the cache.
    pub tile: &'b mut [[[i32; 8]; GROUPS]; TILE_ROWS],
    pub samples: &'b mut [i32],
}

impl<const GROUPS: usize> Residuals<GROUPS> for ResidualReader<'_, '_, GROUPS> {
    #[inline(always)]
    fn next<S: Simd>(
        &mut self,
        simd: S,
        _: usize,
        predicted: &[Ints<S>; GROUPS],
        choices: &[Choice<S>; GROUPS],
    ) -> [Ints<S>; GROUPS] {
        #[cold]
        fn replace<'e>(mut escapes: &'e [i32], steps: &mut [i32; 8], escaped: u64) -> &'e [i32] {
            for lane in (0..8).filter(|lane| escaped >> lane & 1 == 1) {
                steps[lane] = escapes.split_off_first().copied().unwrap_or(0);
            }
            escapes
        }
        let (mut table, mut shift) = (*predicted, *predicted);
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

    #[inline(always)]
    fn keep<S: Simd>(&mut self, _: S, at: usize, samples: &[Ints<S>; GROUPS]) {
        let (lanes, place) = (8 * GROUPS, at / (8 * GROUPS) % TILE_ROWS);
        for (out, part) in self.tile[place].iter_mut().zip(samples) {
            part.store_array(out);
        }
        if place + 1 == TILE_ROWS || at + lanes >= self.samples.len() {
            deinterleave(
                self.tile[..=place].as_flattened().as_flattened(),
                lanes,
                at / lanes - place,
                self.samples,
            );
        }
    }
}
