//! How to compress, in full.

use super::{Guarantee, Settings};
use crate::codec::{Effort, Method};

/// How to compress. It has what [`Settings`] has, and can also state a wave error or a
/// [`Quality`](crate::Quality). The default is lossless, on all cores.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Compressor {
    /// The method and its options.
    pub method: Method,
    /// The error allowed.
    pub guarantee: Guarantee,
    /// The most threads to use; 0 for all cores. The output does not depend on it.
    pub threads: usize,
    /// Whether lossless chunks too are decoded and compared. Lossy ones always are.
    pub verify: bool,
    /// Whether an attachment has a meaning that version 1 of the format lacks. The file is then of
    /// version 2, so that an older reader refuses it and does not misread it.
    pub has_new_attachments: bool,
}

impl Default for Compressor {
    fn default() -> Self {
        Self::new(Guarantee::default())
    }
}

impl From<&Settings> for Compressor {
    fn from(settings: &Settings) -> Self {
        let Settings { method, bounds, threads, verify } = settings.clone();
        Self { method, guarantee: bounds.into(), threads, verify, has_new_attachments: false }
    }
}

impl Compressor {
    /// The default method within `guarantee`, which may be a quality or plain bounds.
    pub fn new(guarantee: impl Into<Guarantee>) -> Self {
        let method = Method::Adaptive(Effort::Normal);
        Self {
            method,
            guarantee: guarantee.into(),
            threads: 0,
            verify: false,
            has_new_attachments: false,
        }
    }

    /// Whether every sample is sure to be kept.
    pub fn is_lossless(&self) -> bool {
        self.guarantee.is_lossless(self.method.id())
    }
}
