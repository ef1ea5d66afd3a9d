//! The lossy path: a model, prediction from earlier leads, and a transform of what is left.

mod corrections;
mod decode;
mod encode;
mod estimate;
mod footprint;
mod lead;
mod mend;
mod nudge;
mod patches;
mod peak;
mod prediction;
mod rounding;
mod search;
mod steps;

pub use decode::decode;
pub use encode::encode;

/// The three kinds of payload that this path has.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Syntax {
    Plain,
    /// The same with its corrections in a list, which is quicker to read.
    Listed,
    /// For leads under a wave bound.
    Guarded,
}
