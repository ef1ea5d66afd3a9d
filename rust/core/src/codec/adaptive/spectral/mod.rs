//! The lossy path: a model, prediction from earlier leads, and a transform of what is left.

mod encode;
mod estimate;
mod footprint;
mod lead;
mod mend;
mod nudge;
mod patches;
mod peak;
mod prediction;
mod rounding;
mod search;
mod steps;

pub use encode::encode;

use super::model::Rhythm;
use super::series::STRETCH;
use super::stream::{Field, Stream};
use crate::Result;
use crate::entropy::range::Decoder;
use crate::scratch::Scratch;
use lead::{Shared, SpectralLead};
use prediction::{Painted, Prediction};

/// Fills `leads` from `payload`.
pub fn decode(payload: &[u8], leads: &mut [&mut [i32]], guarded: bool) -> Result<()> {
    let length = leads[0].len();
    let mut stream = Stream::new(Decoder::new(payload));
    let window = guarded.then(|| 1 + stream.unsigned(Field::Window, 0).min(u32::MAX - 1) as usize);
    let mut rhythm = Rhythm::default();
    rhythm.code(&mut stream, length)?;
    stream.points.calibration = guarded.then(|| rhythm.calibration(length));
    let order = stream.order(&[], leads.len())?;
    let mut shared = Shared::new(rhythm, length, stream.flag(false), window);
    for (place, index) in order.into_iter().enumerate() {
        let mut lead = SpectralLead::blank(length);
        lead.code(&mut stream, &shared)?;
        let (prediction, mut residual) = (Prediction::new(&lead, &shared), lead.synthesis(window));
        let mut rest = Scratch::of(if place + 1 < leads.len() { length } else { 0 });
        let mut painted = Painted::new(STRETCH);
        for (samples, first) in leads[index].chunks_mut(STRETCH).zip((0..).step_by(STRETCH)) {
            painted.rest.truncate(samples.len());
            painted.beats.truncate(samples.len());
            prediction.paint(first, &mut painted);
            let values = residual.stretch(first);
            painted.combine(values, lead.offset, samples);
            lead.correct(first, samples);
            if let Some(kept) = rest.get_mut(first..first + values.len()) {
                kept.copy_from_slice(values);
            }
        }
        if let Some(steps) = window.map(|window| lead.steps(window)) {
            lead.patches.iter().for_each(|patch| patch.add_to(leads[index], 0, steps));
        }
        let templates = prediction.templates;
        shared.push(lead, templates, rest);
    }
    Ok(())
}
