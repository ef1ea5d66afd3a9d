//! A series of numbers under a transform, quantised and entropy-coded.
//!
//! Residuals, beat waveforms, beat weights and tone envelopes all take this one path.

mod calibration;
mod context;
mod points;
mod row;
mod shape;
mod synthesis;
mod trellis;

pub use calibration::{Calibration, PHASE_SAMPLES, PHASES};
pub use points::{PointModels, Role};
pub use shape::{Row, Shape, Transform};
pub use synthesis::{Room, STRETCH, Synthesis};
pub use trellis::{ERROR_PER_BIT, Levels, Trellis};

use super::stream::{Field, Stream};
use crate::entropy::range::Coder;
use crate::scratch::Scratch;
use crate::vector::{rough_log2, sum_of_sizes, sum_over, truncate, wide};
use crate::{Error, Result};
use context::Parent;
use trellis::LARGEST_POINT;

/// The variance, in squared steps, below which a coefficient is not worth coding.
pub const WATER_LEVEL: f32 = ERROR_PER_BIT * std::f32::consts::LOG2_E / 2.0;

/// Rounding drops the coefficients below this many steps.
pub const DEAD_ZONE: f32 = 1.6;

/// Quantised coefficients.
#[derive(Debug, Clone)]
pub struct Series {
    /// The transform and the length.
    pub shape: Shape,
    /// The coefficients, as whole numbers of steps.
    pub points: Vec<f32>,
    /// Whether they took no trellis. They are then all even.
    pub is_rounded: bool,
}

impl Series {
    /// A series of zeros.
    pub fn zeros(transform: Transform, length: usize) -> Self {
        let shape = Shape { transform, length };
        Self { shape, points: vec![0.0; shape.coefficients()], is_rounded: false }
    }

    /// Quantises `coefficients` with `step`.
    pub fn quantise(shape: Shape, coefficients: &[f32], step: f32, trellis: &mut Trellis) -> Self {
        let mut series = Self::zeros(shape.transform, shape.length);
        series.requantise(coefficients, step, trellis);
        series
    }

    /// Quantises `coefficients` anew.
    pub fn requantise(&mut self, coefficients: &[f32], step: f32, trellis: &mut Trellis) {
        self.requantise_rows(coefficients, |_| step, trellis);
    }

    /// The same, with a step for each row.
    pub fn requantise_rows(
        &mut self,
        coefficients: &[f32],
        step: impl Fn(&Row) -> f32,
        trellis: &mut Trellis,
    ) {
        self.is_rounded = false;
        let (mut below, mut below_sum) = (0..0, 0.0);
        for row in self.shape.rows() {
            let (done, rest) = self.points.split_at_mut(row.span.start);
            let (values, parent) = (
                &coefficients[row.span.clone()],
                Parent::new(&done[below], below_sum, row.span.len()),
            );
            below_sum =
                trellis.quantise(values, step(&row).recip(), &parent, &mut rest[..values.len()]);
            below = row.span;
        }
    }

    /// Quantises `coefficients` to even points, each by itself, with a step for each row.
    pub fn round(&mut self, coefficients: &[f32], step: impl Fn(&Row) -> f32) {
        self.is_rounded = true;
        for row in self.shape.rows() {
            let gain = step(&row).recip();
            let (points, values) = (&mut self.points[row.span.clone()], &coefficients[row.span]);
            wide!(for (point, value) in points.iter_mut().zip(values) {
                let size = (value.abs() * gain).min(LARGEST_POINT);
                let even = if size < DEAD_ZONE { 0 } else { 2 * truncate(0.5 * size + 0.45) };
                // Adding zero turns −0 into the +0 that a decoder produces.
                *point = (even as f32).copysign(*value) + 0.0;
            });
        }
    }

    /// Quantises `values` under whichever of `transforms` promises the fewest bits.
    pub fn fit(values: &[f32], transforms: &[Transform], step: f32, trellis: &mut Trellis) -> Self {
        let (shape, coefficients, _) = transforms
            .iter()
            .map(|&transform| {
                let shape = Shape { transform, length: values.len() };
                let coefficients = shape.analyse(values);
                let bits = likely_bits(&coefficients, step) + 3.0 * shape.rows().count() as f32;
                (shape, coefficients, bits)
            })
            .min_by(|a, b| a.2.total_cmp(&b.2))
            .expect("there is a transform to choose");
        Self::quantise(shape, &coefficients, step, trellis)
    }

    /// Whether every point is zero.
    pub fn is_zero(&self) -> bool {
        sum_of_sizes(&self.points) == 0.0
    }

    /// The decoded values.
    pub fn values(&self, step: f32) -> Scratch<f32> {
        self.shape.synthesise(&self.points, step)
    }

    /// Codes the transform.
    pub fn code_transform<C: Coder>(&mut self, stream: &mut Stream<C>, field: Field) -> Result<()> {
        let number = stream.unsigned(field, self.shape.transform.number());
        self.shape.transform =
            Transform::numbered(number).ok_or_else(|| Error::corrupt("unknown transform"))?;
        self.points.truncate(self.shape.coefficients());
        Ok(())
    }

    /// Codes the points, given those of a like series of the same shape, or nothing.
    pub fn code_points<C: Coder>(&mut self, stream: &mut Stream<C>, role: Role, sibling: &[f32]) {
        stream.points.code(
            &mut stream.coder,
            role,
            self.shape,
            self.is_rounded,
            sibling,
            &mut self.points,
        );
    }
}

/// A quick estimate of what `coefficients` cost at `step`, with their error counted as bits.
pub fn likely_bits(coefficients: &[f32], step: f32) -> f32 {
    let gain = 1.0 / (WATER_LEVEL * step * step);
    0.5 * wide!(|simd| sum_over!(simd, coefficients, coefficients, |c, _| rough_log2(
        c * c * gain + 1.0
    )))
}
