//! Floating-point results that are the same on every machine.
//!
//! What a file decodes to hangs on the last bit of some sines and powers, so a decoder takes them
//! from here and from no library. Encoders may use `libm`: it only steers their choices.

mod mode;
mod power;
mod trig;

pub use mode::in_standard_mode;
pub use power::two_to_the;
pub use trig::{cos_pi, sin_cos, sin_pi};

/// Adding this to a double below 2^51 rounds it to a whole number, ties to even, and leaves that
/// number in the low bits. Unlike a cast, it vectorises.
pub const ROUNDER: f64 = (3u64 << 51) as f64;
