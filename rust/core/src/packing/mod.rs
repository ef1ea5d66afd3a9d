//! Samples as WFDB and EDF files pack them: frames of interleaved signals, in a few bit layouts.
//!
//! A frame holds `widths[0]` samples of the first signal, then `widths[1]` of the second, and so
//! on. An EDF data record is a wide frame. The modules here have the codings of hospital formats.

pub mod digits;
mod layouts;
pub mod scp;
pub mod xli;

pub use layouts::Packing;

use std::ops::Range;

use crate::vector::wide;
use crate::{Error, Result};

/// Samples handled at a time, few enough to stay in the first-level cache.
const BATCH_SAMPLES: usize = 4096;
/// A whole number of groups in every layout, so that a batch begins on a byte.
const ALIGNMENT: usize = 6;

/// The frame's width and the frames in a batch.
fn batching(widths: &[usize], frames: usize) -> Result<(usize, usize)> {
    let width = widths.iter().try_fold(0usize, |sum, &width| sum.checked_add(width));
    match width {
        // No layout takes more than four bytes a sample.
        Some(width) if !widths.contains(&0) && width > 0 => width
            .checked_mul(frames.saturating_add(ALIGNMENT))
            .and_then(|samples| samples.checked_mul(4))
            .map(|_| (width, (BATCH_SAMPLES / width).max(1).next_multiple_of(ALIGNMENT))),
        _ => None,
    }
    .ok_or_else(|| Error::Input("a frame is empty or too large".into()))
}

/// The samples of the signals `wanted` in the first `frames` frames of `bytes`.
pub fn unpack(
    packing: Packing,
    bytes: &[u8],
    widths: &[usize],
    frames: usize,
    wanted: &[usize],
) -> Result<Vec<Vec<i32>>> {
    let (width, batch) = batching(widths, frames)?;
    if bytes.len() < packing.size(frames * width) || wanted.iter().any(|&i| i >= widths.len()) {
        return Err(Error::Input("the bytes do not hold the samples asked for".into()));
    }
    let offsets = offsets(widths);
    let mut signals: Vec<Vec<i32>> =
        wanted.iter().map(|&i| Vec::with_capacity(frames * widths[i])).collect();
    let mut buffer = vec![0; batch.min(frames) * width];
    for first in (0..frames).step_by(batch) {
        let flat = &mut buffer[..batch.min(frames - first) * width];
        decode(packing, &bytes[packing.size(first * width)..][..packing.size(flat.len())], flat);
        for (signal, &i) in signals.iter_mut().zip(wanted) {
            gather(flat, width, offsets[i]..offsets[i] + widths[i], signal);
        }
    }
    Ok(signals)
}

/// The bytes of `signals`, which must fill the same whole number of frames.
pub fn pack(packing: Packing, signals: &[&[i32]], widths: &[usize]) -> Result<Vec<u8>> {
    let frames = signals.iter().zip(widths).next().map_or(0, |(s, &run)| s.len() / run.max(1));
    let (width, batch) = batching(widths, frames)?;
    if signals.len() != widths.len()
        || signals.iter().zip(widths).any(|(signal, run)| signal.len() != frames * run)
    {
        return Err(Error::Input("the signals do not fill whole frames".into()));
    }
    let offsets = offsets(widths);
    let mut bytes = vec![0; packing.size(frames * width)];
    let mut buffer = vec![0; batch.min(frames) * width];
    for first in (0..frames).step_by(batch) {
        let flat = &mut buffer[..batch.min(frames - first) * width];
        if let ([left, right], 2) = (signals, width) {
            // Two leads are common enough to have a loop that vectorises.
            let pairs =
                flat.as_chunks_mut().0.iter_mut().zip(left[first..].iter().zip(&right[first..]));
            wide!(pairs.for_each(|(frame, (left, right))| *frame = [*left, *right]));
        } else {
            for ((signal, &run), &at) in signals.iter().zip(widths).zip(&offsets) {
                scatter(&signal[first * run..], width, at..at + run, flat);
            }
        }
        encode(
            packing,
            flat,
            &mut bytes[packing.size(first * width)..][..packing.size(flat.len())],
        )?;
    }
    Ok(bytes)
}

fn offsets(widths: &[usize]) -> Vec<usize> {
    widths.iter().scan(0, |next, &run| Some(std::mem::replace(next, *next + run))).collect()
}

fn decode(packing: Packing, bytes: &[u8], samples: &mut [i32]) {
    wide!({
        packing.decode(bytes, samples);
    })
}

