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

/// What a binding tells its user of a panic that it has caught.
#[doc(hidden)]
pub fn panic_message(panic: &(dyn std::any::Any + Send)) -> String {
    let cause = (panic.downcast_ref::<String>().map(String::as_str))
        .or_else(|| panic.downcast_ref::<&str>().copied())
        .unwrap_or("unknown cause");
    format!("internal error, please report it: {cause}")
}

/// The result of a fallible call.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// The message, with the [`ReadOptions`](crate::ReadOptions) that it may name called what the
    /// user of another language knows them as.
    pub fn reworded(&self, salvage: &str, max_decoded_bytes: &str) -> String {
        let message = self.to_string().replace("`ReadOptions::salvage`", salvage);
        message.replace("`ReadOptions::max_decoded_bytes`", max_decoded_bytes)
    }

    pub(crate) fn corrupt(cause: impl Into<String>) -> Self {
        Self::Corrupt(cause.into())
    }
}
