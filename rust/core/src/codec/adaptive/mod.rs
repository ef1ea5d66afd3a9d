//! The default codec: beat-aware, from lossless to lossy.
//!
//! A block takes one of several paths, whichever is smallest of those that its tolerances and the
//! effort make worth trying. Exact leads among lossy ones are split off and take their own.

mod choice;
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

pub(super) use choice::Chooser;
pub use effort::Effort;

use super::{Block, DEFAULT_METHOD, Method};
use crate::bytes::Cursor;
use crate::vector::wide;
use crate::{Error, Result};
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
