//! Codes an exact lead with a network that learns, as it goes, what the fixed predictor misses.
//!
//! Noise changes its colour over time, and the errors of a QRS are unlike those between beats. The
//! decoder learns the same from the same samples, so nothing of it is sent.

mod echo;
mod layer;
mod network;
mod senses;

use super::guide::Guide;
use super::history::History;
use super::layout::{deinterleave, interleave};
use super::lead::PredictiveLead;
use super::recursion::{Forecast, Residuals};
use crate::codec::adaptive::model::Rhythm;
use crate::entropy::bell::Bell;
use crate::entropy::range::Coder;
use crate::scratch::Scratch;
use crate::vector::*;
use echo::Echo;
use network::{Network, Pass};
use senses::{Around, DEVIATIONS, ERRORS, Senses};

/// The parts that a beat is cut into, each with its own biases on the gates.
const PARTS: usize = 96;
/// One place for the time between beats, and the parts of usual beats and of all others.
const PLACES: usize = 1 + 2 * PARTS;
/// After these rows, only every second one is learnt from.
const EAGER_ROWS: usize = 2048;

/// The place of each sample of a lead of `length` in the beats of `rhythm`, interleaved.
fn places(rhythm: &Rhythm, length: usize, lanes: usize) -> Scratch {
    let mut places = vec![0; length];
    let parts: Vec<i32> =
        (0..rhythm.width).map(|along| (along * PARTS / rhythm.width) as i32).collect();
    for placement in &rhythm.placements {
        let span = placement.samples_within(0..length);
        let first = 1 + if placement.class > 0 { PARTS as i32 } else { 0 };
        let parts = parts.iter().skip((span.start as i64 - placement.first_sample()) as usize);
        places[span].iter_mut().zip(parts).for_each(|(place, part)| *place = first + part);
    }
    interleave(&places, lanes)
}

