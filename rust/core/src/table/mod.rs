//! Tables of numbers as text, a block of whole lines at a time.
//!
//! The caller works out a table's [`Shape`] from its first lines. A [`Survey`] then reads the
//! numbers, and [`spelling`] keeps all else, so that the numbers give the same bytes again.
//! Text is UTF-8, or any encoding that agrees with ASCII on digits and separators.

mod cells;
mod clock;
mod numeral;
mod rows;
pub mod spelling;
mod survey;

pub use cells::{is_comment, is_gap, split};
pub use clock::Clock;
pub use numeral::Numerals;
pub use rows::{Kind, Shape};
pub use survey::{Finding, Oddity, Survey, Tally};
