//! Samples that are some fixed function of evenly spaced counts, though not one that a grid can
//! spell: an offset applied in another order, or text rounded to a few decimals. The grid comes
//! close, and a table corrects it for each count that occurs.

use super::grid::{Grid, power_of_ten};
use super::packed;
use crate::container::Dtype;
use crate::vector::extremes;
use crate::{Error, Result};

const MAX_LEVELS: usize = 1 << 22;

/// The lowest of `counts`, and which counts from there on occur.
fn occurring(counts: &[i32]) -> Option<(i32, Vec<bool>)> {
    let (low, high) = extremes(counts);
    let span = Some(high.abs_diff(low) as usize).filter(|&span| span < MAX_LEVELS)?;
    let mut occurs = vec![false; span + 1];
    counts.iter().for_each(|count| occurs[count.abs_diff(low) as usize] = true);
    Some((low, occurs))
}

fn corrected(grid: Grid, dtype: Dtype, count: i32, correction: u64) -> u64 {
    match grid {
        Grid::Affine { places: Some(places), .. } => {
            let units = grid.decimal(count, places) + correction as i64 as f64;
            let value = units / power_of_ten(places);
            if dtype.is_float() { dtype.float_bits(value) } else { value as i64 as u64 }
        }
        _ => dtype.float_bits(grid.value(count)).wrapping_add(correction),
    }
}

fn correction(grid: Grid, dtype: Dtype, count: i32, value: f64) -> u64 {
    match grid {
        Grid::Affine { places: Some(places), .. } => {
            ((value * power_of_ten(places)).round() - grid.decimal(count, places)) as i64 as u64
        }
        _ => dtype.float_bits(value).wrapping_sub(dtype.float_bits(grid.value(count))),
    }
}

/// The packed table that takes each of `counts` to the nearest of its finite `values`.
pub fn table(grid: Grid, dtype: Dtype, counts: &[i32], values: &[f64]) -> Option<Vec<u8>> {
    let (low, occurs) = occurring(counts)?;
    let mut chosen = vec![f64::NAN; occurs.len()];
    for (&count, &value) in counts.iter().zip(values).filter(|(_, value)| value.is_finite()) {
        let level = &mut chosen[count.abs_diff(low) as usize];
        let distance = |value: f64| (value - grid.value(count)).abs();
        if *level != value && (level.is_nan() || distance(value) < distance(*level)) {
            *level = value;
        }
    }
    let corrections: Vec<u64> = ((low..=i32::MAX).zip(chosen).zip(occurs))
        .filter(|(_, occurs)| *occurs)
        .map(|((count, x), _)| if x.is_nan() { 0 } else { correction(grid, dtype, count, x) })
        .collect();
    packed::pack(&corrections, Dtype::I64).ok()
}

/// The patterns that `counts` stand for under `table`.
pub fn apply(grid: Grid, dtype: Dtype, counts: &[i32], table: &[u8]) -> Result<Vec<u64>> {
    let (low, occurs) = occurring(counts).ok_or_else(|| Error::corrupt("too many levels"))?;
    let used = || (low..=i32::MAX).zip(&occurs).filter(|(_, occurs)| **occurs).map(|(k, _)| k);
    let mut patterns = vec![0; occurs.len()];
    for (count, correction) in used().zip(packed::unpack(table, used().count(), Dtype::I64)?) {
        patterns[count.abs_diff(low) as usize] = corrected(grid, dtype, count, correction);
    }
    Ok(counts.iter().map(|count| patterns[count.abs_diff(low) as usize]).collect())
}
