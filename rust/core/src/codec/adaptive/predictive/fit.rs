//! Fits a lead's predictor, and runs it.

use super::excerpt::Excerpt;
use super::guide::Guide;
use super::history::{Design, History};
use super::lead::PredictiveLead;
use super::recursion::{Recursion, Spread, Terms, sum_terms};
use super::residuals::{Output, ResidualWriter};
use super::spread;
use crate::codec::adaptive::effort::Effort;
use crate::codec::adaptive::regression::Gram;
use crate::codec::adaptive::stream::Step;
use crate::scratch::Scratch;
use crate::vector::*;

/// A lead's interleaved samples, and room for what it is coded to.
pub struct Fit<'a> {
    pub original: &'a [i32],
    pub guide: &'a Guide,
    pub history: &'a mut History,
    pub output: &'a mut Output,
}

impl Fit<'_> {
    /// Sets all of `lead` that steers its recursion, and runs that.
    pub fn complete<const GROUPS: usize>(&mut self, lead: &mut PredictiveLead, effort: Effort) {
        let (size, lanes) = (self.history.size, 8 * GROUPS);
        let weights: Spread = [0.01, 0.5, 0.35, 0.0, 0.0];
        lead.spread = weights.map(|weight| (weight > 0.0).then(|| Step::near(weight)));
        lead.shape = 1;
        if size < 4 * lanes {
            lead.first_magnitude = Step::near(4.0);
            return self.run::<GROUPS>(lead, size);
        }
        let (wanted, rounds) = match effort {
            Effort::Fast => ((size / 8).clamp(256, 6000), 1),
            _ if lead.is_derived() => (size.min(8000) / 4, 1),
            Effort::Normal if lead.max_error == 0 => ((size * 3 / 10).clamp(1000, 12000), 2),
            Effort::Normal => ((size / 2).clamp(1000, 16000), 2),
            Effort::Max => (80_000, 3),
        };
        let excerpt = Excerpt::new(size, lanes, wanted);
        let errors = self.history.errors().filter(|_| lead.max_error == 0);
        if errors.is_some() {
            self.set_deviations(lanes..size);
        } else {
            let past = self.history.design.order * lanes;
            for start in &excerpt.starts {
                self.set_deviations(start.saturating_sub(past).max(lanes)..start + excerpt.run);
            }
        }
        let mut magnitude = self.fit_predictor(lead, &excerpt, self.original, rounds);
        if lead.max_error > 0 {
            // The predictor will see quantised samples, so it is fitted again to those of a trial.
            let tried = if effort == Effort::Fast {
                (size / lanes / 4).clamp(4, 500) * lanes
            } else {
                size
            };
            for _ in 0..2 {
                self.run::<GROUPS>(lead, tried);
                let excerpt = Excerpt::new(tried, lanes, wanted);
                magnitude = self.fit_predictor(lead, &excerpt, &self.output.decoded, 1);
            }
        }
        // Beats raise the mean above the error that is usual.
        let usual =
            if lead.max_error == 0 { 0.7 * magnitude } else { magnitude / lead.step() as f32 };
        lead.first_magnitude = Step::near(usual + 0.01);
        lead.fractions = lead.max_error == 0 && (effort != Effort::Fast || magnitude < 1.0);
        if effort == Effort::Fast {
            return self.run::<GROUPS>(lead, size);
        }
        match errors {
            Some(errors) => self.predict_all(lead, errors),
            None => self.run::<GROUPS>(lead, size),
        }
        let excerpt = Excerpt::new(size, lanes, wanted / 2);
        spread::fit::<GROUPS>(lead, self.history, self.guide, &excerpt, errors.is_some());
        let mut recursion = lead.recursion(self.history, self.guide);
        if let Some(errors) = errors {
            recursion.terms = Terms { cross: vec![(errors, 1.0)], ..Terms::default() };
        }
        self.write::<GROUPS>(lead, &recursion, size);
    }

    fn run<const GROUPS: usize>(&mut self, lead: &PredictiveLead, size: usize) {
        self.write::<GROUPS>(lead, &lead.recursion(self.history, self.guide), size);
    }

    fn write<const GROUPS: usize>(
        &mut self,
        lead: &PredictiveLead,
        recursion: &Recursion,
        size: usize,
    ) {
        let writer = ResidualWriter::new(self.original, lead, self.output);
        recursion.run::<GROUPS, _>(&mut self.history.values, size, writer);
    }

    /// Writes the deviations in `span`, as a lossless run would.
    fn set_deviations(&mut self, span: std::ops::Range<usize>) {
        let first = self.history.deviations();
        let out = &mut self.history.values[first..][span.clone()];
        self.guide.deviations(self.original, self.original, span.start, out);
    }

    /// Leaves the predictions of an exact lead where its `errors` will go. Its deviations are all
    /// known, so no row waits for another.
    fn predict_all(&mut self, lead: &PredictiveLead, errors: usize) {
        let (columns, lanes) =
            (self.history.columns(lead.is_derived()), self.history.design.lanes());
        let terms: Vec<(usize, f32)> = lead
            .predictor
            .terms()
            .rev()
            .map(|(column, factor)| (columns[column], factor))
            .collect();
        let (known, out) = self.history.values.split_at_mut(errors);
        let (known, out) = (&known[lanes..], &mut out[lanes..self.history.size]);
        wide!(|simd| sum_terms(simd, &terms, known, out));
    }

    /// Reweighted least squares. Returns the mean magnitude of the error.
    fn fit_predictor(
        &self,
        lead: &mut PredictiveLead,
        excerpt: &Excerpt,
        earlier: &[i32],
        rounds: usize,
    ) -> f32 {
        let target = excerpt.take(|at, out| self.guide.deviations(self.original, earlier, at, out));
        let (columns, history) =
            (self.history.columns(lead.is_derived()), &self.history.values[..]);
        let errors_of = |lead: &PredictiveLead| {
            let terms: Vec<(usize, f32)> =
                lead.predictor.terms().map(|(column, factor)| (columns[column], -factor)).collect();
            let terms = &terms[..];
            let mut errors =
                excerpt.take(|at, out| wide!(|simd| sum_terms(simd, terms, &history[at..], out)));
            add_scaled(&mut errors, 1.0, &target);
            errors
        };
        let mut errors = errors_of(lead);
        let mut weighted = Scratch::of((columns.len() + 1) * excerpt.run);
        for round in 0..rounds {
            // The first of two rounds only finds the weights, for which a third of the runs will do,
            // and the first two columns of each earlier lead.
            let is_rough = round == 0 && rounds == 2;
            let thinning = if is_rough { 3.min(excerpt.starts.len()) } else { 1 };
            let Design { order, cross_taps, .. } = self.history.design;
            let first_two = order + (columns.len() - order) / cross_taps * 2;
            let columns = if is_rough { &columns[..first_two] } else { &columns[..] };
            let gains = excerpt.gains(&errors, lead.step() as f32);
            let (mut gram, mut count) = (Gram::new(columns.len() + 1), 0);
            let runs = excerpt.starts.iter().zip(gains.chunks(excerpt.run));
            for ((start, gains), target) in runs.zip(target.chunks(excerpt.run)).step_by(thinning) {
                let inputs =
                    columns.iter().map(|column| &history[column + start..]).chain([target]);
                let pairs = weighted.chunks_mut(excerpt.run).zip(inputs);
                wide!(for (out, column) in pairs {
                    for (out, (value, gain)) in out.iter_mut().zip(column.iter().zip(gains)) {
                        *out = value * gain;
                    }
                });
                gram.add(&weighted.chunks(excerpt.run).take(columns.len() + 1).collect::<Vec<_>>());
                count += excerpt.run;
            }
            // The samples over which a term is believed to save bits. What fits a short excerpt is
            // partly chance, so that is at most three times the excerpt.
            let (worth, least_error) =
                (self.history.size.min(3 * count) as f64, 0.02 * count as f64);
            lead.predictor =
                gram.solve(columns.len(), |error| 0.5 * worth * libm::log2(error + least_error)).0;
            errors = errors_of(lead);
        }
        sum_of_sizes(&errors) / errors.len() as f32
    }
}
