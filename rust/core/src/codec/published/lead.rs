//! One lead through the stages, and back.

use super::Scheme;
use super::bands::{Band, LeadTransform, size};
use crate::entropy::bits::{BitReader, BitWriter};
use crate::entropy::energy::{peak, sum};
use crate::float::ROUNDER;
use crate::vector::wide;
use crate::{Error, Result};

/// What is done to the samples before the transform.
#[derive(Clone, Copy, PartialEq)]
pub enum Centring {
    /// The lead's mean is taken out.
    Lead,
    /// The same, but only to shorten the coded words, so that inspection can leave it in.
    OnlyToCode,
    /// Each frame of this length has its mean taken out, and is divided by its peak.
    Frames(usize),
}

impl Centring {
    pub fn frame(self, length: usize) -> usize {
        if let Self::Frames(frame) = self { frame } else { length }
    }

    fn normalises(self) -> bool {
        matches!(self, Self::Frames(_))
    }

    /// Takes each frame's mean out of `samples`. Mean and peak pass through `round`.
    pub fn shift(self, samples: &mut [f64], round: fn(f64) -> f64) -> Vec<FrameScale> {
        let frames = samples.chunks_mut(self.frame(samples.len()));
        let levels = frames.map(|frame| {
            // Measured from the first sample, the mean of a flat frame is exact.
            let first = frame[0];
            let offset = round(first + sum(frame, |x| x - first) / frame.len() as f64);
            frame.iter_mut().for_each(|x| *x -= offset);
            let peak = if self.normalises() { round(peak(frame)) } else { 0.0 };
            FrameScale { offset, scale: if peak > 0.0 { peak } else { 1.0 } }
        });
        levels.collect()
    }

    pub fn normalise(self, samples: &mut [f64], levels: &[FrameScale]) {
        if let Self::Frames(frame) = self {
            for (frame, level) in samples.chunks_mut(frame).zip(levels) {
                frame.iter_mut().for_each(|x| *x /= level.scale);
            }
        }
    }
}

/// A frame's samples are `scale` times those that were transformed, plus `offset`.
#[derive(Clone, Copy)]
pub struct FrameScale {
    pub offset: f64,
    pub scale: f64,
}

/// A transformed lead.
pub struct Analysis<'a> {
    pub levels: Vec<FrameScale>,
    pub bands: &'a [Band],
    pub coefficients: Vec<f64>,
    /// The number of samples.
    pub length: usize,
}

impl<'a> Analysis<'a> {
    pub fn new(
        transform: &mut dyn LeadTransform,
        bands: &'a [Band],
        signal: &[f64],
        levels: Vec<FrameScale>,
    ) -> Self {
        let mut coefficients = vec![0.0; size(bands)];
        transform.forward(signal, &mut coefficients);
        Self { levels, bands, coefficients, length: signal.len() }
    }

    pub fn of_counts(
        scheme: &impl Scheme,
        transform: &mut dyn LeadTransform,
        bands: &'a [Band],
        samples: &[i32],
        fs: f64,
    ) -> Self {
        let mut signal: Vec<f64> = samples.iter().map(|&x| x.into()).collect();
        let levels = scheme.centring().shift(&mut signal, f64::round_ties_even);
        scheme.prefilter(&mut signal, fs);
        scheme.centring().normalise(&mut signal, &levels);
        Self::new(transform, bands, &signal, levels)
    }

    pub fn of(&self, band: &Band) -> &[f64] {
        &self.coefficients[band.range.clone()]
    }
}

pub fn encode(scheme: &impl Scheme, analysis: &Analysis, step: Option<f64>) -> Vec<u8> {
    let mut out = BitWriter::default();
    let mut previous = FrameScale { offset: 0.0, scale: 0.0 };
    for &level in &analysis.levels {
        out.put_signed((level.offset - previous.offset) as i64);
        if scheme.centring().normalises() {
            out.put_signed((level.scale - previous.scale) as i64);
        }
        previous = level;
    }
    scheme.write(analysis, &scheme.quantisers(analysis, step), &mut out);
    out.finish()
}

pub fn decode(
    scheme: &impl Scheme,
    transform: &mut dyn LeadTransform,
    bands: &[Band],
    input: &mut BitReader,
    samples: &mut [i32],
) -> Result<()> {
    let frame = scheme.centring().frame(samples.len());
    let levels = read_levels(input, samples.len().div_ceil(frame), scheme.centring())?;
    let (mut coefficients, mut signal) = (vec![0.0; size(bands)], vec![0.0; samples.len()]);
    scheme.read(input, bands, &mut coefficients)?;
    transform.inverse(&coefficients, &mut signal);
    for ((samples, signal), level) in
        samples.chunks_mut(frame).zip(signal.chunks(frame)).zip(levels)
    {
        restore(signal, level, samples);
    }
    Ok(())
}

fn read_levels(
    input: &mut BitReader,
    frames: usize,
    centring: Centring,
) -> Result<Vec<FrameScale>> {
    let (mut offset, mut peak) = (0, 0);
    let levels = (0..frames).map(|_| {
        offset += input.take_signed()?;
        peak = if centring.normalises() { peak + input.take_signed()? } else { 1 };
        match (i32::try_from(offset), u32::try_from(peak)) {
            (Ok(offset), Ok(peak @ 1..)) => {
                Ok(FrameScale { offset: offset.into(), scale: peak.into() })
            }
            _ => Err(Error::corrupt("a frame's mean or peak is out of range")),
        }
    });
    levels.collect()
}

fn restore(signal: &[f64], level: FrameScale, samples: &mut [i32]) {
    wide!({
        for (y, x) in samples.iter_mut().zip(signal) {
            let value = (x * level.scale + level.offset).clamp(i32::MIN.into(), i32::MAX.into());
            *y = (value + ROUNDER).to_bits() as i32;
        }
    })
}
