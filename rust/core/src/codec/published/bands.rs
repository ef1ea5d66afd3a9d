//! A method's transform of a whole lead, and the bands that it makes.

use std::ops::Range;

use crate::Result;
use crate::entropy::energy::sum;
use crate::transform::dwt::{Dwt, Mode, Wavelet};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum BandKind {
    /// With its level.
    Approximation(u8),
    /// With its level; 1 is the finest.
    Detail(u8),
    Named(&'static str),
}

/// Coefficients that share a quantiser.
#[derive(Debug, Clone)]
pub struct Band {
    pub kind: BandKind,
    pub frame: usize,
    /// Its place among the coefficients of the lead.
    pub range: Range<usize>,
    /// Each run of this many coefficients has a word length of its own.
    pub row: usize,
    /// How much an error in a coefficient grows in the signal; 1 in an orthonormal transform.
    pub gain: f64,
}

impl Band {
    /// A band of one row in an orthonormal transform.
    pub fn plain(kind: BandKind, range: Range<usize>) -> Self {
        Self { kind, frame: 0, row: range.len(), range, gain: 1.0 }
    }
}

/// The coefficients in all of `bands`.
pub fn size(bands: &[Band]) -> usize {
    bands.last().map_or(0, |band| band.range.end)
}

/// A transform of signals of one length.
pub trait LeadTransform {
    fn bands(&self) -> Vec<Band>;
    fn forward(&mut self, signal: &[f64], coefficients: &mut [f64]);
    fn inverse(&mut self, coefficients: &[f64], signal: &mut [f64]);
}

/// Fills `out` with `signal`, then up to `length` with a line from its last value back to its first.
///
/// Zeros would make a step, whose error would gather in the last samples.
pub fn pad(signal: &[f64], length: usize, out: &mut Vec<f64>) {
    let (last, missing) = (signal[signal.len() - 1], length - signal.len());
    let slope = (signal[0] - last) / (missing + 1) as f64;
    signal.clone_into(out);
    out.extend((1..=missing).map(|n| last + slope * n as f64));
}

/// The bands of a wavelet transform with these `lengths`, each of one row.
pub fn wavelet_bands(wavelet: Wavelet, lengths: &[usize]) -> Result<Vec<Band>> {
    let (levels, mut start) = (lengths.len() - 1, 0);
    let bands = lengths.iter().enumerate().map(|(index, length)| {
        let level = (levels + 1 - index).min(levels);
        let kind = if index == 0 { BandKind::Approximation } else { BandKind::Detail }(level as u8);
        start += length;
        let gain = synthesis_gain(wavelet, level, index.min(1))?;
        Ok(Band { gain, ..Band::plain(kind, start - length..start) })
    });
    bands.collect()
}

/// The norm of a basis function of `band` 0 (approximation) or 1 (detail) of `level`.
fn synthesis_gain(wavelet: Wavelet, level: usize, band: usize) -> Result<f64> {
    const BAND_LENGTH: usize = 16;
    let level = level.min(6); // By then the norms have settled.
    let mut impulse = vec![0.0; BAND_LENGTH << level];
    let mut function = impulse.clone();
    impulse[band * BAND_LENGTH] = 1.0;
    Dwt::new(wavelet, level, Mode::Periodization)?.inverse(&impulse, &mut function);
    Ok(sum(&function, |x| x * x).sqrt())
}

/// A transform of each frame by itself. The last frame may be short.
pub struct Framed<T> {
    frame: usize,
    whole_frames: usize,
    /// The transform of the whole frames and of the short one, each with its coefficient count.
    parts: [Option<(T, usize)>; 2],
}

impl<T: LeadTransform> Framed<T> {
    pub fn new(length: usize, frame: usize, make: impl Fn(usize) -> Result<T>) -> Result<Self> {
        let part = |length: usize| -> Result<_> {
            let transform = (length > 0).then(|| make(length)).transpose()?;
            Ok(transform.map(|transform| {
                let size = size(&transform.bands());
                (transform, size)
            }))
        };
        let parts = [part(if length < frame { 0 } else { frame })?, part(length % frame)?];
        Ok(Self { frame, whole_frames: length / frame, parts })
    }

    /// Visits each frame's transform, and the places of its samples and coefficients.
    fn each(&mut self, length: usize, mut visit: impl FnMut(&mut T, Range<usize>, Range<usize>)) {
        let mut start = 0;
        for (index, first) in (0..length).step_by(self.frame).enumerate() {
            if let Some((transform, size)) =
                &mut self.parts[usize::from(index == self.whole_frames)]
            {
                visit(transform, first..length.min(first + self.frame), start..start + *size);
                start += *size;
            }
        }
    }
}

impl<T: LeadTransform> LeadTransform for Framed<T> {
    fn bands(&self) -> Vec<Band> {
        let [whole, short] = self
            .parts
            .each_ref()
            .map(|part| part.as_ref().map_or(Vec::new(), |part| part.0.bands()));
        let frames = std::iter::repeat_n(&whole, self.whole_frames).chain([&short]);
        let placed = frames.enumerate().flat_map(|(frame, bands)| {
            let start = frame * size(&whole);
            bands.iter().map(move |band| Band {
                frame,
                range: start + band.range.start..start + band.range.end,
                ..*band
            })
        });
        placed.collect()
    }

    fn forward(&mut self, signal: &[f64], coefficients: &mut [f64]) {
        self.each(signal.len(), |transform, samples, place| {
            transform.forward(&signal[samples], &mut coefficients[place]);
        });
    }

    fn inverse(&mut self, coefficients: &[f64], signal: &mut [f64]) {
        self.each(signal.len(), |transform, samples, place| {
            transform.inverse(&coefficients[place], &mut signal[samples]);
        });
    }
}
