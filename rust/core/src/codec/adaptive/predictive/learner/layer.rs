//! A layer of eight linear outputs that learns as it goes.

use crate::vector::*;

/// A value for each lane of a group.
pub type Lanes = [f32; 8];

/// How much of the mean square of a gradient each new one replaces.
const FORGETTING: f32 = 0.004;

#[derive(Clone)]
#[repr(C, align(64))]
pub struct Layer<const INPUTS: usize> {
    /// For each input, its weight in each output.
    pub weights: [[f32; 8]; INPUTS],
    /// The gradient of each weight so far in this row, and its mean square over earlier rows.
    gradients: [[f32; 8]; INPUTS],
    squares: [[f32; 8]; INPUTS],
}

impl<const INPUTS: usize> Layer<INPUTS> {
    /// Weights spread evenly within `size` of zero, drawn from `seed`.
    pub fn new(size: f32, seed: &mut u32) -> Self {
        let mut draw = || {
            *seed = seed.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            (*seed as i32 >> 16) as f32 / 32768.0 * size
        };
        let weights = std::array::from_fn(|_| std::array::from_fn(|_| draw()));
        Self { weights, gradients: [[0.0; 8]; INPUTS], squares: [[10.0; 8]; INPUTS] }
    }

    /// Each output, for the lanes of one group.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, simd: S, inputs: &[Lanes; INPUTS]) -> [Floats<S>; 8] {
        let mut sums = [simd.all(0.0); 8];
        for (input, weights) in inputs.iter().zip(&self.weights) {
            for (sum, weight) in sums.iter_mut().zip(weights) {
                *sum += simd.floats(input, 0) * *weight;
            }
        }
        sums
    }

    /// Notes that each lane's outputs for these `inputs` should rise by its `pull`.
    #[inline(always)]
    pub fn note<S: Simd>(&mut self, simd: S, inputs: &[Lanes; INPUTS], pulls: &[Floats<S>; 8]) {
        for (input, gradient) in inputs.iter().zip(&mut self.gradients) {
            (simd.floats(gradient, 0) + mixed(pulls, input)).store_array(gradient);
        }
    }

    /// Moves each weight along its gradient, by about `rate` whatever the size of that.
    #[inline(always)]
    pub fn learn<S: Simd>(&mut self, simd: S, rate: f32) {
        let all = self.weights.iter_mut().zip(&mut self.gradients).zip(&mut self.squares);
        for ((weights, gradients), squares) in all {
            let (gradient, old) = (simd.floats(gradients, 0), simd.floats(squares, 0));
            let square = old + (gradient * gradient + 1e-6 - old) * FORGETTING;
            (simd.floats(weights, 0) + gradient * rate / square.sqrt()).store_array(weights);
            square.store_array(squares);
            *gradients = [0.0; 8];
        }
    }
}

/// The sum of `vectors`, each times its factor.
#[inline(always)]
pub fn mixed<S: Simd>(v: &[Floats<S>; 8], f: &[f32; 8]) -> Floats<S> {
    ((v[0] * f[0] + v[1] * f[1]) + (v[2] * f[2] + v[3] * f[3]))
        + ((v[4] * f[4] + v[5] * f[5]) + (v[6] * f[6] + v[7] * f[7]))
}

/// A vector for each lane from a vector for each output, or the reverse.
#[inline(always)]
pub fn turned<S: Simd>(mut vectors: [Floats<S>; 8]) -> [Floats<S>; 8] {
    for _ in 0..3 {
        let from = vectors;
        for at in 0..4 {
            (vectors[2 * at], vectors[2 * at + 1]) = from[at].interleave(from[at + 4]);
        }
    }
    vectors
}
