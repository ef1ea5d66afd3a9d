//! A lead, and the stretches of stored signals that it is joined from.

use std::ops::Range;

use crate::container::{Dtype, Signal};

/// A stretch of a signal, and its place in a lead.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Excerpt {
    /// The number of the signal.
    pub signal: usize,
    /// The first sample, counted in the signal.
    pub first: u64,
    /// The same sample, counted in the lead.
    pub at: u64,
    /// The number of samples.
    pub size: u64,
}

/// A channel as the user sees it. Its physical value is `(digital - baseline) / gain`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Lead {
    /// Its label, which is never empty.
    pub name: String,
    /// Samples a second.
    pub fs: f64,
    /// The number of samples, with the gaps.
    pub length: u64,
    /// The physical units, which may be empty.
    pub units: String,
    /// Counts in one physical unit.
    pub gain: f64,
    /// The digital value of physical zero.
    pub baseline: f64,
    /// The converter's stated resolution.
    pub bits: Option<u8>,
    /// The type of the digital samples.
    pub dtype: Dtype,
    /// The code that marks a gap in integers.
    pub invalid: Option<i64>,
    /// Where its samples are, in rising order. What these leave out is a gap.
    pub excerpts: Vec<Excerpt>,
    /// The transducer, as an EDF file names it.
    pub sensor: String,
    /// The filters that an EDF file says were used.
    pub filters: String,
    /// False if the file says that it has no gain, so that `gain` is only assumed.
    pub calibrated: bool,
}

impl Lead {
    /// One lead for each of `signals`.
    pub fn for_each(signals: &[Signal]) -> Vec<Self> {
        let whole = |(index, signal): (usize, &Signal)| {
            let excerpt = Excerpt { signal: index, first: 0, at: 0, size: signal.length };
            let lead = Self::like(signal, vec![excerpt]);
            if lead.name.is_empty() { Self { name: format!("lead {index}"), ..lead } } else { lead }
        };
        signals.iter().enumerate().map(whole).collect()
    }

    pub(super) fn like(signal: &Signal, excerpts: Vec<Excerpt>) -> Self {
        let &Signal { fs, length, gain, baseline, bits, dtype, invalid, .. } = signal;
        Self {
            name: signal.name.clone(),
            fs,
            length,
            units: signal.units.clone(),
            gain,
            baseline,
            bits,
            dtype,
            invalid,
            excerpts,
            sensor: String::new(),
            filters: String::new(),
            calibrated: true,
        }
    }

    /// The length in seconds.
    pub fn duration(&self) -> f64 {
        self.length as f64 / self.fs
    }

    /// What the excerpts hold of the samples `span`, placed from 0.
    pub(super) fn crop(&self, span: &Range<u64>) -> Vec<Excerpt> {
        let end = |excerpt: &Excerpt| excerpt.at.saturating_add(excerpt.size);
        let passed = self.excerpts.partition_point(|excerpt| end(excerpt) <= span.start);
        let touched = self.excerpts[passed..].iter().take_while(|excerpt| excerpt.at < span.end);
        let cut = |excerpt: &Excerpt| {
            let (low, high) = (span.start.max(excerpt.at), span.end.min(end(excerpt)));
            let first = excerpt.first + (low - excerpt.at);
            (low < high).then(|| Excerpt {
                first,
                at: low - span.start,
                size: high - low,
                ..*excerpt
            })
        };
        touched.filter_map(cut).collect()
    }
}
