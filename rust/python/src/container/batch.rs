//! Many records into one array.

use ecgrs::container::{self, Placement};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::errors::{InputError, run, to_python};

/// A signal, its first sample, the row, the number of samples, and the column.
type Placed = (usize, u64, usize, usize, usize);

/// Fills `tables` with one of `width` columns for each file, which comes with the number of its
/// plan. Returns the first file that failed, with its exception.
#[pyfunction]
pub fn read_batch(
    py: Python<'_>,
    files: Vec<(PyBackedBytes, usize)>,
    plans: Vec<Vec<Placed>>,
    mut tables: PyReadwriteArray1<f32>,
    width: usize,
    threads: usize,
) -> PyResult<Option<(usize, Py<PyAny>)>> {
    let placement =
        |(signal, first, row, size, column)| Placement { signal, first, size, row, column };
    let plans: Vec<Vec<_>> =
        plans.into_iter().map(|plan| plan.into_iter().map(placement).collect()).collect();
    let files: Option<Vec<_>> =
        files.iter().map(|(file, plan)| Some((&file[..], &plans.get(*plan)?[..]))).collect();
    let files = files.ok_or_else(|| InputError::new_err("there is no such plan"))?;
    let tables = tables.as_slice_mut()?;
    let results = run(py, || Ok(container::read_batch(&files, tables, width, threads)))?;
    Ok(results.into_iter().enumerate().find_map(|(number, result)| {
        result.err().map(|error| (number, to_python(error).into_value(py).into_any()))
    }))
}
