//! A lead cut into equal stretches that are coded side by side, one to a vector lane.
//!
//! In an interleaved lead, row `t` holds sample `t` of every stretch. The last stretches are
//! filled up with copies of the last sample.

use crate::scratch::Scratch;
use crate::vector::*;

/// `values`, of 32 bits each, as rows of `lanes`, a multiple of eight.
pub fn interleave<T: bytemuck::Pod>(values: &[T], lanes: usize) -> Scratch<T> {
    let rows = values.len().div_ceil(lanes);
    let mut interleaved = Scratch::<T>::of(rows * lanes);
    let (values, out): (&[i32], &mut [i32]) =
        (bytemuck::cast_slice(values), bytemuck::cast_slice_mut(&mut interleaved));
    let whole = whole_rows(values.len(), lanes);
    wide!(|simd| {
        for (row, lane) in blocks(whole, lanes) {
            transpose::<_, 8>(
                simd,
                &values[lane * rows + row..],
                &mut out[row * lanes + lane..],
                [rows, lanes],
            );
        }
        for row in whole..rows {
            for lane in 0..lanes {
                out[row * lanes + lane] = values[(lane * rows + row).min(values.len() - 1)];
            }
        }
    });
    interleaved
}

/// Undoes [`interleave`] for the rows from `first` on.
#[inline(never)]
pub fn deinterleave(interleaved: &[i32], lanes: usize, first: usize, values: &mut [i32]) {
    let (rows, count) = (values.len().div_ceil(lanes), interleaved.len() / lanes);
    let whole = whole_rows(values.len(), lanes).saturating_sub(first).min(count / 8 * 8);
    wide!(|simd| {
        for (row, lane) in blocks(whole, lanes) {
            transpose::<_, 8>(
                simd,
                &interleaved[row * lanes + lane..],
                &mut values[lane * rows + first + row..],
                [lanes, rows],
            );
        }
        for row in whole..count {
            for (value, sample) in
                values.iter_mut().skip(first + row).step_by(rows).zip(&interleaved[row * lanes..])
            {
                *value = *sample;
            }
        }
    })
}

/// The corners of the 8 × 8 blocks of `rows`. They run along eight stretches at a time, since a
/// processor reads ahead in only so many places.
fn blocks(rows: usize, lanes: usize) -> impl Iterator<Item = (usize, usize)> {
    const TILE: usize = 1024;
    let (mut first, mut row, mut lane) = (0, 0, 0);
    std::iter::from_fn(move || {
        let corner = (first < rows).then_some((row, lane));
        row += 8;
        if row >= rows.min(first + TILE) {
            lane = if lane + 8 < lanes { lane + 8 } else { 0 };
            first += if lane == 0 { TILE } else { 0 };
            row = first;
        }
        corner
    })
}

/// The rows, in whole eights, that hold no filling.
fn whole_rows(length: usize, lanes: usize) -> usize {
    length.saturating_sub((lanes - 1) * length.div_ceil(lanes)) / 8 * 8
}
