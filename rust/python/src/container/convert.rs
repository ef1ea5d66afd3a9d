//! Signals and samples, between their Python and Rust forms.

use ecgrs::container::{Dtype, Samples, Signal};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::errors::InputError;

/// The invalid code, and the lowest and highest value.
type Codes = (Option<i64>, Option<f64>, Option<f64>);
/// The fields of `ecgrs.storage.Signal` in their order, with the type by its number.
pub type Fields = (String, f64, u64, String, f64, f64, Option<u8>, usize, Codes, bool, Vec<u8>);
/// The bytes of an array, and the number of its type.
pub type Flat<'py> = (PyReadonlyArray1<'py, u8>, usize);

pub fn dtype(number: usize) -> PyResult<Dtype> {
    Dtype::ALL.get(number).copied().ok_or_else(|| InputError::new_err("unknown sample type"))
}

pub fn signal(fields: Fields) -> PyResult<Signal> {
    let (name, fs, length, units, gain, baseline, bits, number, codes, exact, tag) = fields;
    let ((invalid, low, high), dtype) = (codes, dtype(number)?);
    Ok(Signal {
        name,
        fs,
        length,
        units,
        gain,
        baseline,
        bits,
        dtype,
        invalid,
        low,
        high,
        exact,
        tag,
    })
}

pub fn signals(all: Vec<Fields>) -> PyResult<Vec<Signal>> {
    all.into_iter().map(signal).collect()
}

pub fn fields(signal: &Signal) -> Fields {
    let Signal { name, fs, length, units, gain, baseline, bits, dtype, exact, tag, .. } =
        signal.clone();
    let codes = (signal.invalid, signal.low, signal.high);
    (name, fs, length, units, gain, baseline, bits, dtype as usize, codes, exact, tag)
}

pub fn samples<'a>((bytes, number): &'a Flat) -> PyResult<Samples<'a>> {
    Samples::from_bytes(bytes.as_slice()?, dtype(*number)?).ok_or_else(unaligned)
}

pub fn unaligned() -> PyErr {
    InputError::new_err("the samples are not aligned in memory")
}
