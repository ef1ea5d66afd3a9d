//! The default codec's two transforms, in single precision.
//!
//! They do the mathematics of [`dwt`](super::dwt) and [`mdct`](super::mdct), but cannot share
//! their code: the format fixes every rounding, in `f32` here and in `f64` there.

pub mod cdf97;
pub mod lapped;
