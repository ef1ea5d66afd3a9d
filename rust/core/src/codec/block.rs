//! What every method is given: integer leads of one length, and the error each may have.

use crate::vector::wide;
use crate::{Error, Result};

/// The error that one lead of one block may have, in counts. Both limits hold at once.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Tolerance {
    /// Limit on the sum of squared errors; infinite for none.
    pub squared_error: f64,
    /// Limit on any one sample's error; `u32::MAX` for none.
    pub max_error: u32,
}

impl Tolerance {
    /// Every sample comes back as it was.
    pub const EXACT: Self = Self { squared_error: 0.0, max_error: 0 };
    /// No bound was given: a published method uses its options as they stand.
    pub const UNBOUNDED: Self = Self { squared_error: f64::INFINITY, max_error: u32::MAX };

    /// Whether no sample may change. The smallest error of an integer is 1.
    pub fn is_exact(self) -> bool {
        self.max_error == 0 || self.squared_error < 1.0
    }

    /// Whether `decoded` is within both limits of `original`.
    pub fn admits(self, original: &[i32], decoded: &[i32]) -> bool {
        let (squared_error, max_error) = measure_error(original, decoded);
        squared_error <= self.squared_error && max_error <= self.max_error
    }
}

/// The sum of squared errors and the largest error.
pub fn measure_error(original: &[i32], decoded: &[i32]) -> (f64, u32) {
    wide!({
        const RUN: usize = 4096;
        let (mut total, mut peak) = (0u128, 0u32);
        for (xs, ys) in original.chunks(RUN).zip(decoded.chunks(RUN)) {
            let errors = || xs.iter().zip(ys).map(|(x, y)| x.abs_diff(*y));
            let run_peak = errors().max().unwrap_or(0);
            peak = peak.max(run_peak);
            // 2^12 squares below 2^52 fit 64 bits, which vectorises.
            total += if run_peak < 1 << 26 {
                u128::from(errors().map(|e| u64::from(e) * u64::from(e)).sum::<u64>())
            } else {
                errors().map(|e| u128::from(e) * u128::from(e)).sum()
            };
        }
        (total as f64, peak)
    })
}

/// Leads sampled together, with no gaps. There is at least one lead and one sample.
#[derive(Debug, Clone, Copy)]
pub struct Block<'a> {
    /// Samples a second.
    pub fs: f64,
    /// The leads, all of one length. Any `i32` may occur.
    pub leads: &'a [&'a [i32]],
    /// One tolerance for each lead.
    pub tolerances: &'a [Tolerance],
}

impl Block<'_> {
    /// Refuses a block that is not as its fields describe.
    pub(super) fn check(&self) -> Result<()> {
        check_shape(self.leads)?;
        let (leads, tolerances) = (self.leads.len(), self.tolerances.len());
        if tolerances != leads {
            return Err(Error::Input(format!("{leads} leads come with {tolerances} tolerances")));
        }
        Ok(())
    }
}

/// Refuses `leads` unless there are some, all of one length that is not zero.
pub(super) fn check_shape(leads: &[impl AsRef<[i32]>]) -> Result<()> {
    let length = leads.first().map_or(0, |lead| lead.as_ref().len());
    if length > 0 && leads.iter().all(|lead| lead.as_ref().len() == length) {
        return Ok(());
    }
    Err(Error::Input(
        "a block needs at least one lead and one sample, and leads of one length".into(),
    ))
}
