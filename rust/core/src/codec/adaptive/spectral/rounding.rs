//! Quantises a residual whose step is set by its guard or its peak, and not by its squared error.
//!
//! A trellis lowers the squared error, which is then of no use. Plain rounding leaves each point
//! free to be nudged to where the bounds need it.

use super::estimate::likely_rounding_error;
use super::footprint::Footprint;
use super::lead::SpectralLead;
use super::nudge::{Band, Limits, Nudger};
use super::search::Search;
use super::steps::Steps;
use crate::codec::adaptive::series::{ERROR_PER_BIT, Series};
use crate::codec::{Guard, measure_error};
use crate::scratch::Scratch;

/// The price of squared error here, against the usual one.
const PRICE_OF_ERROR: f32 = 0.3;
/// With no bound on the peak, a coarser step would gather the error in the beats that the model
/// does not know.
const COARSEST_IN_RMS: f32 = 3.0;
/// With no bound on the squared error, many errors would sit right at the guard's limit, and a
/// narrow wave stands well above its mean over a window. So nudges aim at a share of the
/// limit, and the slow bands take a share of their step.
const CAUTIOUS_SHARES: (f32, f32) = (0.9, 0.85);
/// Rounding to integers matters to a limit below this many counts, times the root of the window.
const FINE_LIMIT: f32 = 6.0;

/// Completes `lead` as [`Search::run`] does, unless that leaves too much squared error.
pub fn run(
    search: &Search,
    guard: &Guard,
    lead: &mut SpectralLead,
    coefficients: &[f32],
) -> Option<Scratch<f32>> {
    let Search { samples, tolerance, prediction, plan, .. } = *search;
    let shape = lead.residual.shape;
    let mut steps = Steps::coarsest(guard, tolerance.max_error);
    if tolerance.max_error == u32::MAX {
        let rms = (tolerance.squared_error / shape.length as f64).sqrt() as f32;
        steps.fast = steps.fast.min(COARSEST_IN_RMS * rms);
    }
    let (limit_share, step_share) =
        if tolerance.squared_error.is_finite() { (1.0, 1.0) } else { CAUTIOUS_SHARES };
    let steps = lead.set_steps(Steps { slow: step_share * steps.slow, ..steps });
    // Rounding to integers adds a twelfth to each sample's squared error.
    let likely = likely_rounding_error(shape, coefficients, steps) + shape.length as f32 / 12.0;
    if f64::from(likely) > tolerance.squared_error.max(shape.length as f64 / 12.0) {
        return None;
    }
    lead.residual.round(coefficients, |row| steps.of(row, shape));

    let (mut decoded, mut errors) = (Scratch::of(shape.length), Scratch::of(shape.length));
    let mut decode = |lead: &SpectralLead, errors: &mut [i32]| {
        let mut rest = lead.synthesis(Some(guard.window)).whole();
        prediction.combine(&mut rest, lead.offset, &mut decoded);
        guard.errors(0, samples, &decoded, errors);
        rest
    };
    let footprints = Footprint::of_rows(shape, guard.window);
    let limits = Limits::new(guard, limit_share, tolerance.max_error);
    let bits_per_error = PRICE_OF_ERROR / (ERROR_PER_BIT * steps.fast * steps.fast);
    // A second pass sees what rounding to integers made of the first.
    let is_fine =
        (guard.sum_limit(guard.window) as f32) < FINE_LIMIT * (guard.window as f32).sqrt();
    for pass in 0..=usize::from(is_fine) {
        decode(lead, &mut errors);
        let Series { points, .. } = &mut lead.residual;
        let bands = (footprints.iter())
            .map(|(row, footprint)| Band::new(footprint, steps.of(row, shape), row, points))
            .collect();
        let mut nudger = Nudger::new(bands, coefficients, points, &errors, limits, bits_per_error);
        if pass == 0 { nudger.improve(plan.shakes) } else { nudger.finish() }
    }
    let rest = decode(lead, &mut errors);
    let is_within_budget = measure_error(samples, &decoded).0 <= tolerance.squared_error;
    (is_within_budget && search.finish(lead, &mut decoded)).then_some(rest)
}
