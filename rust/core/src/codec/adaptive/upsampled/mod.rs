//! The path of exact leads that were recorded at a lower rate, and brought up to this one by a
//! cubic spline. Only the *knots*, which were really measured, are coded as samples.

mod encode;
mod roundings;
mod spline;

pub use encode::encode;

use super::derived::Derivation;
use super::stream::{Field, Stream};
use crate::bytes::Cursor;
use crate::entropy::range::{Coder, Decoder};
use crate::scratch::Scratch;
use crate::vector::wide;
use crate::{Error, Result};
use roundings::Roundings;
use spline::{Positions, resample};

/// The most samples in which the knots' places repeat.
const LONGEST_PERIOD: usize = 16;

/// Sample `i` lies (`phase` + `i` · `knots`) / `samples` past the first knot.
#[derive(Debug, Clone, Copy, Default)]
struct Ratio {
    samples: usize,
    knots: usize,
    phase: usize,
}

impl Ratio {
    fn code<C: Coder>(&mut self, stream: &mut Stream<C>) -> Result<()> {
        self.samples = 2 + stream.index(self.samples.wrapping_sub(2), LONGEST_PERIOD - 1)?;
        self.knots = 1 + stream.index(self.knots.wrapping_sub(1), self.samples - 1)?;
        self.phase = stream.index(self.phase, self.samples)?;
        Ok(())
    }

    /// The knots of a lead of `length`.
    fn count(self, length: usize) -> usize {
        ((self.phase as u64 + (length as u64 - 1) * self.knots as u64) / self.samples as u64)
            as usize
            + 2
    }

    /// The curve of a lead of `length`, whose `knots` count so many `step`s from `origin`.
    fn curve(self, knots: &[i32], Scale { origin, step }: Scale, length: usize) -> Scratch<f32> {
        let (mut values, mut curve) = (Scratch::of(knots.len()), Scratch::of(length));
        let pairs = values.iter_mut().zip(knots);
        wide!(
            pairs.for_each(
                |(value, knot)| *value = knot.wrapping_mul(step).wrapping_add(origin) as f32
            )
        );
        let positions =
            Positions { start: self.phase as isize, stride: self.knots, unit: self.samples };
        resample::<7>(&values, positions, &mut curve);
        curve
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Scale {
    origin: i32,
    step: i32,
}

/// Where a lead's curve comes from.
#[derive(Debug, Clone, Copy)]
enum Source {
    Knots(Scale),
    /// From the curves of two earlier leads.
    Derived(Derivation),
}

impl Source {
    /// Codes the source of a lead that follows `earlier` others.
    fn code<C: Coder>(self, stream: &mut Stream<C>, earlier: usize) -> Result<Self> {
        let (mut scale, mut derivation) = match self {
            Self::Knots(scale) => (scale, Derivation::default()),
            Self::Derived(derivation) => (Scale::default(), derivation),
        };
        if stream.flag(matches!(self, Self::Derived(_))) {
            derivation.code(stream, earlier)?;
            return Ok(Self::Derived(derivation));
        }
        scale.origin = stream.signed(Field::Offset, scale.origin);
        scale.step = stream.change(Field::Lattice, scale.step);
        Ok(Self::Knots(scale))
    }
}

/// Fills `leads` from `payload`. `decode_knots` does the same for the block of knots within it.
pub fn decode(
    payload: &[u8],
    leads: &mut [&mut [i32]],
    decode_knots: impl FnOnce(&[u8], &mut [&mut [i32]]) -> Result<()>,
) -> Result<()> {
    let (mut payload, length) = (Cursor(payload), leads[0].len());
    let (mut stream, mut ratio) = (Stream::new(Decoder::new(payload.blob()?)), Ratio::default());
    ratio.code(&mut stream)?;
    let sources =
        (0..leads.len()).map(|place| Source::Knots(Scale::default()).code(&mut stream, place));
    let sources: Vec<Source> = sources.collect::<Result<_>>()?;
    let measured = sources.iter().filter(|source| matches!(source, Source::Knots(_))).count();
    let mut knots = Scratch::new(measured * ratio.count(length))?;
    let mut knots: Vec<&mut [i32]> = knots.chunks_mut(ratio.count(length)).collect();
    decode_knots(payload.0, &mut knots)?;

    let (mut knots, mut curves, mut roundings) =
        (knots.into_iter(), Vec::new(), Roundings::default());
    for (source, samples) in sources.into_iter().zip(leads) {
        let curve = match source {
            Source::Knots(scale) => ratio.curve(
                knots.next().ok_or_else(|| Error::corrupt("a lead has no knots"))?,
                scale,
                length,
            ),
            Source::Derived(derivation) => derivation.of_curves(&curves),
        };
        roundings.code(&mut stream, &curve, &[], samples)?;
        curves.push(curve);
    }
    Ok(())
}
