//! The predictive path, for lossless leads and for a peak error at speed.
//!
//! Each sample is predicted from a prior, from the lead's own past and from the leads before it.
//! The settings go through the range coder, and the residuals through rANS.

mod derived;
mod encode;
mod fit;
mod history;
mod lattice;
mod layout;
mod lead;
mod recursion;
mod residuals;

pub use encode::encode;

use super::model::Rhythm;
use super::stream::Stream;
use crate::Result;
use crate::bytes::Cursor;
use crate::entropy::range::Decoder;
use crate::entropy::rans::{self, Tables};
use history::{Design, History};
use lead::PredictiveLead;
use residuals::{ResidualReader, TILE_ROWS};

/// Fills `leads` from `payload`.
pub fn decode(payload: &[u8], leads: &mut [&mut [i32]]) -> Result<()> {
    let mut payload = Cursor(payload);
    let mut stream = Stream::new(Decoder::new(payload.blob()?));
    let mut design = Design::default();
    design.code(&mut stream)?;
    match design.groups {
        1 => decode_leads::<1>(stream, design, payload.0, leads),
        _ => decode_leads::<4>(stream, design, payload.0, leads),
    }
}

fn decode_leads<const GROUPS: usize>(
    mut stream: Stream<Decoder>,
    design: Design,
    symbols: &[u8],
    leads: &mut [&mut [i32]],
) -> Result<()> {
    let length = leads[0].len();
    let mut decoder = rans::Decoder::<GROUPS>::new(symbols)?;
    let order = stream.order(&[], leads.len())?;
    let mut rhythm = Rhythm::default();
    rhythm.code(&mut stream, length)?;
    let mut history = History::new(design, length, leads.len());
    let (size, tile) = (history.size, &mut [[[0; 8]; GROUPS]; TILE_ROWS]);
    for (place, &index) in order.iter().enumerate() {
        let mut lead = PredictiveLead::default();
        lead.code_prior(&mut stream, &rhythm, length, place)?;
        let guidance = lead.guidance(&rhythm, length, &history, |earlier| &*leads[order[earlier]]);
        lead.code_recursion(&mut stream, &history, &guidance)?;
        let reader = ResidualReader {
            decoder,
            tables: Tables::of(lead.shape),
            escapes: &lead.escapes,
            tile,
            samples: leads[index],
        };
        decoder = lead.run::<GROUPS, _>(&mut history, &guidance, size, reader).decoder;
        if let Some(lattice) = lead.lattice {
            lattice.expand(leads[index]);
        }
        history.advance(lead.is_derived());
    }
    decoder.finish()
}
