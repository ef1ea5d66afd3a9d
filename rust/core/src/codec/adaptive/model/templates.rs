//! The mean beat of each class.

use super::beats::{BeatModel, ClassModel, template_step, waveform_shape};
use super::painter::{Waveforms, paint};
use super::rhythm::Rhythm;
use crate::codec::adaptive::regression::Mixture;
use crate::codec::adaptive::series::{Series, Trellis};
use crate::codec::adaptive::stream::CoarseStep;
use crate::parallel;
use crate::scratch::Scratch;
use crate::vector::*;

/// A waveform for each class of beat.
#[derive(Debug, Clone, Default)]
pub struct Templates(pub Vec<Vec<f32>>);

impl Templates {
    /// The waveform of `class` in each of `leads`.
    pub fn of_class(leads: &[Self], class: usize) -> Vec<&[f32]> {
        leads.iter().map(|lead| &lead.0[class][..]).collect()
    }

    /// The templates times `gain`, ready to paint.
    pub fn waveforms(&self, gain: f32) -> Vec<Waveforms> {
        let scaled = |template: &Vec<f32>| template.iter().map(|value| value * gain).collect();
        self.0
            .iter()
            .map(|template| Waveforms { template: scaled(template), components: Vec::new() })
            .collect()
    }

    /// Takes each beat's template out of `signal`.
    pub fn subtract(&self, rhythm: &Rhythm, signal: &mut [f32]) {
        paint(rhythm, &self.waveforms(-1.0), 0, signal);
    }

    /// A model with these templates alone, for a residual that will be quantised with `step`.
    pub fn fit(
        self,
        rhythm: &Rhythm,
        earlier: &[Self],
        step: f32,
        trellis: &mut Trellis,
    ) -> BeatModel {
        let (step, shape) = (CoarseStep::near(step * 1.4), waveform_shape(rhythm));
        let fit_class = |(class, mut template): (usize, Vec<f32>)| {
            let step = template_step(step, rhythm.members[class]);
            let earlier = Self::of_class(earlier, class);
            let borrowed = Mixture::fit_series(&earlier, &template, step);
            borrowed.add_to(&mut template, -1.0, &earlier);
            let own = Series::quantise(shape, &shape.analyse(&template), step, trellis);
            ClassModel { borrowed, own, components: Vec::new() }
        };
        let classes = self.0.into_iter().enumerate().map(fit_class).collect();
        BeatModel { step, band_steps: Vec::new(), classes }
    }

    /// The [estimate](Self::estimate) of each of `leads`.
    pub fn of_leads(leads: &[&[f32]], rhythm: &Rhythm, rounds: usize) -> Vec<Self> {
        parallel::parts(leads, |lead| Self::estimate(lead, rhythm, rounds))
    }

    /// The templates that leave the least of `signal` but a slow baseline.
    pub fn estimate(signal: &[f32], rhythm: &Rhythm, rounds: usize) -> Self {
        if rhythm.placements.is_empty() {
            return Self::default();
        }
        let blank = vec![vec![0.0; rhythm.width]; rhythm.members.len()];
        let (mut templates, mut coverage) = (Self(blank.clone()), blank.clone());
        for placement in &rhythm.placements {
            placement.add_coverage(signal.len(), &mut coverage[placement.class]);
        }
        let mut rest = Scratch::of(signal.len());
        for round in 0..rounds {
            rest.copy_from_slice(signal);
            if round > 0 {
                templates.subtract(rhythm, &mut rest);
            }
            remove_baseline(&mut rest, rhythm.width);
            let mut sums = blank.clone();
            for placement in &rhythm.placements {
                placement.gather(&rest, &mut sums[placement.class]);
            }
            for (class, template) in templates.0.iter_mut().enumerate() {
                // Values that few beats reach are drawn toward zero.
                let doubt = 0.03 * rhythm.members[class] as f32 + 0.05;
                let mut change: Vec<f32> = sums[class]
                    .iter()
                    .zip(&coverage[class])
                    .map(|(sum, cover)| sum / (cover + doubt))
                    .collect();
                // A beat rests on the baseline for most of its length.
                let resting = if round == 0 { quantile(&mut change.clone(), 0.5) } else { 0.0 };
                for (value, cover) in change.iter_mut().zip(&coverage[class]) {
                    *value -= resting * cover / (cover + doubt);
                }
                add_scaled(template, 1.0, &change);
            }
        }
        templates
    }
}

/// Subtracts what changes more slowly than a beat of `width` samples.
pub fn remove_baseline(signal: &mut [f32], width: usize) {
    let block = (width as f32 * 0.17) as usize;
    let mut means = vec![0.0; signal.len().div_ceil(block)];
    let blocks = means.iter_mut().zip(signal.chunks(block));
    wide!(|simd| for (mean, values) in blocks {
        *mean = sum_over!(simd, values, values, |x, _| x) / values.len() as f32;
    });
    let at = |index: usize, back: usize| means[index.saturating_sub(back).min(means.len() - 1)];
    // The level at the start of a block: a bell over the three blocks on each side.
    let level = |index: usize| {
        0.28 * (at(index, 1) + at(index, 0))
            + 0.16 * (at(index, 2) + at(index + 1, 0))
            + 0.06 * (at(index, 3) + at(index + 2, 0))
    };
    wide!(|simd| {
        let (counting, mut start) =
            (simd.floats(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0), level(0));
        for (index, values) in signal.chunks_mut(block).enumerate() {
            let end = level(index + 1);
            let (slope, mut offset) = ((end - start) / block as f32, counting);
            for eight in values.chunks_mut(8) {
                store_within(simd.floats_or_zeros(eight, 0) - (offset * slope + start), eight, 0);
                offset += 8.0;
            }
            start = end;
        }
    })
}
