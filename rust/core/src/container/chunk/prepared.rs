//! A lead on its way through a method: what it may lose, and what it did lose.

use super::grid::{float_error, float_errors};
use super::note::{Note, Values};
use super::runs;
use crate::codec::{Guard, Tolerance, measure_error, wave_window};
use crate::container::bounds::budget::Limit;
use crate::container::bounds::moments::{Moments, Reached};
use crate::container::bounds::waves::Waves;
use crate::container::{Dtype, Signal};
use crate::vector::{extremes, wide};

/// A lead whose samples have been turned into counts for a method.
#[derive(Debug)]
pub struct PreparedLead {
    pub note: Note,
    /// What the method is allowed.
    pub tolerance: Tolerance,
    /// The wave error that it is allowed, in counts.
    pub wave: f64,
    /// The counts that may come out.
    pub range: (i32, i32),
    /// A count inside that range that must not come out.
    pub forbidden: Option<i32>,
    /// The samples, where they are floats that the counts only come close to.
    pub floats: Vec<f64>,
    pub reached: Reached,
}

impl PreparedLead {
    pub fn exact(note: Note, moments: Moments) -> Self {
        Self {
            note,
            tolerance: Tolerance::EXACT,
            wave: f64::INFINITY,
            range: (i32::MIN, i32::MAX),
            forbidden: None,
            floats: Vec::new(),
            reached: Reached { moments, ..Reached::default() },
        }
    }

    /// What holds a method to the wave error, if the tolerance alone does not.
    pub fn guard(&self, fs: f64, length: usize) -> Option<Guard> {
        (self.wave < self.tolerance.max_error.into()).then(|| Guard {
            window: wave_window(fs).min(length),
            mean: self.wave,
            gaps: self.note.runs.iter().map(|run| run.span.clone()).collect(),
            range: self.range,
            forbidden: self.forbidden,
        })
    }

    /// The note of a lead whose `length` samples come back as they were.
    pub fn keep(&mut self, length: usize) -> Note {
        self.reached = Reached::exact(self.reached.moments, length);
        self.note.clone()
    }

    /// Turns what the method made of `counts` into the final counts, and returns their note if
    /// they are within `limit`. If they are not, tightens the tolerance for another try.
    pub fn settle(
        &mut self,
        counts: &[i32],
        decoded: &mut [i32],
        signal: &Signal,
        limit: Limit,
    ) -> Option<Note> {
        if self.tolerance == Tolerance::EXACT && self.floats.is_empty() {
            return (counts == decoded).then(|| self.keep(counts.len()));
        }
        let note = self.confine(counts, decoded);
        let (dtype, window) = (signal.dtype, wave_window(signal.fs));
        let (mut squared, mut peak) = (0.0, 0.0f64);
        for stretch in runs::between(&note.runs, counts.len()) {
            let (its_squared, its_peak) = match note.values {
                Values::Grid(grid) => {
                    float_error(grid, dtype, &self.floats[stretch.clone()], &decoded[stretch])
                }
                _ => {
                    let (sum, most) = measure_error(&counts[stretch.clone()], &decoded[stretch]);
                    (sum, most.into())
                }
            };
            (squared, peak) = (squared + its_squared, peak.max(its_peak));
        }
        let waves = Waves::of(&self.errors(&note, counts, decoded, dtype), window);
        let keeps_waves = limit.wave == f64::INFINITY || waves.is_within(limit.wave, window);
        self.reached = Reached { squared, peak, waves, moments: self.reached.moments };
        if !keeps_waves {
            self.wave *= 0.9;
        }
        let budget = limit.budget(self.reached.moments.count);
        if squared > budget {
            self.tolerance.squared_error *= 0.995 * (budget / squared).powi(2);
        }
        if peak > limit.peak {
            self.tolerance.max_error = self.tolerance.max_error.saturating_sub(1);
        }
        (squared <= budget && peak <= limit.peak && peak.is_finite() && keeps_waves).then_some(note)
    }

    /// The error of each sample, which is zero for those that `note` sets aside.
    fn errors(&self, note: &Note, counts: &[i32], decoded: &[i32], dtype: Dtype) -> Vec<f64> {
        let mut errors = match note.values {
            Values::Grid(grid) => float_errors(grid, dtype, &self.floats, decoded),
            _ => wide!(
                counts.iter().zip(decoded).map(|(x, y)| f64::from(*x) - f64::from(*y)).collect()
            ),
        };
        note.runs.iter().for_each(|run| errors[run.span.clone()].fill(0.0));
        errors
    }

    /// Clips `decoded` to the range, and sets aside each sample that came out as the gap code.
    fn confine(&self, counts: &[i32], decoded: &mut [i32]) -> Note {
        let mut note = self.note.clone();
        let ((lowest, highest), (low, high)) = (extremes(decoded), self.range);
        if lowest < low || highest > high {
            decoded.iter_mut().for_each(|count| *count = (*count).clamp(low, high));
            note.clip = Some(self.range);
        }
        if let Some(code) = self.forbidden {
            let shift = note.values.shift();
            for stretch in runs::between(&self.note.runs, counts.len()) {
                note.runs.extend(stretch.filter(|&at| decoded[at] == code).map(|at| runs::Run {
                    span: at..at + 1,
                    bits: Some((i64::from(counts[at]) + shift) as u64),
                }));
            }
            note.runs.sort_by_key(|run| run.span.start);
        }
        note
    }
}
