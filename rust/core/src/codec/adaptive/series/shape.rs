//! The transforms that a series may take, and how their coefficients fall into rows.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use crate::scratch::Scratch;
use crate::transform::single::{cdf97, lapped};
use crate::vector::{transpose, wide};

/// A choice of transform.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Transform {
    /// The values as they are.
    Plain,
    /// Wavelets, to a depth of ten levels, or until about four values are left.
    Wavelet,
    /// An MDCT with blocks of 2^n, and wavelets along its lowest bin.
    Lapped(u32),
}

impl Transform {
    /// The number that names the transform in a stream.
    pub fn number(self) -> u32 {
        match self {
            Self::Wavelet => 0,
            Self::Plain => 1,
            Self::Lapped(block_log) => block_log - 2,
        }
    }

    /// The transform of that number.
    pub fn numbered(number: u32) -> Option<Self> {
        match number {
            0 => Some(Self::Wavelet),
            1 => Some(Self::Plain),
            _ => Some(number.checked_add(2)?)
                .filter(|block_log| lapped::BLOCK_LOGS.contains(block_log))
                .map(Self::Lapped),
        }
    }
}

/// A transform of a series of some length.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shape {
    /// The transform.
    pub transform: Transform,
    /// The values in the series.
    pub length: usize,
}

/// Coefficients of one frequency band, in time order.
#[derive(Debug, Clone)]
pub struct Row {
    /// Where they lie among the series' coefficients.
    pub span: Range<usize>,
    /// Whether they are a wavelet band, rather than a bin or plain values.
    pub is_wavelet: bool,
}

impl Shape {
    fn block_log(self) -> u32 {
        if let Transform::Lapped(block_log) = self.transform { block_log } else { 0 }
    }

    fn blocks(self) -> usize {
        self.length.div_ceil(1 << self.block_log())
    }

    fn levels(self) -> u32 {
        match self.transform {
            Transform::Plain => 0,
            _ => (self.blocks() / 4).checked_ilog2().unwrap_or(0).min(10 - self.block_log()),
        }
    }

    /// The number of coefficients: the length, rounded up to whole blocks.
    pub fn coefficients(self) -> usize {
        self.blocks() << self.block_log()
    }

    /// The rows, from low frequency to high.
    pub fn rows(self) -> impl Iterator<Item = Row> {
        let (blocks, levels, block_log) = (self.blocks(), self.levels(), self.block_log());
        let end = move |level| cdf97::low_length(blocks, level);
        let approximation = Row { span: 0..end(levels), is_wavelet: levels > 0 };
        let details = (1..=levels)
            .rev()
            .map(move |level| Row { span: end(level)..end(level - 1), is_wavelet: true });
        let bins = (1..1usize << block_log)
            .map(move |bin| Row { span: bin * blocks..(bin + 1) * blocks, is_wavelet: false });
        std::iter::once(approximation).chain(details).chain(bins)
    }

    /// The coefficients of `values`.
    pub fn analyse(self, values: &[f32]) -> Scratch<f32> {
        let mut coefficients = Scratch::of(self.coefficients());
        let Transform::Lapped(block_log) = self.transform else {
            cdf97::forward(values, self.levels(), &mut coefficients);
            return coefficients;
        };
        let mut signal = Scratch::of(self.coefficients());
        signal[..self.length].copy_from_slice(values);
        signal[self.length..].fill(values[self.length - 1]);
        lapped::forward(block_log, &mut signal, &mut coefficients);
        let (lowest, row) = (&mut signal[..self.blocks()], &mut coefficients[..self.blocks()]);
        lowest.copy_from_slice(row);
        cdf97::forward(lowest, self.levels(), row);
        coefficients
    }

    /// Replaces each of eight series, which lie end to end in `values`, by its wavelet coefficients.
    pub fn analyse_eight(self, values: &mut [f32], scratch: &mut [Vec<[f32; 8]>; 2]) {
        assert!(self.transform == Transform::Wavelet && self.length.is_multiple_of(8));
        let ([rows, spare], length) = (scratch, self.length);
        rows.resize(length, [0.0; 8]);
        let (from, to): (&[i32], &mut [i32]) = (cast_slice(values), cast_slice_mut(rows));
        wide!(|simd| for at in (0..length).step_by(8) {
            transpose::<_, 8>(simd, &from[at..], &mut to[8 * at..], [length, 8]);
        });
        cdf97::forward_eight(rows, self.levels(), spare);
        let (from, to): (&[i32], &mut [i32]) = (cast_slice(rows), cast_slice_mut(values));
        wide!(|simd| for at in (0..length).step_by(8) {
            transpose::<_, 8>(simd, &from[8 * at..], &mut to[at..], [8, length]);
        });
    }

    /// The values whose coefficients are `points` times `step`.
    pub fn synthesise(self, points: &[f32], step: f32) -> Scratch<f32> {
        let mut lowest = Scratch::of(self.blocks());
        let Transform::Lapped(block_log) = self.transform else {
            cdf97::inverse(points, [step; 2], self.levels(), &mut lowest);
            return lowest;
        };
        cdf97::inverse(points, [1.0; 2], self.levels(), &mut lowest);
        let mut values = Scratch::of(points.len());
        lapped::inverse(block_log, &lowest, points, step, &mut values);
        values.truncate(self.length);
        values
    }
}
