//! A *note* is what a chunk says about a lead besides the method's payload: how its counts become
//! samples, the range that they are clipped to, and the runs that are written over them.

use std::sync::Arc;

use super::grid::Grid;
use super::runs::{self, Run};
use crate::bytes::{Cursor, Put, mask, unmask};
use crate::{Error, Result};

/// What is added to the counts of unsigned samples that pass `i32::MAX`.
pub const SHIFT: i64 = 1 << 31;

/// Where a lead's samples come from.
#[derive(Debug, Clone, PartialEq, Default)]
pub enum Values {
    /// They are the method's counts.
    #[default]
    Counts,
    /// They are the counts plus [`SHIFT`].
    Shifted,
    /// All have this pattern.
    Constant(u64),
    /// They are these bytes of pco.
    Packed(Vec<u8>),
    /// They are the floats that the counts stand for.
    Grid(Grid),
    /// The same, with a packed correction for each count that occurs.
    Levels(Grid, Vec<u8>),
}

impl Values {
    /// Whether the lead is in the method's payload.
    pub fn is_coded(&self) -> bool {
        !matches!(self, Self::Constant(_) | Self::Packed(_))
    }

    /// What is added to the counts of integers.
    pub fn shift(&self) -> i64 {
        if *self == Self::Shifted { SHIFT } else { 0 }
    }
}

#[derive(Debug, Clone, PartialEq, Default)]
pub struct Note {
    pub values: Values,
    /// The range into which the method's counts are clipped.
    pub clip: Option<(i32, i32)>,
    pub runs: Vec<Run>,
}

/// The numbers of the variants of [`Values`], and of [`Grid`] within them.
mod code {
    pub const COUNTS: u8 = 0;
    pub const SHIFTED: u8 = 1;
    pub const CONSTANT: u8 = 2;
    pub const PACKED: u8 = 3;
    pub const DIVIDED: u8 = 4;
    pub const AFFINE: u8 = 5;
}

impl Note {
    fn put(&self, out: &mut Vec<u8>, copies: usize) {
        let start = out.len();
        out.push(0);
        if copies > 1 {
            out.varint(copies as u64 - 1);
        }
        let code = match &self.values {
            Values::Counts => code::COUNTS,
            Values::Shifted => code::SHIFTED,
            Values::Constant(bits) => {
                out.signed(*bits as i64);
                code::CONSTANT
            }
            Values::Packed(bytes) => {
                out.blob(bytes);
                code::PACKED
            }
            Values::Grid(grid) | Values::Levels(grid, _) => put_grid(out, grid),
        };
        if let Values::Levels(_, corrections) = &self.values {
            out.blob(corrections);
        }
        if let Some((low, high)) = self.clip {
            out.signed(low.into());
            out.signed(high.into());
        }
        if !self.runs.is_empty() {
            runs::put(out, &self.runs);
        }
        let levels = matches!(self.values, Values::Levels(..));
        let flags = mask([copies > 1, levels, self.clip.is_some(), !self.runs.is_empty()]);
        out[start] = code | (flags as u8) << 3;
    }

    /// A note, and the number of leads that it is for, which is at most `leads`.
    fn take(cursor: &mut Cursor, leads: usize, length: usize) -> Result<(Self, usize)> {
        let first = cursor.byte()?;
        let [repeated, levels, clipped, has_runs] = unmask(u64::from(first >> 3));
        let copies = 1 + if repeated { cursor.count(leads - 1, "more leads")? } else { 0 };
        let values = match first & 7 {
            code::COUNTS => Values::Counts,
            code::SHIFTED => Values::Shifted,
            code::CONSTANT => Values::Constant(cursor.signed()? as u64),
            code::PACKED => Values::Packed(cursor.blob()?.to_vec()),
            code if levels => Values::Levels(take_grid(cursor, code)?, cursor.blob()?.to_vec()),
            code => Values::Grid(take_grid(cursor, code)?),
        };
        let clip = clipped.then(|| take_clip(cursor)).transpose()?;
        let runs = if has_runs { runs::take(cursor, length)? } else { Vec::new() };
        Ok((Self { values, clip, runs }, copies))
    }
}

fn put_grid(out: &mut Vec<u8>, grid: &Grid) -> u8 {
    match *grid {
        Grid::Divided { gain } => {
            out.number(gain);
            code::DIVIDED
        }
        Grid::Affine { step, offset, places } => {
            out.number(step);
            out.number(offset);
            out.push(places.map_or(0, |places| places + 1));
            code::AFFINE
        }
    }
}

fn take_grid(cursor: &mut Cursor, code: u8) -> Result<Grid> {
    match code {
        code::DIVIDED => Ok(Grid::Divided { gain: cursor.number()? }),
        code::AFFINE => {
            let (step, offset) = (cursor.number()?, cursor.number()?);
            let places = cursor.count(usize::from(Grid::MAX_PLACES) + 1, "decimal places")?;
            Ok(Grid::Affine { step, offset, places: (places as u8).checked_sub(1) })
        }
        _ => Err(Error::corrupt("a lead is of an unknown kind")),
    }
}

fn take_clip(cursor: &mut Cursor) -> Result<(i32, i32)> {
    match (i32::try_from(cursor.signed()?), i32::try_from(cursor.signed()?)) {
        (Ok(low), Ok(high)) if low <= high => Ok((low, high)),
        _ => Err(Error::corrupt("a clipping range is malformed")),
    }
}

/// Appends the notes of a chunk's leads. Equal neighbours share one.
pub fn put_all(out: &mut Vec<u8>, notes: &[&Note]) {
    notes.chunk_by(|a, b| a == b).for_each(|equal| equal[0].put(out, equal.len()));
}

/// Takes the notes of `leads` leads of `length` samples.
pub fn take_all(cursor: &mut Cursor, leads: usize, length: usize) -> Result<Vec<Arc<Note>>> {
    let mut notes = Vec::with_capacity(leads);
    while notes.len() < leads {
        let (note, copies) = Note::take(cursor, leads - notes.len(), length)?;
        notes.extend(std::iter::repeat_n(Arc::new(note), copies));
    }
    Ok(notes)
}
