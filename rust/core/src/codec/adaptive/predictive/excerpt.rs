//! The rows of an interleaved lead from which a fit is made.

use crate::vector::*;

/// The rows in each run.
const RUN: usize = 16;

/// Evenly spread runs of rows.
pub struct Excerpt {
    pub starts: Vec<usize>,
    pub lanes: usize,
    /// The values in a run.
    pub run: usize,
}

impl Excerpt {
    /// About `wanted` values of the first `size`, leaving out the first row.
    pub fn new(size: usize, lanes: usize, wanted: usize) -> Self {
        let rows = size / lanes - 1;
        let run = RUN.min(rows);
        let count = wanted.div_ceil(RUN * lanes).min(rows / run);
        let starts =
            (0..count).map(|at| (1 + (rows - run) * (2 * at + 1) / (2 * count)) * lanes).collect();
        Self { starts, lanes, run: run * lanes }
    }

    /// Its values, where `fill` sets those of the run that starts at a place.
    pub fn take(&self, mut fill: impl FnMut(usize, &mut [f32])) -> Vec<f32> {
        let mut values = vec![0.0; self.starts.len() * self.run];
        values.chunks_mut(self.run).zip(&self.starts).for_each(|(run, start)| fill(*start, run));
        values
    }

    /// One over the size of `errors` around each, which is what a change in it costs in bits.
    pub fn gains(&self, errors: &[f32], step: f32) -> Vec<f32> {
        // With a coarse step, an error past the step costs the same whatever its size. With none,
        // errors below a count all cost about the same, and must not outweigh the others.
        let (least_variance, own) =
            if step > 1.0 { (0.03 * step * step, 1.2) } else { (0.5, 0.05) };
        let mut gains = vec![0.0; errors.len()];
        let (out, lanes) = (&mut gains[..], self.lanes);
        wide!(
            |simd| for (gains, errors) in out.chunks_mut(self.run).zip(errors.chunks(self.run)) {
                for group in (0..lanes).step_by(8) {
                    let mut around = simd.all(0.0);
                    for at in (group..errors.len()).step_by(lanes) {
                        around +=
                            simd.floats(errors, at).abs() * (lanes as f32 / errors.len() as f32);
                    }
                    for at in (group..errors.len()).step_by(lanes) {
                        let error = simd.floats(errors, at);
                        store(
                            (around * around + error * error * own + least_variance).sqrt().recip(),
                            gains,
                            at,
                        );
                    }
                }
            }
        );
        gains
    }
}
