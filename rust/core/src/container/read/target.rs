//! The caller's memory for decoded samples, divided so that several threads can fill it.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::container::chunk::{Decoded, fill};
use crate::container::samples::{dtype_of, typed};
use crate::container::{Sample, SamplesMut, Signal};
use crate::{Error, Result};

/// A table to be filled row by row, with a column for each of `signals`.
#[derive(Debug)]
pub struct Target<'a> {
    /// The numbers of the signals, which all have the type of `samples`.
    pub signals: Vec<usize>,
    /// The room.
    pub samples: SamplesMut<'a>,
}

/// A target in stripes of rows, each of which fits the cache and has a lock of its own.
pub struct Stripes<'a> {
    pub signals: Vec<usize>,
    /// The samples that the rows stand for.
    span: Range<u64>,
    rows_in_stripe: usize,
    stripes: Vec<Mutex<SamplesMut<'a>>>,
}

impl<'a> Stripes<'a> {
    pub fn new(target: Target<'a>, span: &Range<u64>, all: &[Signal]) -> Result<Self> {
        const STRIPE_BYTES: usize = 24 << 10;
        let Target { signals, samples } = target;
        let (dtype, size) = typed!(SamplesMut, &samples, data => (dtype_of(data), data.len()));
        let usable = |&index: &usize| {
            all.get(index).is_some_and(|signal| signal.dtype == dtype && span.end <= signal.length)
        };
        let rows = span.end.checked_sub(span.start);
        let needed = rows.and_then(|rows| rows.checked_mul(signals.len() as u64));
        if !signals.iter().all(usable) || needed != Some(size as u64) {
            let cause = "the room for samples does not match the signals and span asked for";
            return Err(Error::Input(cause.into()));
        }
        let width = signals.len().max(1);
        let rows_in_stripe = (STRIPE_BYTES / (width * dtype.size())).max(64);
        let stripes = typed!(SamplesMut, samples, data => {
            data.chunks_mut(rows_in_stripe * width).map(Sample::erase_mut).map(Mutex::new).collect()
        });
        Ok(Self { signals, span: span.clone(), rows_in_stripe, stripes })
    }

    /// Gives `write` each part of `samples`, with the memory that starts at its first row.
    fn each(&self, samples: &Range<u64>, write: impl Fn(Range<u64>, SamplesMut)) {
        let mut start = samples.start;
        while start < samples.end {
            let row = (start - self.span.start) as usize;
            let (stripe, skipped) = (row / self.rows_in_stripe, row % self.rows_in_stripe);
            let end = samples.end.min(start + (self.rows_in_stripe - skipped) as u64);
            let mut stripe = self.stripes[stripe].lock().unwrap_or_else(PoisonError::into_inner);
            let first = skipped * self.signals.len();
            write(
                start..end,
                typed!(SamplesMut, &mut *stripe, all => Sample::erase_mut(&mut all[first..])),
            );
            start = end;
        }
    }

    /// Copies `samples` from a chunk that begins at `origin`. `leads` pairs columns with its leads.
    pub fn copy(
        &self,
        chunk: &Decoded,
        origin: u64,
        samples: &Range<u64>,
        leads: &[(usize, usize)],
    ) {
        self.each(samples, |part, out| {
            let rows = (part.start - origin) as usize..(part.end - origin) as usize;
            typed!(SamplesMut, out, out => chunk.render_table(leads, rows, out, self.signals.len()));
        });
    }

    /// Sets `samples` of one column to the pattern `bits`.
    pub fn fill(&self, column: usize, samples: &Range<u64>, bits: u64) {
        self.each(samples, |part, out| {
            let rows = 0..(part.end - part.start) as usize;
            typed!(SamplesMut, out, out => fill(&mut out[column..], self.signals.len(), rows, bits));
        });
    }
}
