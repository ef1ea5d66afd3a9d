//! An orthonormal sine-window MDCT in `f32` that adds no coefficients at the ends.
//!
//! The signal is a whole number of blocks. Coefficients lie bin after bin, each bin along time.

use std::f64::consts::PI;
use std::sync::OnceLock;

use crate::float::sin_cos;
use crate::vector::*;

/// The block sizes on offer, as powers of two.
pub const BLOCK_LOGS: std::ops::RangeInclusive<u32> = 4..=6;

struct Basis {
    /// The DCT-IV matrix, which is symmetric and its own inverse.
    cosines: Vec<f32>,
    /// The window's values at each distance inside and outside a block's edge.
    window: (Vec<f32>, Vec<f32>),
}

fn basis(size: usize) -> &'static Basis {
    static BASES: [OnceLock<Basis>; 7] = [const { OnceLock::new() }; 7];
    BASES[size.ilog2() as usize].get_or_init(|| {
        let m = size as f64;
        let cosine = |at: usize| {
            let angle = PI / m * ((at / size) as f64 + 0.5) * ((at % size) as f64 + 0.5);
            (sin_cos(angle).1 * (2.0 / m).sqrt()) as f32
        };
        let pair = |distance: usize| {
            let angle = PI / 4.0 + PI * (distance as f64 + 0.5) / (2.0 * m);
            let (sine, cosine) = sin_cos(angle);
            (sine as f32, cosine as f32)
        };
        Basis {
            cosines: (0..size * size).map(cosine).collect(),
            window: (0..size / 2).map(pair).unzip(),
        }
    })
}

/// Rotates the samples mirrored about the edge at the middle of `around`; `direction` −1 undoes it.
#[inline(always)]
fn fold<S: Simd>(simd: S, basis: &Basis, around: &mut [f32], direction: f32) {
    let half = around.len() / 2;
    for at in (0..half).step_by(8) {
        let (inner, outer) =
            (simd.floats(&basis.window.0, at), simd.floats(&basis.window.1, at) * direction);
        let (left, right) =
            (simd.floats(around, half - 8 - at).reverse(), simd.floats(around, half + at));
        store(inner * right + outer * left, around, half + at);
        store((inner * left - outer * right).reverse(), around, half - 8 - at);
    }
}

/// Blocks transformed together, so that each bin is read or written a cache line at a time.
const TILE: usize = 16;

/// Adds `value` times `wave` to `sums`.
#[inline(always)]
fn add_wave<S: Simd, const M: usize>(
    simd: S,
    sums: &mut [Floats<S>; 8],
    value: f32,
    wave: &[f32; M],
) {
    for (part, sum) in sums.iter_mut().enumerate().take(M / 8) {
        *sum += simd.floats(wave, 8 * part) * value;
    }
}

#[inline(always)]
fn analyse<S: Simd, const M: usize>(simd: S, signal: &mut [f32], bins: &mut [f32]) {
    let basis = basis(M);
    for around in signal[M / 2..].as_chunks_mut::<M>().0 {
        fold(simd, basis, around, 1.0);
    }
    let blocks = signal.as_chunks::<M>().0;
    let mut spectra = [[0.0f32; M]; TILE];
    for (tile, tile_blocks) in blocks.chunks(TILE).enumerate() {
        for (spectrum, block) in spectra.iter_mut().zip(tile_blocks) {
            let mut sums = [simd.all(0.0); 8];
            for (sample, wave) in block.iter().zip(basis.cosines.as_chunks::<M>().0) {
                add_wave(simd, &mut sums, *sample, wave);
            }
            for (part, sum) in sums.iter_mut().enumerate().take(M / 8) {
                store(*sum, spectrum, 8 * part);
            }
        }
        for bin in 0..M {
            let row = &mut bins[bin * blocks.len() + tile * TILE..][..tile_blocks.len()];
            for (out, spectrum) in row.iter_mut().zip(&spectra) {
                *out = spectrum[bin];
            }
        }
    }
}

#[inline(always)]
fn synthesise<S: Simd, const M: usize>(
    simd: S,
    lowest: &[f32],
    bins: &[f32],
    gain: f32,
    signal: &mut [f32],
) {
    let (basis, count) = (basis(M), lowest.len());
    let cosines = basis.cosines.as_chunks::<M>().0;
    let (mut values, mut waves) = ([[0.0f32; 8]; M], [&cosines[0]; M]);
    let rows: Vec<(&[f32], &[f32; M])> = std::iter::once(lowest)
        .chain(bins.chunks(count).skip(1))
        .zip(cosines)
        .filter(|(row, _)| row.iter().any(|value| *value != 0.0))
        .collect();
    for first in (0..count).step_by(8) {
        // Most bins are empty over eight blocks, and adding zeros changes nothing.
        let mut used = 0;
        for (row, wave) in &rows {
            let eight = simd.floats_or_zeros(row, first);
            (eight * gain).store_array(&mut values[used % M]);
            waves[used % M] = wave;
            used += usize::from(eight.simd_eq(0.0).any_false());
        }
        let end = count.min(first + 8);
        for (at, block) in signal[first * M..end * M].as_chunks_mut::<M>().0.iter_mut().enumerate()
        {
            let mut sums = [simd.all(0.0); 8];
            for (row, wave) in values[..used].iter().zip(&waves) {
                add_wave(simd, &mut sums, row[at % 8], wave);
            }
            for (part, sum) in sums.iter_mut().enumerate().take(M / 8) {
                store(*sum, block, 8 * part);
            }
        }
        for around in signal[first.max(1) * M - M / 2..end * M].as_chunks_mut::<M>().0 {
            fold(simd, basis, around, -1.0);
        }
    }
}

/// Analyses `signal`, which is overwritten, into `bins`.
pub fn forward(block_log: u32, signal: &mut [f32], bins: &mut [f32]) {
    wide!(|simd| match block_log {
        4 => analyse::<_, 16>(simd, signal, bins),
        5 => analyse::<_, 32>(simd, signal, bins),
        _ => analyse::<_, 64>(simd, signal, bins),
    })
}

/// Undoes [`forward`], with `lowest` in place of the first of the `bins`, and all times `gain`.
pub fn inverse(block_log: u32, lowest: &[f32], bins: &[f32], gain: f32, signal: &mut [f32]) {
    wide!(|simd| match block_log {
        4 => synthesise::<_, 16>(simd, lowest, bins, gain, signal),
        5 => synthesise::<_, 32>(simd, lowest, bins, gain, signal),
        _ => synthesise::<_, 64>(simd, lowest, bins, gain, signal),
    })
}
