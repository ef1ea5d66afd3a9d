//! Chooses the patches that bring a decoded lead within its bounds.

use std::ops::Range;

use super::patches::{DEEPEST_OVERLAP, Patch};
use super::steps::Steps;
use crate::codec::Guard;

/// Errors are checked this many at once, since most pass.
const SCANNED: usize = 64;

/// A decoded lead under repair.
pub struct Mender<'a> {
    samples: &'a [i32],
    decoded: &'a mut [i32],
    /// The errors as `guard` counts them.
    errors: Vec<i32>,
    guard: &'a Guard,
    max_error: u32,
    steps: Steps,
}

/// A window, or one sample, whose errors pass their limit.
struct Breach {
    span: Range<usize>,
    /// How far their sum lies beyond it, with its sign.
    excess: i64,
}

/// How bad a stretch is.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Harm {
    /// How far it passes its limits.
    excess: i64,
    squared_error: i64,
}

impl<'a> Mender<'a> {
    pub fn new(
        samples: &'a [i32],
        decoded: &'a mut [i32],
        guard: &'a Guard,
        max_error: u32,
        steps: Steps,
    ) -> Self {
        let mut errors = vec![0; samples.len()];
        guard.errors(0, samples, decoded, &mut errors);
        Self { samples, decoded, errors, guard, max_error, steps }
    }

    /// The patches, in order, that leave no breach; `None` if there would be too many.
    pub fn mend(mut self) -> Option<Vec<Patch>> {
        let (length, window) = (self.samples.len(), self.guard.window);
        let mut suspects: Vec<Range<usize>> = Vec::new();
        self.each_breach(&(0..length), &self.errors, |Breach { span, .. }| {
            match suspects.last_mut() {
                Some(last) if last.contains(&span.start) && last.len() < 4 * window => {
                    last.end = last.end.max(span.end)
                }
                _ => suspects.push(span),
            }
        });
        let (mut patches, mut covered) = (Vec::new(), 0);
        while let Some(suspect) = suspects.pop() {
            let Some(breach) = self.worst_within(suspect.clone()) else { continue };
            let patch = self.best_patch(&breach)?;
            let span = patch.span(length);
            patch.add_to(self.decoded, 0, self.steps);
            let (samples, decoded) = (&self.samples[span.clone()], &self.decoded[span.clone()]);
            self.guard.errors(span.start, samples, decoded, &mut self.errors[span.clone()]);
            patches.push(patch);
            covered += span.len();
            if covered > DEEPEST_OVERLAP * length || patches.len() > length {
                return None;
            }
            suspects.extend([suspect, self.widened(span, window - 1)]);
        }
        patches.sort();
        Some(patches)
    }

    fn widened(&self, span: Range<usize>, by: usize) -> Range<usize> {
        span.start.saturating_sub(by)..self.samples.len().min(span.end + by)
    }

    /// Calls `each` with every window and sample of `errors`, which are those of `span`, that
    /// passes its limit.
    #[inline(always)]
    fn each_breach(&self, span: &Range<usize>, errors: &[i32], mut each: impl FnMut(Breach)) {
        let ends = [span.start == 0, span.end == self.samples.len()];
        let mut report = |within: Range<usize>, sum: i64, limit: i64| {
            let span = span.start + within.start..span.start + within.end;
            each(Breach { span, excess: sum - sum.signum() * limit });
        };
        self.guard.windows_beyond(errors, ends, &mut report);
        let is_beyond = |error: &i32| error.unsigned_abs() > self.max_error;
        for (some, first) in errors.chunks(SCANNED).zip((0..).step_by(SCANNED)) {
            if some.iter().fold(false, |any, error| any | is_beyond(error)) {
                for (error, at) in some.iter().zip(first..).filter(|(error, _)| is_beyond(error)) {
                    report(at..at + 1, (*error).into(), self.max_error.into());
                }
            }
        }
    }

