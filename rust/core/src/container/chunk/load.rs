//! Brings integer columns side by side as `i32`, which every sample passes through.

use crate::container::samples::typed;
use crate::container::{Column, Dtype, Sample, Samples};
use crate::vector::wide;

/// Copies each integer column to its lead, and says for each whether it was one that fits `i32`.
pub fn load(columns: &[Column], leads: &mut [&mut [i32]]) -> Vec<bool> {
    // Interleaved columns share cache lines, so all take their turn at a tile that stays in cache.
    const TILE_BYTES: usize = 24 << 10;
    let length = columns[0].len();
    let row_bytes = columns[0].stride.min(columns.len()) * columns[0].dtype().size();
    let rows = TILE_BYTES / row_bytes;
    let mut fits: Vec<bool> = columns.iter().map(|column| !column.dtype().is_float()).collect();
    for start in (0..length).step_by(rows) {
        let tile = start..length.min(start + rows);
        for ((column, lead), fits) in columns.iter().zip(leads.iter_mut()).zip(&mut fits) {
            let (part, out) = (column.slice(tile.clone()), &mut lead[tile.clone()]);
            *fits = *fits && typed!(Samples, part.samples, data => narrow(data, part.stride, out));
        }
    }
    fits
}

fn narrow<T: Sample>(data: &[T], stride: usize, out: &mut [i32]) -> bool {
    wide!({
        match stride {
            1 => gather(data, 1, out),
            2 => gather(data, 2, out),
            _ => gather(data, stride, out),
        }
    })
}

/// Inlined with a constant stride, this vectorises.
#[inline(always)]
fn gather<T: Sample>(data: &[T], stride: usize, out: &mut [i32]) -> bool {
    const STEP: usize = 16;
    let excess = |bits: u64| match T::DTYPE {
        Dtype::I64 => bits.wrapping_add(1 << 31) >> 32,
        Dtype::U32 | Dtype::U64 => bits >> 31,
        _ => 0,
    };
    let (mut any_excess, mut done) = (0, 0);
    while let Some(rows) = data.get(done * stride..(done + STEP) * stride) {
        for (row, count) in out[done..done + STEP].iter_mut().enumerate() {
            let bits = rows[row * stride].bits();
            (*count, any_excess) = (bits as i32, any_excess | excess(bits));
        }
        done += STEP;
    }
    for (row, count) in out.iter_mut().enumerate().skip(done) {
        let bits = data[row * stride].bits();
        (*count, any_excess) = (bits as i32, any_excess | excess(bits));
    }
    any_excess == 0
}
