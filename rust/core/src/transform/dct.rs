//! The orthonormal DCT-II of 64 points.

use std::array::from_fn;

use crate::float::cos_pi;
use crate::vector::wide;

/// The length of a block.
pub const POINTS: usize = 64;

/// The transform and its inverse, each as a matrix with one row for each input.
pub struct Dct {
    forward: Vec<[f64; POINTS]>,
    inverse: Vec<[f64; POINTS]>,
}

impl Default for Dct {
    fn default() -> Self {
        let inverse: Vec<[f64; POINTS]> = (0..POINTS).map(|k| from_fn(|n| basis(k, n))).collect();
        Self { forward: (0..POINTS).map(|n| from_fn(|k| inverse[k][n])).collect(), inverse }
    }
}

impl Dct {
    /// Transforms each whole block of `values` in place.
    pub fn forward(&self, values: &mut [f64]) {
        multiply(&self.forward, values);
    }

    /// Undoes [`Self::forward`].
    pub fn inverse(&self, values: &mut [f64]) {
        multiply(&self.inverse, values);
    }
}

fn basis(k: usize, n: usize) -> f64 {
    let energy = if k == 0 { 1.0 } else { 2.0 };
    (energy / POINTS as f64).sqrt() * cos_pi((2 * n + 1) * k, 2 * POINTS)
}

fn multiply(matrix: &[[f64; POINTS]], values: &mut [f64]) {
    wide!({
        // Half a block of sums fits the registers.
        const RUN: usize = POINTS / 2;
        for block in values.as_chunks_mut::<POINTS>().0 {
            let input = *block;
            for (part, out) in block.as_chunks_mut::<RUN>().0.iter_mut().enumerate() {
                let mut sums = [0.0; RUN];
                for (x, row) in input.iter().zip(matrix) {
                    let weights = &row.as_chunks::<RUN>().0[part];
                    sums.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight * x);
                }
                *out = sums;
            }
        }
    })
}
