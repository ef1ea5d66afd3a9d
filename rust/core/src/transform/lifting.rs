//! One level of the wavelet transform by lifting, a cache-sized tile at a time.
//!
//! A signal is rows of `width` values, and each column is transformed by itself.

use std::ops::Range;

use super::dwt::Mode;
use super::wavelets::{Factoring, LiftingStep, Phase};
use crate::vector::wide;

/// The values of each phase in a tile.
const TILE_VALUES: usize = 384;
const MIN_TILE_ROWS: usize = 32;

/// The working space of one wavelet.
pub struct Lifter {
    factoring: &'static Factoring,
    mode: Mode,
    width: usize,
    /// The rows on each side of a tile that its steps read, directly or not.
    halo: isize,
    phases: [Vec<f64>; 2],
}

impl Lifter {
    pub fn new(factoring: &'static Factoring, mode: Mode, width: usize) -> Self {
        let rows_read =
            |side: fn(&LiftingStep) -> isize| factoring.steps.iter().map(side).sum::<isize>();
        let before = rows_read(|step| (-step.offset).max(0));
        let after = rows_read(|step| (step.offset + step.weights.len() as isize - 1).max(0));
        // A tile may begin past the last odd row, and then repeats the row before it.
        let halo = before.max(after) + isize::from(mode == Mode::Nonexpansive);
        Self { factoring, mode, width, halo, phases: Default::default() }
    }

    /// The rows of the approximation and the detail of `rows` rows.
    pub fn split_rows(&self, rows: usize) -> [usize; 2] {
        match self.mode {
            Mode::Symmetric => [(rows + self.factoring.taps - 1) / 2; 2],
            Mode::Periodization => [rows.div_ceil(2); 2],
            Mode::Nonexpansive => [rows.div_ceil(2), rows / 2],
        }
    }

    /// The row of the signal at which the first pair begins.
    fn origin(&self) -> isize {
        if self.mode == Mode::Symmetric { 1 - self.factoring.taps as isize / 2 } else { 0 }
    }

    /// The row of a signal of `rows` rows that stands at `row`, outside it.
    fn extend(&self, row: isize, rows: isize) -> usize {
        (match self.mode {
            Mode::Symmetric => row.rem_euclid(2 * rows).min((-1 - row).rem_euclid(2 * rows)),
            Mode::Periodization => row.rem_euclid(rows + rows % 2).min(rows - 1),
            Mode::Nonexpansive => row.clamp(0, rows - 1),
        }) as usize
    }

    fn tiles(&self, rows: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        let size = (TILE_VALUES / self.width).max(MIN_TILE_ROWS);
        (0..rows).step_by(size).map(move |start| start..rows.min(start + size))
    }

    /// Makes room for `tile` and its halo, and returns the first pair of these and their count.
    fn open(&mut self, tile: &Range<usize>) -> (isize, usize) {
        let pairs = tile.len() + 2 * self.halo as usize;
        self.phases.iter_mut().for_each(|phase| phase.resize(pairs * self.width, 0.0));
        (tile.start as isize - self.halo, pairs)
    }

    /// Applies a step, or with `sign` −1 undoes it. The tile begins at pair `first`.
    #[inline(always)]
    fn lift(&mut self, step: &LiftingStep, sign: f64, first: isize, rows: [usize; 2]) {
        let [even, odd] = &mut self.phases;
        let (target, source, source_rows) = match step.phase {
            Phase::Even => (even, odd, rows[1]),
            Phase::Odd => (odd, even, rows[0]),
        };
        let width = self.width;
        if self.mode == Mode::Nonexpansive {
            repeat_ends(source, width, -first..source_rows as isize - first);
        }
        let target = &mut target[(-step.offset).max(0) as usize * width..];
        let source = &source[step.offset.max(0) as usize * width..];
        let from = |tap: usize| &source[tap * width..];
        match *step.weights {
            [a] => target.iter_mut().zip(source).for_each(|(y, x)| *y += sign * a * x),
            [a, b] => {
                for (y, (x0, x1)) in target.iter_mut().zip(source.iter().zip(from(1))) {
                    *y += sign * a * x0 + sign * b * x1;
                }
            }
            _ => {
                for (tap, weight) in step.weights.iter().enumerate() {
                    target.iter_mut().zip(from(tap)).for_each(|(y, x)| *y += sign * weight * x);
                }
            }
        }
    }
}

/// Fills the rows outside `inside` with the nearest row inside.
fn repeat_ends(values: &mut [f64], width: usize, inside: Range<isize>) {
    let rows = (values.len() / width) as isize;
    for row in (0..inside.start).chain(inside.end..rows) {
        let nearest = row.clamp(inside.start, inside.end - 1) as usize;
        values.copy_within(nearest * width..(nearest + 1) * width, row as usize * width);
    }
}

/// Of `pairs` pairs of rows from row `start`, those that lie within a signal of `rows` rows.
fn whole_pairs(start: isize, pairs: usize, rows: isize) -> Range<usize> {
    let first = (1 - start).div_euclid(2).clamp(0, pairs as isize);
    first as usize..(rows - start).div_euclid(2).clamp(first, pairs as isize) as usize
}