fn encode(packing: Packing, samples: &[i32], bytes: &mut [u8]) -> Result<()> {
    wide!({
        // Packing would wrap a sample that is too large into another valid one.
        let mut magnitudes = 0;
        for &sample in samples {
            magnitudes |= sample ^ (sample >> 31);
        }
        if magnitudes >> (packing.bits() - 1) != 0 {
            let bits = packing.bits();
            return Err(Error::Input(format!("a sample does not fit the file's {bits} bits")));
        }
        packing.encode(samples, bytes);
        Ok(())
    })
}

/// Appends to `signal` the part `place` of each frame.
fn gather(frames: &[i32], width: usize, place: Range<usize>, signal: &mut Vec<i32>) {
    wide!({
        // The usual shapes are spelled out, so that each gets a loop of its own.
        match (width, place.start, place.len()) {
            (1, ..) => signal.extend_from_slice(frames),
            (2, 0, 1) => signal.extend(frames.as_chunks::<2>().0.iter().map(|frame| frame[0])),
            (2, 1, 1) => signal.extend(frames.as_chunks::<2>().0.iter().map(|frame| frame[1])),
            (_, at, 1) => signal.extend(frames.chunks_exact(width).map(|frame| frame[at])),
            _ => {
                frames.chunks_exact(width).for_each(|f| signal.extend_from_slice(&f[place.clone()]))
            }
        }
    })
}

/// Fills the part `place` of each frame from the start of `signal`.
fn scatter(signal: &[i32], width: usize, place: Range<usize>, frames: &mut [i32]) {
    let frames = frames.chunks_exact_mut(width);
    match place.len() {
        1 => frames.zip(signal).for_each(|(frame, &sample)| frame[place.start] = sample),
        run => (frames.zip(signal.chunks_exact(run)))
            .for_each(|(frame, part)| frame[place.clone()].copy_from_slice(part)),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    const FORMATS: [u16; 10] = [8, 16, 24, 32, 61, 80, 160, 212, 310, 311];

    fn packed(format: u16, samples: &[i32]) -> Result<Vec<u8>> {
        pack(Packing::from_wfdb(format)?, &[samples], &[1])
    }

    #[test]
    fn bits_lie_where_the_wfdb_specification_puts_them() {
        assert_eq!(packed(16, &[-2]).unwrap(), [0xfe, 0xff]);
        assert_eq!(packed(61, &[-2]).unwrap(), [0xff, 0xfe]);
        assert_eq!(packed(80, &[-2]).unwrap(), [0x7e]);
        assert_eq!(packed(160, &[-2]).unwrap(), [0xfe, 0x7f]);
        assert_eq!(packed(24, &[-2]).unwrap(), [0xfe, 0xff, 0xff]);
        assert_eq!(packed(212, &[0x123, 0x456, -1]).unwrap(), [0x23, 0x41, 0x56, 0xff, 0x0f]);
        assert_eq!(packed(310, &[1, 2, 0x21]).unwrap(), [0x02, 0x08, 0x04, 0x08]);
        assert_eq!(packed(311, &[1, 2, 3]).unwrap(), [0x01, 0x08, 0x30, 0x00]);
    }

    #[test]
    fn samples_that_do_not_fit_are_refused() {
        assert!(packed(212, &[2047, -2048]).is_ok());
        assert!(packed(212, &[2048]).is_err());
        assert!(packed(212, &[-2049]).is_err());
    }

    #[test]
    fn impossible_shapes_are_refused() {
        assert!(unpack(Packing::Little16, &[0; 3], &[1], 2, &[0]).is_err());
        assert!(unpack(Packing::Little16, &[0; 4], &[1], 2, &[1]).is_err());
        assert!(unpack(Packing::Little16, &[0; 4], &[usize::MAX, 1], 2, &[0]).is_err());
        assert!(pack(Packing::Little16, &[&[1, 2], &[3]], &[1, 1]).is_err());
        assert!(pack(Packing::Little16, &[&[1]], &[0]).is_err());
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]

        #[test]
        fn unpacking_undoes_packing(
            format in proptest::sample::select(&FORMATS[..]),
            widths in proptest::collection::vec(1usize..5, 1..4),
            frames in 0usize..3000,
            mut state: i32,
        ) {
            let packing = Packing::from_wfdb(format).unwrap();
            let mut random = || {
                state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                state >> (32 - packing.bits())
            };
            let signals: Vec<Vec<i32>> =
                widths.iter().map(|run| (0..frames * run).map(|_| random()).collect()).collect();
            let slices: Vec<&[i32]> = signals.iter().map(Vec::as_slice).collect();
            let bytes = pack(packing, &slices, &widths).unwrap();
            let all: Vec<usize> = (0..widths.len()).collect();
            prop_assert_eq!(unpack(packing, &bytes, &widths, frames, &all).unwrap(), signals);
        }
    }
}
