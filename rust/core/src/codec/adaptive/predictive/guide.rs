//! What is known of each sample of a lead before the recursion starts.

use super::layout::interleave;
use crate::codec::adaptive::series::STRETCH;
use crate::scratch::Scratch;
use crate::vector::*;

/// A lead's prior, interleaved. Its *guide* is the part of a sample, or of a sample's change,
/// that the prior foretells.
pub struct Guide {
    /// The prior's values, or nothing if they are all zero.
    values: Scratch<f32>,
    lanes: usize,
    /// Whether changes from the sample before are predicted, rather than the samples themselves.
    pub differenced: bool,
}

impl Guide {
    /// That of a lead with no prior.
    pub fn blank(lanes: usize) -> Self {
        Self { values: Scratch::default(), lanes, differenced: true }
    }

    /// That of a lead of `length`. `paint` adds the prior to the stretch that starts at a sample.
    pub fn painted(
        length: usize,
        lanes: usize,
        differenced: bool,
        paint: impl Fn(usize, &mut [f32]),
    ) -> Self {
        let mut values = Scratch::<f32>::of(length);
        for (stretch, first) in values.chunks_mut(STRETCH).zip((0..).step_by(STRETCH)) {
            stretch.fill(0.0);
            paint(first, stretch);
        }
        Self { values: interleave(&values, lanes), lanes, differenced }
    }

    pub fn is_blank(&self) -> bool {
        self.values.is_empty()
    }

    /// The prior's value for the first sample of `lane`.
    pub fn first(&self, lane: usize) -> f32 {
        self.values.get(lane).copied().unwrap_or(0.0)
    }

    /// Fills `out`, whole rows, with the guide from the row at `at` on, which is not the first.
    #[inline(always)]
    pub fn fill(&self, at: usize, out: &mut [f32]) {
        if self.is_blank() {
            return out.fill(0.0);
        }
        let (before, here) = (&self.values[at - self.lanes..], &self.values[at..at + out.len()]);
        let anchor = if self.differenced { u32::MAX } else { 0 };
        for (out, (here, before)) in out.iter_mut().zip(here.iter().zip(before)) {
            *out = here - f32::from_bits(before.to_bits() & anchor);
        }
    }

    /// Fills `out` with what these interleaved `samples` are beyond the guide, from `at` on, when
    /// each follows a sample of `earlier`.
    pub fn deviations(&self, samples: &[i32], earlier: &[i32], at: usize, out: &mut [f32]) {
        wide!(for (out, at) in out.chunks_mut(STRETCH).zip((at..).step_by(STRETCH)) {
            self.fill(at, out);
            let anchor = -i32::from(self.differenced);
            let pairs = samples[at..].iter().zip(&earlier[at - self.lanes..]);
            for (out, (sample, before)) in out.iter_mut().zip(pairs) {
                *out = sample.wrapping_sub(before & anchor) as f32 - *out;
            }
        })
    }
}
