//! The coder of Ahmed (2005): a significance map, then the kept values as fixed-point words.
//!
//! A word is a sign and M + N bits. Each band has its fraction bits N, and each of its rows as many
//! integer bits M as its largest value needs.

use std::ops::Range;

use super::bands::Band;
use super::lead::Analysis;
use super::quantiser::{Quantiser, StoredStep};
use crate::entropy::bits::{BitReader, BitWriter, MAX_FIELD};
use crate::entropy::significance;
use crate::entropy::zero_runs::Sparse;
use crate::{Error, Result};

/// The steps of `quantisers` must differ only by powers of two.
pub fn write(analysis: &Analysis, quantisers: &[Quantiser], out: &mut BitWriter) {
    let mut kept = Sparse::default();
    for (band, quantiser) in analysis.bands.iter().zip(quantisers) {
        quantiser.quantise(analysis.of(band), band.range.start, &mut kept);
    }
    let map = significance::encode(&kept.positions);
    out.put(quantisers[0].step.mantissa.into(), 8);
    out.put_unsigned(map.len());
    out.put_bytes(&map);
    let (mut exponent, mut width) = (0, 0);
    for row in rows(analysis.bands, &kept.positions) {
        if row.opens_band {
            out.put_signed(quantisers[row.band].step.exponent - exponent);
            exponent = quantisers[row.band].step.exponent;
        }
        let values = &kept.values[row.kept];
        let needed = values.iter().fold(1, |bits, value| bits | value.unsigned_abs()).ilog2() + 1;
        out.put_signed(i64::from(needed) - i64::from(width));
        width = needed;
        for &value in values {
            out.put(u64::from(value < 0) << width | value.unsigned_abs(), width + 1);
        }
    }
}

pub fn read(input: &mut BitReader, bands: &[Band], coefficients: &mut [f64]) -> Result<()> {
    let mut step = StoredStep::checked(input.take(8)? as u8, 0)?;
    let map_bytes = input.take_unsigned()?;
    let positions = significance::decode(input.take_bytes(map_bytes)?, coefficients.len())?;
    let mut width = 0;
    for row in rows(bands, &positions) {
        if row.opens_band {
            step = StoredStep::checked(step.mantissa, step.exponent + input.take_signed()?)?;
        }
        width += input.take_signed()?;
        if !(1..MAX_FIELD.into()).contains(&width) {
            return Err(Error::corrupt("a word length is out of range"));
        }
        for &position in &positions[row.kept] {
            let word = input.take(width as u32 + 1)? as i64;
            let magnitude = word & ((1 << width) - 1);
            let multiple = if word == magnitude { magnitude } else { -magnitude };
            coefficients[position] = multiple as f64 * step.value();
        }
    }
    Ok(())
}

/// A row that has kept values.
struct KeptRow {
    band: usize,
    /// Whether it is the first such row of its band.
    opens_band: bool,
    /// Its place among the kept values.
    kept: Range<usize>,
}

fn rows(bands: &[Band], positions: &[usize]) -> impl Iterator<Item = KeptRow> {
    let (mut band, mut next) = (0, 0);
    std::iter::from_fn(move || {
        let (start, first) = (next, *positions.get(next)?);
        let skipped = bands[band..].iter().position(|band| first < band.range.end)?;
        band += skipped;
        let Band { range, row, .. } = &bands[band];
        let end = first + row - (first - range.start) % row;
        next += positions[start..].iter().take_while(|&&position| position < end).count();
        Some(KeptRow { band, opens_band: start == 0 || skipped > 0, kept: start..next })
    })
}
