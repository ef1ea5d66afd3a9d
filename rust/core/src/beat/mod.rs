//! Heartbeats: finding them, sorting them by shape, and moving waveforms to and from them.

mod align;
mod detect;
mod placement;

pub use align::{Sorting, sort_beats};
pub use detect::detect;
pub use placement::{PADDING, Placement};

/// Positions are kept in this many parts of a sample.
pub const SUBSAMPLES: i64 = 16;

/// One heartbeat, which all leads share.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct Beat {
    /// The middle of its QRS complex, in [`SUBSAMPLES`].
    pub position: i64,
    /// Beats of one class have much the same shape. Class 0 is the commonest.
    pub class: usize,
}

/// The number of samples nearest to `seconds`, and at least one.
pub fn samples(fs: f64, seconds: f32) -> usize {
    ((fs * f64::from(seconds)).round() as usize).max(1)
}
