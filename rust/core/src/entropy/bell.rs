//! Integers through the range coder, under a bell of any centre and width.
//!
//! There are no tables, so nothing is lost to rounding the width. A row of values is coded at once:
//! each round asks one question of every value that is not yet known, so that vectors can work out
//! the chances.

use fearless_simd::{mask32x8, u32x8};

use super::range::Coder;
use crate::vector::*;

/// A value that takes more rounds than this is far out, where the bell is not to be trusted.
const TRUSTED_ROUNDS: u32 = 2;
/// From this round on, the search outward doubles its stride and every answer is as likely as not.
const STEADY_ROUNDS: u32 = 9;

/// A bell close to Student's t.
#[derive(Debug, Clone, Copy)]
pub struct Bell {
    /// The degrees of freedom that it imitates.
    pub freedom: f32,
    /// The chance of passing z widths is half of (1 + az + bz² + cz³)^−4.
    terms: [f32; 3],
}

impl Bell {
    /// From heavy tails to light ones. A width is the mean distance from the centre.
    pub const ALL: [Self; 3] = [
        Self { freedom: 5.0, terms: [0.1828, 0.0848, 0.0] },
        Self { freedom: 8.0, terms: [0.1686, 0.082, 0.0065] },
        Self { freedom: 16.0, terms: [0.1681, 0.0579, 0.0203] },
    ];

    /// The chance of passing `z` widths on one side.
    #[inline(always)]
    fn tail<S: Simd>(self, z: Floats<S>) -> Floats<S> {
        let ([a, b, c], z) = (self.terms, z.min(200.0));
        let root = (z * a + 1.0) + (z * z) * (z * c + b);
        z.token().all(0.5) / ((root * root) * (root * root))
    }

    /// Codes `values`, whose bells have these `widths` and are centred `fractions`, from 0 to a
    /// half, above zero.
    #[inline(always)]
    pub fn code<S: Simd, C: Coder, const GROUPS: usize>(
        self,
        simd: S,
        coder: &mut C,
        mut values: [Ints<S>; GROUPS],
        fractions: [Floats<S>; GROUPS],
        widths: [Floats<S>; GROUPS],
    ) -> [Ints<S>; GROUPS] {
        let (mut questions, mut tails) = (Questions::<GROUPS>::default(), widths);
        for group in 0..GROUPS {
            tails[group] = self.tail((-fractions[group] + 0.5) / widths[group]);
            questions.put(
                group,
                tails[group],
                mask32x8::splat(simd, true),
                values[group].simd_gt(0),
            );
        }
        let above = questions.ask(coder);
        let mut searches =
            [Search::new(simd, above, values[0], fractions[0], widths[0], tails[0]); GROUPS];
        for (group, search) in searches.iter_mut().enumerate() {
            *search = Search::new(
                simd,
                above >> (8 * group),
                values[group],
                fractions[group],
                widths[group],
                tails[group],
            );
        }
        for round in 0.. {
            for (group, search) in searches.iter_mut().enumerate() {
                search.stride = search.stride.min((search.high - search.low) >> 1);
                let probe = search.low + search.stride;
                let distance: Floats<S> = probe.min(1 << 30).cast_signed().to_float();
                tails[group] = self.tail((search.edge + distance) * search.gain);
                let chance = match round {
                    ..STEADY_ROUNDS => {
                        (tails[group] - search.past) / (search.mass - search.past).max(1e-30)
                    }
                    _ => simd.all(0.5),
                };
                let least = if round < TRUSTED_ROUNDS { 0.0 } else { 1.0 / 32.0 };
                questions.put(
                    group,
                    chance.max(least),
                    search.stride.simd_gt(0),
                    search.wanted.simd_ge(probe),
                );
            }
            if questions.open == 0 {
                break;
            }
            let answers = questions.ask(coder);
            for (group, search) in searches.iter_mut().enumerate() {
                search.narrow(lanes(simd, answers >> (8 * group)), tails[group]);
                search.stride <<= u32::from(round + 1 >= STEADY_ROUNDS);
            }
        }
        for (group, (value, search)) in values.iter_mut().zip(searches).enumerate() {
            let count = search.low.cast_signed();
            *value = lanes(simd, above >> (8 * group)).select(count + 1, -count);
        }
        values
    }
}

/// The lanes whose bits are set in the low byte of `bits`.
#[inline(always)]
fn lanes<S: Simd>(simd: S, bits: u32) -> mask32x8<S> {
    let each = simd.ints(&[1, 2, 4, 8, 16, 32, 64, 128], 0);
    (each & bits as i32).simd_eq(each)
}

