//! Compresses an array to bytes, or the signals of a Python source to a Python file.

use std::io::{self, BufWriter, Cursor, Read, Write};
use std::ops::Range;

use ecgrs::container::{Attachment, Column, Content, Errors, Form, Sampling, Source};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use super::convert::{self, Fields, Flat};
use super::settings::Settings;
use crate::errors::{InputError, call_back, run};

/// `flat` holds `leads` leads, row by row unless `by_lead`. Returns the largest wave error too.
#[pyfunction]
#[expect(clippy::too_many_arguments, reason = "an array comes apart on its way here")]
pub fn compress<'py>(
    py: Python<'py>,
    flat: Flat<'py>,
    leads: usize,
    by_lead: bool,
    fs: f64,
    units: &str,
    gain: f64,
    form: (bool, bool),
    settings: &Settings,
) -> PyResult<(Bound<'py, PyBytes>, f64)> {
    let samples = convert::samples(&flat)?;
    let whole = Column::new(samples);
    let rows = whole.len().checked_div(leads).ok_or_else(|| InputError::new_err("no leads"))?;
    let columns = match by_lead {
        true => (0..leads).map(|lead| whole.slice(lead * rows..(lead + 1) * rows)).collect(),
        false => Column::interleaved(samples, leads),
    };
    let form = Form { one_dimensional: form.0, big_endian: form.1 };
    let sampling = Sampling { fs, units, gain };
    let (bytes, written) = run(py, || settings.0.compress_columns(&columns, sampling, form))?;
    Ok((PyBytes::new(py, &bytes), written.wave_errors.into_iter().fold(0.0, f64::max)))
}

/// An attachment's bytes, or a callable that gives the next of them and whether it comes late.
#[derive(FromPyObject)]
pub enum Given {
    Bytes(PyBackedBytes),
    Stream(Py<PyAny>, bool),
}

/// Returns the size of the file, and each signal's PRD, PRDN, RMS, peak and wave error.
#[pyfunction]
pub fn write_file(
    py: Python<'_>,
    job: Py<PyAny>,
    signals: Vec<Fields>,
    attachments: Vec<(String, Given)>,
    settings: &Settings,
    verify: bool,
    has_new_attachments: bool,
) -> PyResult<(u64, Vec<[f64; 5]>)> {
    let signals = signals.into_iter().map(convert::signal).collect::<PyResult<Vec<_>>>()?;
    let mut compressor = settings.0.clone();
    (compressor.verify, compressor.has_new_attachments) = (verify, has_new_attachments);
    let written = run(py, || {
        let attachments = attachments.iter().map(attachment).collect();
        let (mut out, mut source) = (BufWriter::new(Job(&job)), Job(&job));
        let form = Form::default();
        let written = compressor.write(&mut out, &signals, &mut source, attachments, form)?;
        out.flush()?;
        Ok(written)
    })?;
    let figures = |(errors, wave_error): (&Errors, f64)| {
        [errors.prd, errors.prdn, errors.rms, errors.max_error, wave_error]
    };
    Ok((written.bytes, written.errors.iter().zip(written.wave_errors).map(figures).collect()))
}

fn attachment((name, given): &(String, Given)) -> Attachment<'_> {
    let stream = |next| Box::new(Pieces { next, piece: Cursor::default() });
    let content = match given {
        Given::Bytes(bytes) => Content::Bytes(bytes),
        Given::Stream(next, false) => Content::Early(stream(next)),
        Given::Stream(next, true) => Content::Late(stream(next)),
    };
    Attachment { name: name.clone(), content }
}

/// The bytes of a Python callable that gives a piece at a time, and an empty one at the end.
struct Pieces<'a> {
    next: &'a Py<PyAny>,
    piece: Cursor<Vec<u8>>,
}

impl Read for Pieces<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            self.piece = Cursor::new(call_back(|py| self.next.call0(py)?.extract(py))?);
        }
        self.piece.read(buffer)
    }
}

/// A Python object with the methods `read`, `progress` and `write`.
struct Job<'a>(&'a Py<PyAny>);

impl Source for Job<'_> {
    fn read(
        &mut self,
        signals: &[usize],
        span: Range<u64>,
        take: &mut (dyn FnMut(&[Column]) -> ecgrs::Result<()> + Send),
    ) -> ecgrs::Result<()> {
        call_back(|py| {
            let arrays = self.0.bind(py).call_method1("read", (signals, span.start, span.end))?;
            let arrays: Vec<Flat> = arrays.extract()?;
            let columns = arrays.iter().map(|flat| convert::samples(flat).map(Column::new));
            let columns = columns.collect::<PyResult<Vec<_>>>()?;
            Ok(py.detach(|| take(&columns)))
        })?
    }

    fn progress(&mut self, fraction: f64) -> ecgrs::Result<()> {
        Ok(call_back(|py| self.0.call_method1(py, "progress", (fraction,)).map(drop))?)
    }
}

impl Write for Job<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        call_back(|py| self.0.call_method1(py, "write", (PyBytes::new(py, bytes),))?.extract(py))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
