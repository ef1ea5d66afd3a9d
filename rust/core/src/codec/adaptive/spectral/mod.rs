//! The lossy path: a model, prediction from earlier leads, and a transform of what is left.

mod encode;
mod estimate;
mod footprint;
mod lead;
mod mend;
mod nudge;
mod patches;
mod prediction;
mod rounding;
mod search;
mod steps;

pub use encode::encode;

use super::model::Rhythm;
use super::stream::{Field, Stream};
use crate::Result;
use crate::entropy::range::Decoder;
use lead::{Shared, SpectralLead};
use prediction::Prediction;

/// The samples put together at a time, few enough to stay in the cache.
const STRETCH: usize = 4096;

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
    for index in order {
        let mut lead = SpectralLead::blank(length);
        lead.code(&mut stream, &shared)?;
        let prediction = Prediction::new(&lead, &shared);
        let mut rest = lead.residual_values(window);
        let stretches = rest.chunks_mut(STRETCH).zip(leads[index].chunks_mut(STRETCH));
        for ((residual, samples), first) in stretches.zip((0..).step_by(STRETCH)) {
            prediction.paint(first, samples.len()).combine(residual, lead.offset, samples);
        }
        lead.correct(leads[index]);
        if let Some(steps) = window.map(|window| lead.steps(window)) {
            lead.patches.iter().for_each(|patch| patch.add_to(leads[index], 0, steps));
        }
        let templates = prediction.templates;
        shared.push(lead, templates, rest);
    }
    Ok(())
}
