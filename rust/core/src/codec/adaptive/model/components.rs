//! Finds the components of each class: principal components of its beats, in the wavelet domain.
//!
//! Each band is first divided by its noise, or by the quantiser's if that is more. A component
//! then stands out only where the residual coder would have paid for it.

use super::beats::{BeatModel, Component, MOST_COMPONENTS, waveform_shape};
use super::rhythm::Rhythm;
use super::templates::remove_baseline;
use crate::codec::adaptive::series::{Series, Shape, Transform, Trellis, WATER_LEVEL, likely_bits};
use crate::codec::adaptive::stream::{CoarseStep, Stream};
use crate::entropy::range::Encoder;
use crate::vector::{add_scaled, dot, quantile, scale, wide};

/// A class with fewer beats gets no components.
const FEWEST_BEATS: usize = 8;

/// How hard to look for components.
#[derive(Debug, Clone, Copy)]
pub struct ComponentSearch {
    /// The most components of a class.
    pub components: usize,
    /// Rounds of power iteration for each.
    pub iterations: usize,
    /// The share of a component's apparent saving that is believed.
    pub credit: f32,
}

/// The wavelet coefficients of some beats, one after another.
struct Beats {
    width: usize,
    values: Vec<f32>,
}

impl Beats {
    fn rows(&self) -> std::slice::ChunksExact<'_, f32> {
        self.values.chunks_exact(self.width)
    }

    /// About what the rows would cost as a residual, judged from some hundreds of them.
    fn likely_bits(&self) -> f32 {
        let thinning = 1 + self.rows().len() / 256;
        thinning as f32
            * self.rows().step_by(thinning).map(|row| likely_bits(row, 1.0)).sum::<f32>()
    }

    /// The sum of the rows, each times its weight.
    fn combine(&self, weights: &[f32]) -> Vec<f32> {
        let mut sum = vec![0.0; self.width];
        for (row, weight) in self.rows().zip(weights).filter(|(_, weight)| **weight != 0.0) {
            add_scaled(&mut sum, *weight, row);
        }
        sum
    }

    /// The unit vector along which the rows vary most, with wild rows counting for less.
    fn main_direction(&self, iterations: usize) -> Vec<f32> {
        let some = || self.rows().step_by(1 + self.values.len() / self.width / (60 * iterations));
        let energies: Vec<f32> = some().map(|row| dot(row, row)).collect();
        let usual = quantile(&mut energies.clone(), 0.7) + 1e-9;
        // A start from the most varied coefficient needs few rounds.
        let mut variances = vec![0.0; self.width];
        for (row, energy) in some().zip(&energies) {
            let say = 1.0 / (usual + energy);
            variances.iter_mut().zip(row).for_each(|(sum, value)| *sum += say * value * value);
        }
        let mut direction = vec![0.0; self.width];
        direction
            [(0..self.width).max_by(|a, b| variances[*a].total_cmp(&variances[*b])).unwrap_or(0)] =
            1.0;
        for _ in 0..iterations {
            let mut next = vec![0.0; self.width];
            for (row, energy) in some().zip(&energies) {
                add_scaled(&mut next, dot(row, &direction) / (usual + energy), row);
            }
            let norm = dot(&next, &next).sqrt();
            scale(&mut next, 1.0 / (norm + 1e-20));
            direction = next;
        }
        direction
    }

    /// The next component, which is then taken out of the rows.
    fn take_component(
        &mut self,
        shape: Shape,
        iterations: usize,
        trellis: &mut Trellis,
    ) -> Option<Component> {
        let direction = self.main_direction(iterations);
        let exact: Vec<f32> = self.rows().map(|row| dot(row, &direction)).collect();
        let transforms = [Transform::Plain, Transform::Wavelet, Transform::Lapped(4)];
        let offered = if exact.len() < 16 {
            1
        } else if exact.len() < 200 {
            2
        } else {
            3
        };
        let weights = Series::fit(&exact, &transforms[..offered], 1.0, trellis);
        let decoded = weights.values(1.0);
        let norm = dot(&decoded, &decoded).max(1.0).sqrt();
        let mut coefficients = self.combine(&decoded);
        coefficients.resize(shape.length, 0.0);
        let waveform = Series::quantise(shape, &coefficients, norm, trellis);
        for (row, weight) in self
            .values
            .chunks_exact_mut(self.width)
            .zip(&decoded[..])
            .filter(|(_, weight)| **weight != 0.0)
        {
            add_scaled(row, -weight / norm, &waveform.points);
        }
        (!waveform.is_zero()).then_some(Component { weights, waveform })
    }
}

