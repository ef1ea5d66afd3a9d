//! The default codec: beat-aware, from lossless to lossy.
//!
//! A block takes one of three paths, whichever is smallest of those that its tolerances and the
//! effort make worth trying. Exact leads among lossy ones are split off and take their own.

mod effort;
mod model;
mod predictive;
mod regression;
mod series;
mod spectral;
mod stream;
mod verbatim;

pub use effort::Effort;

use super::{Block, DEFAULT_METHOD, Method, Tolerance};
use crate::bytes::{Cursor, Put};
use crate::vector::wide;
use crate::{Error, Result};
use effort::Plan;

const VALID: &str = "an encoder's own values are valid";

/// The last byte of a payload names its path.
const VERBATIM: u8 = 0;
const PREDICTIVE: u8 = 1;
const SPECTRAL: u8 = 2;
const SPLIT: u8 = 3;

/// Compresses `block` within its tolerances.
///
/// # Panics
/// Where [`Method::encode`] returns an error, as it does for a block with no samples.
pub fn encode(block: &Block, effort: Effort) -> Vec<u8> {
    Method::Adaptive(effort).encode(block).expect("the block can be encoded")
}

/// Fills `leads`, which have the shape of the encoded block, from `payload`.
pub fn decode(payload: &[u8], leads: &mut [&mut [i32]]) -> Result<()> {
    super::decode(DEFAULT_METHOD, payload, leads)
}

pub(super) fn encode_block(block: &Block, effort: Effort) -> Vec<u8> {
    let exact: Vec<bool> = block.tolerances.iter().map(|tolerance| tolerance.is_exact()).collect();
    if exact.iter().all(|other| *other == exact[0]) {
        return encode_alike(block, effort);
    }
    let mut payload = vec![0; exact.len().div_ceil(8)];
    for (lead, exact) in exact.iter().enumerate() {
        payload[lead / 8] |= u8::from(*exact) << (lead % 8);
    }
    for wanted in [true, false] {
        let chosen = (0..exact.len()).filter(|lead| exact[*lead] == wanted);
        let (leads, tolerances): (Vec<_>, Vec<_>) =
            chosen.map(|lead| (block.leads[lead], block.tolerances[lead])).unzip();
        let part = Block { leads: &leads, tolerances: &tolerances, ..*block };
        payload.blob(&encode_alike(&part, effort));
    }
    named(payload, SPLIT)
}

fn named(mut payload: Vec<u8>, path: u8) -> Vec<u8> {
    payload.push(path);
    payload
}

/// Compresses leads that are all exact, or all not.
fn encode_alike(block: &Block, effort: Effort) -> Vec<u8> {
    let (plan, length) = (Plan::new(effort), block.leads[0].len());
    let exact = vec![Tolerance::EXACT; block.leads.len()];
    let exact = Block { tolerances: &exact, ..*block };
    let predictive =
        |block: &Block| predictive::encode(block, &plan).map(|payload| named(payload, PREDICTIVE));
    let spectral = || spectral::encode(block, &plan).map(|payload| named(payload, SPECTRAL));
    let all = |test: &dyn Fn(&Tolerance) -> bool| block.tolerances.iter().all(test);
    // A lead with no bound gets the default, which is lossless, and so do those beside it.
    let best = if all(&|tolerance| tolerance.is_exact())
        || block.tolerances.contains(&Tolerance::UNBOUNDED)
    {
        None
    } else if effort == Effort::Fast && all(&|tolerance| tolerance.squared_error.is_infinite()) {
        predictive(block)
    } else {
        let tight = |tolerance: &Tolerance| {
            tolerance.max_error <= 1 || tolerance.squared_error < 0.25 * length as f64
        };
        let rival = if all(&tight) { predictive(block) } else { None };
        spectral().into_iter().chain(rival).min_by_key(Vec::len)
    };
    match best.or_else(|| predictive(&exact)) {
        Some(payload) if !verbatim::is_smaller(block.leads, payload.len()) => payload,
        _ => named(verbatim::encode(block.leads), VERBATIM),
    }
}

pub(super) fn decode_block(payload: &[u8], leads: &mut [&mut [i32]]) -> Result<()> {
    let Some((&SPLIT, parts)) = payload.split_last() else {
        return decode_alike(payload, leads);
    };
    let mut parts = Cursor(parts);
    let exact = parts.take(leads.len().div_ceil(8))?;
    for wanted in [1, 0] {
        let chosen = leads
            .iter_mut()
            .enumerate()
            .filter(|(lead, _)| exact[lead / 8] >> (lead % 8) & 1 == wanted);
        let mut chosen: Vec<&mut [i32]> = chosen.map(|(_, lead)| &mut **lead).collect();
        decode_alike(parts.blob()?, &mut chosen)?;
    }
    Ok(())
}

fn decode_alike(payload: &[u8], leads: &mut [&mut [i32]]) -> Result<()> {
    if leads.is_empty() {
        return Err(Error::corrupt("a part of a split block has no leads"));
    }
    match payload.split_last() {
        Some((&VERBATIM, rest)) => verbatim::decode(rest, leads),
        Some((&PREDICTIVE, rest)) => predictive::decode(rest, leads),
        Some((&SPECTRAL, rest)) => spectral::decode(rest, leads),
        _ => Err(Error::corrupt("a block names no known path")),
    }
}

/// The mean of `samples`, rounded down.
fn mean_of(samples: &[i32]) -> i32 {
    wide!(samples.iter().map(|x| i64::from(*x)).sum::<i64>()).div_euclid(samples.len() as i64)
        as i32
}

#[cfg(test)]
mod tests;
