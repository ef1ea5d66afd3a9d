//! Provazník and Kozumplík: Meyer wavelets, a threshold, a uniform quantiser and a Huffman code.

use std::ops::Range;

use super::bands::{Band, BandKind, LeadTransform, pad};
use super::quantiser::{Quantiser, StoredStep, read_huffman};
use super::{Analysis, BitReader, BitWriter, Scheme};
use crate::choice::within;
use crate::entropy::energy::sum;
use crate::transform::meyer::Meyer;
use crate::{Error, Result};

/// The options of `meyer-huffman`. A bound scales `threshold` and `step` together.
#[derive(Debug, Clone, PartialEq)]
pub struct MeyerHuffman {
    /// The samples in a block: a power of two from 2 to 65536.
    pub block: usize,
    /// Smaller coefficients are dropped. In standard deviations of the lead.
    pub threshold: f64,
    /// The quantiser's step, in standard deviations of the lead.
    pub step: f64,
}

impl Default for MeyerHuffman {
    fn default() -> Self {
        Self { block: 1024, threshold: 0.1, step: 0.15 }
    }
}

impl Scheme for MeyerHuffman {
    fn check(&self) -> Result<()> {
        within("block", self.block, 2..=1 << 16)?;
        if !self.block.is_power_of_two() {
            return Err(Error::Input(format!("block must be a power of two, not {}", self.block)));
        }
        within("threshold", self.threshold, 0.0..=1000.0)?;
        within("step", self.step, 1e-9..=1000.0)
    }

    fn write_options(&self, out: &mut BitWriter) {
        out.put_unsigned(self.block);
    }

    fn read_options(input: &mut BitReader) -> Result<Self> {
        Ok(Self { block: input.take_unsigned()?, ..Self::default() })
    }

    fn transform(&self, length: usize) -> Result<Box<dyn LeadTransform>> {
        let block = self.block.min(length.next_power_of_two());
        Ok(Box::new(Octaves { meyer: Meyer::new(block)?, block, blocks: length.div_ceil(block) }))
    }

    fn quantisers(&self, analysis: &Analysis, step: Option<f64>) -> Vec<Quantiser> {
        let deviation = || (sum(&analysis.coefficients, |x| x * x) / analysis.length as f64).sqrt();
        let step = step.unwrap_or_else(|| self.step * deviation());
        let quantiser = Quantiser::new(step * self.threshold / self.step, StoredStep::below(step));
        vec![quantiser; analysis.bands.len()]
    }

    fn write(&self, analysis: &Analysis, quantisers: &[Quantiser], out: &mut BitWriter) {
        quantisers[0].write_huffman(&analysis.coefficients, out);
    }

    fn read(&self, input: &mut BitReader, _: &[Band], coefficients: &mut [f64]) -> Result<()> {
        read_huffman(input, coefficients)
    }
}

/// Each band holds one octave of every block.
struct Octaves {
    meyer: Meyer,
    block: usize,
    blocks: usize,
}

impl Octaves {
    /// The blocks that are transformed at once. Even, since blocks pass through in pairs.
    const BATCH: usize = 32;

    /// The place of each octave in a block.
    fn octaves(&self) -> impl Iterator<Item = Range<usize>> + use<> {
        (0..=self.block.ilog2()).map(|level| (1 << level) / 2..1 << level)
    }

    /// Visits each octave's place in batch `index` of `size` values, and in the bands.
    fn each_place(
        &self,
        index: usize,
        size: usize,
        mut visit: impl FnMut(Range<usize>, Range<usize>),
    ) {
        for (block, start) in (index * Self::BATCH..).zip((0..size).step_by(self.block)) {
            for octave in self.octaves() {
                let first = octave.start * self.blocks + block * octave.len();
                visit(start + octave.start..start + octave.end, first..first + octave.len());
            }
        }
    }
}

impl LeadTransform for Octaves {
    fn bands(&self) -> Vec<Band> {
        let levels = self.block.ilog2() as u8;
        let details = (1..=levels).rev().map(BandKind::Detail);
        let kinds = std::iter::once(BandKind::Approximation(levels)).chain(details);
        let ranges =
            self.octaves().map(|octave| octave.start * self.blocks..octave.end * self.blocks);
        kinds.zip(ranges).map(|(kind, range)| Band::plain(kind, range)).collect()
    }

    fn forward(&mut self, signal: &[f64], coefficients: &mut [f64]) {
        let mut batch = Vec::new();
        for (index, samples) in signal.chunks(Self::BATCH * self.block).enumerate() {
            pad(samples, samples.len().next_multiple_of(self.block), &mut batch);
            self.meyer.forward(&mut batch);
            self.each_place(index, batch.len(), |from, to| {
                coefficients[to].copy_from_slice(&batch[from])
            });
        }
    }

    fn inverse(&mut self, coefficients: &[f64], signal: &mut [f64]) {
        let mut batch = Vec::new();
        for (index, samples) in signal.chunks_mut(Self::BATCH * self.block).enumerate() {
            batch.resize(samples.len().next_multiple_of(self.block), 0.0);
            self.each_place(index, batch.len(), |to, from| {
                batch[to].copy_from_slice(&coefficients[from])
            });
            self.meyer.inverse(&mut batch);
            samples.copy_from_slice(&batch[..samples.len()]);
        }
    }
}
