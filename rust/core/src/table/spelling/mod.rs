//! All that a block of a table holds beside the values of its leads.
//!
//! A row is cut into *pieces*: the lines before it that are no rows, each cell with the separator
//! before it, and the rest of its line. The pieces at one place in all rows make a *strand*. A
//! strand has a *style*, which changes now and then, and which turns a number into a piece. The
//! numbers of a lead come from its signal, and the others are stored here. The encoder tries each
//! style on its piece, and where none fits, the piece itself is the style. So no misreading of a
//! table can change a byte of it. `docs/format-originals.md` has the syntax.

mod decode;
mod digits;
mod encode;
mod integers;
mod number_style;
mod scale;
mod strand;
mod style;

pub use decode::decode;
pub use encode::encode;
use scale::{Scale, Source};

/// What the leads of a block will be when it is written again.
#[derive(Debug, Clone, Copy)]
pub enum Leads<'a> {
    /// The same values, so their spelling is kept.
    Exact,
    /// Other values, to be written with at least so many decimals for each lead.
    Lossy(&'a [u8]),
}

/// A strand's source is a count of decimals, or else one of these.
const DOUBLES: usize = scale::MOST_DECIMALS as usize + 1;
const FIRST_LEAD: usize = DOUBLES + 1;

/// The most pieces in a block, and the most text that it may give.
const MOST_PIECES: usize = 1 << 25;
const MOST_TEXT: usize = 1 << 27;

#[cfg(test)]
mod tests;