    fn worst_within(&self, span: Range<usize>) -> Option<Breach> {
        let mut worst: Option<Breach> = None;
        self.each_breach(&span, &self.errors[span.clone()], |breach| {
            if worst.as_ref().is_none_or(|worst| breach.excess.abs() > worst.excess.abs()) {
                worst = Some(breach);
            }
        });
        worst
    }

    fn harm(&self, span: &Range<usize>, errors: &[i32]) -> Harm {
        let mut excess = 0;
        self.each_breach(span, errors, |breach| excess += breach.excess.abs() + 2);
        let squares =
            errors.iter().map(|error| i64::from(error.unsigned_abs().min(1 << 20)).pow(2));
        Harm { excess, squared_error: squares.sum() }
    }

    /// The harm near `patch` with it, less that without.
    fn effect(&self, patch: Patch) -> Harm {
        let span = patch.span(self.samples.len());
        let around = self.widened(span.clone(), self.guard.window - 1);
        let (mut decoded, mut errors) =
            (self.decoded[span.clone()].to_vec(), self.errors[around.clone()].to_vec());
        let before = self.harm(&around, &errors);
        patch.add_to(&mut decoded, span.start, self.steps);
        let changed = &mut errors[span.start - around.start..span.end - around.start];
        self.guard.errors(span.start, &self.samples[span], &decoded, changed);
        let after = self.harm(&around, &errors);
        Harm {
            excess: after.excess - before.excess,
            squared_error: after.squared_error - before.squared_error,
        }
    }

    /// The patch that does most against `breach`. It must lower the squared error too, so that no
    /// two patches undo each other.
    fn best_patch(&self, breach: &Breach) -> Option<Patch> {
        let (length, span) = (self.samples.len(), breach.span.clone());
        let (sign, size) = (breach.excess.signum(), breach.excess.abs() as f32);
        let worst = span.clone().max_by_key(|at| i64::from(self.errors[*at]) * sign)?;
        let mut best: Option<(Harm, Patch)> = None;
        let consider =
            |best: &mut Option<(Harm, Patch)>, reach_log: u32, near: usize, usual: bool| {
                let spacing = Patch::spacing(reach_log);
                let centre = (near + spacing / 2).min(length - 1) / spacing * spacing;
                let patch = Patch { centre, reach_log, octave: 0, negative: sign < 0 };
                let enough =
                    size / (patch.height(self.steps) * span.len().min(1 << reach_log) as f32);
                let octave = libm::log2f(1.1 * enough).ceil() as i32;
                for octave in
                    if usual { octave.max(0)..octave.max(0) + 1 } else { octave - 1..octave + 2 }
                {
                    let patch = Patch { octave: octave.clamp(-40, 40), ..patch };
                    let effect = self.effect(patch);
                    if effect.squared_error < 0 && best.is_none_or(|(least, _)| effect < least) {
                        *best = Some((effect, patch));
                    }
                }
            };
        let (middle, fitting) =
            (span.start + span.len() / 2, span.len().next_power_of_two().ilog2());
        for reach_log in
            fitting.saturating_sub(1)..=Patch::widest(self.guard.window).min(fitting + 1)
        {
            consider(&mut best, reach_log, middle, true);
        }
        if best.is_none_or(|(effect, _)| effect.excess >= 0) {
            for reach_log in 0..=fitting {
                consider(&mut best, reach_log, middle, false);
                consider(&mut best, reach_log, worst, false);
            }
        }
        if best.is_none() {
            // Half of one sample's error, or more, can always be taken off.
            let patch = Patch { centre: worst, reach_log: 0, octave: 0, negative: sign < 0 };
            let octave =
                libm::log2f(self.errors[worst].unsigned_abs() as f32 / patch.height(self.steps))
                    .floor() as i32;
            return Some(Patch { octave: octave.clamp(-40, 40), ..patch })
                .filter(|patch| self.effect(*patch).squared_error < 0);
        }
        best.map(|(_, patch)| patch)
    }
}
