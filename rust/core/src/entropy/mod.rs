//! From coefficients to bits and back.

pub(crate) mod bell;
pub(crate) mod bits;
pub mod energy;
pub(crate) mod huffman;
pub(crate) mod number;
pub(crate) mod range;
pub(crate) mod rans;
pub mod significance;
pub mod zero_runs;
