//! Transforms: numbers in, numbers out.
//!
//! Each gives the same bits on every machine and at every vector width. They use IEEE operations
//! in a fixed order, with no fused multiply-add, and take no sine or cosine from the platform.

pub mod dct;
pub mod dwt;
mod fft;
mod folded_dct;
mod lanes;
mod lifting;
pub mod mdct;
pub mod meyer;
pub mod qmf;
mod recursion;
pub(crate) mod single;
mod wavelets;
