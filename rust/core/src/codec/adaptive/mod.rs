//! The default codec: beat-aware, from lossless to lossy.
//!
//! A block takes one of several paths, whichever is smallest of those that its tolerances and the
//! effort make worth trying. Exact leads among lossy ones are split off and take their own.

mod derived;
mod effort;
mod model;
mod predictive;
mod regression;
mod series;
mod sparse;
mod spectral;
mod stream;
mod upsampled;
mod verbatim;

pub use effort::Effort;

use super::{Block, DEFAULT_METHOD, Guard, Method, Tolerance};
use crate::bytes::{Cursor, Put};
use crate::vector::wide;
use crate::{Error, Result};
use effort::Plan;
use spectral::Syntax;

const VALID: &str = "an encoder's own values are valid";

/// The last byte of a payload names its path.
const VERBATIM: u8 = 0;
const PREDICTIVE: u8 = 1;
const SPECTRAL: u8 = 2;
const SPLIT: u8 = 3;
/// These came with version 2 of the format.
const GUARDED: u8 = 4;
const LEARNT: u8 = 5;
const UPSAMPLED: u8 = 6;
const LISTED: u8 = 7;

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

/// The lowest version of the format that has the paths of `payload`.
pub(super) fn version_of(payload: &[u8], leads: usize) -> u8 {
    match payload.split_last() {
        Some((&SPLIT, parts)) => {
            let mut parts = Cursor(&parts[leads.div_ceil(8)..]);
            let mut next = || version_of(parts.blob().expect(VALID), leads);
            next().max(next())
        }
        Some((GUARDED.., _)) => 2,
        _ => 1,
    }
}

/// Compresses `block` for a file of `version`, which is at least 2 if there are `guards`.
pub(super) fn encode_block(
    block: &Block,
    guards: &[Option<Guard>],
    effort: Effort,
    version: u8,
) -> Vec<u8> {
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
        return encode_alike(block, &guards, effort, version);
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
        payload.blob(&encode_alike(&part, &guards, effort, version));
    }
    named(payload, SPLIT)
}

fn named(mut payload: Vec<u8>, path: u8) -> Vec<u8> {
    payload.push(path);
    payload
}

fn smallest(payloads: impl IntoIterator<Item = Option<Vec<u8>>>) -> Option<Vec<u8>> {
    payloads.into_iter().flatten().min_by_key(Vec::len)
}

/// Compresses leads that are all exact, or all not.
fn encode_alike(block: &Block, guards: &[Option<Guard>], effort: Effort, version: u8) -> Vec<u8> {
    let lossy = match effort {
        // The trials of the highest effort are made lead by lead, and can lose on the whole.
        Effort::Max => {
            smallest([effort, Effort::Normal].map(|it| encode_lossy(block, guards, it, version)))
        }
        _ => encode_lossy(block, guards, effort, version),
    };
    let upsampled = || {
        let knots = |leads: &[&[i32]], share: f64| {
            encode_exact(leads, share * block.fs, true, effort, version)
        };
        (version >= 2).then(|| upsampled::encode(block.leads, knots)).flatten()
    };
    match lossy.or_else(|| upsampled().map(|payload| named(payload, UPSAMPLED))) {
        Some(payload) => or_verbatim(Some(payload), block.leads),
        None => encode_exact(block.leads, block.fs, false, effort, version),
    }
}

fn or_verbatim(payload: Option<Vec<u8>>, leads: &[&[i32]]) -> Vec<u8> {
    match payload {
        Some(payload) if !verbatim::is_smaller(leads, payload.len()) => payload,
        _ => named(verbatim::encode(leads), VERBATIM),
    }
}

fn encode_exact(leads: &[&[i32]], fs: f64, of_knots: bool, effort: Effort, version: u8) -> Vec<u8> {
    let block = Block { fs, leads, tolerances: &vec![Tolerance::EXACT; leads.len()] };
    let with = |effort: Effort, learns: bool| {
        let payload = predictive::encode(&block, &Plan { learns, of_knots, ..Plan::new(effort) })?;
        Some(named(payload, if learns { LEARNT } else { PREDICTIVE }))
    };
    let payload = match effort {
        Effort::Max => smallest([with(Effort::Normal, false), with(effort, version >= 2)]),
        _ => with(effort, false),
    };
    or_verbatim(payload, leads)
}

/// Compresses `block` with some loss, unless it must be exact or `f32` is too coarse for it.
fn encode_lossy(
    block: &Block,
    guards: &[Option<Guard>],
    effort: Effort,
    version: u8,
) -> Option<Vec<u8>> {
    let (plan, length) = (Plan::new(effort), block.leads[0].len());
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
    if all(&|tolerance| tolerance.is_exact()) || strict.tolerances.contains(&Tolerance::UNBOUNDED) {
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
        let (path, plan) = if guarded {
            (GUARDED, Plan { syntax: Syntax::Guarded, ..plan.guarded(length) })
        } else if version >= 2 && !all(&|tolerance| tolerance.max_error == u32::MAX) {
            (LISTED, Plan { syntax: Syntax::Listed, ..plan })
        } else {
            (SPECTRAL, plan)
        };
        let spectral = spectral::encode(block, guards, &plan).map(|payload| named(payload, path));
        let rival =
            (tight || (guarded && spectral.is_none())).then(|| predictive(&strict)).flatten();
        smallest([spectral, rival])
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
        Some((&SPECTRAL, rest)) => spectral::decode(rest, leads, Syntax::Plain),
        Some((&LISTED, rest)) => spectral::decode(rest, leads, Syntax::Listed),
        Some((&GUARDED, rest)) => spectral::decode(rest, leads, Syntax::Guarded),
        Some((&UPSAMPLED, rest)) => upsampled::decode(rest, leads, decode_samples),
        _ => decode_samples(payload, leads),
    }
}

/// Decodes the paths that go sample by sample.
fn decode_samples(payload: &[u8], leads: &mut [&mut [i32]]) -> Result<()> {
    match payload.split_last() {
        Some((&VERBATIM, rest)) => verbatim::decode(rest, leads),
        Some((&path @ (PREDICTIVE | LEARNT), rest)) => {
            predictive::decode(rest, leads, path == LEARNT)
        }
        _ => Err(Error::corrupt("a block names no known path")),
    }
}

/// The greatest common divisor of the distances between `values`; 0 if there are none.
fn common_divisor(values: impl IntoIterator<Item = i32>) -> u32 {
    let mut values = values.into_iter();
    let (first, mut divisor) = (values.next().unwrap_or(0), 0);
    for value in values {
        let mut rest = value.abs_diff(first);
        while rest != 0 && divisor != 0 && rest % divisor != 0 {
            (divisor, rest) = (rest % divisor, divisor);
        }
        divisor = if divisor == 0 { rest } else { divisor };
        if divisor == 1 {
            break;
        }
    }
    divisor
}

/// The mean of `samples`, rounded down.
fn mean_of(samples: &[i32]) -> i32 {
    wide!(samples.iter().map(|x| i64::from(*x)).sum::<i64>()).div_euclid(samples.len() as i64)
        as i32
}

#[cfg(test)]
mod tests;
