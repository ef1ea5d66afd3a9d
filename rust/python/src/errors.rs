//! The one door from Python into the core.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

pyo3::import_exception!(ecgrs.errors, EcgrsError);
pyo3::import_exception!(ecgrs.errors, InputError);
pyo3::import_exception!(ecgrs.errors, CorruptError);
pyo3::import_exception!(ecgrs.errors, MismatchError);
pyo3::import_exception!(ecgrs.errors, UnsupportedError);

/// Runs `work` without the GIL, and turns its error or panic into an `EcgrsError`.
pub fn run<T: Send>(py: Python<'_>, work: impl FnOnce() -> ecgrs::Result<T> + Send) -> PyResult<T> {
    match py.detach(|| catch_unwind(AssertUnwindSafe(work))) {
        Ok(result) => result.map_err(to_python),
        Err(panic) => Err(EcgrsError::new_err(ecgrs::panic_message(&*panic))),
    }
}

/// The Python exception for `error`.
pub fn to_python(error: ecgrs::Error) -> PyErr {
    let cause =
        error.reworded("--salvage (salvage=True)", "--max-decoded-bytes (max_decoded_bytes)");
    match error {
        ecgrs::Error::Input(_) => InputError::new_err(cause),
        ecgrs::Error::Corrupt(_) => CorruptError::new_err(cause),
        ecgrs::Error::Mismatch(_) => MismatchError::new_err(cause),
        ecgrs::Error::Unsupported(_) => UnsupportedError::new_err(cause),
        ecgrs::Error::Io(ecgrs::IoError(error)) => match Arc::try_unwrap(error) {
            // This gives back the very exception that a Python callback raised.
            Ok(error) => error.into(),
            Err(_) => PyOSError::new_err(cause),
        },
        _ => EcgrsError::new_err(cause),
    }
}

/// Calls back into Python from inside [`run`], which passes any exception on unchanged.
pub fn call_back<T>(call: impl FnOnce(Python<'_>) -> PyResult<T>) -> std::io::Result<T> {
    Python::attach(call).map_err(std::io::Error::other)
}
