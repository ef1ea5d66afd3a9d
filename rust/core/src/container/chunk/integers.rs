//! Makes a lead of integers ready for a method.

use super::grid::Grid;
use super::note::{Note, SHIFT, Values};
use super::prepared::PreparedLead;
use super::{grid_search, levels, packed, runs};
use crate::codec::Tolerance;
use crate::container::bounds::budget::Limit;
use crate::container::bounds::moments::Moments;
use crate::container::{Column, Dtype, Signal};
use crate::vector::extremes;
use crate::{Error, Result};

/// Leaves gap-free counts in `counts`, where `loaded` says that the column is there already.
pub fn describe(
    signal: &Signal,
    column: &Column,
    counts: &mut [i32],
    loaded: bool,
) -> Result<Note> {
    let mut note = if loaded { find_gaps(signal, counts) } else { narrow(signal, column, counts)? };
    runs::bridge(&note.runs, counts);
    if note.values.is_coded() && counts.iter().all(|&count| count == counts[0]) {
        note.values = Values::Constant((i64::from(counts[0]) + note.values.shift()) as u64);
    }
    Ok(note)
}

fn find_gaps(signal: &Signal, counts: &[i32]) -> Note {
    let code = signal.invalid.and_then(|code| i32::try_from(code).ok());
    let runs = (code.filter(|code| counts.contains(code)))
        .map(|code| runs::find(counts.len(), |at| (counts[at] == code).then_some(None)));
    Note { runs: runs.unwrap_or_default(), ..Note::default() }
}

/// The slow way in: for values beyond `i32`, and for whole floats among which NaN marks a gap.
fn narrow(signal: &Signal, column: &Column, counts: &mut [i32]) -> Result<Note> {
    let wide: Vec<Option<i64>> = match column.dtype().is_float() {
        true => column.values().into_iter().map(|x| x.is_finite().then_some(x as i64)).collect(),
        false => column.bits().into_iter().map(|bits| Some(bits as i64)).collect(),
    };
    let sample = |at: usize| wide[at].filter(|&value| Some(value) != signal.invalid);
    let (low, high) = ((0..wide.len()).filter_map(sample))
        .fold((0, 0), |(low, high), value| (value.min(low), value.max(high)));
    let values = if high < SHIFT && low >= -SHIFT && (low == 0 || signal.dtype != Dtype::U64) {
        Values::Counts
    } else if high < 2 * SHIFT && low == 0 {
        Values::Shifted
    } else if signal.exact {
        let values = Values::Packed(packed::pack(&column.bits(), signal.dtype)?);
        return Ok(Note { values, ..Note::default() });
    } else {
        return Err(Error::Input(format!(
            "integer samples must fit 32 bits, and these {} ones do not; \
             take off their offset, or convert them to float64",
            signal.dtype.name()
        )));
    };
    for (at, count) in counts.iter_mut().enumerate() {
        *count = sample(at).map_or(0, |value| (value - values.shift()) as i32);
    }
    let runs = runs::find(wide.len(), |at| sample(at).is_none().then_some(None));
    Ok(Note { values, clip: None, runs })
}

/// Replaces `counts` by the numbers of their levels, if the lead was stretched after sampling to
/// fill its type. Whole and short steps are left to the method, which needs no table for them.
pub fn shrink(note: &mut Note, dtype: Dtype, counts: &mut [i32]) -> Option<()> {
    const SHORTEST_STEP: u32 = 16;
    let is_dense = |pair: &[i32]| (1..SHORTEST_STEP).contains(&pair[0].abs_diff(pair[1]));
    if *note != Note::default() || counts.windows(2).any(is_dense) {
        return None;
    }
    let values: Vec<f64> = counts.iter().map(|&count| count.into()).collect();
    let grid = grid_search::search(&values, Dtype::F64).filter(|grid| {
        matches!(grid, Grid::Affine { step, places: Some(0), .. } if (step - step.round()).abs() > 1e-6)
    })?;
    let numbers: Vec<i32> = values.iter().map(|&value| grid.count(value)).collect();
    let table = levels::table(grid, dtype, &numbers, &values)?;
    let restored = levels::apply(grid, dtype, &numbers, &table).ok()?;
    let exact = restored.into_iter().eq(counts.iter().map(|&count| count as u64));
    (exact && 4 * table.len() < counts.len()).then(|| {
        counts.copy_from_slice(&numbers);
        note.values = Values::Levels(grid, table);
    })
}

/// The moments of the samples that `note` and `counts` describe.
pub fn moments(note: &Note, counts: &[i32]) -> Moments {
    let stretches = runs::between(&note.runs, counts.len());
    let moments: Moments = stretches.map(|stretch| Moments::of(&counts[stretch])).sum();
    moments.shifted(match note.values {
        Values::Constant(bits) => bits as i64 - i64::from(counts[0]),
        ref values => values.shift(),
    } as f64)
}

/// The lead that `note` and `counts` describe, with as much tolerance as `limit` gives.
pub fn prepare(
    signal: &Signal,
    note: Note,
    counts: &[i32],
    limit: Limit,
    lossy: bool,
) -> PreparedLead {
    let moments = if lossy { moments(&note, counts) } else { Moments::default() };
    let mut lead = PreparedLead::exact(note, moments);
    if limit.is_exact() || !lead.note.values.is_coded() {
        return lead;
    }
    lead.tolerance =
        Tolerance { squared_error: limit.budget(moments.count), max_error: limit.peak as u32 };
    lead.wave = limit.wave;
    let shift = lead.note.values.shift();
    let to_count = |value: i64| value.saturating_sub(shift).clamp(-SHIFT, SHIFT - 1) as i32;
    let ((lowest, highest), (type_min, type_max)) = (extremes(counts), signal.dtype.range());
    let mut low = to_count(signal.low.map_or(type_min, |low| type_min.max(low.ceil() as i64)));
    let mut high = to_count(signal.high.map_or(type_max, |high| type_max.min(high.floor() as i64)));
    match signal.invalid.and_then(|code| i32::try_from(code.saturating_sub(shift)).ok()) {
        Some(code) if code < lowest => low = low.max(code + 1),
        Some(code) if code > highest => high = high.min(code - 1),
        code => lead.forbidden = code,
    }
    lead.range = (low.min(lowest), high.max(highest));
    lead
}
