//! The headers of a WFDB record, and the layout that follows from them.

use std::collections::BTreeMap;

use ecgrs::record::formats::wfdb::{self, Header, Headers, Layout, SignalLine, Totals};
use pyo3::prelude::*;

use super::convert::{Described, Events, events, excerpt};
use crate::container::convert::{Fields, fields};
use crate::container::reader::Reader;
use crate::errors::{InputError, call_back, run};

/// The fields of `SignalLine` in Python, in their order.
type LineFields<'a> = (&'a str, u16, u64, u64, i64, i64, &'a str);
/// A signal file's lines and frames, and the excerpts of each line.
type FileFields<'a> = (Vec<LineFields<'a>>, u64, Vec<Vec<(usize, u64, u64, u64)>>);

fn line(line: &SignalLine) -> LineFields<'_> {
    (&line.file, line.format, line.width, line.offset, line.initial, line.checksum, &line.name)
}

#[pyclass(frozen, module = "ecgrs._core")]
struct WfdbHeaders(Headers);

impl WfdbHeaders {
    fn named(&self, name: &str) -> PyResult<&Header> {
        self.0.get(name).ok_or_else(|| InputError::new_err("there is no such header"))
    }
}

#[pymethods]
impl WfdbHeaders {
    #[new]
    fn new(py: Python<'_>, name: &str, most_segments: usize, load: Py<PyAny>) -> PyResult<Self> {
        let load = |name: &str| Ok(call_back(|py| load.call1(py, (name,))?.extract(py))?);
        run(py, || wfdb::load_headers(name, most_segments, load).map(Self))
    }

    fn without_folders(&self) -> Self {
        let mut headers = self.0.clone();
        wfdb::drop_folders(&mut headers);
        Self(headers)
    }

    #[getter]
    fn names(&self) -> Vec<&String> {
        self.0.keys().collect()
    }

    #[getter]
    fn states_length(&self) -> bool {
        self.0[0].frames.is_some() || self.0[0].segments.is_some()
    }

    fn lines(&self, name: &str) -> PyResult<Vec<LineFields<'_>>> {
        Ok(self.named(name)?.signals.iter().map(line).collect())
    }

    fn file_groups(&self, name: &str) -> PyResult<Vec<Vec<usize>>> {
        Ok(self.named(name)?.file_groups())
    }

    fn amend(
        &self,
        name: &str,
        totals: BTreeMap<usize, (u16, i64, i64)>,
        remarks: Vec<String>,
    ) -> PyResult<Vec<u8>> {
        let named =
            |(index, (format, initial, checksum))| (index, Totals { format, initial, checksum });
        Ok(wfdb::amend(self.named(name)?, &totals.into_iter().map(named).collect(), &remarks)
            .into())
    }
}

#[pyclass(frozen, module = "ecgrs._core")]
struct WfdbLayout(Layout);

#[pymethods]
impl WfdbLayout {
    #[new]
    fn new(py: Python<'_>, headers: &WfdbHeaders, frames: u64) -> PyResult<Self> {
        run(py, || Layout::new(headers.0.clone(), frames).map(Self))
    }

    #[staticmethod]
    fn stored(py: Python<'_>, reader: &Reader) -> PyResult<Self> {
        run(py, || wfdb::stored_layout(&reader.0).map(Self))
    }

    #[getter]
    fn frames(&self) -> u64 {
        self.0.frames
    }

    fn headers(&self) -> WfdbHeaders {
        WfdbHeaders(self.0.headers.clone())
    }

    fn files(&self) -> Vec<FileFields<'_>> {
        let all = self.0.files.iter().map(|file| {
            let columns = file.columns.iter().map(|column| column.iter().map(excerpt).collect());
            (file.lines.iter().map(line).collect(), file.frames, columns.collect())
        });
        all.collect()
    }

    fn signals(&self) -> Vec<Fields> {
        self.0.signals.iter().map(fields).collect()
    }

    fn describe<'py>(&self, py: Python<'py>) -> PyResult<Described<'py>> {
        Described::new(py, self.0.describe())
    }

    fn doubtful_skew(&self) -> Option<String> {
        self.0.doubtful_skew()
    }

    fn annotation_faults(&self, file: &str, data: &[u8]) -> Vec<String> {
        self.0.annotation_faults(file, data)
    }

    fn annotations(&self, py: Python<'_>, file: &str, data: &[u8]) -> PyResult<Events> {
        run(py, || Ok(events(self.0.annotations(file, data))))
    }
}

#[pyfunction]
fn is_wfdb_annotation_file(data: &[u8]) -> bool {
    wfdb::is_annotation_file(data)
}

#[pyfunction]
fn spell_wfdb_start(start: &str) -> String {
    wfdb::spell_start(start)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<WfdbHeaders>()?;
    module.add_class::<WfdbLayout>()?;
    module.add_function(wrap_pyfunction!(is_wfdb_annotation_file, module)?)?;
    module.add_function(wrap_pyfunction!(spell_wfdb_start, module)?)
}
