//! Adds decoded beats to any stretch of a signal.

use super::rhythm::Rhythm;
use crate::beat::PADDING;
use crate::scratch::Scratch;
use crate::vector::*;

/// The decoded waveforms of one class.
#[derive(Debug, Clone, Default)]
pub struct Waveforms {
    /// What every beat has, or nothing.
    pub template: Vec<f32>,
    /// The weight of each beat, and the waveform, for each component.
    pub components: Vec<(Vec<f32>, Vec<f32>)>,
}

/// Adds the beats of `rhythm`, made of the waveforms of their `classes`, to `signal`, which
/// starts at sample `first`. How a signal is cut into stretches does not change the sums.
pub fn paint(rhythm: &Rhythm, classes: &[Waveforms], first: usize, signal: &mut [f32]) {
    if classes.is_empty() {
        return;
    }
    let stretch = first..first + signal.len();
    wide!(|simd| {
        let mut beat = Scratch::of(rhythm.width + 2 * PADDING);
        let beat = &mut beat[..];
        beat.fill(0.0);
        let mut terms: Vec<(f32, &[f32])> = Vec::new();
        for placement in rhythm.placements_within(stretch.clone()) {
            let Some(class) = classes.get(placement.class) else { continue };
            terms.clear();
            terms.resize(1 + class.components.len(), (1.0, &class.template));
            let mut count = usize::from(!class.template.is_empty());
            for (weights, waveform) in &class.components {
                terms[count] = (weights[placement.member], waveform);
                count += usize::from(weights[placement.member] != 0.0);
            }
            if count == 0 {
                continue;
            }
            let needed = placement.reads(stretch.clone());
            for at in (needed.start / 32 * 32..needed.end.min(rhythm.width)).step_by(32) {
                let mut sums = [simd.all(0.0); 4];
                for (weight, waveform) in &terms[..count] {
                    let values = window::<32, _>(waveform, at);
                    for (part, sum) in sums.iter_mut().enumerate() {
                        *sum += simd.floats(values, 8 * part) * *weight;
                    }
                }
                for (part, sum) in sums.into_iter().enumerate() {
                    store(sum, beat, PADDING + at + 8 * part);
                }
            }
            placement.add(simd, beat, first, signal);
        }
    })
}
