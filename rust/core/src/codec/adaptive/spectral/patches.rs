//! Smooth bumps on a decoded lead, which mend the last places where a bound is broken.
//!
//! They are whole numbers added after rounding, so their order does not matter and the encoder
//! can try each by itself.

use std::ops::Range;

use super::steps::Steps;
use crate::codec::adaptive::stream::{Field, Stream};
use crate::entropy::range::Coder;
use crate::float::two_to_the;
use crate::vector::round;
use crate::{Error, Result};

/// Patches cover a lead at most this many times, which bounds a decoder's work.
pub const DEEPEST_OVERLAP: usize = 4;

/// One bump.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct Patch {
    /// Its centre, a multiple of [`Patch::spacing`].
    pub centre: usize,
    /// It reaches 2^n samples to each side, where it is zero again.
    pub reach_log: u32,
    /// Its height is the usual one for its reach, times 2^n.
    pub octave: i32,
    pub negative: bool,
}

impl Patch {
    /// The widest patches, for a wave error over `window` samples.
    pub fn widest(window: usize) -> u32 {
        (window.ilog2() + 2).min(20)
    }

    /// A wide patch needs no exact place.
    pub fn spacing(reach_log: u32) -> usize {
        1 << reach_log.saturating_sub(2)
    }

    /// The samples that it changes in a lead of `length`.
    pub fn span(self, length: usize) -> Range<usize> {
        let reach = 1 << self.reach_log;
        (self.centre + 1).saturating_sub(reach)..length.min(self.centre + reach)
    }

    /// At the usual height it has, like a coefficient, about the energy of a step.
    pub fn height(self, steps: Steps) -> f32 {
        let reach = (1 << self.reach_log) as f32;
        0.6 * steps.at(0.25 / reach) / reach.sqrt() * two_to_the(self.octave, 1)
    }

    /// Adds it to `samples`, which begin at number `first` and hold all of its span.
    pub fn add_to(self, samples: &mut [i32], first: usize, steps: Steps) {
        let (span, reach) = (self.span(first + samples.len()), (1 << self.reach_log) as f32);
        let height = self.height(steps).max(1.0) * if self.negative { -1.0 } else { 1.0 };
        for (sample, at) in samples[span.start - first..].iter_mut().zip(span) {
            let way = (at as i32 - self.centre as i32) as f32 / reach;
            let bell = 1.0 - way * way;
            *sample = sample.wrapping_add(round(height * (bell * bell)));
        }
    }
}

/// Codes `patches`, which are in order, for a lead of `length`.
pub fn code<C: Coder>(
    patches: &mut Vec<Patch>,
    stream: &mut Stream<C>,
    length: usize,
    window: usize,
) -> Result<()> {
    let count = stream.count(Field::Patches, patches.len(), length)?;
    // The low bits of a distance are as good as random.
    let rough = (length / (count + 1) / 2).max(1).ilog2();
    let (mut last, mut covered) = (0, 0);
    for number in 0..count {
        let given = patches.get(number).copied().unwrap_or_default();
        let widest = Patch::widest(window);
        let narrowing = (widest - given.reach_log) as usize;
        let reach_log =
            widest - stream.count(Field::PatchReach, narrowing, widest as usize)? as u32;
        let spacing = Patch::spacing(reach_log);
        let (from, low_bits) =
            (usize::div_ceil(last, spacing), rough.saturating_sub(spacing.ilog2()));
        let distance = (given.centre / spacing).saturating_sub(from);
        let high = stream.count(Field::PatchDistance, distance >> low_bits, length >> low_bits)?;
        let distance = high << low_bits | stream.coder.raw(distance as u32, low_bits) as usize;
        let octave = stream.signed(Field::PatchHeight, given.octave).clamp(-40, 40);
        let negative = stream.flag(given.negative);
        let patch = Patch {
            centre: (from + distance).saturating_mul(spacing),
            reach_log,
            octave,
            negative,
        };
        if patch.centre >= length {
            return Err(Error::corrupt("a patch lies beyond its lead"));
        }
        (last, covered) = (patch.centre, covered + patch.span(length).len());
        if covered > DEEPEST_OVERLAP * length {
            return Err(Error::corrupt("patches overlap too much"));
        }
        if C::DECODING {
            patches.push(patch);
        }
    }
    Ok(())
}
