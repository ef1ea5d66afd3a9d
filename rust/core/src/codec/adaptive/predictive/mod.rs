//! The predictive path, for lossless leads and for a peak error at speed.
//!
//! Each sample is predicted from a prior, from the lead's own past and from the leads before it.
//! The settings go through the range coder, and the residuals through rANS, or at the highest
//! effort through a learner.

mod encode;
mod excerpt;
mod fit;
mod guide;
mod history;
mod lattice;
mod layout;
mod lead;
mod learner;
mod recursion;
mod residuals;
mod spread;

pub use encode::{encode, is_modelled};

use super::model::Rhythm;
use super::stream::Stream;
use crate::bytes::Cursor;
use crate::entropy::range::Decoder;
use crate::entropy::rans::{self, Tables};
use crate::{Error, Result};
use history::{Design, History};
use lead::PredictiveLead;
use learner::{Samples, Schooling};
use residuals::ResidualReader;

/// Fills `leads` from `payload`, in which some leads may be `learnt`.
pub fn decode(payload: &[u8], leads: &mut [&mut [i32]], learnt: bool) -> Result<()> {
    let mut payload = Cursor(payload);
    let mut stream = Stream::new(Decoder::new(payload.blob()?));
    let mut design = Design::default();
    design.code(&mut stream)?;
    if learnt && !design.keeps_errors() {
        return Err(Error::corrupt("a learner has no errors to learn from"));
    }
    match design.groups {
        1 => decode_leads::<1>(stream, design, payload.0, leads, learnt),
        _ => decode_leads::<4>(stream, design, payload.0, leads, learnt),
    }
}

fn decode_leads<const GROUPS: usize>(
    mut stream: Stream<Decoder>,
    design: Design,
    symbols: &[u8],
    leads: &mut [&mut [i32]],
    learnt: bool,
) -> Result<()> {
    let length = leads[0].len();
    let mut decoder = rans::Decoder::<GROUPS>::new(symbols)?;
    let order = stream.order(&[], leads.len())?;
    let mut rhythm = Rhythm::default();
    rhythm.code(&mut stream, length)?;
    let mut history = History::new(design, length, leads.len());
    let mut schooling = learnt.then(|| Schooling::new(&rhythm, length, design.lanes()));
    for (place, &index) in order.iter().enumerate() {
        let mut lead = PredictiveLead::default();
        lead.code_prior(&mut stream, &rhythm, length, place)?;
        let guide = lead.guide(&rhythm, length, design.lanes(), |earlier| &*leads[order[earlier]]);
        lead.code_recursion(&mut stream, &history, &guide)?;
        let samples = &mut *leads[index];
        if let Some(schooling) = schooling.as_mut().filter(|_| stream.flag(false)) {
            let samples = Samples::Wanted(samples);
            learner::code::<_, GROUPS>(
                &mut stream.coder,
                schooling,
                &lead,
                &mut history,
                &guide,
                samples,
            );
        } else {
            let (tables, escapes) = (Tables::of(lead.shape), &lead.escapes);
            let reader = ResidualReader { decoder, tables, escapes, samples };
            let recursion = lead.recursion(&history, &guide);
            decoder = recursion.run::<GROUPS, _>(&mut history.values, history.size, reader).decoder;
        }
        if let Some(lattice) = lead.lattice {
            lattice.expand(leads[index]);
        }
        history.advance(lead.is_derived());
    }
    decoder.finish()
}
