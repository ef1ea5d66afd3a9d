//! From a curve to whole samples.
//!
//! Whoever drew the curve had other arithmetic, so a value near a half may have gone either way.
//! Each of those takes a bit, and any other sample that is off is listed.

use crate::Result;
use crate::codec::adaptive::sparse;
use crate::codec::adaptive::stream::Stream;
use crate::entropy::range::{Bit, Coder};
use crate::vector::*;

/// A value further than this from a whole number is in doubt, and further than this, a tie.
const DOUBTFUL: f32 = 0.498;
const TIED: f32 = 0.4999;

/// What is learnt of how values in doubt were rounded.
pub struct Roundings {
    /// The chance of going up: of ties, by what the sample before did and by whether the nearest
    /// even number is above; and of others, by whether the nearest number is above.
    ties: [[Bit; 2]; 3],
    others: [Bit; 2],
}

impl Default for Roundings {
    fn default() -> Self {
        Self { ties: [[Bit::new(0.5, 0); 2]; 3], others: [Bit::new(0.1, 0), Bit::new(0.9, 0)] }
    }
}

impl Roundings {
    /// Sets `samples` from `curve`. An encoder has the `wanted` ones.
    pub fn code<C: Coder>(
        &mut self,
        stream: &mut Stream<C>,
        curve: &[f32],
        wanted: &[i32],
        samples: &mut [i32],
    ) -> Result<()> {
        let mut last = (usize::MAX, false);
        for at in doubts(curve, samples) {
            let off = curve[at] - samples[at] as f32;
            let (lower, rounded_up) = (samples[at] - i32::from(off < 0.0), usize::from(off < 0.0));
            let before = if last.0.wrapping_add(1) == at { 1 + usize::from(last.1) } else { 0 };
            let models = if off.abs() > TIED { &mut self.ties[before] } else { &mut self.others };
            let up = stream.coder.bit(&mut models[rounded_up], !C::DECODING && wanted[at] > lower);
            (samples[at], last) = (lower + i32::from(up), (at, up));
        }
        let mut misses = Vec::new();
        if !C::DECODING && wanted != samples {
            let all =
                wanted.iter().zip(&*samples).map(|(wanted, sample)| wanted.wrapping_sub(*sample));
            misses.extend(all.enumerate().filter(|(_, miss)| *miss != 0));
        }
        sparse::code(stream, &mut misses, samples.len())?;
        misses.into_iter().for_each(|(at, miss)| samples[at] = samples[at].wrapping_add(miss));
        Ok(())
    }
}

/// Rounds `curve` into `samples`, and returns the places that are in doubt.
fn doubts(curve: &[f32], samples: &mut [i32]) -> Vec<usize> {
    let mut places = Vec::new();
    let list = &mut places;
    wide!(|simd| for (block, samples) in samples.chunks_mut(64).enumerate() {
        let mut doubtful = 0;
        for (part, samples) in samples.chunks_mut(8).enumerate() {
            let values = simd.floats_or_zeros(curve, 64 * block + 8 * part);
            let wholes = nearest(values);
            doubtful |= (values - wholes).abs().simd_gt(DOUBTFUL).to_bitmask() << (8 * part);
            store_within(
                wholes.to_int::<Ints<_>>().bitcast(),
                bytemuck::cast_slice_mut(samples),
                0,
            );
        }
        while doubtful != 0 {
            list.push(64 * block + doubtful.trailing_zeros() as usize);
            doubtful &= doubtful - 1;
        }
    });
    places
}