/// What is known of eight values, each counted outward: from 1 upward, or from 0 downward.
#[derive(Clone, Copy)]
struct Search<S: Simd> {
    wanted: u32x8<S>,
    /// The count is at least `low`, and below `high`. The next question is `stride` past `low`.
    low: u32x8<S>,
    high: u32x8<S>,
    stride: u32x8<S>,
    /// The chances of reaching `low` and `high`.
    mass: Floats<S>,
    past: Floats<S>,
    /// How far from the centre the count of 0 begins, and one over the width.
    edge: Floats<S>,
    gain: Floats<S>,
}

impl<S: Simd> Search<S> {
    /// For values that are `above` zero or not, which had that `chance`.
    #[inline(always)]
    fn new(
        simd: S,
        above: u32,
        values: Ints<S>,
        fractions: Floats<S>,
        widths: Floats<S>,
        chance: Floats<S>,
    ) -> Self {
        let above = lanes(simd, above);
        Self {
            wanted: above.select(values - 1, -values).cast_unsigned(),
            low: u32x8::splat(simd, 0),
            high: u32x8::splat(simd, (1 << 31) + 1),
            stride: widths.max(1.0).min(1e7).to_int::<Ints<S>>().cast_unsigned(),
            mass: above.select(chance, -chance + 1.0),
            past: simd.all(0.0),
            edge: above.select(-fractions + 0.5, fractions - 0.5),
            gain: widths.recip(),
        }
    }

    /// Takes in which counts have `reached` the last question, as they had this `chance` to.
    #[inline(always)]
    fn narrow(&mut self, reached: mask32x8<S>, chance: Floats<S>) {
        let probe = self.low + self.stride;
        (self.low, self.high) = (reached.select(probe, self.low), reached.select(self.high, probe));
        (self.mass, self.past) =
            (reached.select(chance, self.mass), reached.select(self.past, chance));
    }
}

/// A round of questions, with a bit for each lane.
struct Questions<const GROUPS: usize> {
    chances: [[i32; 8]; GROUPS],
    open: u32,
    /// An encoder's answers.
    answers: u32,
}

impl<const GROUPS: usize> Default for Questions<GROUPS> {
    fn default() -> Self {
        Self { chances: [[0; 8]; GROUPS], open: 0, answers: 0 }
    }
}

impl<const GROUPS: usize> Questions<GROUPS> {
    #[inline(always)]
    fn put<S: Simd>(
        &mut self,
        group: usize,
        chances: Floats<S>,
        open: mask32x8<S>,
        answers: mask32x8<S>,
    ) {
        let chances: Ints<S> = (chances.min(1.0) * 65536.0).to_int();
        self.chances[group] = chances.max(1).min(65535).into();
        self.open |= (open.to_bitmask() as u32) << (8 * group);
        self.answers |= (answers.to_bitmask() as u32) << (8 * group);
    }

    /// Codes the answers to those that are open, first lane first, and begins a new round.
    #[inline(always)]
    fn ask(&mut self, coder: &mut impl Coder) -> u32 {
        let mut answers = 0;
        while self.open != 0 {
            let lane = self.open.trailing_zeros();
            let chance = self.chances.as_flattened()[lane as usize % (8 * GROUPS)] as u32;
            answers |= u32::from(coder.split(chance, self.answers >> lane & 1 == 1)) << lane;
            self.open &= self.open - 1;
        }
        self.answers = 0;
        answers
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::entropy::range::{Decoder, Encoder};

    #[test]
    fn any_value_comes_back_under_any_bell() {
        let simd = baseline();
        let values =
            [[0, 1, -1, 2, -7, 8, 9, -8], [40, -1000, 1 << 27, i32::MAX, i32::MIN, 3, -2, 10]];
        let widths = [0.003, 0.4, 1.0, 2.5, 77.0, 3e7, 1e12].map(|width| [simd.all(width); 2]);
        for (bell, fraction) in Bell::ALL.into_iter().zip([0.0, 0.3, 0.5]) {
            let (fractions, mut encoder) = ([simd.all(fraction); 2], Encoder::default());
            for widths in widths {
                bell.code(
                    simd,
                    &mut encoder,
                    values.map(|eight| simd.ints(&eight, 0)),
                    fractions,
                    widths,
                );
            }
            let bytes = encoder.finish();
            let mut decoder = Decoder::new(&bytes);
            for widths in widths {
                let back =
                    bell.code(simd, &mut decoder, [Ints::splat(simd, 0); 2], fractions, widths);
                assert_eq!(back.map(Ints::to_array), values, "at {}", widths[0][0]);
            }
        }
    }
}
