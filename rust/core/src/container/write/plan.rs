//! Decides the budgets: straight from the bounds, or by a search for a compression ratio.

use super::passes::Passes;
use crate::codec::DEFAULT_METHOD;
use crate::container::bounds::budget::Budget;
use crate::container::bounds::moments::Reached;
use crate::container::format::framer::Framer;
use crate::container::{Bounds, Guarantee, WaveBound};
use crate::{Error, Result};

/// The natural logarithms of the lowest, the first and the highest PRDN that are tried.
const FINEST: f64 = -14.0;
const FIRST: f64 = 1.6;
const COARSEST: f64 = 7.0;
const MOST_TRIALS: usize = 24;
/// The search ends once the file is this close below its target size.
const CLOSE_ENOUGH: f64 = 0.996;

/// The budget of each signal; `None` for lossless. `framer` and `past` stand for what the file
/// holds already.
pub fn plan(passes: &mut Passes, framer: &Framer, past: &[Reached]) -> Result<Option<Vec<Budget>>> {
    let Passes { signals, compressor, origin, .. } = *passes;
    let is_default = compressor.method.id() == DEFAULT_METHOD;
    if is_default && compressor.is_lossless() {
        return Ok(None);
    }
    let moments = passes.survey()?;
    let budgets = |guarantee: &Guarantee, past: &[Reached]| -> Vec<Budget> {
        let each = signals.iter().zip(&moments).zip(past);
        each.map(|((signal, slots), past)| Budget::new(signal, guarantee, slots, past)).collect()
    };
    let Some(ratio) = compressor.guarantee.bounds.ratio else {
        return Ok(Some(budgets(&compressor.guarantee.in_force(compressor.method.id()), past)));
    };
    let stated_bytes: f64 = (signals.iter())
        .map(|signal| ((origin.unwrap_or(0) + signal.length) * signal.stated_bits()) as f64 / 8.0)
        .sum();
    let target = (stated_bytes / ratio).floor();
    let mut size_with = |budgets: Option<&[Budget]>| {
        let mut trial = framer.clone();
        passes.encode(budgets, 0.15, &mut |head, _| {
            trial.count(head);
            Ok(())
        })?;
        Ok(trial.final_size() as f64)
    };
    if is_default && size_with(None)? <= target {
        return Ok(None);
    }
    let afresh = vec![Reached::default(); past.len()];
    let at = |log_prdn: f64| {
        let bounds = Bounds { prdn: Some(libm::exp(log_prdn)), ..Bounds::default() };
        budgets(&Guarantee { bounds, wave_error: WaveBound::Off }, &afresh)
    };
    match search(target, |log_prdn| size_with(Some(&at(log_prdn))))? {
        Ok(log_prdn) => Ok(Some(at(log_prdn))),
        Err(smallest) => Err(Error::Input(format!(
            "ratio {ratio} cannot be reached: the smallest output has {smallest} bytes, \
             a ratio of {:.3}",
            stated_bytes / smallest
        ))),
    }
}

#[derive(Clone, Copy)]
struct SizeProbe {
    at: f64,
    size: f64,
}

/// The lowest point found at which the size is within `target`, or else the smallest size seen.
fn search(
    target: f64,
    mut size_at: impl FnMut(f64) -> Result<f64>,
) -> Result<std::result::Result<f64, f64>> {
    let aim = (target * (1.0 + CLOSE_ENOUGH) / 2.0).max(1.0);
    let (mut over, mut within) = (None::<SizeProbe>, None::<SizeProbe>);
    let (mut at, mut boldness, mut smallest) = (FIRST, 1.2, f64::INFINITY);
    for _ in 0..MOST_TRIALS {
        let size = match size_at(at) {
            // A method that cannot be this accurate needs a looser bound, as a large file does.
            Err(Error::Input(_)) if at < COARSEST => f64::INFINITY,
            size => size?,
        };
        smallest = smallest.min(size);
        *(if size <= target { &mut within } else { &mut over }) = Some(SizeProbe { at, size });
        let next = match (over, within) {
            (_, Some(within)) if within.size >= CLOSE_ENOUGH * target - 1.0 => break,
            (Some(over), Some(within)) if within.at - over.at < 1e-3 => break,
            (Some(over), Some(within)) => {
                let way = libm::log(over.size / aim) / libm::log(over.size / within.size);
                let way = if way.is_finite() { way.clamp(0.1, 0.9) } else { 0.5 };
                over.at + way * (within.at - over.at)
            }
            // Size falls about as fast as PRDN rises. Stride out until the target is bracketed.
            _ => (at + boldness * libm::log(size / aim).clamp(-2.0, 2.0)).clamp(FINEST, COARSEST),
        };
        if next == at {
            break;
        }
        (at, boldness) = (next, 1.6 * boldness);
    }
    Ok(within.map(|trial| trial.at).ok_or(smallest))
}
