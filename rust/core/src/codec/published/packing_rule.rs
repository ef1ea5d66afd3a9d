//! Thresholds and fraction bits for the methods that keep a share of each detail band's energy.

use super::bands::{Band, BandKind};
use super::lead::Analysis;
use super::quantiser::{Quantiser, StoredStep};
use crate::choice::within;
use crate::entropy::energy::{sum, threshold};
use crate::{Error, Result};

/// A kept value costs about nine bits, which buy more elsewhere unless it is about a step or more.
pub const THRESHOLD_IN_STEPS: f64 = 1.0;

/// Refuses energy shares other than one for all `levels` or one for each.
pub fn check(energy: &[f64], levels: usize, fraction_bits: Option<i32>) -> Result<()> {
    if energy.len() != 1 && energy.len() != levels {
        return Err(Error::Input(format!(
            "energy needs one share, or one for each of the {levels} levels, not {}",
            energy.len()
        )));
    }
    energy.iter().try_for_each(|&percent| within("energy", percent, 0.0..=100.0))?;
    check_fraction_bits(fraction_bits)
}

pub fn check_fraction_bits(fraction_bits: Option<i32>) -> Result<()> {
    fraction_bits.map_or(Ok(()), |bits| within("fraction_bits", bits, -32..=16))
}

pub fn step_of(fraction_bits: i32) -> StoredStep {
    StoredStep::below(1.0).doubled((-fraction_bits).into())
}

/// The papers' rule. `energy` holds the percentages, coarsest detail band first.
pub fn by_energy(
    analysis: &Analysis,
    energy: &[f64],
    fraction_bits: Option<i32>,
) -> Vec<Quantiser> {
    let mut quantisers = Vec::with_capacity(analysis.bands.len());
    for bands in analysis.bands.chunk_by(|a, b| a.frame == b.frame) {
        let details = bands[1..].iter().zip(energy.iter().cycle());
        let thresholds = details.map(|(band, &percent)| threshold(analysis.of(band), percent));
        let thresholds: Vec<_> = std::iter::once(0.0).chain(thresholds).collect();
        let balanced = balanced_step(analysis, bands, &thresholds);
        for (band, threshold) in bands.iter().zip(thresholds) {
            // A step within the threshold loses no kept value, and half a count loses almost nothing.
            let ceiling = if threshold > 0.0 { threshold } else { f64::INFINITY };
            let chosen =
                StoredStep::power_of_two_below((balanced / band.gain).min(ceiling).max(0.5));
            quantisers.push(Quantiser::new(threshold, fraction_bits.map_or(chosen, step_of)));
        }
    }
    quantisers
}

/// The step whose rounding adds a quarter to the squared error of the thresholds.
fn balanced_step(analysis: &Analysis, bands: &[Band], thresholds: &[f64]) -> f64 {
    let (mut lost, mut kept) = (0.0, 0.0);
    for (band, &threshold) in bands.iter().zip(thresholds) {
        let dropped = sum(analysis.of(band), |x| if x.abs() < threshold { x * x } else { 0.0 });
        lost += dropped * band.gain * band.gain;
        kept += sum(analysis.of(band), |x| if x.abs() < threshold { 0.0 } else { 1.0 });
    }
    (3.0 * lost / kept).sqrt()
}

/// The energy shares that cost the fewest bits: those at which all detail bands' thresholds make
/// the same error in the signal.
pub fn by_step(bands: &[Band], step: f64) -> Vec<Quantiser> {
    let unit = StoredStep::below(step);
    let quantisers = bands.iter().map(|band| {
        let is_detail = matches!(band.kind, BandKind::Detail(_));
        let threshold = if is_detail { THRESHOLD_IN_STEPS * step / band.gain } else { 0.0 };
        let octaves = StoredStep::below(std::f64::consts::SQRT_2 / band.gain).exponent;
        Quantiser::new(threshold, unit.doubled(octaves))
    });
    quantisers.collect()
}
