//! The short way from an array to bytes and back.

use std::io;
use std::ops::{Bound, Range, RangeBounds};

use super::{
    Column, Compressor, Dtype, Form, ReadAt, ReadOptions, Reader, Sample, Settings, Signal, Target,
    Written, microvolts,
};
use crate::{Error, Result};

/// Samples stored row by row.
#[derive(Debug, Clone, PartialEq)]
pub struct Array<T> {
    /// The first sample of every lead, then the second of every lead, and so on.
    pub samples: Vec<T>,
    /// The samples in a row.
    pub leads: usize,
    /// Rows a second.
    pub fs: f64,
}

/// What the numbers in an array stand for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sampling<'a> {
    /// Rows a second.
    pub fs: f64,
    /// The physical units, which may be empty. A bound in volts needs them.
    pub units: &'a str,
    /// The array's value for one physical unit.
    pub gain: f64,
}

impl Sampling<'_> {
    /// Plain numbers at `fs` rows a second.
    pub fn at(fs: f64) -> Self {
        Self { fs, units: "", gain: 1.0 }
    }
}

/// Compresses `samples`, stored row by row with `leads` to a row, into the bytes of a file.
pub fn compress<T: Sample>(
    samples: &[T],
    leads: usize,
    fs: f64,
    settings: &Settings,
) -> Result<Vec<u8>> {
    Compressor::from(settings).compress(samples, leads, Sampling::at(fs))
}

/// Compresses `columns`, one for each lead, into the bytes of a file.
pub fn compress_columns(
    columns: &[Column],
    fs: f64,
    form: Form,
    settings: &Settings,
) -> Result<Vec<u8>> {
    Ok(Compressor::from(settings).compress_columns(columns, Sampling::at(fs), form)?.0)
}

impl Compressor {
    /// Does what [`compress`] does.
    pub fn compress<T: Sample>(
        &self,
        samples: &[T],
        leads: usize,
        sampling: Sampling,
    ) -> Result<Vec<u8>> {
        if leads == 0 || !samples.len().is_multiple_of(leads) {
            let count = samples.len();
            return Err(Error::Input(format!("{count} samples do not make rows of {leads} leads")));
        }
        let columns = Column::interleaved(T::erase(samples), leads);
        Ok(self.compress_columns(&columns, sampling, Form::default())?.0)
    }

    /// Does what [`compress_columns`] does, and tells the errors too.
    pub fn compress_columns(
        &self,
        mut columns: &[Column],
        Sampling { fs, units, gain }: Sampling,
        form: Form,
    ) -> Result<(Vec<u8>, Written)> {
        if columns.iter().all(Column::is_empty) {
            return Err(Error::Input("there are no samples to compress".into()));
        }
        if self.guarantee.in_volts() && microvolts(units).is_none() {
            let lack =
                if units.is_empty() { "no units".into() } else { format!("units of {units:?}") };
            return Err(Error::Input(format!(
                "a quality or a bound in volts needs to know the volts, and the array has {lack}: \
                 give units, such as \"mV\", and for counts the gain; or give plain numbers, \
                 in the array's own units"
            )));
        }
        let signal = |column: &Column| Signal {
            units: units.into(),
            gain,
            ..Signal::new(fs, column.len() as u64, column.dtype())
        };
        let signals: Vec<Signal> = columns.iter().map(signal).collect();
        let mut bytes = Vec::new();
        let written = self.write(&mut bytes, &signals, &mut columns, Vec::new(), form)?;
        Ok((bytes, written))
    }
}

/// Undoes [`compress`]. Use a [`Reader`] for parts of a file, or for signals that differ.
pub fn decompress<T: Sample>(bytes: &[u8]) -> Result<Array<T>> {
    let reader = Reader::new(bytes, ReadOptions::default())?;
    let signals = reader.signals();
    let alike = |first: &Signal| {
        signals.iter().all(|s| (s.fs, s.length, s.dtype) == (first.fs, first.length, T::DTYPE))
    };
    if !signals.first().is_some_and(alike) {
        return Err(Error::Input(format!("the file is not one array of {}", T::DTYPE.name())));
    }
    reader.admit(0)?;
    if let Some(cause) = reader.verify_attachments()?.pop() {
        return Err(Error::Corrupt(cause));
    }
    reader.read_array(.., &(0..signals.len()).collect::<Vec<_>>())
}

impl<F: ReadAt> Reader<F> {
    /// The samples `span` of the signals numbered `leads`, which have one rate and the type `T`.
    ///
    /// A gap reads as NaN, or as the signal's invalid code. Integers with no such code cannot
    /// show one, so that is an error here; [`Reader::read`] lists the gaps instead.
    pub fn read_array<T: Sample>(
        &self,
        span: impl RangeBounds<u64>,
        leads: &[usize],
    ) -> Result<Array<T>> {
        let (fs, length) = self.rate_and_length(leads, T::DTYPE)?;
        let span = rows_within(span, length)?;
        let count = (span.end - span.start).saturating_mul(leads.len() as u64);
        self.admit(count.saturating_mul(size_of::<T>() as u64))?;
        let mut samples = (usize::try_from(count).ok())
            .and_then(|count| bytemuck::try_zeroed_vec(count).ok())
            .ok_or(io::Error::from(io::ErrorKind::OutOfMemory))?;
        let target = Target { signals: leads.to_vec(), samples: T::erase_mut(&mut samples) };
        let missing = self.read(span, vec![target])?;
        if !T::DTYPE.is_float() && missing.keys().any(|&at| self.signals()[at].invalid.is_none()) {
            let cause =
                "the file has gaps that its integers cannot show; `Reader::read` lists them";
            return Err(Error::Input(cause.into()));
        }
        Ok(Array { samples, leads: leads.len(), fs })
    }

    /// The rate of `leads` and the length of the shortest, if they can make one array of `dtype`.
    fn rate_and_length(&self, leads: &[usize], dtype: Dtype) -> Result<(f64, u64)> {
        let mut shared = None;
        for &lead in leads {
            let refuse = |cause: String| Error::Input(format!("signal {lead} {cause}"));
            let count = self.signals().len();
            let signal = (self.signals().get(lead))
                .ok_or_else(|| refuse(format!("is not among the file's {count}")))?;
            let (fs, length) = shared.unwrap_or((signal.fs, signal.length));
            if signal.dtype != dtype {
                return Err(refuse(format!("holds {}, not {}", signal.dtype.name(), dtype.name())));
            }
            if signal.fs != fs {
                return Err(refuse(format!("is at {} Hz, and the others at {fs}", signal.fs)));
            }
            shared = Some((fs, length.min(signal.length)));
        }
        shared.ok_or_else(|| Error::Input("no leads were asked for".into()))
    }
}

/// `span` with its open ends filled in, if it lies within `length` rows.
fn rows_within(span: impl RangeBounds<u64>, length: u64) -> Result<Range<u64>> {
    let start = match span.start_bound() {
        Bound::Included(&first) => first,
        Bound::Excluded(before) => before.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match span.end_bound() {
        Bound::Included(last) => last.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => length,
    };
    if start <= end && end <= length {
        return Ok(start..end);
    }
    Err(Error::Input(format!("there are no samples {start}..{end} in signals of {length}")))
}
