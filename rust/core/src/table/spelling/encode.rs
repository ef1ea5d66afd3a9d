//! From a block of text to its spelling.

use std::ops::Range;

use super::strand::{Piece, Strand};
use super::{DOUBLES, FIRST_LEAD, Leads, MOST_PIECES, MOST_TEXT, Scale, integers};
use crate::bytes::Put;
use crate::table::Shape;
use crate::table::rows::Line;
use crate::{Error, Result};

/// So many pieces of a strand, spread evenly, choose its scale.
const SAMPLED: usize = 256;

/// The rows in `text`, and all that it holds but the values in the columns `columns`.
pub fn encode(
    shape: &Shape,
    text: &[u8],
    columns: &[usize],
    leads: Leads,
) -> Result<(usize, Vec<u8>)> {
    let cut = (text.len() <= MOST_TEXT).then(|| Cut::new(shape, text));
    let Some(cut) = cut.filter(|cut| cut.ends.len() <= MOST_PIECES) else {
        return Err(Error::Input("a block of text is too large".into()));
    };
    let mut out = Vec::new();
    out.varint(cut.strands as u64);
    for place in 0..cut.strands {
        let mut strand = Strand::new(shape.numerals);
        match columns.iter().position(|column| column + 1 == place) {
            Some(lead) => {
                let decimals = match leads {
                    Leads::Exact => None,
                    Leads::Lossy(decimals) => decimals.get(lead).copied().or(Some(0)),
                };
                add_lead(&mut strand, &cut, place, shape, decimals);
                out.varint((FIRST_LEAD + lead) as u64);
                out.blob(&strand.changes);
            }
            None => {
                let scale = cut.scale(place, shape);
                (0..cut.rows()).for_each(|row| strand.add_kept(row, cut.piece(row, place), scale));
                out.varint(match scale {
                    Some(Scale::Decimals(decimals)) => decimals.into(),
                    _ => DOUBLES as u64,
                });
                out.blob(&strand.changes);
                integers::put(&strand.numbers, &mut out)?;
            }
        }
    }
    out.extend_from_slice(&text[cut.ends.last().map_or(0, |last| last.end as usize)..]);
    Ok((cut.rows(), out))
}

/// `decimals` are given if the lead is lossy.
fn add_lead(strand: &mut Strand, cut: &Cut, place: usize, shape: &Shape, decimals: Option<u8>) {
    // A salvage may have gaps to write where the file had none.
    let separator = &[shape.separator][..usize::from(place > 1 || shape.one_line)];
    strand.add_gap(0, &[separator, b"NaN"].concat());
    for row in 0..cut.rows() {
        let piece = cut.piece(row, place);
        let is_gap = || shape.numerals.value(&piece.text[piece.cell..]).is_none_or(f64::is_nan);
        match decimals {
            _ if cut.is_short[row] => strand.add_gap(row, piece.text),
            None => strand.add_sample(row, piece),
            Some(_) if is_gap() => strand.add_gap(row, piece.text),
            Some(decimals) => strand.add_lossy_sample(row, piece, decimals, shape.separator),
        }
    }
}

/// A block, cut into pieces.
struct Cut<'a> {
    text: &'a [u8],
    strands: usize,
    /// For each piece, row by row, where its cell begins and where both end.
    ends: Vec<Range<u32>>,
    is_short: Vec<bool>,
}

impl<'a> Cut<'a> {
    fn new(shape: &Shape, text: &'a [u8]) -> Self {
        let (mut ends, mut short) = (Vec::new(), Vec::new());
        shape.lines(text, |line, next, kind| {
            if let Line::Row { cells, is_short, .. } = kind {
                let done = ends.last().map_or(0, |last: &Range<u32>| last.end);
                let start = if shape.one_line { done } else { line.start as u32 };
                ends.push(done..start);
                ends.extend(cells.iter().map(|cell| cell.start as u32..cell.end as u32));
                ends.push(ends[ends.len() - 1].end..next as u32);
                short.push(is_short);
            }
        });
        Self { text, strands: shape.kinds.len() + 2, ends, is_short: short }
    }

    fn rows(&self) -> usize {
        self.is_short.len()
    }

    #[inline(always)]
    fn piece(&self, row: usize, place: usize) -> Piece<'a> {
        let at = row * self.strands + place;
        let start = at.checked_sub(1).map_or(0, |before| self.ends[before].end as usize);
        let Range { start: cell, end } = self.ends[at];
        Piece { text: &self.text[start..end as usize], cell: cell as usize - start }
    }

    fn scale(&self, place: usize, shape: &Shape) -> Option<Scale> {
        // A stride that ends in 1 does not keep to the round values of a clock.
        let rows = (0..self.rows()).step_by(self.rows() / SAMPLED / 10 * 10 + 1);
        let numerals = rows.filter_map(|row| self.piece(row, place).numeral(shape.numerals));
        Scale::of(&numerals.collect::<Vec<_>>())
    }
}
