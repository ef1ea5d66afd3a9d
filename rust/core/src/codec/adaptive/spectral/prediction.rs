//! All of a lead but its residual, and the samples that the two add up to.

use super::lead::{Shared, SpectralLead};
use crate::codec::adaptive::model::{Hum, Templates, Waveforms, paint};
use crate::codec::adaptive::regression::Mixture;
use crate::scratch::Scratch;
use crate::vector::{add_scaled, round, wide};

/// A lead's model, decoded. Its parts are the *rest*, which later leads draw on together with the
/// residual, and the *beats*, which they do not.
pub struct Prediction<'a> {
    pub templates: Templates,
    shared: &'a Shared,
    borrowed: Mixture,
    hums: Vec<Hum>,
    in_rest: Vec<Waveforms>,
    in_beats: Vec<Waveforms>,
}

/// A prediction's two parts over some stretch.
pub struct Painted {
    pub rest: Scratch<f32>,
    pub beats: Scratch<f32>,
}

impl<'a> Prediction<'a> {
    pub fn new(lead: &SpectralLead, shared: &'a Shared) -> Self {
        let templates = lead.beats.templates(&shared.rhythm, &shared.templates);
        let (in_rest, in_beats) = if shared.lends_components {
            (lead.beats.waveforms(&shared.rhythm, None), templates.waveforms(1.0))
        } else {
            (Vec::new(), lead.beats.waveforms(&shared.rhythm, Some(&templates)))
        };
        Self {
            templates,
            shared,
            borrowed: lead.borrowed.clone(),
            hums: lead.tones.decode(),
            in_rest,
            in_beats,
        }
    }

    /// Sets the two parts of the stretch that starts at sample `first`, a multiple of 8.
    pub fn paint(&self, first: usize, Painted { rest, beats }: &mut Painted) {
        rest.fill(0.0);
        beats.fill(0.0);
        for (lead, coefficient) in self.borrowed.terms() {
            add_scaled(rest, coefficient, &self.shared.rests[lead][first..]);
        }
        self.hums.iter().for_each(|hum| hum.paint(first, rest));
        paint(&self.shared.rhythm, &self.in_rest, first, rest);
        paint(&self.shared.rhythm, &self.in_beats, first, beats);
    }
}

impl Painted {
    /// Room for a stretch of `length`.
    pub fn new(length: usize) -> Self {
        Self { rest: Scratch::of(length), beats: Scratch::of(length) }
    }

    /// Adds the rest to `residual`, and sets `samples` to the whole, rounded, plus `offset`.
    pub fn combine(&self, residual: &mut [f32], offset: i32, samples: &mut [i32]) {
        let predicted = self.rest.iter().zip(&self.beats[..]);
        wide!(for ((sample, sum), (rest, beats)) in samples.iter_mut().zip(residual).zip(predicted)
        {
            *sum += rest;
            *sample = round(*sum + beats).wrapping_add(offset);
        })
    }
}
