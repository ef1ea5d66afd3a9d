//! Fits the model of how far off a lead's predictions will be.

use super::excerpt::Excerpt;
use super::guide::Guide;
use super::history::{History, unrest};
use super::lead::PredictiveLead;
use super::recursion::{Choice, Spread, averaged};
use super::residuals::symbols;
use crate::codec::adaptive::stream::Step;
use crate::entropy::rans::{SHAPES, Tables};
use crate::vector::*;

/// Sets the spread and the shape of `lead` to suit its errors in `history`. If `predictions`,
/// their place still holds the predictions.
pub fn fit<const GROUPS: usize>(
    lead: &mut PredictiveLead,
    history: &History,
    guide: &Guide,
    excerpt: &Excerpt,
    predictions: bool,
) {
    let [errors, quick, slow] = follow::<GROUPS>(lead, history, excerpt, predictions);
    let before = history.reference(lead.is_derived());
    let around = excerpt.take(|start, out| {
        if let Some([_, first]) = before {
            wide!(|simd| for at in (0..out.len()).step_by(8) {
                store(unrest(simd, &history.values, first + start + at, 8 * GROUPS), out, at);
            })
        }
    });
    let slopes = excerpt.take(|start, out| {
        if !lead.is_derived() {
            guide.fill(start, out);
            out.iter_mut().for_each(|slope| *slope = slope.abs());
        }
    });
    let clues = [vec![1.0; errors.len()], quick, slow, around, slopes];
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
    // A short wide lead would take longer to bring more tables into the cache than to decode.
    let is_brief = GROUPS > 1 && history.size < 8000 && !lead.is_derived();
    let shapes =
        (0..if is_brief { 1 } else { SHAPES.len() }).map(|shape| (shape, bits(shape, 1.0)));
    let (shape, least) = lowest(shapes);
    // The mean magnitude misleads where the residuals are mostly fractions.
    let factors: &[f32] = if mean(&magnitudes) < 0.7 { &[0.7, 0.4, 0.15, 0.03] } else { &[] };
    let others = factors.iter().map(|factor| (*factor, bits(shape, *factor)));
    let (factor, _) = lowest([(1.0, least)].into_iter().chain(others));
    lead.shape = shape;
    for ((coded, weight), clue) in lead.spread.iter_mut().zip(weights).zip(&clues) {
        *coded =
            (weight * mean(clue) > 0.015 * mean(&magnitudes)).then(|| Step::near(weight * factor));
    }
}

/// The last of `options` before their costs rise.
fn lowest<T>(mut options: impl Iterator<Item = (T, f32)>) -> (T, f32) {
    let mut best = options.next().expect("there are options");
    for option in options {
        if option.1 > best.1 {
            break;
        }
        best = option;
    }
    best
}

/// Over `excerpt`, the errors in steps, and the quick and the slow average before each.
fn follow<const GROUPS: usize>(
    lead: &PredictiveLead,
    history: &History,
    excerpt: &Excerpt,
    predictions: bool,
) -> [Vec<f32>; 3] {
    let first = history.errors().expect("errors are kept wherever a spread is fitted");
    let (deviations, stored) = (&history.values[history.deviations()..], &history.values[first..]);
    let (gain, start_level) = (1.0 / lead.step() as f32, lead.first_magnitude.size());
    let mut lists = [(); 3].map(|()| vec![0.0; excerpt.starts.len() * excerpt.run]);
    let out = &mut lists;
    wide!(|simd| {
        let (mut state, mut row) = ([[simd.all(start_level); 2]; GROUPS], 8 * GROUPS);
        for (start, place) in excerpt.starts.iter().zip((0..).step_by(excerpt.run)) {
            // The averages forget, so a hundred rows before a run will do.
            row = row.max(start.saturating_sub(100 * 8 * GROUPS));
            while row < start + excerpt.run {
                for (at, state) in (row..).step_by(8).zip(&mut state) {
                    let mut error = simd.floats(stored, at);
                    if predictions {
                        error = simd.floats(deviations, at) - error;
                    }
                    if row >= *start {
                        for (list, values) in out.iter_mut().zip([error * gain, state[0], state[1]])
                        {
                            store(values, list, place + at - start);
                        }
                    }
                    *state = averaged(*state, nearest(error * gain));
                }
                row += 8 * GROUPS;
            }
        }
    });
    lists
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
            *weight = (*weight * ratio * (ratio * ratio.sqrt()).sqrt()).min(heaviest);
        }
    }
    let [expected, ..] = buffers;
    (weights, expected)
}
