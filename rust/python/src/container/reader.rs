//! Random access to bytes, or to a file that Python reads.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use ecgrs::codec::method_name;
use ecgrs::container::{self, Damage, Form, ReadAt, ReadOptions, SamplesMut, Signal, Target};
use ecgrs::{Amount, Quality, WaveBound};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::PyBytes;

use super::convert::{self, Fields};
use crate::errors::{InputError, call_back, run, to_python};

#[derive(FromPyObject)]
pub enum Medium {
    Bytes(PyBackedBytes),
    /// A callable that takes an offset and a size, and the size of the file.
    File(Py<PyAny>, u64),
}

impl ReadAt for Medium {
    fn size(&self) -> ecgrs::Result<u64> {
        Ok(match self {
            Self::Bytes(bytes) => bytes.len() as u64,
            Self::File(_, size) => *size,
        })
    }

    fn read_at(&self, span: Range<u64>) -> ecgrs::Result<Cow<'_, [u8]>> {
        let end = span.end.min(self.size()?);
        let start = span.start.min(end);
        Ok(match self {
            Self::Bytes(bytes) => bytes[start as usize..end as usize].into(),
            Self::File(..) if start == end => Cow::default(),
            Self::File(read, _) => {
                Cow::Owned(call_back(|py| read.call1(py, (start, end - start))?.extract(py))?)
            }
        })
    }
}

type Span = (u64, u64);
/// The signals, their span, the cause, and whether it is a mismatch.
type DamageFields = (Vec<usize>, Span, String, bool);

#[pyclass(frozen, module = "ecgrs._core")]
pub struct Reader(pub container::Reader<Medium>);

#[pymethods]
impl Reader {
    #[new]
    fn new(
        py: Python<'_>,
        medium: Medium,
        salvage: bool,
        max_decoded_bytes: Option<u64>,
        threads: usize,
    ) -> PyResult<Self> {
        let options = ReadOptions { salvage, max_decoded_bytes, threads };
        run(py, || container::Reader::new(medium, options).map(Self))
    }

    fn signals(&self) -> Vec<Fields> {
        self.0.signals().iter().map(convert::fields).collect()
    }

    /// If the signals make one array: its type, rows and leads, whether it had one dimension, and
    /// whether it was big-endian.
    fn table(&self) -> Option<(usize, u64, usize, bool, bool)> {
        let (signals, Form { one_dimensional, big_endian }) = (self.0.signals(), self.0.form());
        let &Signal { fs, length, dtype, .. } = signals.first()?;
        let alike = signals.iter().all(|s| (s.fs, s.length, s.dtype) == (fs, length, dtype));
        alike.then_some((dtype as usize, length, signals.len(), one_dimensional, big_endian))
    }

    #[getter]
    fn size(&self) -> u64 {
        self.0.size()
    }

    #[getter]
    fn method(&self) -> Option<&'static str> {
        method_name(self.0.method())
    }

    #[getter]
    fn bounds(&self) -> String {
        self.0.describe_bounds()
    }

    #[getter]
    fn version(&self) -> u8 {
        self.0.version()
    }

    #[getter]
    fn quality(&self) -> Option<&'static str> {
        self.0.guarantee().quality().map(Quality::name)
    }

    #[getter]
    fn max_error(&self) -> Option<(f64, &'static str)> {
        self.0.guarantee().bounds.max_error.map(with_unit)
    }

    #[getter]
    fn wave_bound(&self) -> Option<(f64, &'static str)> {
        match self.0.guarantee().wave_error {
            WaveBound::Usual => Some((WaveBound::TIMES_RMS, "rms")),
            WaveBound::At(amount) => Some(with_unit(amount)),
            _ => None,
        }
    }

    #[getter]
    fn lossless(&self) -> bool {
        self.0.is_lossless()
    }

    #[getter]
    fn live(&self) -> bool {
        self.0.is_live()
    }

    #[getter]
    fn complete(&self) -> bool {
        self.0.is_complete()
    }

    fn admit(&self, bytes: u64) -> PyResult<()> {
        self.0.admit(bytes).map_err(to_python)
    }

    /// Fills each array, given as bytes, with rows of its signals. Returns the missing samples.
    fn read(
        &self,
        py: Python<'_>,
        start: u64,
        stop: u64,
        mut arrays: Vec<(Vec<usize>, PyReadwriteArray1<u8>)>,
    ) -> PyResult<BTreeMap<usize, Vec<Span>>> {
        let mut targets = Vec::new();
        for (signals, bytes) in &mut arrays {
            let first = signals.first().and_then(|&first| self.0.signals().get(first));
            let dtype = first.ok_or_else(|| InputError::new_err("there is no such signal"))?.dtype;
            let samples = SamplesMut::from_bytes(bytes.as_slice_mut()?, dtype);
            let samples = samples.ok_or_else(convert::unaligned)?;
            targets.push(Target { signals: std::mem::take(signals), samples });
        }
        let missing = run(py, || self.0.read(start..stop, targets))?;
        let spans = |ranges: Vec<Range<u64>>| ranges.iter().map(|at| (at.start, at.end)).collect();
        Ok(missing.into_iter().map(|(signal, ranges)| (signal, spans(ranges))).collect())
    }

    fn attachment_names(&self) -> Vec<&str> {
        self.0.attachment_names().collect()
    }

    fn piece_count(&self, attachment: usize) -> Option<usize> {
        self.0.piece_count(attachment)
    }

    fn piece<'py>(
        &self,
        py: Python<'py>,
        attachment: usize,
        piece: usize,
    ) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &run(py, || self.0.piece(attachment, piece))?))
    }

    fn with_attachments<'py>(
        &self,
        py: Python<'py>,
        attachments: Vec<(String, PyBackedBytes)>,
    ) -> PyResult<Bound<'py, PyBytes>> {
        let plain: Vec<_> = attachments.iter().map(|(name, data)| (&**name, &**data)).collect();
        Ok(PyBytes::new(py, &run(py, || self.0.with_attachments(&plain))?))
    }

    fn verify_attachments(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        run(py, || self.0.verify_attachments())
    }

    fn verify(&self, py: Python<'_>) -> PyResult<Vec<DamageFields>> {
        let plain = |damage: Damage| {
            let (span, mismatch) =
                ((damage.samples.start, damage.samples.end), damage.is_mismatch());
            (damage.signals, span, damage.cause, mismatch)
        };
        Ok(run(py, || self.0.verify())?.into_iter().map(plain).collect())
    }
}

fn with_unit(amount: Amount) -> (f64, &'static str) {
    match amount {
        Amount::Units(value) => (value, "units"),
        Amount::Microvolts(value) => (value, "uV"),
    }
}
