//! The search for the coarsest step whose decoded samples keep a bound.

use crate::Result;
use crate::codec::{Guard, Tolerance, measure_error};

/// Steps are searched as powers of two. At the finest, only a transform's own error is left.
const FINEST: f64 = -8.0;
const COARSEST: f64 = 48.0;
/// Closer than this, in octaves of step or of error, the output no longer shrinks.
const CLOSE: f64 = 0.003;
const MAX_TRIALS: i32 = 24;

#[derive(Clone, Copy)]
struct StepProbe {
    octave: f64,
    /// log2 of the error over its limit.
    excess: f64,
}

/// The smallest output found that keeps `tolerance` and `guard`, if any does.
///
/// `attempt` codes at a step, really decodes into its second argument, and returns the bytes.
pub fn coarsest(
    samples: &[i32],
    tolerance: Tolerance,
    guard: Option<&Guard>,
    mut attempt: impl FnMut(f64, &mut [i32]) -> Result<Vec<u8>>,
) -> Result<Option<Vec<u8>>> {
    let mut decoded = vec![0; samples.len()];
    let peak_limit = f64::from(tolerance.max_error) + 0.5;
    let rms_limit = (tolerance.squared_error / samples.len() as f64).sqrt();
    let wave_limit = guard.map_or(f64::INFINITY, |guard| guard.mean);
    let mut octave = libm::log2((3.5 * rms_limit).min(0.7 * peak_limit).min(2.0 * wave_limit))
        .clamp(FINEST, COARSEST);
    let (mut best, mut within, mut beyond) = (None::<Vec<u8>>, None, None);
    for count in 0..MAX_TRIALS {
        let bytes = attempt(libm::exp2(octave), &mut decoded)?;
        let (squared, peak) = measure_error(samples, &decoded);
        let ratio = (squared / tolerance.squared_error).sqrt().max(f64::from(peak) / peak_limit);
        let load = guard.map_or(0.0, |guard| guard.load(samples, &decoded));
        let trial = StepProbe { octave, excess: libm::log2(ratio.max(load)).max(-3.0) };
        let holds =
            squared <= tolerance.squared_error && peak <= tolerance.max_error && load <= 1.0;
        *(if holds { &mut within } else { &mut beyond }) = Some(trial);
        if holds && best.as_ref().is_none_or(|best| bytes.len() < best.len()) {
            best = Some(bytes);
        }
        if holds && trial.excess > -CLOSE {
            break;
        }
        octave = match (within, beyond) {
            (Some(low), Some(high)) if high.octave - low.octave < CLOSE => break,
            (Some(low), Some(high)) => {
                let share = (low.excess / (low.excess - high.excess)).clamp(0.1, 0.9);
                low.octave + share * (high.octave - low.octave)
            }
            _ => {
                // The stride doubles, so that either end is reached well within the trials.
                let stride = (1.5 * trial.excess.abs()).max(libm::scalbn(0.01, count));
                (octave + if holds { stride } else { -stride }).clamp(FINEST, COARSEST)
            }
        };
        if octave == trial.octave {
            break;
        }
    }
    Ok(best)
}
