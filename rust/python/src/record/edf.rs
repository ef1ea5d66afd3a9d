//! The header of an EDF or BDF file, and the layout that follows from it.

use ecgrs::record::formats::edf::{self, Header, Layout};
use pyo3::prelude::*;
use pyo3::types::PyIterator;

use super::convert::{Described, Events, events, jumps};
use crate::container::convert::{Fields, fields};
use crate::container::reader::Reader;
use crate::errors::{call_back, run, to_python};

/// The bytes that a Python iterator gives.
fn pulled(pieces: &Py<PyIterator>) -> impl Iterator<Item = ecgrs::Result<Vec<u8>>> {
    let next =
        |py: Python| pieces.bind(py).clone().next().map(|piece| piece?.extract()).transpose();
    std::iter::from_fn(move || call_back(next).map_err(ecgrs::Error::from).transpose())
}

#[pyclass(frozen, module = "ecgrs._core")]
struct EdfLayout(Layout);

#[pymethods]
impl EdfLayout {
    #[new]
    fn new(py: Python<'_>, header: Vec<u8>) -> PyResult<Self> {
        run(py, || Layout::new(Header::new(header)?).map(Self))
    }

    #[staticmethod]
    fn stored(py: Python<'_>, reader: &Reader) -> PyResult<(Self, u64)> {
        run(py, || edf::stored_layout(&reader.0).map(|(layout, count)| (Self(layout), count)))
    }

    #[getter]
    fn bits(&self) -> u8 {
        self.0.header.bits()
    }

    #[getter]
    fn annotation_size(&self) -> u64 {
        self.0.annotation_size()
    }

    fn channels(&self) -> Vec<(usize, u64, bool)> {
        self.0.channels.iter().map(|c| (c.index, c.width, c.holds_annotations)).collect()
    }

    fn integer(&self, field: &str) -> PyResult<i64> {
        self.0.header.integer(field, None).map_err(to_python)
    }

    fn signals(&self, data_records: u64) -> Vec<Fields> {
        self.0.signals(data_records).iter().map(fields).collect()
    }

    fn describe<'py>(
        &self,
        py: Python<'py>,
        file: &str,
        data_records: u64,
        pieces: Py<PyIterator>,
    ) -> PyResult<Described<'py>> {
        let described = || self.0.describe(file, &self.0.signals(data_records), pulled(&pieces));
        Described::new(py, run(py, described)?)
    }

    fn find_jumps(&self, py: Python<'_>, pieces: Py<PyIterator>) -> PyResult<Vec<(f64, f64)>> {
        run(py, || self.0.find_jumps(pulled(&pieces)).map(jumps))
    }

    fn annotations(&self, py: Python<'_>, pieces: Py<PyIterator>) -> PyResult<Events> {
        run(py, || self.0.annotations(pulled(&pieces)).map(events))
    }
}

#[pyfunction]
fn edf_signal_count(first_block: Vec<u8>) -> PyResult<usize> {
    Ok(Header::new(first_block).map_err(to_python)?.count)
}

#[pyfunction]
fn edf_place(field: &str, signal: Option<usize>, count: usize) -> (usize, usize) {
    let place = edf::place(field, signal, count);
    (place.start, place.end)
}

#[pyfunction]
fn spell_edf_number(value: f64) -> String {
    edf::spell(value)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("EDF_GAP_MARK", edf::GAP_MARK)?;
    module.add("EDF_LENGTH_MARK", edf::LENGTH_MARK)?;
    module.add_class::<EdfLayout>()?;
    module.add_function(wrap_pyfunction!(edf_signal_count, module)?)?;
    module.add_function(wrap_pyfunction!(edf_place, module)?)?;
    module.add_function(wrap_pyfunction!(spell_edf_number, module)?)
}
