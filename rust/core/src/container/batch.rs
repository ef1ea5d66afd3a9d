//! Many short records at once, as the one table of floats that a training loop wants.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use super::read::{ReadOptions, Reader, Target};
use super::samples::typed;
use super::{Sample, Samples, SamplesMut, Signal, microvolts, parallel};
use crate::vector::wide;
use crate::{Error, Result};

/// A stretch of one signal, and its place in a record's table.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Placement {
    /// The number of the signal.
    pub signal: usize,
    /// Its first sample that is wanted.
    pub first: u64,
    /// The number of samples.
    pub size: usize,
    /// The row that the first of them goes to.
    pub row: usize,
    /// The column that they go to.
    pub column: usize,
}

/// Fills `tables` with one table of `width` columns for each file, on up to `threads` threads.
///
/// A voltage is given in millivolts, and any other signal in its own units. Gaps, and cells that
/// nothing is placed in, are NaN. Each file has its own result, so one that fails costs no other.
///
/// ```
/// use ecgrs::container::{Placement, read_batch};
///
/// let file = ecgrs::compress(&[10_i16, 20, 30], 1, 250.0, &Default::default())?;
/// let last_two = [Placement { signal: 0, first: 1, size: 2, row: 0, column: 0 }];
/// let mut table = [0.0; 3];
/// assert!(read_batch(&[(&file, &last_two)], &mut table, 1, 0)[0].is_ok());
/// assert!(table[..2] == [20.0, 30.0] && table[2].is_nan());
/// # Ok::<(), ecgrs::Error>(())
/// ```
pub fn read_batch(
    files: &[(&[u8], &[Placement])],
    tables: &mut [f32],
    width: usize,
    threads: usize,
) -> Vec<Result<()>> {
    let cells = tables.len().checked_div(files.len()).unwrap_or(0);
    let mut tables = tables.chunks_exact_mut(cells.max(1));
    let jobs: Vec<_> =
        files.iter().map(|file| (file, Mutex::new(tables.next().unwrap_or_default()))).collect();
    parallel::map(threads, &jobs, |((file, placements), table)| {
        let reader = Reader::new(*file, ReadOptions { threads: 1, ..ReadOptions::default() })?;
        let mut table = table.lock().unwrap_or_else(PoisonError::into_inner);
        read_table(&reader, placements, &mut table, width)
    })
}

fn read_table(
    reader: &Reader<&[u8]>,
    placements: &[Placement],
    table: &mut [f32],
    width: usize,
) -> Result<()> {
    let rows = table.len().checked_div(width).unwrap_or(0);
    // Signals that are coded together must be read together, or their chunks are decoded again.
    let mut by_span = BTreeMap::<_, Vec<&Placement>>::new();
    for placed in placements.iter().filter(|placed| placed.size > 0) {
        let Placement { signal, first, size, row, column } = *placed;
        if signal >= reader.signals().len() || column >= width || size > rows.saturating_sub(row) {
            return Err(Error::Input("a signal is placed outside its table".into()));
        }
        by_span.entry((first, size)).or_default().push(placed);
    }
    let mut columns = vec![f32::NAN; table.len()];
    for ((first, size), group) in by_span {
        let signal = |placed: &Placement| &reader.signals()[placed.signal];
        let bytes = |placed: &Placement| size * signal(placed).dtype.size();
        // Words, so that the memory is aligned for samples of any type.
        let mut memory: Vec<_> =
            group.iter().map(|at| vec![0_u64; bytes(at).div_ceil(8)]).collect();
        let targets = group.iter().zip(&mut memory).filter_map(|(placed, words)| {
            let room = &mut bytemuck::cast_slice_mut(words)[..bytes(placed)];
            let samples = SamplesMut::from_bytes(room, signal(placed).dtype)?;
            Some(Target { signals: vec![placed.signal], samples })
        });
        let missing = reader.read(first..first.saturating_add(size as u64), targets.collect())?;
        for (placed, words) in group.iter().zip(&memory) {
            let out = &mut columns[placed.column * rows + placed.row..][..size];
            let read = &bytemuck::cast_slice(words)[..bytes(placed)];
            if let Some(samples) = Samples::from_bytes(read, signal(placed).dtype) {
                typed!(Samples, samples, samples => scale(samples, signal(placed), out));
            }
            for gap in missing.get(&placed.signal).into_iter().flatten() {
                out[(gap.start - first) as usize..(gap.end - first) as usize].fill(f32::NAN);
            }
        }
    }
    transpose(&columns, table, rows, width);
    Ok(())
}

fn scale<T: Sample>(samples: &[T], signal: &Signal, out: &mut [f32]) {
    let Signal { gain, baseline, .. } = *signal;
    let millivolts = microvolts(&signal.units).map_or(1.0, |microvolts| microvolts / 1e3);
    // NaN equals nothing, so it serves where no code marks a gap.
    let invalid = signal.invalid.filter(|_| !T::DTYPE.is_float()).map_or(f64::NAN, |x| x as f64);
    wide!({
        for (out, sample) in out.iter_mut().zip(samples) {
            let digital = sample.value();
            let gap = digital == invalid || digital.is_infinite();
            *out = if gap { f32::NAN } else { ((digital - baseline) / gain * millivolts) as f32 };
        }
    })
}

/// Lays `columns`, which follow one another, into the rows of `table`.
fn transpose(columns: &[f32], table: &mut [f32], rows: usize, width: usize) {
    // So many rows stay in the cache until all their columns are written.
    const TILE: usize = 256;
    for start in (0..rows).step_by(TILE) {
        let tile = &mut table[start * width..rows.min(start + TILE) * width];
        for (number, column) in columns.chunks_exact(rows).take(width).enumerate() {
            for (row, &value) in tile.chunks_exact_mut(width).zip(&column[start..]) {
                row[number] = value;
            }
        }
    }
}
