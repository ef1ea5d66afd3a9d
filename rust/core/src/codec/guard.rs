//! The bound on the wave error, as a method has to keep it.

use std::ops::Range;

use super::Tolerance;
use crate::vector::wide;

/// The samples over which the wave error takes its mean: 40 ms, one small square of ECG paper.
pub fn wave_window(fs: f64) -> usize {
    ((0.04 * fs).round_ties_even() as usize).max(1)
}

/// A limit on the mean error of each window of one lead, and of each part of a window at its ends.
///
/// Errors cancel within a window, so making one smaller can break the limit. A method therefore
/// has to know all that is done to its output on the way to the caller.
#[derive(Debug, Clone)]
pub struct Guard {
    /// The samples in a window, or in the lead if it is shorter.
    pub window: usize,
    /// The limit, in counts.
    pub mean: f64,
    /// Where the output is not used, in order.
    pub gaps: Vec<Range<usize>>,
    /// What the output is clipped to.
    pub range: (i32, i32),
    /// A count that gives way to the original wherever it comes out.
    pub forbidden: Option<i32>,
}

impl Guard {
    /// Sets `errors` to those that the caller will see, for samples from number `first` on.
    pub fn errors(&self, first: usize, samples: &[i32], decoded: &[i32], errors: &mut [i32]) {
        let ((low, high), forbidden) = (self.range, self.forbidden);
        let out = &mut *errors;
        wide!(for ((error, x), y) in out.iter_mut().zip(samples).zip(decoded) {
            let y = (*y).max(low).min(high);
            *error = if Some(y) == forbidden { 0 } else { x.saturating_sub(y) };
        });
        let end = first + errors.len();
        let later = &self.gaps[self.gaps.partition_point(|gap| gap.end <= first)..];
        for gap in later.iter().take_while(|gap| gap.start < end) {
            errors[gap.start.max(first) - first..gap.end.min(end) - first].fill(0);
        }
    }

    /// `tolerance` with each sample held to the limit, which keeps it for every window.
    pub fn by_samples(&self, tolerance: Tolerance) -> Tolerance {
        Tolerance { max_error: tolerance.max_error.min(self.mean as u32), ..tolerance }
    }

    /// The limit on the sum of the errors of `count` samples.
    pub fn sum_limit(&self, count: usize) -> i64 {
        (self.mean * count as f64) as i64
    }

    /// Calls `each` with the samples, the sum of errors and the limit of every window that passes
    /// it, in order. `ends` says whether `errors` begin and end the lead.
    #[inline(always)]
    pub fn windows_beyond(
        &self,
        errors: &[i32],
        ends: [bool; 2],
        mut each: impl FnMut(Range<usize>, i64, i64),
    ) {
        let (length, window) = (errors.len(), self.window.min(errors.len()));
        let mut check = |span: Range<usize>, sum: i64, limit: i64| {
            if sum.abs() > limit {
                each(span, sum, limit);
            }
        };
        let limit = |count: usize| self.sum_limit(count);
        let mut sum = 0;
        for count in 1..=window {
            sum += i64::from(errors[count - 1]);
            if ends[0] || count == self.window || (ends[1] && count == length) {
                check(0..count, sum, limit(count));
            }
        }
        let whole = limit(window);
        for (start, (entering, leaving)) in (1..).zip(errors[window..].iter().zip(errors)) {
            sum += i64::from(*entering) - i64::from(*leaving);
            check(start..start + window, sum, whole);
        }
        for count in (1..window).rev().filter(|_| ends[1]) {
            sum -= i64::from(errors[length - count - 1]);
            check(length - count..length, sum, limit(count));
        }
    }

    /// The least factor on the limit with which it would admit `decoded`; 0 if that is below an eighth.
    pub fn load(&self, samples: &[i32], decoded: &[i32]) -> f64 {
        let (mut errors, mut largest) = (vec![0; samples.len()], 0.0f64);
        self.errors(0, samples, decoded, &mut errors);
        // Windows far within the limit cannot matter to a search, and are most of them.
        let stricter = Self { mean: self.mean / 8.0, ..self.clone() };
        stricter.windows_beyond(&errors, [true; 2], |span, sum, _| {
            largest = largest.max(sum.abs() as f64 / (self.mean * span.len() as f64));
        });
        largest
    }
}
