//! Quick estimates of errors and steps, from some of a signal.

use std::borrow::Cow;

use super::steps::{Steps, step_for_guard, step_for_peak};
use crate::codec::adaptive::series::{DEAD_ZONE, Row, Shape, Transform};
use crate::codec::{Guard, Tolerance};
use crate::scratch::Scratch;
use crate::vector::*;

const STRETCHES: usize = 24;

/// Evenly spread stretches of `signal`, each of `length`, joined without a jump. A signal that is
/// not much longer than they are is taken whole.
pub fn stretches(signal: &[f32], length: usize) -> Cow<'_, [f32]> {
    if signal.len() <= 2 * length * STRETCHES {
        return signal.into();
    }
    let mut joined: Vec<f32> = Vec::with_capacity(length * STRETCHES);
    for part in signal.chunks_exact(signal.len() / STRETCHES).take(STRETCHES) {
        let shift = joined.last().map_or(0.0, |last| last - part[0]);
        joined.extend(part[..length].iter().map(|value| value + shift));
    }
    joined.into()
}

/// The coefficients of some [`stretches`] of `signal`.
pub fn excerpt(signal: &[f32], transform: Transform) -> Scratch<f32> {
    let values = stretches(signal, 2048);
    Shape { transform, length: values.len() }.analyse(&values)
}

/// Some of `coefficients`, evenly spread.
pub fn thinned(coefficients: &[f32]) -> Vec<f32> {
    coefficients.iter().step_by((coefficients.len() / 16384) | 1).copied().collect()
}

/// The mean squared error that quantising `coefficients` with `step` is likely to give.
pub fn likely_error(coefficients: &[f32], step: f32) -> f32 {
    error_with_dead_zone(coefficients, 1.15 * step, 0.3 * step * step)
}

/// The sum of squared errors that rounding a series' `coefficients` is likely to give.
pub fn likely_rounding_error(shape: Shape, coefficients: &[f32], steps: Steps) -> f32 {
    let of_row = |row: Row| {
        let (step, values) = (steps.of(&row, shape), &coefficients[row.span]);
        error_with_dead_zone(values, DEAD_ZONE * step, 0.35 * step * step) * values.len() as f32
    };
    shape.rows().map(of_row).sum()
}

/// The mean squared error if those below `dead` are dropped, and each other one costs `kept`.
fn error_with_dead_zone(coefficients: &[f32], dead: f32, kept: f32) -> f32 {
    wide!(|simd| sum_over!(simd, coefficients, coefficients, |c, _| c
        .abs()
        .simd_lt(dead)
        .select(c * c, simd.all(kept))))
        / coefficients.len() as f32
}

/// The step at which [`likely_error`] is `error`.
pub fn step_for_error(coefficients: &[f32], error: f32) -> f32 {
    let (mut low, mut high) = (error.sqrt(), 256.0 * error.sqrt());
    for _ in 0..11 {
        let middle = (low * high).sqrt();
        if likely_error(coefficients, middle) > error { high = middle } else { low = middle }
    }
    low
}

/// A first guess at the step at which a lead of `length` with such `coefficients` meets `tolerance`.
pub fn likely_step(
    coefficients: &[f32],
    tolerance: Tolerance,
    guard: Option<&Guard>,
    length: usize,
) -> f32 {
    let allowed = (tolerance.squared_error / length as f64).min(1e18) as f32;
    // Rounding to integers adds a twelfth to a large error, and hides much of a small one.
    let before_rounding = (allowed - 1.0 / 12.0).max(0.5 * allowed + 0.03);
    step_for_error(&thinned(coefficients), before_rounding)
        .min(step_for_peak(tolerance.max_error))
        .min(step_for_guard(guard))
}
