//! Fits a lead's predictor, and the model of how far off it will be.

use super::history::History;
use super::lead::{Guidance, PredictiveLead};
use super::recursion::{Choice, Spread, averaged};
use super::residuals::{Output, ResidualWriter, symbols};
use crate::codec::adaptive::effort::Effort;
use crate::codec::adaptive::regression::Gram;
use crate::codec::adaptive::stream::Step;
use crate::entropy::rans::{SHAPES, Tables};
use crate::vector::*;

/// The rows in each of the runs from which a fit is made.
const RUN: usize = 16;

/// A lead's interleaved samples, and room to try it out.
pub struct Fit<'a> {
    pub original: &'a [i32],
    pub guidance: &'a Guidance,
    pub history: &'a mut History,
    pub trial: &'a mut Output,
}

/// Evenly spread runs of rows.
struct Excerpt {
    starts: Vec<usize>,
    lanes: usize,
    /// The values in a run.
    run: usize,
}

impl Excerpt {
    /// About `wanted` values of the first `size`, leaving out the first row.
    fn new(size: usize, lanes: usize, wanted: usize) -> Self {
        let rows = size / lanes - 1;
        let run = RUN.min(rows);
        let count = wanted.div_ceil(RUN * lanes).min(rows / run);
        let starts =
            (0..count).map(|at| (1 + (rows - run) * (2 * at + 1) / (2 * count)) * lanes).collect();
        Self { starts, lanes, run: run * lanes }
    }

    fn take(&self, value: impl Fn(usize) -> f32) -> Vec<f32> {
        let mut values = Vec::with_capacity(self.starts.len() * self.run);
        self.starts.iter().for_each(|start| values.extend((*start..start + self.run).map(&value)));
        values
    }

    fn copy(&self, values: &[f32]) -> Vec<f32> {
        self.starts
            .iter()
            .map(|start| &values[*start..start + self.run])
            .collect::<Vec<_>>()
            .concat()
    }

    /// One over the size of `errors` around each, which is what a change in it costs in bits.
    fn gains(&self, errors: &[f32], step: f32) -> Vec<f32> {
        // With a coarse step, an error past the step costs the same whatever its size. With none,
        // errors below a count all cost about the same, and must not outweigh the others.
        let (least_variance, own) =
            if step > 1.0 { (0.03 * step * step, 1.2) } else { (0.5, 0.05) };
        let mut gains = vec![0.0; errors.len()];
        let (out, lanes) = (&mut gains[..], self.lanes);
        wide!(
            |simd| for (gains, errors) in out.chunks_mut(self.run).zip(errors.chunks(self.run)) {
                for group in (0..lanes).step_by(8) {
                    let mut around = simd.all(0.0);
                    for at in (group..errors.len()).step_by(lanes) {
                        around +=
                            simd.floats(errors, at).abs() * (lanes as f32 / errors.len() as f32);
                    }
                    for at in (group..errors.len()).step_by(lanes) {
                        let error = simd.floats(errors, at);
                        store(
                            (around * around + error * error * own + least_variance).sqrt().recip(),
                            gains,
                            at,
                        );
                    }
                }
            }
        );
        gains
    }
}

