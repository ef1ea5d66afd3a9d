//! A QRS detector for compression, where a missed or a false beat only costs bits.

use super::samples;
use crate::vector::{add_scaled, quantile, wide};

/// The rate to which leads are thinned: enough for the 10 to 25 Hz in which a QRS stands out.
const WORKING_RATE: f64 = 120.0;

/// Of two peaks this close, only the taller is a beat.
const REFRACTORY_SECONDS: f32 = 0.25;
/// A peak this soon after a beat, and under this share of its height, is its T wave.
const T_WAVE_SECONDS: f32 = 0.38;
const T_WAVE_SHARE: f32 = 0.6;
/// A beat has at least this share of the energy of those around it.
const LEAST_SHARE: f32 = 0.1;

/// What the detector found.
pub struct Detection {
    /// The sample at the middle of each QRS complex.
    pub positions: Vec<usize>,
    /// The clearest few leads, each with a gain that brings its noise to a common level.
    pub guides: Vec<(usize, f32)>,
}

/// Finds the beats of `leads`, which are sampled together at `fs`.
pub fn detect(leads: &[&[f32]], fs: f64) -> Detection {
    let thinning = ((fs / WORKING_RATE).round() as usize).max(1);
    let rate = fs / thinning as f64;
    let mut rated: Vec<_> = (leads.iter().enumerate())
        .map(|(lead, signal)| {
            let energy = qrs_energy(signal, thinning, samples(rate, 0.05));
            let mut some: Vec<f32> =
                energy.iter().step_by(1 + energy.len() / 256).copied().collect();
            let peak = quantile(&mut some, 0.95);
            let noise = quantile(&mut some, 0.4) + 0.003 * peak + 1e-3;
            (peak / noise, lead, noise, energy)
        })
        .collect();
    rated.sort_by(|a, b| b.0.total_cmp(&a.0));
    rated.truncate(3);
    let mut energy = vec![0.0; rated[0].3.len()];
    for (_, _, noise, own) in &rated {
        add_scaled(&mut energy, noise.recip(), own);
    }
    Detection {
        positions: peaks(&energy, rate)
            .into_iter()
            .map(|at| at * thinning + thinning / 2)
            .collect(),
        guides: rated.iter().map(|(_, lead, noise, _)| (*lead, noise.sqrt().recip())).collect(),
    }
}

/// The squared slope of the thinned signal, summed over `radius` values each way.
fn qrs_energy(signal: &[f32], thinning: usize, radius: usize) -> Vec<f32> {
    wide!({
        let length = signal.len() / thinning;
        let mut thinned = vec![0.0; length];
        for offset in 0..thinning {
            for (sum, block) in thinned.iter_mut().zip(signal.chunks_exact(thinning)) {
                *sum += block[offset];
            }
        }
        let mut squares = vec![0.0; length + 2 * radius + 2];
        for (square, near) in squares[radius + 2..].iter_mut().zip(thinned.windows(5)) {
            *square = ((near[4] + near[3]) - (near[1] + near[0])).powi(2);
        }
        thinned.fill(0.0);
        for (energy, squares) in
            thinned.chunks_mut(2048).zip((0..).step_by(2048).map(|at| &squares[at..]))
        {
            for offset in 0..=2 * radius {
                let taper = 1.0 - (offset.abs_diff(radius) as f32 / (radius + 1) as f32).powi(2);
                add_scaled(energy, taper, &squares[offset..]);
            }
        }
        thinned
    })
}

/// The peaks of `energy` that are tall among those of the seconds around them.
fn peaks(energy: &[f32], rate: f64) -> Vec<usize> {
    let block = samples(rate, 2.0);
    // The energy is never negative, so its bits sort as it does, and integers vectorise.
    let tallest =
        |values: &[f32]| f32::from_bits(values.iter().fold(0, |top, x| top.max(x.to_bits())));
    let tops: Vec<f32> = energy.chunks(block).map(tallest).collect();
    let (apart, t_wave) = (samples(rate, REFRACTORY_SECONDS), samples(rate, T_WAVE_SECONDS));
    let mut found: Vec<usize> = Vec::new();
    for index in 0..tops.len() {
        let mut around = tops[index.saturating_sub(3)..tops.len().min(index + 4)].to_vec();
        let threshold = LEAST_SHARE * quantile(&mut around, 0.4);
        for at in (index * block).max(1)..((index + 1) * block).min(energy.len() - 1) {
            let height = energy[at];
            if !((height > threshold) & (height > energy[at - 1]) & (height >= energy[at + 1])) {
                continue;
            }
            match found.last_mut() {
                Some(last) if at - *last < apart => {
                    *last = if height > energy[*last] { at } else { *last }
                }
                Some(last) if at - *last < t_wave && height < T_WAVE_SHARE * energy[*last] => {}
                _ => found.push(at),
            }
        }
    }
    found
}
