//! Many records into one array.

use ecgrs::container::{self, Placement};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::errors::{InputError, run, to_python};

/// A signal, its first sample, the row, the number of samples, and the column.
type Placed = (usize, u64, usize, usize, usize);
type Batch<'py> = (Bound<'py, PyArray1<f32>>, Option<(usize, Py<PyAny>)>);

/// Each file comes with the number of its plan. Returns the tables one after another, and the
/// first file that failed with its exception.
#[pyfunction]
pub fn read_batch<'py>(
    py: Python<'py>,
    files: Vec<(PyBackedBytes, usize)>,
    plans: Vec<Vec<Placed>>,
    rows: usize,
    width: usize,
    threads: usize,
) -> PyResult<Batch<'py>> {
    let placement =
        |(signal, first, row, size, column)| Placement { signal, first, size, row, column };
    let plans: Vec<Vec<_>> =
        plans.into_iter().map(|plan| plan.into_iter().map(placement).collect()).collect();
    let files: Option<Vec<_>> =
        files.iter().map(|(file, plan)| Some((&file[..], &plans.get(*plan)?[..]))).collect();
    let files = files.ok_or_else(|| InputError::new_err("there is no such plan"))?;
    let (tables, results) = run(py, || {
        let mut tables = vec![0.0; files.len() * rows * width];
        let results = container::read_batch(&files, &mut tables, width, threads);
        Ok((tables, results))
    })?;
    let failure = results.into_iter().enumerate().find_map(|(number, result)| {
        result.err().map(|error| (number, to_python(error).into_value(py).into_any()))
    });
    Ok((tables.into_pyarray(py), failure))
}
