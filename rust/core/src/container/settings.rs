//! How to compress, for the functions that take no [`Compressor`](super::Compressor).

use super::Bounds;
use crate::codec::{Effort, Method};

/// How to compress. The default is lossless, on all cores.
#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    /// The method and its options.
    pub method: Method,
    /// The error allowed.
    pub bounds: Bounds,
    /// The most threads to use; 0 for all cores. The output does not depend on it.
    pub threads: usize,
    /// Whether lossless chunks too are decoded and compared. Lossy ones always are.
    pub verify: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self::lossless(Effort::Normal)
    }
}

impl Settings {
    /// The default method with no error allowed.
    pub fn lossless(effort: Effort) -> Self {
        let method = Method::Adaptive(effort);
        Self { method, bounds: Bounds::default(), threads: 0, verify: false }
    }

    /// Whether every sample is sure to be kept.
    pub fn is_lossless(&self) -> bool {
        self.bounds.is_lossless(self.method.id())
    }
}