/// A lead's samples: those to code, interleaved, or the room for those decoded.
pub enum Samples<'a> {
    Given(&'a [i32]),
    Wanted(&'a mut [i32]),
}

/// What the learners of a block's leads share.
pub struct Schooling {
    pub network: Network,
    /// The [`places`] of the samples.
    places: Scratch,
}

impl Schooling {
    /// For leads of `length` that have this `rhythm`.
    pub fn new(rhythm: &Rhythm, length: usize, lanes: usize) -> Self {
        Self { network: Network::default(), places: places(rhythm, length, lanes) }
    }
}

/// Codes the residuals of `lead`, which is next in `history`, and fills its part of that.
pub fn code<C: Coder, const GROUPS: usize>(
    coder: &mut C,
    Schooling { network, places }: &mut Schooling,
    lead: &PredictiveLead,
    history: &mut History,
    guide: &Guide,
    samples: Samples,
) {
    let recursion = lead.recursion(history, guide);
    let learner = Learner::<C, GROUPS> {
        coder,
        network,
        places,
        guide,
        samples,
        own: [recursion.deviations, recursion.errors.expect("a learnt lead keeps its errors")],
        other: history.reference(lead.is_derived()),
        size: history.size,
        bell: Bell::ALL[lead.shape.min(Bell::ALL.len() - 1)],
        senses: [Senses::new(recursion.first_magnitude); GROUPS],
        echo: Echo::new(GROUPS),
        biases: vec![([0.0; 8], 0.0); PLACES],
        passes: Box::new([Pass::BLANK; GROUPS]),
    };
    recursion.run::<GROUPS, _>(&mut history.values, history.size, learner);
}

struct Learner<'a, 'b, C, const GROUPS: usize> {
    coder: &'a mut C,
    network: &'a mut Network,
    places: &'a [i32],
    guide: &'a Guide,
    samples: Samples<'b>,
    /// Where in the history the deviations and the errors start, of this lead and of the one before.
    own: [usize; 2],
    other: Option<[usize; 2]>,
    size: usize,
    bell: Bell,
    senses: [Senses; GROUPS],
    echo: Echo,
    /// For each place in a beat, the biases on the gates and how often they were taught.
    biases: Vec<([f32; 8], f32)>,
    passes: Box<[Pass; GROUPS]>,
}

impl<C: Coder, const GROUPS: usize> Learner<'_, '_, C, GROUPS> {
    const LANES: usize = 8 * GROUPS;

    /// The eight values of the array at `start` that lie so many rows `later` than `at`.
    #[inline(always)]
    fn near<S: Simd>(
        &self,
        simd: S,
        history: &[f32],
        start: usize,
        at: usize,
        later: isize,
    ) -> Floats<S> {
        match at.wrapping_add_signed(later * Self::LANES as isize) {
            place if place < self.size => simd.floats(history, start + place),
            _ => simd.all(0.0),
        }
    }

    #[inline(always)]
    fn around<S: Simd>(&self, simd: S, history: &[f32], at: usize, terms: Floats<S>) -> Around<S> {
        let zero = simd.all(0.0);
        let mut around = Around {
            terms,
            echo: self.echo.forecast(simd, at / 8 % GROUPS),
            errors: [zero; ERRORS],
            deviations: [zero; DEVIATIONS],
            guide: [zero; 3],
            other_deviation: zero,
            other_errors: [zero; 4],
            other_ahead: zero,
        };
        for (list, start) in
            [&mut around.deviations[..], &mut around.errors].into_iter().zip(self.own)
        {
            for (value, lag) in list.iter_mut().zip(1..) {
                *value = self.near(simd, history, start, at, -lag);
            }
        }
        for (value, place) in around.guide.iter_mut().zip([at - Self::LANES, at, at + Self::LANES])
        {
            if (Self::LANES..self.size).contains(&place) {
                let mut eight = [0.0; 8];
                self.guide.fill(place, &mut eight);
                *value = simd.floats(&eight, 0);
            }
        }
        if let Some([deviations, errors]) = self.other {
            around.other_deviation = self.near(simd, history, deviations, at, 0);
            around.other_ahead = self.near(simd, history, errors, at, 6);
            for (value, later) in around.other_errors.iter_mut().zip(-1..) {
                *value = self.near(simd, history, errors, at, later);
            }
        }
        around
    }

    /// Codes how far the samples of the row at `first` lie past `predicted`, under bells of these
    /// `centres` and `widths`.
    #[inline(always)]
    fn code_row<S: Simd>(
        &mut self,
        simd: S,
        first: usize,
        predicted: [Ints<S>; GROUPS],
        mut centres: [Floats<S>; GROUPS],
        widths: [Floats<S>; GROUPS],
    ) -> [Ints<S>; GROUPS] {
        let [mut wholes, mut flips, mut values] = [predicted; 3];
        for (group, centre) in centres.iter_mut().enumerate() {
            let whole = nearest(*centre);
            (wholes[group], flips[group]) = (whole.to_int(), centre.simd_lt(whole).to_vector());
            *centre = (*centre - whole).abs();
            if let Samples::Given(samples) = self.samples {
                let value =
                    simd.ints(samples, first + 8 * group) - predicted[group] - wholes[group];
                values[group] = (value ^ flips[group]) - flips[group];
            }
        }
        // A local copy of the coder stays in registers.
        let mut coder = std::mem::take(self.coder);
        values = self.bell.code(simd, &mut coder, values, centres, widths);
        *self.coder = coder;
        for (group, value) in values.iter_mut().enumerate() {
            *value = ((*value ^ flips[group]) - flips[group]) + wholes[group];
        }
        values
    }

    /// Teaches the network and the biases of the group at `at`, whose `miss` was of so many widths.
    /// Returns the pull on its correction.
    #[inline(always)]
    fn note<S: Simd>(
        &mut self,
        simd: S,
        at: usize,
        miss: Floats<S>,
        width: Floats<S>,
    ) -> Floats<S> {
        // The gradient of the logarithm of Student's density.
        let freedom = self.bell.freedom;
        let gain = 1.0 / (1.2533 - 1.0 / freedom);
        let t = (miss * gain).max(-1000.0).min(1000.0);
        let slope = t * (freedom + 1.0) / (t * t + freedom);
        let pulls = [(slope * gain / width).max(-4.0).min(4.0), (slope * t - 1.0) * 0.35];
        let gates = self.network.note(simd, &self.passes[at / 8 % GROUPS], pulls);
        let rates = simd.floats(&[0.02, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05, 0.05], 0);
        for (place, pull) in self.places[at..at + 8].iter().zip(gates) {
            let (biases, taught) = &mut self.biases[*place as usize];
            *taught += 1.0;
            let moved = simd.floats(biases, 0) + pull * rates * (1000.0 / (1000.0 + *taught));
            moved.max(-16.0).min(16.0).store_array(biases);
        }
        pulls[0]
    }
}

impl<C: Coder, const GROUPS: usize> Residuals<GROUPS> for Learner<'_, '_, C, GROUPS> {
    #[inline(always)]
    fn next<S: Simd>(
        &mut self,
        simd: S,
        first: usize,
        forecast: &Forecast<S, GROUPS>,
        history: &[f32],
    ) -> [Ints<S>; GROUPS] {
        let (row, zeros) = (first / Self::LANES, [simd.all(0.0); GROUPS]);
        let learns = row < EAGER_ROWS || row.is_multiple_of(2);
        let [mut scales, mut shifts, mut widths, mut centres, mut fractions] = [zeros; 5];
        for group in 0..GROUPS {
            let (at, mut biases) = (first + 8 * group, [simd.all(0.0); 8]);
            for (bias, place) in biases.iter_mut().zip(&self.places[at..]) {
                *bias = simd.floats(&self.biases[*place as usize].0, 0);
            }
            let around = self.around(simd, history, at, forecast.terms[group]);
            let pass = &mut self.passes[group];
            scales[group] =
                self.senses[group].read(simd, &around, &mut pass.signs, &mut pass.sizes);
            let [correction, width] = self.network.forecast(simd, pass, biases);
            let shift = (correction + around.echo).max(-16.0).min(16.0) * scales[group];
            (shifts[group], widths[group]) = (shift.max(-1e9).min(1e9), width * scales[group]);
            fractions[group] = forecast.fractions[group].max(-0.5).min(0.5);
            centres[group] = fractions[group] + shifts[group];
        }
        let steps = self.code_row(simd, first, forecast.samples, centres, widths);
        let (mut pulls, mut errors) = (zeros, zeros);
        for group in 0..GROUPS {
            let (error, scale) =
                (steps[group].to_float::<Floats<S>>() - fractions[group], scales[group]);
            let miss = error - shifts[group];
            if learns {
                pulls[group] =
                    self.note(simd, first + 8 * group, miss / widths[group], widths[group] / scale);
            }
            // A wild correction must not raise the scale that the next one is made in.
            let most = error.abs() + scale * 2.0;
            self.senses[group].update(
                simd,
                forecast.terms[group],
                error,
                miss.max(-most).min(most),
            );
            errors[group] = error / scale;
        }
        if learns {
            self.network.learn(simd);
            self.echo.learn(simd, pulls, 2e-5 * (0.2 + 2000.0 / (2000.0 + row as f32)));
        }
        self.echo.push(errors);
        steps
    }

    fn keep(&mut self, at: usize, rows: &[i32]) {
        if let Samples::Wanted(samples) = &mut self.samples {
            deinterleave(rows, Self::LANES, at / Self::LANES, samples);
        }
    }
}
