//! What size to expect of the next point: a weighted sum of clues, with weights learnt on the way.
//!
//! Each clue is scaled to have the row's mean, so the weights carry over from row to row.

use crate::vector::*;

/// Points that share their slow clues, and that can be skipped as one.
pub const GROUP: usize = 16;

/// A value for each point of a group.
pub type GroupVectors<S> = [Floats<S>; 2];
/// Each clue to a group.
pub type Clues<S> = [GroupVectors<S>; clue::COUNT];

/// The clues. The first two change from point to point.
pub mod clue {
    /// The size of the point before.
    pub const LAST: usize = 0;
    /// The size of the one before that.
    pub const EARLIER: usize = 1;
    /// The row's mean.
    pub const MEAN: usize = 2;
    /// A slow average of the groups before.
    pub const SLOW: usize = 3;
    /// The row below, smoothed.
    pub const PARENT: usize = 4;
    /// All the rows below.
    pub const ANCESTORS: usize = 5;
    /// The point right below.
    pub const BELOW: usize = 6;
    /// The same row of a like series.
    pub const SIBLING: usize = 7;
    pub const COUNT: usize = 8;
}

/// The exposure that the starting weights count for.
const TRUST: f32 = 4.0;
/// The exposure after which the past counts for about a third.
const MEMORY: f32 = 60.0;
/// The sum of magnitudes at which a row's own shape counts as much as a flat one.
const DOUBT: f32 = 2.0;

/// The weights of the clues, fitted by expectation-maximisation with forgetting.
#[derive(Debug, Clone, Copy)]
pub struct Mixer {
    /// The weights in use.
    pub weights: [f32; clue::COUNT],
    /// The share of the sizes seen that each clue accounts for, and the sum of each clue.
    credit: [f32; clue::COUNT],
    exposure: [f32; clue::COUNT],
}

impl Mixer {
    /// A mixer that starts from `weights`.
    pub fn new(weights: [f32; clue::COUNT]) -> Self {
        Self {
            weights,
            credit: weights.map(|weight| weight * TRUST),
            exposure: [TRUST; clue::COUNT],
        }
    }

    /// Learns from the `sizes` that came where `expected` was.
    #[inline(always)]
    pub fn learn<S: Simd>(
        &mut self,
        simd: S,
        clues: &Clues<S>,
        expected: GroupVectors<S>,
        sizes: GroupVectors<S>,
    ) {
        // A large point varies more, so it says less.
        let say = [(expected[0] + 1.0).recip(), (expected[1] + 1.0).recip()];
        let surprise = [say[0] * sizes[0] / expected[0], say[1] * sizes[1] / expected[1]];
        let (fresh_credit, fresh_exposure) =
            (weighted_sums(clues, surprise), weighted_sums(clues, say));
        let keep = MEMORY / (MEMORY + total(fresh_exposure) * 0.125);
        let credit =
            (simd.floats(&self.credit, 0) + simd.floats(&self.weights, 0) * fresh_credit) * keep;
        let exposure = (simd.floats(&self.exposure, 0) + fresh_exposure) * keep + 1e-6;
        let weights = (credit / exposure).max(0.01).min(4.0);
        *self = Self { weights: weights.into(), credit: credit.into(), exposure: exposure.into() };
    }
}

/// For each clue, the sum over a group of the clue times `factors`.
#[inline(always)]
fn weighted_sums<S: Simd>(clues: &Clues<S>, factors: GroupVectors<S>) -> Floats<S> {
    let mut sums = [factors[0]; clue::COUNT];
    for (sum, clue) in sums.iter_mut().zip(clues) {
        *sum = clue[0] * factors[0] + clue[1] * factors[1];
    }
    totals(sums)
}

/// The gain and the addend that give the magnitudes of `count` points a mean of 1. A row of few
/// points says little, so it is drawn toward flat.
pub fn normaliser(count: usize, sum: f32) -> (f32, f32) {
    (count as f32 / (sum + DOUBT), DOUBT / (sum + DOUBT))
}

/// The row below another, which has its rate or half of it.
pub struct Parent<'a> {
    points: &'a [f32],
    /// Whether the rate is half.
    pub halved: bool,
    gain: f32,
    flat: f32,
}

impl<'a> Parent<'a> {
    /// The row of `points`, whose magnitudes add up to `sum`, below a row of `length`.
    pub fn new(points: &'a [f32], sum: f32, length: usize) -> Self {
        let (gain, flat) = normaliser(points.len(), sum);
        Self { points, halved: 3 * points.len() < 2 * length, gain, flat }
    }

    /// Eight points from `start` on, with the magnitudes before and after each.
    #[inline(always)]
    fn around<S: Simd>(&self, simd: S, start: usize) -> [Floats<S>; 3] {
        let own = simd.floats_or_zeros(self.points, start);
        let before = if start == 0 {
            own.shift_elements_right::<1>(0.0)
        } else {
            simd.floats_or_zeros(self.points, start - 1)
        };
        [before.abs(), own.abs(), simd.floats_or_zeros(self.points, start + 1).abs()]
    }

    /// The smoothed magnitudes under the group at `start`, scaled to a mean of 1.
    #[inline(always)]
    pub fn sizes<S: Simd>(&self, simd: S, start: usize) -> GroupVectors<S> {
        let (early, late) = if self.halved {
            let [before, own, after] = self.around(simd, start / 2);
            // A detail lies between two approximations, so its children lean back in time.
            (own * 0.6 + before * 0.4).interleave(own * 0.7 + (after * 0.2 + before * 0.1))
        } else {
            let ([a, b, c], [d, e, f]) = (self.around(simd, start), self.around(simd, start + 8));
            (b * 0.6 + (a + c) * 0.2, e * 0.6 + (d + f) * 0.2)
        };
        [self.scaled(early), self.scaled(late)]
    }

    /// The sum of the scaled magnitudes under `count` points from `start` on, both whole groups.
    /// `sums` has the sums of this row's magnitudes, eight by eight.
    #[inline(always)]
    pub fn sum(&self, sums: &[f32], start: usize, count: usize) -> f32 {
        let (each, gain) = if self.halved { (16, 2.0 * self.gain) } else { (8, self.gain) };
        let under = sums.get(start / each..(start + count) / each).unwrap_or(&[]);
        under.iter().fold(0.0, |sum, part| sum + part) * gain + self.flat * count as f32
    }

    /// The magnitudes of `points` of this row, scaled to a mean of 1.
    #[inline(always)]
    pub fn scaled<S: Simd>(&self, points: Floats<S>) -> Floats<S> {
        points.abs() * self.gain + self.flat
    }

    /// The point under each of the group at `start`.
    #[inline(always)]
    pub fn points<S: Simd>(&self, simd: S, start: usize) -> GroupVectors<S> {
        if self.halved {
            let own = simd.floats_or_zeros(self.points, start / 2);
            own.interleave(own).into()
        } else {
            [simd.floats_or_zeros(self.points, start), simd.floats_or_zeros(self.points, start + 8)]
        }
    }
}
