//! What the network is shown of the samples so far.

use super::layer::Lanes;
use crate::vector::*;

/// Values with a sign, from which a correction is mixed, and sizes, which steer that mixture.
pub const SIGNS: usize = 28;
pub const SIZES: usize = 13;
/// The last errors of prediction that are among the signs, and the last deviations.
pub const ERRORS: usize = 12;
pub const DEVIATIONS: usize = 4;

/// Keeps a scale away from zero.
const FLOOR: f32 = 0.05;
/// Keeps decaying averages out of the slow subnormal range.
const TINY: f32 = 1e-6;

/// A group's part of the rows around the one to be coded.
pub struct Around<S: Simd> {
    /// The predictor's sum, and that of the lead's distant past.
    pub terms: Floats<S>,
    pub echo: Floats<S>,
    /// The latest first.
    pub errors: [Floats<S>; ERRORS],
    pub deviations: [Floats<S>; DEVIATIONS],
    /// In the row before, this one and the next.
    pub guide: [Floats<S>; 3],
    /// The deviation of the lead before, and its errors from the row before to two rows on.
    pub other_deviation: Floats<S>,
    pub other_errors: [Floats<S>; 4],
    /// Its error six rows on.
    pub other_ahead: Floats<S>,
}

/// A group's running averages. A *miss* is the error that the network's correction leaves.
#[derive(Clone, Copy)]
pub struct Senses {
    start: f32,
    last_miss: Lanes,
    /// Of the size of misses: quick, middling and slow.
    misses: [Lanes; 3],
    /// Of the size of the errors of the lead before: middling and slow.
    others: [Lanes; 2],
    /// Of the size of the deviation, of the guide, and of the change between misses.
    activity: [Lanes; 3],
    /// Of the errors with their signs, at three rates, and of the middle one of those.
    drifts: [Lanes; 4],
}

/// Roughly the base-2 logarithm of a positive number: it is straight between the powers of two.
#[inline(always)]
fn octaves<S: Simd>(x: Floats<S>) -> Floats<S> {
    (x.bitcast::<Ints<S>>() - (127 << 23)).to_float::<Floats<S>>() * (1.0 / (1 << 23) as f32)
}

#[inline(always)]
fn follow<S: Simd>(average: &mut Lanes, value: Floats<S>, rate: f32) {
    let old = value.token().floats(average, 0);
    (old + (value + TINY - old) * rate).store_array(average);
}

#[inline(always)]
fn loaded<S: Simd, const N: usize>(simd: S, averages: &[Lanes; N], addend: f32) -> [Floats<S>; N] {
    let mut vectors = [simd.all(0.0); N];
    for (vector, average) in vectors.iter_mut().zip(averages) {
        *vector = simd.floats(average, 0) + addend;
    }
    vectors
}

impl Senses {
    /// For a lead whose errors are expected to start at this `magnitude`.
    pub fn new(magnitude: f32) -> Self {
        let (size, zero) = ([magnitude; 8], [0.0; 8]);
        Self {
            start: magnitude,
            last_miss: zero,
            misses: [size; 3],
            others: [size; 2],
            activity: [size, zero, size],
            drifts: [zero; 4],
        }
    }

    /// Sets the network's inputs, and returns the scale that they are measured in. Then takes in
    /// what is known of the row beforehand.
    #[inline(always)]
    pub fn read<S: Simd>(
        &mut self,
        simd: S,
        around: &Around<S>,
        signs: &mut [Lanes; SIGNS],
        sizes: &mut [Lanes; SIZES],
    ) -> Floats<S> {
        let [quick, middling, slow] = loaded(simd, &self.misses, FLOOR);
        let [other_middling, other_slow] = loaded(simd, &self.others, FLOOR);
        let [deviating, guided, changing] = loaded(simd, &self.activity, FLOOR);
        let (drifts, last_miss) =
            (loaded(simd, &self.drifts, 0.0), simd.floats(&self.last_miss, 0));
        let scale = quick * 0.1 + (middling + slow) * 0.45;
        let (gain, other_gain) = (scale.recip(), simd.all(2.0) / (other_middling + other_slow));
        let ([before, here, after], [a, b, c, d]) = (around.guide, around.other_errors);
        let (terms, slope, bend) = (around.terms * gain, here * gain, (after - before) * gain);

        let mut values = [terms; SIGNS];
        values[1..12].copy_from_slice(&[
            around.echo * 5.0,
            last_miss * gain,
            drifts[0] * gain * 2.0,
            drifts[1] * gain * 4.0,
            drifts[2] * gain * 8.0,
            drifts[3] * gain * 4.0,
            slope * 0.2,
            bend * 0.15,
            ((after - here) - (here - before)) * gain * 0.5,
            b * other_gain,
            around.other_deviation * other_gain * 0.7,
        ]);
        for (value, error) in values[12..].iter_mut().zip(around.errors) {
            *value = error * gain;
        }
        for (value, deviation) in values[12 + ERRORS..].iter_mut().zip(around.deviations) {
            *value = deviation * gain * 0.7;
        }
        for (sign, value) in signs.iter_mut().zip(values) {
            value.max(-2.5).min(2.5).store_array(sign);
        }

        let unrest = ((a.abs() + c.abs()) + (b.abs() * 2.0 + d.abs())) * other_gain;
        let values = [
            simd.all(1.0),
            octaves(quick * gain),
            octaves(middling / slow) * 2.0,
            octaves(scale / (self.start + FLOOR)),
            octaves(slope.abs() * 0.5 + 1.0),
            octaves(bend.abs() * 0.5 + 1.0),
            octaves(guided * gain * 0.5 + 1.0),
            octaves(terms.abs() + 1.0) - 0.7,
            octaves(deviating * gain * 0.7) * 2.0,
            octaves(unrest * 0.2 + 0.3),
            octaves(other_middling / other_slow) * 2.0,
            octaves(changing / middling) * 3.0,
            octaves(last_miss.abs() * gain + 0.5),
        ];
        for (size, value) in sizes.iter_mut().zip(values) {
            value.max(-8.0).min(8.0).store_array(size);
        }
        for (average, rate) in self.others.iter_mut().zip([0.08, 0.01]) {
            follow(average, around.other_ahead.abs(), rate);
        }
        follow(&mut self.activity[1], here.abs(), 0.1);
        scale
    }

    /// Takes in the sum of the row's `terms`, its `error` and its `miss`.
    #[inline(always)]
    pub fn update<S: Simd>(
        &mut self,
        simd: S,
        terms: Floats<S>,
        error: Floats<S>,
        miss: Floats<S>,
    ) {
        for (average, rate) in self.misses.iter_mut().zip([0.35, 0.07, 0.01]) {
            follow(average, miss.abs(), rate);
        }
        let change = (miss - simd.floats(&self.last_miss, 0)).abs() * 0.7;
        follow(&mut self.activity[0], (terms + error).abs(), 0.15);
        follow(&mut self.activity[2], change, 0.07);
        for (average, rate) in self.drifts.iter_mut().zip([0.15, 0.05, 0.012]) {
            follow(average, error, rate);
        }
        let middle = simd.floats(&self.drifts[1], 0);
        follow(&mut self.drifts[3], middle, 0.05);
        miss.store_array(&mut self.last_miss);
    }
}
