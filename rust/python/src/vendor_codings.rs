//! The codings in which hospital formats hold their samples.

use ecgrs::packing::scp::{self, Code, Detour, Meaning};
use ecgrs::packing::{digits, xli};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::errors::run;

/// A row as a file has it: the bits of its prefix and of the whole code, its mode, its base value
/// and its prefix.
type Row = [i64; 5];

fn tables_of(rows: Vec<Vec<Row>>) -> Vec<Vec<Code>> {
    // What does not fit becomes a number that the core refuses.
    let narrow = |bits: i64| u8::try_from(bits).unwrap_or(u8::MAX);
    let code = |[prefix_bits, bits, mode, value, prefix]: Row| Code {
        prefix: prefix as u32,
        prefix_bits: narrow(prefix_bits),
        meaning: match mode {
            0 => Meaning::Switch((value as usize).wrapping_sub(1)),
            _ if bits == prefix_bits => Meaning::Value(value as i32),
            _ => Meaning::Escape(narrow(bits.saturating_sub(prefix_bits))),
        },
    };
    rows.into_iter().map(|table| table.into_iter().map(code).collect()).collect()
}

#[pyfunction]
fn decode_scp<'py>(
    py: Python<'py>,
    data: &[u8],
    tables: Vec<Vec<Row>>,
    count: usize,
) -> PyResult<(Bound<'py, PyArray1<i32>>, Vec<Detour>)> {
    let (values, detours) = run(py, || scp::decode(data, &tables_of(tables), count))?;
    Ok((values.into_pyarray(py), detours))
}

#[pyfunction]
fn encode_scp(
    py: Python<'_>,
    values: PyReadonlyArray1<'_, i32>,
    tables: Vec<Vec<Row>>,
    detours: Vec<[usize; 2]>,
) -> PyResult<Vec<u8>> {
    let (values, detours) =
        (values.as_slice()?, Vec::from_iter(detours.into_iter().map(From::from)));
    run(py, || scp::encode(values, &tables_of(tables), &detours))
}

#[pyfunction]
fn decode_xli<'py>(
    py: Python<'py>,
    codes: &[u8],
    third: i16,
    count: usize,
) -> PyResult<(Bound<'py, PyArray1<i16>>, i16)> {
    let (samples, spare) = run(py, || xli::decode(codes, third, count))?;
    Ok((samples.into_pyarray(py), spare))
}

#[pyfunction]
fn encode_xli(
    py: Python<'_>,
    samples: PyReadonlyArray1<'_, i16>,
    spare: i16,
) -> PyResult<(Vec<u8>, i16)> {
    let samples = samples.as_slice()?;
    run(py, || Ok(xli::encode(samples, spare)))
}

#[pyfunction]
fn decode_digits<'py>(py: Python<'py>, text: &[u8]) -> PyResult<Bound<'py, PyArray1<i32>>> {
    Ok(run(py, || digits::decode(text))?.into_pyarray(py))
}

#[pyfunction]
fn encode_digits(py: Python<'_>, samples: PyReadonlyArray1<'_, i32>) -> PyResult<Vec<u8>> {
    let samples = samples.as_slice()?;
    run(py, || Ok(digits::encode(samples)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(decode_scp, module)?)?;
    module.add_function(wrap_pyfunction!(encode_scp, module)?)?;
    module.add_function(wrap_pyfunction!(decode_xli, module)?)?;
    module.add_function(wrap_pyfunction!(encode_xli, module)?)?;
    module.add_function(wrap_pyfunction!(decode_digits, module)?)?;
    module.add_function(wrap_pyfunction!(encode_digits, module)?)
}
