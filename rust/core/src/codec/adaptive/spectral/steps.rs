//! The step of each band of a residual.
//!
//! Only the slow bands move a mean over a window, so under a wave bound they take finer steps.

use crate::codec::Guard;
use crate::codec::adaptive::series::{Row, Shape};

/// The step begins to grow at one cycle in this many windows.
const CORNER: f32 = 1.875;
/// The fast step stays within this many slow ones, or the fast bands would break windows too.
const WIDEST_SPREAD: f32 = 4.0;

/// A step for fast bands, and a lower one for the slowest.
#[derive(Debug, Clone, Copy)]
pub struct Steps {
    pub fast: f32,
    pub slow: f32,
    /// The samples in a window of the wave error.
    pub window: usize,
}

impl Steps {
    /// Those that suit `guard` and `max_error` when the squared error is free.
    pub fn coarsest(guard: &Guard, max_error: u32) -> Self {
        let slow = slow_step(guard);
        Self {
            fast: step_for_peak(max_error).min(WIDEST_SPREAD * slow),
            slow,
            window: guard.window,
        }
    }

    /// The step at `frequency`, in cycles a sample. It grows as a window's mean loses sight of it.
    pub fn at(self, frequency: f32) -> f32 {
        let unseen = frequency * self.window as f32 * CORNER;
        self.fast.min(self.slow * (1.0 + unseen * unseen * unseen).sqrt())
    }

    /// The step of `row`, by the middle of its band. Coefficients come in order of frequency.
    pub fn of(self, row: &Row, shape: Shape) -> f32 {
        self.at((row.span.start + row.span.end) as f32 / (4 * shape.coefficients()) as f32)
    }
}

/// The step of the slowest bands at which few windows pass the guard's limit.
fn slow_step(guard: &Guard) -> f32 {
    0.5 * (guard.mean as f32).min(1e9) * (guard.window as f32).sqrt()
}

/// The one step that best stands for those of all bands under `guard`. Most of a model is slow.
pub fn step_for_guard(guard: Option<&Guard>) -> f32 {
    guard.map_or(f32::INFINITY, |guard| 1.4 * slow_step(guard))
}

/// The step that likely gives the fewest bits when outliers past `max_error` must be corrected.
pub fn step_for_peak(max_error: u32) -> f32 {
    1.05 * (max_error as f32 + 0.5)
}
