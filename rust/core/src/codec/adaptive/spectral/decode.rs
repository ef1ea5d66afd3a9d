//! Reads all the leads of the lossy path, and then puts them together a stretch at a time.

use super::Syntax;
use super::lead::{Shared, SpectralLead};
use super::prediction::{Painted, Prediction};
use crate::codec::adaptive::model::Rhythm;
use crate::codec::adaptive::series::{Room, STRETCH, Synthesis};
use crate::codec::adaptive::stream::{Field, Stream};
use crate::entropy::range::Decoder;
use crate::scratch::Scratch;
use crate::{Result, parallel};

/// The samples a lead that a thread takes at a time.
const PART: usize = 8 * STRETCH;

/// Fills `leads` from `payload`.
pub fn decode(payload: &[u8], leads: &mut [&mut [i32]], syntax: Syntax) -> Result<()> {
    let (length, guarded) = (leads[0].len(), syntax == Syntax::Guarded);
    let mut stream = Stream::new(Decoder::new(payload));
    let window = guarded.then(|| 1 + stream.unsigned(Field::Window, 0).min(u32::MAX - 1) as usize);
    let mut rhythm = Rhythm::default();
    rhythm.code(&mut stream, length)?;
    stream.points.calibration = guarded.then(|| rhythm.calibration(length));
    let order = stream.order(&[], leads.len())?;
    let mut shared =
        Shared::new(rhythm, length, stream.flag(false), window, syntax != Syntax::Plain);
    let mut predictions = Vec::with_capacity(order.len());
    for _ in &order {
        let mut lead = SpectralLead::blank(length);
        lead.code(&mut stream, &shared)?;
        let (prediction, templates) = Prediction::new(&lead, &shared);
        predictions.push(prediction);
        shared.push(lead, templates);
    }

    let residuals: Vec<Synthesis> = match length > PART {
        true => parallel::parts(&shared.leads, |lead| lead.synthesis(window)),
        false => shared.leads.iter().map(|lead| lead.synthesis(window)).collect(),
    };
    let mut parts: Vec<Vec<&mut [i32]>> = (0..length.div_ceil(PART)).map(|_| Vec::new()).collect();
    for lead in leads.iter_mut() {
        parts.iter_mut().zip(lead.chunks_mut(PART)).for_each(|(part, samples)| part.push(samples));
    }
    parallel::parts(parts.into_iter().zip((0..).step_by(PART)), |(mut part, start)| {
        let (mut room, mut painted) = (Room::default(), Painted::new(STRETCH));
        let mut rests: Vec<Scratch<f32>> = order.iter().map(|_| Scratch::of(STRETCH)).collect();
        for offset in (0..part[0].len()).step_by(STRETCH) {
            let (first, count) = (start + offset, STRETCH.min(part[0].len() - offset));
            painted.rest.truncate(count);
            painted.beats.truncate(count);
            for (place, lead) in shared.leads.iter().enumerate() {
                predictions[place].paint(&shared.rhythm, first, &rests[..place], &mut painted);
                let (rest, samples) =
                    (&mut rests[place][..count], &mut part[order[place]][offset..][..count]);
                residuals[place].fill(first, rest, &mut room);
                painted.combine(rest, lead.offset, samples);
            }
        }
    });
    for (lead, index) in shared.leads.iter().zip(order) {
        lead.corrections.iter().for_each(|corrections| corrections.add_to(leads[index]));
        if let Some(steps) = window.map(|window| lead.steps(window)) {
            lead.patches.iter().for_each(|patch| patch.add_to(leads[index], 0, steps));
        }
    }
    Ok(())
}
