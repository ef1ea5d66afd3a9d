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

/// The core's messages name its own options. A user here knows them as flags and keywords.
const OPTION_NAMES: [(&str, &str); 2] = [
    ("`ReadOptions::salvage`", "--salvage (salvage=True)"),
    ("`ReadOptions::max_decoded_bytes`", "--max-decoded-bytes (max_decoded_bytes)"),
];

/// Runs `work` without the GIL, and turns its error or panic into an `EcgrsError`.
pub fn run<T: Send>(py: Python<'_>, work: impl FnOnce() -> ecgrs::Result<T> + Send) -> PyResult<T> {
    match py.detach(|| catch_unwind(AssertUnwindSafe(work))) {
        Ok(result) => result.map_err(to_python),
        Err(panic) => {
            let cause = (panic.downcast_ref::<String>().map(String::as_str))
                .or_else(|| panic.downcast_ref::<&str>().copied())
                .unwrap_or("unknown cause");
            Err(EcgrsError::new_err(format!("internal error, please report it: {cause}")))
        }
    }
}

/// The Python exception for `error`.
pub fn to_python(error: ecgrs::Error) -> PyErr {
    let reworded = |cause: String| {
        OPTION_NAMES.iter().fold(cause, |cause, (in_rust, here)| cause.replace(in_rust, here))
    };
    match error {
        ecgrs::Error::Input(cause) => InputError::new_err(reworded(cause)),
        ecgrs::Error::Corrupt(cause) => CorruptError::new_err(reworded(cause)),
        ecgrs::Error::Mismatch(cause) => MismatchError::new_err(reworded(cause)),
        ecgrs::Error::Unsupported(cause) => UnsupportedError::new_err(cause),
        ecgrs::Error::Io(ecgrs::IoError(error)) => match Arc::try_unwrap(error) {
            // This gives back the very exception that a Python callback raised.
            Ok(error) => error.into(),
            Err(error) => PyOSError::new_err(error.to_string()),
        },
        other => EcgrsError::new_err(other.to_string()),
    }
}

/// Calls back into Python from inside [`run`], which passes any exception on unchanged.
pub fn call_back<T>(call: impl FnOnce(Python<'_>) -> PyResult<T>) -> std::io::Result<T> {
    Python::attach(call).map_err(std::io::Error::other)
}