/// Splits `signal` into `bands`: the approximation and the detail.
pub fn split(lifter: &mut Lifter, signal: &[f64], mut bands: [&mut [f64]; 2]) {
    wide!({
        let (width, factoring) = (lifter.width, lifter.factoring);
        let rows = signal.len() / width;
        let band_rows = lifter.split_rows(rows);
        if band_rows[1] == 0 {
            return bands[0].copy_from_slice(signal);
        }
        for tile in lifter.tiles(band_rows[0]) {
            let (first, pairs) = lifter.open(&tile);
            let start = 2 * first + lifter.origin();
            let whole = whole_pairs(start, pairs, rows as isize);
            for pair in (0..whole.start).chain(whole.end..pairs) {
                for phase in 0..2 {
                    let row = lifter.extend(start + (2 * pair + phase) as isize, rows as isize);
                    lifter.phases[phase][pair * width..][..width]
                        .copy_from_slice(&signal[row * width..][..width]);
                }
            }
            let input = &signal[((start + 2 * whole.start as isize) as usize).min(rows) * width..];
            let [even, odd] =
                lifter.phases.each_mut().map(|phase| &mut phase[scaled(&whole, width)]);
            deinterleave(input, even, odd, width);
            // While the steps compute, memory delivers the next input and this tile's output, in shares.
            let share = TILE_VALUES.div_ceil(factoring.steps.len());
            for (index, step) in factoring.steps.iter().enumerate() {
                prefetch(input, 2 * (pairs * width + index * share), 2 * share);
                prefetch(bands[1], tile.start * width + index * share, share);
                lifter.lift(step, 1.0, first, band_rows);
            }
            for ((band, phase), scale) in bands.iter_mut().zip(&lifter.phases).zip(factoring.scales)
            {
                let lifted = &phase[lifter.halo as usize * width..][..tile.len() * width];
                band[tile.start * width..].iter_mut().zip(lifted).for_each(|(y, x)| *y = x * scale);
            }
        }
    })
}

/// Undoes [`split`].
pub fn merge(lifter: &mut Lifter, bands: [&[f64]; 2], signal: &mut [f64]) {
    wide!({
        let (width, factoring) = (lifter.width, lifter.factoring);
        let rows = signal.len() / width;
        let band_rows = lifter.split_rows(rows);
        if band_rows[1] == 0 {
            return signal.copy_from_slice(bands[0]);
        }
        for tile in lifter.tiles(band_rows[0]) {
            let (first, _) = lifter.open(&tile);
            for ((phase, band), scale) in lifter.phases.iter_mut().zip(bands).zip(factoring.scales)
            {
                load_band(band, first * width as isize, 1.0 / scale, lifter.mode, phase);
            }
            for step in factoring.steps.iter().rev() {
                lifter.lift(step, -1.0, first, band_rows);
            }
            let start = 2 * tile.start as isize + lifter.origin();
            let whole = whole_pairs(start, tile.len(), rows as isize);
            let lifted =
                lifter.phases.each_ref().map(|phase| &phase[lifter.halo as usize * width..]);
            for pair in (0..whole.start).chain(whole.end..tile.len()) {
                for (phase, lifted) in lifted.iter().enumerate() {
                    let row = start + (2 * pair + phase) as isize;
                    if (0..rows as isize).contains(&row) {
                        signal[row as usize * width..][..width]
                            .copy_from_slice(&lifted[pair * width..][..width]);
                    }
                }
            }
            let out =
                &mut signal[((start + 2 * whole.start as isize) as usize).min(rows) * width..];
            let [even, odd] = lifted.map(|phase| &phase[scaled(&whole, width)]);
            interleave(even, odd, out, width);
        }
    })
}

/// Asks the processor to start loading up to `count` of `values` from `start`.
#[inline(always)]
fn prefetch(values: &[f64], start: usize, count: usize) {
    const CACHE_LINE: usize = 8;
    let values = values.get(start..).unwrap_or_default();
    for _line in values[..count.min(values.len())].as_chunks::<CACHE_LINE>().0 {
        // SAFETY: every x86-64 has SSE, and a prefetch is a hint that changes no memory.
        #[cfg(target_arch = "x86_64")]
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(_line.as_ptr().cast());
        }
    }
}

fn scaled(rows: &Range<usize>, width: usize) -> Range<usize> {
    rows.start * width..rows.end * width
}

/// Fills `out` with `factor` times the values of `band` from `start`, which may lie before it.
#[inline(always)]
fn load_band(band: &[f64], start: isize, factor: f64, mode: Mode, out: &mut [f64]) {
    let length = band.len() as isize;
    let mut done = 0;
    while done < out.len() {
        let position = start + done as isize;
        let run = &band[position.rem_euclid(length) as usize..];
        let count = run.len().min(out.len() - done);
        let out = &mut out[done..done + count];
        if mode == Mode::Periodization || (0..length).contains(&position) {
            out.iter_mut().zip(run).for_each(|(y, x)| *y = x * factor);
        } else {
            out.fill(0.0);
        }
        done += count;
    }
}

#[inline(always)]
fn deinterleave(input: &[f64], even: &mut [f64], odd: &mut [f64], width: usize) {
    if width == 1 {
        for ((even, odd), pair) in even.iter_mut().zip(odd).zip(input.as_chunks::<2>().0) {
            [*even, *odd] = *pair;
        }
        return;
    }
    let rows = even.chunks_exact_mut(width).zip(odd.chunks_exact_mut(width));
    for ((even, odd), pair) in rows.zip(input.chunks_exact(2 * width)) {
        even.copy_from_slice(&pair[..width]);
        odd.copy_from_slice(&pair[width..]);
    }
}

#[inline(always)]
fn interleave(even: &[f64], odd: &[f64], out: &mut [f64], width: usize) {
    if width == 1 {
        for ((even, odd), pair) in even.iter().zip(odd).zip(out.as_chunks_mut::<2>().0) {
            *pair = [*even, *odd];
        }
        return;
    }
    let rows = even.chunks_exact(width).zip(odd.chunks_exact(width));
    for ((even, odd), pair) in rows.zip(out.chunks_exact_mut(2 * width)) {
        pair[..width].copy_from_slice(even);
        pair[width..].copy_from_slice(odd);
    }
}
