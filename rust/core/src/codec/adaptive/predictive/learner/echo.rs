//! What a lead's distant past says of its next error: faint tones, and noise of narrow bands.

use super::layer::Lanes;
use super::senses::ERRORS;
use crate::vector::*;

/// The rows that have a tap. They lie just before those that the network sees.
const TAPS: usize = 160;
const REACH: usize = TAPS + ERRORS;

/// A long filter over the errors of all the lanes, whose taps learn as it goes.
pub struct Echo {
    taps: [f32; TAPS],
    /// For each group, its last errors in units of their scale. When the list is full, the latest
    /// move to its start.
    past: Vec<Aligned<[Lanes; 2 * REACH]>>,
    end: usize,
}

impl Echo {
    pub fn new(groups: usize) -> Self {
        Self { taps: [0.0; TAPS], past: vec![Aligned([[0.0; 8]; 2 * REACH]); groups], end: REACH }
    }

    fn rows(&self, group: usize) -> &[Lanes; TAPS] {
        window(&self.past[group].0, self.end - REACH)
    }

    #[inline(always)]
    pub fn forecast<S: Simd>(&self, simd: S, group: usize) -> Floats<S> {
        let mut sums = [simd.all(0.0); 4];
        for (rows, taps) in
            self.rows(group).as_chunks::<4>().0.iter().zip(self.taps.as_chunks::<4>().0)
        {
            for at in 0..4 {
                sums[at] += simd.floats(&rows[at], 0) * taps[at];
            }
        }
        (sums[0] + sums[1]) + (sums[2] + sums[3])
    }

    /// Learns at this `rate` that each group's forecast should rise by its pull.
    #[inline(always)]
    pub fn learn<S: Simd, const GROUPS: usize>(
        &mut self,
        simd: S,
        pulls: [Floats<S>; GROUPS],
        rate: f32,
    ) {
        for first in (0..TAPS).step_by(8) {
            let mut sums = [simd.all(0.0); 8];
            for (group, pull) in pulls.into_iter().enumerate() {
                for (sum, row) in sums.iter_mut().zip(window::<8, _>(self.rows(group), first)) {
                    *sum += simd.floats(row, 0) * pull;
                }
            }
            store(simd.floats(&self.taps, first) + totals(sums) * rate, &mut self.taps, first);
        }
    }

    /// Moves on by a row, which had these `errors`.
    #[inline(always)]
    pub fn push<S: Simd, const GROUPS: usize>(&mut self, errors: [Floats<S>; GROUPS]) {
        if self.end == 2 * REACH {
            self.past.iter_mut().for_each(|rows| rows.0.copy_within(REACH.., 0));
            self.end = REACH;
        }
        for (rows, error) in self.past.iter_mut().zip(errors) {
            error.max(-2.5).min(2.5).store_array(&mut rows.0[self.end]);
        }
        self.end += 1;
    }
}
