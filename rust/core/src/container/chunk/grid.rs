//! Evenly spaced floats, and the counts that stand for them.

use crate::container::Dtype;
use crate::float::ROUNDER;
use crate::vector::wide;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Grid {
    /// `count / gain`
    Divided { gain: f64 },
    /// `count * step + offset`, perhaps rounded to some decimal places.
    Affine { step: f64, offset: f64, places: Option<u8> },
}

/// Ten to the power `places`, exactly.
pub fn power_of_ten(places: u8) -> f64 {
    10u64.pow(places.into()) as f64
}

impl Grid {
    pub const MAX_PLACES: u8 = 18;

    /// The float that `count` stands for, before it is rounded to its type.
    #[inline(always)]
    pub fn value(self, count: i32) -> f64 {
        match self {
            Self::Divided { gain } => f64::from(count) / gain,
            Self::Affine { step, offset, places: None } => f64::from(count) * step + offset,
            Self::Affine { places: Some(places), .. } => {
                self.decimal(count, places) / power_of_ten(places)
            }
        }
    }

    /// The value of `count` in units of the last decimal place, as a whole number.
    pub fn decimal(self, count: i32, places: u8) -> f64 {
        let (step, offset) = self.line();
        (f64::from(count) * step + offset) * power_of_ten(places) + ROUNDER - ROUNDER
    }

    /// The step, with its sign, and the value of count zero.
    #[inline(always)]
    pub fn line(self) -> (f64, f64) {
        match self {
            Self::Divided { gain } => (1.0 / gain, 0.0),
            Self::Affine { step, offset, .. } => (step, offset),
        }
    }

    /// The count nearest to `value`, or nonsense if that is no `i32`.
    #[inline(always)]
    pub fn count(self, value: f64) -> i32 {
        let (step, offset) = self.line();
        ((value - offset) * (1.0 / step) + ROUNDER).to_bits() as i32
    }

    /// Whether `count` gives `value` back bit for bit.
    #[inline(always)]
    pub fn restores(self, count: i32, value: f64, dtype: Dtype) -> bool {
        dtype.round(self.value(count)).to_bits() == value.to_bits()
    }
}

/// Fills `counts` with the nearest to `values`, and says how many do not give their value back.
pub fn quantise(grid: Grid, dtype: Dtype, values: &[f64], counts: &mut [i32]) -> usize {
    wide!({
        let mut misfits = 0;
        for (count, &value) in counts.iter_mut().zip(values) {
            *count = grid.count(value);
            misfits += usize::from(!grid.restores(*count, value, dtype));
        }
        misfits
    })
}

/// The errors with which `counts` stand for `values`.
pub fn float_errors(grid: Grid, dtype: Dtype, values: &[f64], counts: &[i32]) -> Vec<f64> {
    let error = |(value, &count): (&f64, &i32)| value - dtype.round(grid.value(count));
    wide!(values.iter().zip(counts).map(error).collect())
}

/// The sum of the squares of those errors, and the size of the largest.
pub fn float_error(grid: Grid, dtype: Dtype, values: &[f64], counts: &[i32]) -> (f64, f64) {
    wide!({
        const LANES: usize = 8;
        let (mut sums, mut peaks) = ([0.0; LANES], [0.0; LANES]);
        let mut add = |values: &[f64], counts: &[i32]| {
            for (lane, (value, &count)) in values.iter().zip(counts).enumerate() {
                let error = (value - dtype.round(grid.value(count))).abs();
                sums[lane] += error * error;
                peaks[lane] = if error > peaks[lane] { error } else { peaks[lane] };
            }
        };
        let ((values, last_values), (counts, last_counts)) =
            (values.as_chunks::<LANES>(), counts.as_chunks::<LANES>());
        for (values, counts) in values.iter().zip(counts) {
            add(values, counts);
        }
        add(last_values, last_counts);
        (sums.iter().sum(), peaks.into_iter().fold(0.0, f64::max))
    })
}
