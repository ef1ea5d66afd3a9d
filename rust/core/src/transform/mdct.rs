//! The modified discrete cosine transform, scaled to be orthonormal.
//!
//! Block b covers samples (b − 1)·M to (b + 1)·M. The signal is taken as followed by zeros and
//! repeating every `blocks`·M samples. So [`Mdct::blocks`] blocks give the usual transform, padded
//! with zeros at both ends, and one block fewer gives a circular one with no spare coefficients.

use std::f64::consts::FRAC_1_SQRT_2;

use super::folded_dct::FoldedDct;
use super::lanes::{LANES, Lanes};
use super::recursion::CosineRecursion;
use crate::Result;
use crate::choice::{choices, within};
use crate::float::sin_pi;
use crate::vector::wide;

choices! {
    /// The window of both analysis and synthesis.
    Window {
        /// sin(π(n + ½)/2M).
        Sine = "sine",
        /// The constant 1/√2.
        Rect = "rect",
    }
}

choices! {
    /// How the sums are computed. The results differ only by rounding.
    Algorithm {
        /// Through an FFT: O(log M) a sample.
        Fast = "fast",
        /// The recursion of Ahmed (2005): O(M) a sample.
        Recursive = "recursive",
    }
}

enum Kernel {
    /// With room for one block in each lane.
    Fast(FoldedDct, Vec<Lanes>),
    /// Forward and inverse.
    Recursive([CosineRecursion; 2]),
}

impl Kernel {
    /// Fills `out`, of up to [`LANES`] blocks, with the cosine sums of the blocks of `input`.
    #[inline(always)]
    fn run(&mut self, m: usize, input: &[f64], out: &mut [f64], inverse: bool) {
        match self {
            Self::Fast(dct, values) => {
                let values = &mut values[..m];
                let block =
                    |lane: usize| input.get(lane * m..(lane + 1) * m).unwrap_or(&input[..m]);
                let blocks = [block(0), block(1), block(2), block(3)];
                for (n, value) in values.iter_mut().enumerate() {
                    *value = Lanes::from_fn(|lane| blocks[lane][n]);
                }
                dct.run(values, inverse);
                for (lane, out) in out.chunks_exact_mut(m).enumerate().take(LANES) {
                    out.iter_mut().zip(&*values).for_each(|(y, value)| *y = value.0[lane]);
                }
            }
            Self::Recursive(recursions) => {
                for (input, out) in input.chunks_exact(m).zip(out.chunks_exact_mut(m)) {
                    recursions[usize::from(inverse)].run(input, out);
                }
            }
        }
    }
}

/// The tables and working space for one block size.
pub struct Mdct {
    m: usize,
    window: Vec<f64>,
    kernel: Kernel,
}

impl Mdct {
    /// The largest M.
    pub const MAX_BINS: usize = 1 << 20;

    /// A transform with `m` coefficients a block.
    pub fn new(m: usize, window: Window, algorithm: Algorithm) -> Result<Self> {
        within("m", m, 1..=Self::MAX_BINS)?;
        let window = match window {
            Window::Sine => (0..2 * m).map(|n| sin_pi(2 * n + 1, 4 * m)).collect(),
            Window::Rect => vec![FRAC_1_SQRT_2; 2 * m],
        };
        let kernel = match algorithm {
            Algorithm::Fast => Kernel::Fast(FoldedDct::new(m), vec![Lanes::ZERO; m]),
            Algorithm::Recursive => {
                Kernel::Recursive([CosineRecursion::forward(m), CosineRecursion::inverse(m)])
            }
        };
        Ok(Self { m, window, kernel })
    }

    /// The blocks of `length` samples padded at both ends.
    pub fn blocks(&self, length: usize) -> usize {
        length.div_ceil(self.m) + 1
    }

    /// Fills `coefficients`, block after block, from `samples`.
    ///
    /// # Panics
    /// Unless `coefficients` is whole blocks, and at least as long as `samples`.
    pub fn forward(&mut self, samples: &[f64], coefficients: &mut [f64]) {
        self.check(samples, coefficients);
        let halves = Halves::new(samples, self.m, coefficients.len() / self.m);
        forward(&mut self.kernel, &self.window, &halves, coefficients);
    }

    /// Fills `samples` from `coefficients`. Adding the overlaps cancels the aliasing.
    ///
    /// # Panics
    /// As [`Self::forward`].
    pub fn inverse(&mut self, coefficients: &[f64], samples: &mut [f64]) {
        self.check(samples, coefficients);
        samples.fill(0.0);
        inverse(&mut self.kernel, &self.window, coefficients, samples);
    }

    fn check(&self, samples: &[f64], coefficients: &[f64]) {
        assert!(coefficients.len().is_multiple_of(self.m) && coefficients.len() >= samples.len());
    }
}