impl Fit<'_> {
    /// Sets all of `lead` that steers its recursion.
    pub fn complete<const GROUPS: usize>(&mut self, lead: &mut PredictiveLead, effort: Effort) {
        let (size, lanes) = (self.history.size, 8 * GROUPS);
        let weights: Spread = [0.01, 0.5, 0.35, 0.0, 0.0];
        lead.spread = weights.map(|weight| (weight > 0.0).then(|| Step::near(weight)));
        lead.shape = 1;
        if size < 4 * lanes {
            lead.first_magnitude = Step::near(4.0);
            return;
        }
        let (wanted, rounds) = match effort {
            Effort::Fast => ((size / 8).clamp(256, 6000), 1),
            _ if lead.is_derived() => (size.min(8000) / 2, 1),
            Effort::Normal if lead.max_error == 0 => ((size * 3 / 10).clamp(1000, 16000), 2),
            Effort::Normal => ((size / 2).clamp(1000, 16000), 2),
            Effort::Max => (80_000, 3),
        };
        let excerpt = Excerpt::new(size, lanes, wanted);
        self.set_deviations(lead, &excerpt);
        let mut magnitude = self.fit_predictor(lead, &excerpt, self.original, rounds);
        if lead.max_error > 0 {
            // The predictor will see quantised samples, so it is fitted again to those of a trial.
            let tried = if effort == Effort::Fast {
                (size / lanes / 4).clamp(4, 500) * lanes
            } else {
                size
            };
            for _ in 0..2 {
                self.try_out::<GROUPS>(lead, tried);
                magnitude = self.fit_predictor(
                    lead,
                    &Excerpt::new(tried, lanes, wanted),
                    self.trial.decoded.as_flattened(),
                    1,
                );
            }
        }
        // Beats raise the mean above the error that is usual.
        let usual =
            if lead.max_error == 0 { 0.7 * magnitude } else { magnitude / lead.step() as f32 };
        lead.first_magnitude = Step::near(usual + 0.01);
        lead.fractions = lead.max_error == 0 && (effort != Effort::Fast || magnitude < 1.0);
        if effort != Effort::Fast {
            self.try_out::<GROUPS>(lead, size);
            self.fit_spread::<GROUPS>(lead, &Excerpt::new(size, lanes, wanted / 2));
        }
    }

    fn try_out<const GROUPS: usize>(&mut self, lead: &PredictiveLead, size: usize) {
        lead.run::<GROUPS, _>(
            self.history,
            self.guidance,
            size,
            ResidualWriter::new(&self.original[..size], lead, true, self.trial),
        );
    }

    /// What the lead at `at` is beyond its guide, after these `earlier` samples.
    fn deviation(&self, lead: &PredictiveLead, earlier: &[i32], at: usize) -> f32 {
        let anchor = if lead.is_derived() { 0 } else { earlier[at - self.history.design.lanes()] };
        self.original[at].wrapping_sub(anchor) as f32 - self.guidance.guide.get(at).unwrap_or(&0.0)
    }

    /// Writes the deviations that a fit to `excerpt` reads, as a lossless run would.
    fn set_deviations(&mut self, lead: &PredictiveLead, excerpt: &Excerpt) {
        let (first, past) = (self.history.deviations(), self.history.design.order * excerpt.lanes);
        for start in &excerpt.starts {
            for at in start.saturating_sub(past).max(excerpt.lanes)..start + excerpt.run {
                self.history.values[first + at] = self.deviation(lead, self.original, at);
            }
        }
    }

    /// Reweighted least squares. Returns the mean magnitude of the error.
    fn fit_predictor(
        &self,
        lead: &mut PredictiveLead,
        excerpt: &Excerpt,
        earlier: &[i32],
        rounds: usize,
    ) -> f32 {
        let target = excerpt.take(|at| self.deviation(lead, earlier, at));
        let starts = self.history.columns(lead.is_derived());
        let columns: Vec<Vec<f32>> =
            starts.iter().map(|start| excerpt.copy(&self.history.values[*start..])).collect();
        let mut errors = target.clone();
        lead.predictor.add_to(&mut errors, -1.0, &columns);
        let mut weighted = vec![0.0; (columns.len() + 1) * excerpt.run];
        // The samples over which a term is believed to save bits. What fits a short excerpt is
        // partly chance, so that is at most three times the excerpt.
        let worth = self.history.size.min(3 * target.len()) as f64;
        for _ in 0..rounds {
            let gains = excerpt.gains(&errors, lead.step() as f32);
            let mut gram = Gram::new(columns.len() + 1);
            for (start, gains) in (0..).step_by(excerpt.run).zip(gains.chunks(excerpt.run)) {
                for (out, column) in
                    weighted.chunks_mut(excerpt.run).zip(columns.iter().chain([&target]))
                {
                    let inputs = column[start..].iter().zip(gains);
                    wide!(
                        out.iter_mut()
                            .zip(inputs)
                            .for_each(|(out, (value, gain))| *out = value * gain)
                    );
                }
                gram.add(&weighted.chunks(excerpt.run).collect::<Vec<_>>());
            }
            let least_error = 0.02 * target.len() as f64;
            lead.predictor =
                gram.solve(columns.len(), |error| 0.5 * worth * libm::log2(error + least_error)).0;
            errors.copy_from_slice(&target);
            lead.predictor.add_to(&mut errors, -1.0, &columns);
        }
        sum_of_sizes(&errors) / errors.len() as f32
    }

    /// Fits the spread and the shape to the errors of a trial.
    fn fit_spread<const GROUPS: usize>(&self, lead: &mut PredictiveLead, excerpt: &Excerpt) {
        let Some(first) = self.history.errors() else { return };
        let errors = &self.history.values[first..][..self.history.size];
        let gain = 1.0 / lead.step() as f32;
        let mut averages = [Vec::new(), Vec::new()];
        let (out, start_level) = (&mut averages, lead.first_magnitude.size());
        wide!(|simd| {
            let (mut state, mut row) = ([[simd.all(start_level); 2]; GROUPS], 8 * GROUPS);
            for start in &excerpt.starts {
                // The averages forget, so a hundred rows before a run will do.
                row = row.max(start.saturating_sub(100 * 8 * GROUPS));
                while row < start + excerpt.run {
                    for (group, state) in state.iter_mut().enumerate() {
                        if row >= *start {
                            out[0].extend(state[0].to_array());
                            out[1].extend(state[1].to_array());
                        }
                        *state =
                            averaged(*state, nearest(simd.floats(errors, row + 8 * group) * gain));
                    }
                    row += 8 * GROUPS;
                }
            }
        });
        let mut errors = excerpt.copy(errors);
        scale(&mut errors, gain);
        let or_zeros =
            |values: &[f32]| excerpt.take(|at| values.get(at).map_or(0.0, |value| value.abs()));
        let slopes = or_zeros(if lead.is_derived() { &[] } else { &self.guidance.guide });
        let [quick, slow] = averages;
        let clues = [vec![1.0; errors.len()], quick, slow, or_zeros(&self.guidance.unrest), slopes];
        let magnitudes: Vec<f32> = errors.iter().map(|error| round(error.abs()) as f32).collect();
        let (weights, expected) = fit_weights(&clues, &magnitudes);
        let bits = |shape: usize, factor: f32| {
            let (tables, expected, errors, fractions) =
                (Tables::of(shape), &expected, &errors, f32::from(lead.fractions));
            wide!(|simd| sum_over!(simd, errors, expected, |error, expected| {
                // The residual is whole, so the error's fraction is the prediction's, negated.
                let steps = nearest(error);
                let choice = Choice::new(expected * factor).centred_on((steps - error) * fractions);
                let (packed, escaped) = symbols(simd, steps.to_int(), choice);
                tables.bits(simd, packed)
                    + (choice.shift + (escaped.to_vector() & 8)).to_float::<Floats<_>>()
            }))
        };
        let least = |options: &mut dyn Iterator<Item = (usize, f32)>| {
            options
                .map(|option| (bits(option.0, option.1), option))
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .expect("there are options")
                .1
        };
        let (shape, _) = least(&mut (0..SHAPES.len()).map(|shape| (shape, 1.0)));
        // The mean magnitude misleads where the residuals are mostly fractions.
        let factors: &[f32] =
            if mean(&magnitudes) < 0.7 { &[1.0, 0.7, 0.4, 0.15, 0.03] } else { &[1.0] };
        let (shape, factor) = least(&mut factors.iter().map(|factor| (shape, *factor)));
        lead.shape = shape;
        for ((coded, weight), clue) in lead.spread.iter_mut().zip(weights).zip(&clues) {
            *coded = (weight * mean(clue) > 0.015 * mean(&magnitudes))
                .then(|| Step::near(weight * factor));
        }
    }
}

