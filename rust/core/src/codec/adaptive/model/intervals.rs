//! The code of the intervals between beats, which at high ratios are a third of the output.

use super::rhythm::MOST_CLASSES;
use crate::entropy::number::{LEVELS, Unary, level, level_size};
use crate::entropy::range::{Bit, Coder};
use crate::vector::{limit, round};

const ORDER: usize = 8;

/// What is known of the intervals from one class of beat to another.
#[derive(Clone, Copy)]
struct Pair {
    /// Their usual excess over the running mean.
    excess: f32,
    /// Their usual error of prediction.
    spread: f32,
    seen: f32,
}

/// Predicts an interval from those before it and from the classes at its two ends.
pub struct IntervalModel {
    mean: f32,
    /// Recent departures from the mean, the latest first, and their learnt weights.
    history: [f32; ORDER],
    weights: [f32; ORDER],
    last_error: f32,
    count: u32,
    pairs: [[Pair; MOST_CLASSES]; MOST_CLASSES],
    magnitudes: [Unary; LEVELS],
    signs: [Bit; 4],
}

impl IntervalModel {
    /// A model that expects about `guess` units.
    pub fn new(guess: f32) -> Self {
        let mut weights = [0.0; ORDER];
        weights[0] = 0.4;
        Self {
            mean: guess,
            history: [0.0; ORDER],
            weights,
            last_error: 0.0,
            count: 0,
            pairs: [[Pair { excess: 0.0, spread: 0.25 * guess, seen: 0.0 }; MOST_CLASSES];
                MOST_CLASSES],
            magnitudes: std::array::from_fn(|level| {
                let size = level_size(level);
                Unary::new(
                    [size / (size + 0.8), size / (size + 1.6), (size + 0.3) / (size + 2.2)],
                    30,
                )
            }),
            signs: [Bit::new(0.5, 8); 4],
        }
    }

    /// Codes the `interval` between beats of these `classes`.
    pub fn code(&mut self, coder: &mut impl Coder, classes: [usize; 2], interval: i32) -> i32 {
        let steady = classes[0] == classes[1];
        let pair = &mut self.pairs[classes[0]][classes[1]];
        let trend: f32 = self.weights.iter().zip(&self.history).map(|(weight, x)| weight * x).sum();
        // The interval after an early beat makes up for it.
        let guess = self.mean + pair.excess + if steady { trend } else { 0.0 };
        let expected = 0.9 * pair.spread + 0.1 * self.last_error;
        let (level, shift) = level(1.3 * expected);
        let miss = interval.wrapping_sub(round(guess));
        let magnitude = self.magnitudes[level].magnitude(coder, miss.unsigned_abs(), shift) as i32;
        let sign = &mut self.signs[2 * usize::from(magnitude as f32 > 4.0 * expected)
            + usize::from(guess < round(guess) as f32)];
        let negative = magnitude > 0 && coder.bit(sign, miss < 0);
        let interval = round(guess) + if negative { -magnitude } else { magnitude };
        self.count += 1;
        // The first "interval" runs from the start of the block.
        if self.count > 1 {
            self.learn(classes, interval as f32, guess);
        }
        interval
    }

    fn learn(&mut self, classes: [usize; 2], interval: f32, guess: f32) {
        let pair = &mut self.pairs[classes[0]][classes[1]];
        pair.seen += 1.0;
        // A missed or early beat must not throw the estimates off.
        let largest_miss = 3.0 * pair.spread + 1.0;
        let error = limit(interval - guess, -largest_miss, largest_miss);
        self.last_error = error.abs();
        let rate = (1.0 / pair.seen).max(0.06);
        pair.spread += (error.abs() + 0.02 - pair.spread) * rate.min(0.6);
        if classes != [0, 0] {
            pair.excess += error * rate.max(0.2);
            return;
        }
        let power: f32 =
            self.history.iter().map(|x| x * x).sum::<f32>() + 8.0 * pair.spread * pair.spread + 0.5;
        let gain = error / power * (0.03 + 4.0 / (pair.seen + 30.0));
        for (weight, x) in self.weights.iter_mut().zip(&self.history) {
            *weight = limit(*weight + gain * x, -2.0, 2.0);
        }
        let departure = guess + error - self.mean;
        let drift = departure * (1.0 / pair.seen).max(0.04);
        self.mean = limit(self.mean + drift, 0.0, 4e6);
        self.history.rotate_right(1);
        self.history[0] = departure;
        self.history.iter_mut().for_each(|x| *x -= drift);
        if pair.seen < 2.0 {
            self.history = [0.0; ORDER];
        }
    }
}
