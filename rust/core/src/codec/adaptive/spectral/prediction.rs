//! All of a lead but its residual, and the samples that the two add up to.

use super::lead::{MOST_REFERENCES, Shared, SpectralLead};
use crate::codec::adaptive::model::{Hum, Rhythm, Templates, Waveforms, paint};
use crate::codec::adaptive::regression::Mixture;
use crate::scratch::Scratch;
use crate::vector::{round, wide};

/// A lead's model, decoded. Its parts are the *rest*, which later leads draw on once the residual is
/// added to it, and the *beats*, which they do not.
pub struct Prediction {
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

impl Prediction {
    /// That of `lead`, which follows those of `shared`, and its templates.
    pub fn new(lead: &SpectralLead, shared: &Shared) -> (Self, Templates) {
        let templates = lead.beats.templates(&shared.rhythm, &shared.templates);
        let (in_rest, in_beats) = if shared.lends_components {
            (lead.beats.waveforms(&shared.rhythm, None), templates.waveforms(1.0))
        } else {
            (Vec::new(), lead.beats.waveforms(&shared.rhythm, Some(&templates)))
        };
        let (borrowed, hums) = (lead.borrowed.clone(), lead.tones.decode());
        (Self { borrowed, hums, in_rest, in_beats }, templates)
    }

    /// Sets the two parts of the stretch that starts at sample `first`, a multiple of 8. `rests`
    /// are those of all the earlier leads over that stretch.
    pub fn paint(
        &self,
        rhythm: &Rhythm,
        first: usize,
        rests: &[Scratch<f32>],
        Painted { rest, beats }: &mut Painted,
    ) {
        rest.fill(0.0);
        beats.fill(0.0);
        self.borrowed.add_to(rest, 1.0, within_reach(rests));
        self.hums.iter().for_each(|hum| hum.paint(first, rest));
        paint(rhythm, &self.in_rest, first, rest);
        paint(rhythm, &self.in_beats, first, beats);
    }
}

/// Those of the `earlier` leads that the next may be predicted from.
pub fn within_reach<T>(earlier: &[T]) -> &[T] {
    &earlier[earlier.len().saturating_sub(MOST_REFERENCES)..]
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
