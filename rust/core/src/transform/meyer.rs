//! The full dyadic transform with Meyer's wavelets, built in the frequency domain.
//!
//! A block of 2^k samples becomes its scaled mean, then details of 1, 2, 4, … 2^(k−1)
//! coefficients. The transform is periodic and orthonormal. It is also real, so two blocks pass
//! through as the real and imaginary parts of one signal.

use std::f64::consts::FRAC_PI_2;

use super::fft::Fft;
use super::lanes::{Complex, LANES, Lanes};
use crate::float::sin_cos;
use crate::vector::wide;
use crate::{Error, Result};

/// The tables for one block size.
pub struct Meyer {
    fft: Fft,
    /// The low-pass gain, 1 at DC, at frequencies 2πk/size for k from 0 to size/2.
    gains: Vec<f64>,
    size: usize,
}

impl Meyer {
    /// A transform of blocks of `size` samples, a power of two.
    pub fn new(size: usize) -> Result<Self> {
        if !size.is_power_of_two() || size > 1 << 30 {
            return Err(Error::Input(format!("a Meyer block needs 2^k samples, not {size}")));
        }
        let gains = (0..=size / 2).map(|k| low_pass(k, size)).collect();
        Ok(Self { fft: Fft::new(size), gains, size })
    }

    /// Transforms each whole block of `values` in place.
    pub fn forward(&self, values: &mut [f64]) {
        forward(self, values);
    }

    /// Undoes [`Self::forward`].
    pub fn inverse(&self, values: &mut [f64]) {
        inverse(self, values);
    }

    /// The low-pass gains at bins `k` and `k + half` of a spectrum of 2·`half` bins.
    #[inline(always)]
    fn gains(&self, k: usize, half: usize) -> (f64, f64) {
        let stride = self.size >> (half.ilog2() + 1);
        (self.gains[k * stride], self.gains[(half - k) * stride])
    }

    /// The factor that makes an FFT of `size` points orthonormal.
    fn scale(size: usize) -> f64 {
        1.0 / (size as f64).sqrt()
    }
}

/// Falls from 1 at π/3 to 0 at 2π/3, along Daubechies' polynomial of degree 7.
fn low_pass(k: usize, size: usize) -> f64 {
    let x = (6 * k) as f64 / size as f64 - 1.0;
    match x {
        ..=0.0 => 1.0,
        1.0.. => 0.0,
        _ => {
            let rise = x * x * (x * x) * (35.0 + x * (-84.0 + x * (70.0 - 20.0 * x)));
            sin_cos(FRAC_PI_2 * rise).1
        }
    }
}

fn forward(meyer: &Meyer, values: &mut [f64]) {
    wide!({
        let size = meyer.size;
        let (mut time, mut spectrum) =
            (vec![Complex::default(); size], vec![Complex::default(); size]);
        for blocks in values.chunks_mut(2 * LANES * size) {
            gather(blocks, &mut time);
            meyer.fft.run(
                &mut spectrum,
                #[inline(always)]
                |n| time[n].scaled(Meyer::scale(size)),
            );
            for half in (0..size.ilog2()).rev().map(|level| 1 << level) {
                let (low, high) = spectrum[..2 * half].split_at_mut(half);
                let scale = Meyer::scale(half);
                for (k, &(re, im)) in meyer.fft.twiddles(half).iter().enumerate() {
                    let (near, far) = meyer.gains(k, half);
                    let (a, b) = (low[k], high[k]);
                    low[k] = a.scaled(near) + b.scaled(far);
                    high[k] = (a.scaled(far) - b.scaled(near)) * (re * scale, -im * scale);
                }
                let detail = &mut time[half..2 * half];
                meyer.fft.run(
                    detail,
                    #[inline(always)]
                    |k| high[k].swapped(),
                );
                detail.iter_mut().for_each(|value| *value = value.swapped());
            }
            time[0] = spectrum[0];
            scatter(&time, blocks);
        }
    })
}

fn inverse(meyer: &Meyer, values: &mut [f64]) {
    wide!({
        let size = meyer.size;
        let (mut time, mut spectrum) =
            (vec![Complex::default(); size], vec![Complex::default(); size]);
        for blocks in values.chunks_mut(2 * LANES * size) {
            gather(blocks, &mut time);
            spectrum[0] = time[0];
            for half in (0..size.ilog2()).map(|level| 1 << level) {
                let (low, high) = spectrum[..2 * half].split_at_mut(half);
                let scale = Meyer::scale(half);
                meyer.fft.run(
                    high,
                    #[inline(always)]
                    |n| time[half + n].scaled(scale),
                );
                for (k, &twiddle) in meyer.fft.twiddles(half).iter().enumerate() {
                    let (near, far) = meyer.gains(k, half);
                    let (a, d) = (low[k], high[k] * twiddle);
                    low[k] = a.scaled(near) + d.scaled(far);
                    high[k] = a.scaled(far) - d.scaled(near);
                }
            }
            let scale = Meyer::scale(size);
            meyer.fft.run(
                &mut time,
                #[inline(always)]
                |k| spectrum[k].scaled(scale).swapped(),
            );
            time.iter_mut().for_each(|value| *value = value.swapped());
            scatter(&time, blocks);
        }
    })
}

/// Gives each lane two blocks, or zeros where they have run out.
#[inline(always)]
fn gather(blocks: &[f64], out: &mut [Complex]) {
    let size = out.len();
    for (n, value) in out.iter_mut().enumerate() {
        let of = |block: usize| blocks.get(block * size + n).copied().unwrap_or(0.0);
        value.re = Lanes::from_fn(|lane| of(2 * lane));
        value.im = Lanes::from_fn(|lane| of(2 * lane + 1));
    }
}

#[inline(always)]
fn scatter(values: &[Complex], blocks: &mut [f64]) {
    for (index, block) in blocks.chunks_exact_mut(values.len()).enumerate() {
        for (y, value) in block.iter_mut().zip(values) {
            *y = if index % 2 == 0 { &value.re } else { &value.im }.0[index / 2 % LANES];
        }
    }
}