/// Gives `model` the components that pay for themselves in `rest`, the lead less its templates.
/// `step` is that of the residual, or of the noise of a lossless lead. `rest` is used up.
pub fn fit_components(
    model: &mut BeatModel,
    rest: &mut [f32],
    rhythm: &Rhythm,
    step: f32,
    analysis: ComponentSearch,
    stream: &Stream<Encoder>,
    trellis: &mut Trellis,
) {
    if rhythm.members.iter().all(|members| *members < FEWEST_BEATS) {
        return;
    }
    let shape = waveform_shape(rhythm);
    let mut classes = cut_beats(rest, rhythm, shape);
    model.band_steps = band_steps(&classes[0], shape, step);
    let mut learnt = stream.branch();
    for (class, beats) in model.classes.iter_mut().zip(&mut classes) {
        let members = beats.rows().len();
        if members < FEWEST_BEATS {
            continue;
        }
        normalise(beats, shape, &model.band_steps);
        let mut bits_left = beats.likely_bits();
        let (mut gain, mut best) = (0.0, (0, 0.0));
        // One that does not pay may be followed by one that does.
        while class.components.len()
            < analysis.components.min(members).min(MOST_COMPONENTS).min(best.0 + 2)
        {
            let Some(mut component) = beats.take_component(shape, analysis.iterations, trellis)
            else {
                break;
            };
            let before = learnt.coder.bits();
            let sibling = class.components.last().map_or(&[][..], |last| &last.waveform.points);
            component.code(&mut learnt, sibling).expect("an encoder's own values are valid");
            let now_left = beats.likely_bits();
            gain += analysis.credit * (bits_left - now_left) - (learnt.coder.bits() - before);
            bits_left = now_left;
            class.components.push(component);
            if gain > best.1 + 10.0 {
                best = (class.components.len(), gain);
            }
        }
        class.components.truncate(best.0);
    }
}

fn cut_beats(signal: &mut [f32], rhythm: &Rhythm, shape: Shape) -> Vec<Beats> {
    remove_baseline(signal, rhythm.width);
    let mut classes: Vec<Beats> = (rhythm.members.iter())
        .map(|members| Beats {
            width: rhythm.width,
            values: Vec::with_capacity(members * rhythm.width),
        })
        .collect();
    let (mut eight, mut scratch) = (vec![0.0; 8 * rhythm.width], Default::default());
    for placements in rhythm.placements.chunks(8) {
        eight.fill(0.0);
        for (placement, row) in placements.iter().zip(eight.chunks_mut(rhythm.width)) {
            placement.gather(signal, row);
        }
        shape.analyse_eight(&mut eight, &mut scratch);
        for (placement, row) in placements.iter().zip(eight.chunks(rhythm.width)) {
            classes[placement.class].values.extend_from_slice(row);
        }
    }
    classes
}

fn band_steps(beats: &Beats, shape: Shape, step: f32) -> Vec<CoarseStep> {
    let some = beats.rows().step_by(1 + beats.rows().len() / 64);
    let band_step = |span: std::ops::Range<usize>| {
        let thinning = 1 + span.len() / 16;
        let mut sizes: Vec<f32> = some
            .clone()
            .flat_map(|row| row[span.clone()].iter().step_by(thinning).map(|c| c.abs()))
            .collect();
        let noise = 1.5 * quantile(&mut sizes, 0.5) / WATER_LEVEL.sqrt();
        // Noise is partly the components themselves, so it is not divided out in full.
        CoarseStep::near(step * (noise / step).max(1.0).powf(0.75))
    };
    shape.rows().map(|row| band_step(row.span)).collect()
}

/// Divides each band by its step, and drops the finest bands while they hold next to nothing.
fn normalise(beats: &mut Beats, shape: Shape, steps: &[CoarseStep]) {
    let gains: Vec<f32> = shape
        .rows()
        .zip(steps)
        .flat_map(|(row, step)| std::iter::repeat_n(step.size().recip(), row.span.len()))
        .collect();
    let mut energies = vec![0.0; beats.width];
    let (rows, sums, gains) =
        (beats.values.chunks_exact_mut(beats.width), &mut energies[..], &gains[..]);
    wide!(for row in rows {
        for ((value, gain), energy) in row.iter_mut().zip(gains).zip(&mut *sums) {
            *value *= gain;
            *energy += *value * *value;
        }
    });
    let count = beats.rows().len();
    let telling = energies.iter().rposition(|energy| *energy > 0.02 * count as f32);
    let width = (telling.unwrap_or(0) + 1).next_multiple_of(8);
    for beat in (1..count).filter(|_| width < beats.width) {
        beats.values.copy_within(beat * beats.width..beat * beats.width + width, beat * width);
    }
    beats.values.truncate(count * width);
    beats.width = width;
}
