//! The one error type.

use std::io;
use std::sync::Arc;

/// Why a call failed.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The samples, options or bounds cannot be used.
    #[error("{0}")]
    Input(String),
    /// The compressed bytes are damaged or malformed.
    #[error("{0}")]
    Corrupt(String),
    /// A chunk's bytes are as they were written, yet it does not decode to the samples that its
    /// writer checked. A program or a machine is at fault, and another copy of the file is no cure.
    #[error("{0}")]
    Mismatch(String),
    /// The compressed bytes need a newer release, or this processor's mode cannot be used.
    #[error("{0}")]
    Unsupported(String),
    /// The bytes could not be read or written.
    #[error("{}", .0.0)]
    Io(IoError),
}

/// A failed read or write, in a form that can be cloned and compared.
#[derive(Debug, Clone)]
pub struct IoError(pub Arc<io::Error>);

impl PartialEq for IoError {
    fn eq(&self, other: &Self) -> bool {
        self.0.kind() == other.0.kind()
    }
}

impl Eq for IoError {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(IoError(Arc::new(error)))
    }
}

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn corrupt(cause: impl Into<String>) -> Self {
        Self::Corrupt(cause.into())
    }
}
