//! A threshold and a uniform quantiser.

use crate::entropy::bits::{BitReader, BitWriter};
use crate::entropy::energy::each_within;
use crate::entropy::zero_runs::{self, MAX_MAGNITUDE, Sparse};
use crate::{Error, Result};

/// A step that the bitstream can state: (1 + `mantissa`/256) · 2^`exponent`.
#[derive(Debug, Clone, Copy)]
pub struct StoredStep {
    pub mantissa: u8,
    pub exponent: i64,
}

impl StoredStep {
    /// Keeps every decoded value finite.
    const MAX_EXPONENT: i64 = 100;

    /// The largest step that is not above `value`, or the nearest there is.
    pub fn below(value: f64) -> Self {
        let bits = value.to_bits();
        Self { mantissa: (bits >> 44) as u8, exponent: 0 }.doubled((bits >> 52) as i64 - 1023)
    }

    pub fn power_of_two_below(value: f64) -> Self {
        Self { mantissa: 0, ..Self::below(value) }
    }

    pub fn doubled(self, times: i64) -> Self {
        let exponent = (self.exponent + times).clamp(-Self::MAX_EXPONENT, Self::MAX_EXPONENT);
        Self { exponent, ..self }
    }

    pub fn checked(mantissa: u8, exponent: i64) -> Result<Self> {
        if exponent.abs() > Self::MAX_EXPONENT {
            return Err(Error::corrupt("a quantiser step is out of range"));
        }
        Ok(Self { mantissa, exponent })
    }

    pub fn value(self) -> f64 {
        f64::from_bits(((self.exponent + 1023) as u64) << 52 | u64::from(self.mantissa) << 44)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Quantiser {
    /// Magnitudes below it are dropped.
    pub threshold: f64,
    pub step: StoredStep,
    /// The largest multiple of the step.
    pub limit: i64,
}

impl Quantiser {
    pub fn new(threshold: f64, step: StoredStep) -> Self {
        Self { threshold, step, limit: MAX_MAGNITUDE }
    }

    /// Appends the `values` that survive, as multiples of the step at positions from `start`.
    pub fn quantise(&self, values: &[f64], start: usize, out: &mut Sparse) {
        let step = self.step.value();
        each_within(values, self.threshold.max(step / 2.0), f64::INFINITY, |index, value| {
            let magnitude = ((value.abs() / step + 0.5) as i64).min(self.limit);
            out.positions.push(start + index);
            out.values.push(if value < 0.0 { -magnitude } else { magnitude });
        });
    }

    /// Writes the step, then the quantised `values` in Huffman codes.
    pub fn write_huffman(&self, values: &[f64], out: &mut BitWriter) {
        let mut sparse = Sparse::default();
        self.quantise(values, 0, &mut sparse);
        out.put(self.step.mantissa.into(), 8);
        out.put_signed(self.step.exponent);
        zero_runs::write(&sparse, out);
    }
}

/// Sets the `values` of [`Quantiser::write_huffman`] that are not zero.
pub fn read_huffman(input: &mut BitReader, values: &mut [f64]) -> Result<()> {
    let step = StoredStep::checked(input.take(8)? as u8, input.take_signed()?)?.value();
    zero_runs::read(input, values, |multiple| multiple as f64 * step)
}
