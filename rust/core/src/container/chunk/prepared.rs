//! A lead on its way through a method: what it may lose, and what it did lose.

use super::grid::float_error;
use super::note::{Note, Values};
use super::runs;
use crate::codec::{Tolerance, measure_error};
use crate::container::Dtype;
use crate::container::bounds::budget::Limit;
use crate::container::bounds::moments::{Moments, Reached};
use crate::vector::extremes;

/// A lead whose samples have been turned into counts for a method.
#[derive(Debug)]
pub struct PreparedLead {
    pub note: Note,
    /// What the method is allowed.
    pub tolerance: Tolerance,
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
            range: (i32::MIN, i32::MAX),
            forbidden: None,
            floats: Vec::new(),
            reached: Reached { moments, ..Reached::default() },
        }
    }

    /// Turns what the method made of `counts` into the final counts, and returns their note if
    /// they are within `limit`. If they are not, tightens the tolerance for another try.
    pub fn settle(
        &mut self,
        counts: &[i32],
        decoded: &mut [i32],
        dtype: Dtype,
        limit: Limit,
    ) -> Option<Note> {
        if self.tolerance == Tolerance::EXACT && self.floats.is_empty() {
            return (counts == decoded).then(|| self.note.clone());
        }
        let note = self.confine(counts, decoded);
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
        (self.reached.squared, self.reached.peak) = (squared, peak);
        let budget = limit.budget(self.reached.moments.count);
        if squared > budget {
            self.tolerance.squared_error *= 0.995 * (budget / squared).powi(2);
        }
        if peak > limit.peak {
            self.tolerance.max_error = self.tolerance.max_error.saturating_sub(1);
        }
        (squared <= budget && peak <= limit.peak && peak.is_finite()).then_some(note)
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