/// The weights by which `clues` best foretell `magnitudes`, and what they foretell.
fn fit_weights(clues: &[Vec<f32>; 5], magnitudes: &[f32]) -> (Spread, Vec<f32>) {
    // An average that is near zero all over the excerpt could take any weight, and need not be so
    // small in the rest of the lead. An error is never expected to be many times the last ones.
    const HEAVIEST: Spread = [f32::MAX, 1.5, 1.5, f32::MAX, f32::MAX];
    let shares = [0.1, 0.2, 0.55, 0.1, 0.05];
    let mut weights: Spread = std::array::from_fn(|clue| {
        (shares[clue] * mean(magnitudes) / (mean(&clues[clue]) + 1e-9)).min(HEAVIEST[clue])
    });
    let mut buffers = [(); 3].map(|()| vec![0.0; magnitudes.len()]);
    for _ in 0..8 {
        let [expected, say, surprise] = &mut buffers;
        expected.fill(1e-3);
        clues.iter().zip(weights).for_each(|(clue, weight)| add_scaled(expected, weight, clue));
        let (expected, out) = (&expected[..], (&mut say[..], &mut surprise[..]));
        wide!(
            for at in 0..magnitudes.len().min(expected.len()).min(out.0.len()).min(out.1.len()) {
                out.0[at] = 1.0 / (expected[at] + 0.5);
                out.1[at] = out.0[at] * magnitudes[at] / expected[at];
            }
        );
        // Expectation-maximisation, with each move overdone since the plain one creeps.
        for ((weight, clue), heaviest) in weights.iter_mut().zip(clues).zip(HEAVIEST) {
            let ratio = dot(clue, surprise) / (dot(clue, say) + 1e-9);
            *weight = (*weight * libm::powf(ratio, 1.8)).min(heaviest);
        }
    }
    let [expected, ..] = buffers;
    (weights, expected)
}
