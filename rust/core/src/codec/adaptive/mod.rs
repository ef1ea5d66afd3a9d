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

use super::{Block, DEFAULT_METHOD, Guard, Method, Tolerance};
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
const GUARDED: u8 = 4;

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

pub(super) fn encode_block(block: &Block, guards: &[Option<Guard>], effort: Effort) -> Vec<u8> {
    // A window of one sample, or one whose errors must add up to zero, bounds each sample.
    let by_samples = |guard: &Guard| guard.window == 1 || guard.sum_limit(guard.window) == 0;
    let (tolerances, guards): (Vec<_>, Vec<_>) = (block.tolerances.iter().zip(guards))
        .map(|(&tolerance, guard)| match guard {
            Some(guard) if by_samples(guard) => (guard.by_samples(tolerance), None),
            _ => (tolerance, guard.clone().filter(|_| !tolerance.is_exact())),
        })
        .unzip();
    let block = &Block { tolerances: &tolerances, ..*block };
    let exact: Vec<bool> = block.tolerances.iter().map(|tolerance| tolerance.is_exact()).collect();
    if exact.iter().all(|other| *other == exact[0]) {
        return encode_alike(block, &guards, effort);
    }
    let mut payload = vec![0; exact.len().div_ceil(8)];
    for (lead, exact) in exact.iter().enumerate() {
        payload[lead / 8] |= u8::from(*exact) << (lead % 8);
    }
    for wanted in [true, false] {
        let chosen = (0..exact.len()).filter(|lead| exact[*lead] == wanted);
        let (leads, tolerances): (Vec<_>, Vec<_>) =
            chosen.clone().map(|lead| (block.leads[lead], block.tolerances[lead])).unzip();
        let part = Block { leads: &leads, tolerances: &tolerances, ..*block };
        let guards: Vec<_> = chosen.map(|lead| guards[lead].clone()).collect();
        payload.blob(&encode_alike(&part, &guards, effort));
    }
    named(payload, SPLIT)
}

fn named(mut payload: Vec<u8>, path: u8) -> Vec<u8> {
    payload.push(path);
    payload
}

/// Compresses leads that are all exact, or all not.
fn encode_alike(block: &Block, guards: &[Option<Guard>], effort: Effort) -> Vec<u8> {
    let (plan, length) = (Plan::new(effort), block.leads[0].len());
    let exact = vec![Tolerance::EXACT; block.leads.len()];
    let exact = Block { tolerances: &exact, ..*block };
    let predictive =
        |block: &Block| predictive::encode(block, &plan).map(|payload| named(payload, PREDICTIVE));
    let guarded = guards.iter().any(Option::is_some);
    // The predictive path can keep a guard only by holding every sample to it.
    let strict: Vec<Tolerance> = (block.tolerances.iter().zip(guards))
        .map(|(&tolerance, guard)| guard.as_ref().map_or(tolerance, |it| it.by_samples(tolerance)))
        .collect();
    let strict = Block { tolerances: &strict, ..*block };
    let all = |test: &dyn Fn(&Tolerance) -> bool| block.tolerances.iter().all(test);
    // A lead with no bound gets the default, which is lossless, and so do those beside it.
    let best = if all(&|tolerance| tolerance.is_exact())
        || strict.tolerances.contains(&Tolerance::UNBOUNDED)
    {
        None
    } else if effort == Effort::Fast
        && !guarded
        && all(&|tolerance| tolerance.squared_error.is_infinite())
    {
        predictive(block)
    } else {
        let tight = block.tolerances.iter().zip(guards).all(|(tolerance, guard)| {
            tolerance.max_error <= 1
                || tolerance.squared_error < 0.25 * length as f64
                || guard.as_ref().is_some_and(|guard| guard.mean < 0.5)
        });
        let (path, plan) = if guarded { (GUARDED, plan.guarded(length)) } else { (SPECTRAL, plan) };
        let spectral = spectral::encode(block, guards, &plan).map(|payload| named(payload, path));
        let rival =
            (tight || (guarded && spectral.is_none())).then(|| predictive(&strict)).flatten();
        spectral.into_iter().chain(rival).min_by_key(Vec::len)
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
        Some((&path @ (SPECTRAL | GUARDED), rest)) => {
            spectral::decode(rest, leads, path == GUARDED)
        }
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
