//! The character encodings of headers and text files.

use ecgrs::record::formats::charset::{self, Encoding};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyString;

#[pyfunction]
fn wide_or_marked(head: PyBackedBytes) -> Option<&'static str> {
    Encoding::wide_or_marked(&head).map(Encoding::name)
}

#[pyfunction]
fn narrow_encoding(data: PyBackedBytes) -> &'static str {
    Encoding::narrow(&data).name()
}

#[pyfunction]
fn decode_narrow(data: PyBackedBytes) -> String {
    charset::decode_narrow(&data)
}

#[pyfunction]
fn decode_text(data: PyBackedBytes) -> String {
    charset::decode(&data)
}

#[pyfunction]
fn plain_units(units: &Bound<'_, PyString>) -> String {
    charset::plain_units(&units.to_string_lossy())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(wide_or_marked, module)?)?;
    module.add_function(wrap_pyfunction!(narrow_encoding, module)?)?;
    module.add_function(wrap_pyfunction!(decode_narrow, module)?)?;
    module.add_function(wrap_pyfunction!(decode_text, module)?)?;
    module.add_function(wrap_pyfunction!(plain_units, module)?)
}
