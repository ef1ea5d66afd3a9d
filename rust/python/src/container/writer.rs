//! A live recording, on a file that Python has opened.

use std::io;

use ecgrs::container::{self, Disk, Form};
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::convert::{self, Fields, Flat};
use super::settings::Settings;
use crate::errors::{call_back, run};

/// An unbuffered binary file. Only its C methods are called: Python code could be interrupted by
/// Ctrl-C in the middle of a step.
struct RawFile {
    file: Py<PyAny>,
    /// Takes no arguments, and puts the file on the disk in the way that this system needs.
    sync: Py<PyAny>,
}

impl Disk for RawFile {
    fn write_at(&mut self, offset: u64, mut bytes: &[u8]) -> io::Result<()> {
        call_back(|py| {
            self.file.call_method1(py, "seek", (offset,))?;
            while !bytes.is_empty() {
                let written = self.file.call_method1(py, "write", (PyBytes::new(py, bytes),))?;
                bytes = &bytes[written.extract::<usize>(py)?..];
            }
            Ok(())
        })
    }

    fn truncate(&mut self, size: u64) -> io::Result<()> {
        call_back(|py| self.file.call_method1(py, "truncate", (size,)).map(drop))
    }

    fn sync(&mut self) -> io::Result<()> {
        call_back(|py| self.sync.call0(py).map(drop))
    }
}

#[pyclass(module = "ecgrs._core")]
pub struct Writer(container::Writer<RawFile>);

#[pymethods]
impl Writer {
    #[new]
    fn new(
        py: Python<'_>,
        file: Py<PyAny>,
        sync: Py<PyAny>,
        signals: Vec<Fields>,
        one_dimensional: bool,
        settings: &Settings,
    ) -> PyResult<Self> {
        let signals = signals.into_iter().map(convert::signal).collect::<PyResult<Vec<_>>>()?;
        let disk = RawFile { file, sync };
        let form = Form { one_dimensional, big_endian: false };
        run(py, || container::Writer::with(disk, &signals, form, &settings.0).map(Self))
    }

    fn write(&mut self, py: Python<'_>, block: Flat) -> PyResult<()> {
        let samples = convert::samples(&block)?;
        run(py, || self.0.write(samples))
    }

    fn write_gap(&mut self, py: Python<'_>, rows: usize) -> PyResult<()> {
        run(py, || self.0.write_gap(rows))
    }

    fn flush(&mut self, py: Python<'_>) -> PyResult<()> {
        run(py, || self.0.flush())
    }

    fn close(&mut self, py: Python<'_>) -> PyResult<()> {
        run(py, || self.0.close())
    }

    #[getter]
    fn samples(&self) -> u64 {
        self.0.samples()
    }

    #[getter]
    fn size(&self) -> u64 {
        self.0.size()
    }

    #[getter]
    fn wave_errors(&self) -> Vec<f64> {
        self.0.wave_errors()
    }

    #[getter]
    fn shortfall(&self) -> Option<&str> {
        self.0.shortfall()
    }
}
