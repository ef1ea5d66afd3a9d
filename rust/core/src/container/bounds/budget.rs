//! Turns bounds on whole signals into a limit for each chunk, so that chunks need not meet.

use super::moments::{Moments, Reached};
use crate::container::{Amount, Guarantee, Signal, WaveBound};

/// Keeps a bound true for someone who checks it in single precision.
const MARGIN: f64 = 1.0 - 1e-5;
/// Outside this range sums of squares lose their precision, or overflow.
const RELIABLE: std::ops::Range<f64> = 1e-270..1e290;

/// The error that one lead of one chunk may have, in digital units. All the limits hold.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Limit {
    /// On the sum of squared errors.
    pub squared: f64,
    /// On their mean over the samples that are not gaps.
    pub mean_squared: f64,
    /// On any one error.
    pub peak: f64,
    /// On the mean error of a window, and of each part of one at the chunk's ends.
    pub wave: f64,
}

impl Limit {
    pub const EXACT: Self = Self { squared: 0.0, mean_squared: 0.0, peak: 0.0, wave: 0.0 };

    pub fn is_exact(self) -> bool {
        [self.squared, self.mean_squared, self.peak, self.wave].contains(&0.0)
    }

    /// The limit on the sum of squared errors over `count` samples.
    pub fn budget(self, count: u64) -> f64 {
        self.squared.min(self.mean_squared * count.max(1) as f64)
    }
}

/// The limits for one signal.
#[derive(Debug, Clone)]
pub struct Budget {
    everywhere: Limit,
    /// The sum of squared errors for each slot, where a PRD or PRDN sets one.
    shares: Vec<f64>,
}

impl Budget {
    /// `slots` has the moments of each slot if there is a PRD or PRDN. What is `past` has been
    /// written already: its energy adds to the budget and its error comes off. Energy only grows
    /// with more samples, so a bound that holds so far is never put at risk by the future.
    pub fn new(signal: &Signal, guarantee: &Guarantee, slots: &[Moments], past: &Reached) -> Self {
        let Guarantee { bounds, wave_error } = guarantee;
        let mean_squared = bounds.rms.map_or(f64::INFINITY, |amount| {
            reliable(amount.digital(signal).powi(2).min(1e280) * MARGIN)
        });
        let peak = bounds.max_error.map_or(f64::INFINITY, |amount| peak(amount, signal));
        let all = past.moments.merge(slots.iter().copied().sum());
        let relative = [(bounds.prd, all.energy(signal.baseline)), (bounds.prdn, all.spread)];
        let total = (relative.into_iter())
            .filter_map(|(percent, energy)| {
                Some((percent?.min(1e6) / 100.0).powi(2) * reliable(energy))
            })
            .reduce(f64::min);
        let wave = match wave_error {
            WaveBound::Off => f64::INFINITY,
            WaveBound::At(amount) => amount.digital(signal),
            WaveBound::Usual => {
                let relative = total.map_or(f64::INFINITY, |total| total / all.count.max(1) as f64);
                WaveBound::TIMES_RMS * relative.min(mean_squared).sqrt()
            }
        };
        // No mean is larger than the largest error.
        let wave = if wave < peak { wave * MARGIN } else { f64::INFINITY };
        let shares = total.map(|total| share(reliable(total * MARGIN - past.squared), slots));
        Self {
            everywhere: Limit { squared: f64::INFINITY, mean_squared, peak, wave },
            shares: shares.unwrap_or_default(),
        }
    }

    pub fn limit(&self, slot: u64) -> Limit {
        let squared = self.shares.get(slot as usize).copied().unwrap_or(f64::INFINITY);
        Limit { squared, ..self.everywhere }
    }
}

fn reliable(squares: f64) -> f64 {
    if RELIABLE.contains(&squares) { squares } else { 0.0 }
}

fn peak(amount: Amount, signal: &Signal) -> f64 {
    let peak = amount.digital(signal);
    if peak == amount.value() {
        peak
    } else if signal.dtype.is_float() {
        peak * MARGIN
    } else {
        // 0.145 mV at 200 counts a millivolt is 29 counts, though the product falls just short.
        peak * (1.0 + 4.0 * f64::EPSILON)
    }
}

/// Gives every sample the same share of `total`, but passes on what a quiet slot cannot use.
fn share(total: f64, slots: &[Moments]) -> Vec<f64> {
    // A slot replaced by its mean, rounded to a whole count, has at most twice its spread as error.
    let usable = |slot: &Moments| 2.0 * slot.spread / slot.count.max(1) as f64;
    let mut quietest_first: Vec<usize> = (0..slots.len()).collect();
    quietest_first.sort_by(|&a, &b| usable(&slots[a]).total_cmp(&usable(&slots[b])));
    let (mut left, mut samples) = (total, slots.iter().map(|slot| slot.count).sum::<u64>());
    let mut shares = vec![0.0; slots.len()];
    for index in quietest_first {
        let slot = &slots[index];
        let even = left / samples.max(1) as f64;
        samples -= slot.count;
        let each = if samples == 0 { even } else { even.min(usable(slot)) };
        shares[index] = each * slot.count as f64;
        left = (left - shares[index]).max(0.0);
    }
    shares
}
