//! One chunk: between samples of any type, with gaps, and the gap-free counts that methods take.

mod decode;
mod encode;
mod exact_rival;
mod floats;
mod grid;
mod grid_search;
mod integers;
mod levels;
mod load;
mod note;
pub(crate) mod packed;
mod prepared;
mod runs;

pub use decode::{Decoded, fill};
pub use encode::{Chunk, Encoded};
