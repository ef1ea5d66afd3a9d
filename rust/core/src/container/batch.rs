//! Many short records at once, as the one table of floats that a training loop wants.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::read::{ReadOptions, Reader, Target};
use super::samples::typed;
use super::{Buffer, Sample, Samples, Signal, microvolts};
use crate::parallel;
use crate::vector::{transpose, wide};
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
    let mut stretches = Vec::with_capacity(placements.len());
    for ((first, size), group) in by_span {
        let done = stretches.len();
        for placed in group {
            let signal = &reader.signals()[placed.signal];
            let values = Buffer::zeroed(signal.dtype, size)?;
            let factor = microvolts(&signal.units).map_or(1.0, |units| units / 1e3) / signal.gain;
            stretches.push(Stretch { placed, signal, factor, values, gaps: Vec::new() });
        }
        let targets = stretches[done..].iter_mut().map(Stretch::as_target).collect();
        let missing = reader.read(first..first.saturating_add(size as u64), targets)?;
        for Stretch { placed, gaps, .. } in &mut stretches[done..] {
            let row = |sample: u64| placed.row + (sample - first) as usize;
            let spans = missing.get(&placed.signal).into_iter().flatten();
            gaps.extend(spans.map(|gap| row(gap.start)..row(gap.end)));
        }
    }
    let mut columns = vec![0.0; width * TILE];
    for (tile, start) in table.chunks_mut((width * TILE).max(1)).zip((0..rows).step_by(TILE)) {
        columns.fill(f32::NAN);
        for stretch in &stretches {
            stretch.render(start, &mut columns[stretch.placed.column * TILE..][..TILE]);
        }
        lay_in_rows(bytemuck::cast_slice(&columns), bytemuck::cast_slice_mut(tile), width);
    }
    Ok(())
}

/// So many rows are put together at a time, while they stay in the cache.
const TILE: usize = 256;

/// The samples of one placement, and the rows that are gaps.
struct Stretch<'a> {
    placed: &'a Placement,
    signal: &'a Signal,
    /// What a count is worth.
    factor: f64,
    values: Buffer,
    gaps: Vec<Range<usize>>,
}

impl Stretch<'_> {
    fn as_target(&mut self) -> Target<'_> {
        Target { signals: vec![self.placed.signal], samples: self.values.samples_mut() }
    }

    /// Writes what it has of the rows from `start` on to `column`.
    fn render(&self, start: usize, column: &mut [f32]) {
        let (Placement { row, size, .. }, stop) = (*self.placed, start + column.len());
        let (first, last) = (start.max(row), stop.min(row + size));
        if first >= last {
            return;
        }
        let out = &mut column[first - start..last - start];
        typed!(Samples, self.values.samples(), all => self.scale(&all[first - row..], out));
        let gaps = &self.gaps[self.gaps.partition_point(|gap| gap.end <= start)..];
        for gap in gaps.iter().take_while(|gap| gap.start < stop) {
            column[gap.start.max(start) - start..gap.end.min(stop) - start].fill(f32::NAN);
        }
    }

    fn scale<T: Sample>(&self, samples: &[T], out: &mut [f32]) {
        let (factor, baseline) = (self.factor, self.signal.baseline);
        let invalid = self.signal.invalid.map(|code| T::with_bits(code as u64).bits());
        let (marked, invalid) = (invalid.is_some(), invalid.unwrap_or(0));
        wide!(for (out, sample) in out.iter_mut().zip(samples) {
            let gap = match T::DTYPE.is_float() {
                true => sample.value().is_infinite(),
                false => marked & (sample.bits() == invalid),
            };
            *out = if gap { f32::NAN } else { ((sample.value() - baseline) * factor) as f32 };
        })
    }
}

/// Lays `columns` of a tile each into `rows` of `width`, of which there may be fewer.
fn lay_in_rows(columns: &[i32], rows: &mut [i32], width: usize) {
    let (whole_rows, whole_columns) = (rows.len() / width / 8 * 8, width / 4 * 4);
    wide!(|simd| {
        for row in (0..whole_rows).step_by(8) {
            for column in (0..whole_columns).step_by(4) {
                let (from, to) =
                    (&columns[column * TILE + row..], &mut rows[row * width + column..]);
                transpose::<_, 4>(simd, from, to, [TILE, width]);
            }
        }
        for (column, values) in columns.chunks_exact(TILE).enumerate() {
            let done = if column < whole_columns { whole_rows } else { 0 };
            for (row, &value) in rows.chunks_exact_mut(width).zip(values).skip(done) {
                row[column] = value;
            }
        }
    })
}