/// The signal in runs of M samples. Two neighbours make a block.
struct Halves<'a> {
    whole: &'a [f64],
    /// The samples left over, and then zeros: two runs.
    tail: Vec<f64>,
    blocks: usize,
}

impl<'a> Halves<'a> {
    fn new(samples: &'a [f64], m: usize, blocks: usize) -> Self {
        let (whole, rest) = samples.split_at(samples.len() / m * m);
        let mut tail = rest.to_vec();
        tail.resize(2 * m, 0.0);
        Self { whole, tail, blocks }
    }

    #[inline(always)]
    fn run(&self, index: usize, m: usize) -> &[f64] {
        match (index * m).checked_sub(self.whole.len()) {
            None => &self.whole[index * m..][..m],
            Some(beyond) => &self.tail[beyond.min(m)..][..m],
        }
    }

    #[inline(always)]
    fn block(&self, index: usize, m: usize) -> [&[f64]; 2] {
        [self.run(previous(index, self.blocks), m), self.run(index, m)]
    }
}

#[inline(always)]
fn previous(block: usize, blocks: usize) -> usize {
    block.checked_sub(1).unwrap_or(blocks - 1)
}

fn forward(kernel: &mut Kernel, window: &[f64], halves: &Halves, out: &mut [f64]) {
    wide!({
        match window.len() / 2 {
            // The papers' size is a constant here, so that its loops unroll.
            32 => forward_blocks(kernel, 32, window, halves, out),
            m => forward_blocks(kernel, m, window, halves, out),
        }
    })
}

fn inverse(kernel: &mut Kernel, window: &[f64], input: &[f64], out: &mut [f64]) {
    wide!({
        match window.len() / 2 {
            32 => inverse_blocks(kernel, 32, window, input, out),
            m => inverse_blocks(kernel, m, window, input, out),
        }
    })
}

#[inline(always)]
fn forward_blocks(kernel: &mut Kernel, m: usize, window: &[f64], halves: &Halves, out: &mut [f64]) {
    let mut folded = vec![0.0; LANES * m];
    for (group, out) in out.chunks_mut(LANES * m).enumerate() {
        for (lane, folded) in folded[..out.len()].chunks_exact_mut(m).enumerate() {
            fold(halves.block(group * LANES + lane, m), &window[..2 * m], folded);
        }
        kernel.run(m, &folded[..LANES * m], out, false);
    }
}

#[inline(always)]
fn inverse_blocks(kernel: &mut Kernel, m: usize, window: &[f64], input: &[f64], out: &mut [f64]) {
    let (mut folded, mut aliased) = (vec![0.0; LANES * m], vec![0.0; 2 * m]);
    let blocks = input.len() / m;
    for (group, input) in input.chunks(LANES * m).enumerate() {
        let folded = &mut folded[..input.len()];
        kernel.run(m, input, folded, true);
        for (block, folded) in (group * LANES..).zip(folded.chunks_exact(m)) {
            unfold(folded, &mut aliased[..2 * m]);
            for (side, run) in [previous(block, blocks), block].into_iter().enumerate() {
                let out = out.get_mut(run * m..).unwrap_or_default();
                let terms = aliased[side * m..][..m].iter().zip(&window[side * m..][..m]);
                out.iter_mut().zip(terms).for_each(|(y, (x, w))| *y += x * w);
            }
        }
    }
}

/// Windows a block and adds up the samples whose cosines are equal or opposite.
#[inline(always)]
fn fold([left, right]: [&[f64]; 2], window: &[f64], out: &mut [f64]) {
    let m = out.len();
    let (rising, falling) = window.split_at(m);
    let (low, high) = out.split_at_mut(m.div_ceil(2));
    for (n, y) in low.iter_mut().rev().enumerate() {
        *y = -(right[n] * falling[n] + right[m - 1 - n] * falling[m - 1 - n]);
    }
    for (n, y) in high.iter_mut().enumerate() {
        *y = left[n] * rising[n] - left[m - 1 - n] * rising[m - 1 - n];
    }
    if m % 2 == 1 {
        low[0] *= 0.5; // The middle sample is its own mirror image.
    }
}

/// The transpose of [`fold`], without the window.
#[inline(always)]
fn unfold(folded: &[f64], out: &mut [f64]) {
    let m = folded.len();
    let ((low, high), (left, right)) = (folded.split_at(m.div_ceil(2)), out.split_at_mut(m));
    left[..high.len()].copy_from_slice(high);
    left.iter_mut().rev().zip(high).for_each(|(y, x)| *y = -x);
    right.iter_mut().zip(low.iter().rev()).for_each(|(y, x)| *y = -x);
    right[high.len()..].iter_mut().zip(low).for_each(|(y, x)| *y = -x);
}
