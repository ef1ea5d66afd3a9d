//! The leads decoded so far, as the columns from which the next is predicted.

use crate::Result;
use crate::codec::adaptive::stream::{Field, Stream};
use crate::entropy::range::Coder;
use crate::scratch::Scratch;
use crate::vector::*;

/// The most of a lead's own past that is used.
pub const MOST_ORDER: usize = 32;
/// The most earlier leads that are used.
const MOST_REFERENCES: usize = 12;
/// What an earlier lead offers, the most useful first: its error of prediction or else its
/// deviation, and how many samples later.
const CROSS_TAPS: [(bool, isize); 8] = [
    (false, 0),
    (false, -1),
    (true, 0),
    (false, 1),
    (false, -2),
    (true, 1),
    (true, -1),
    (false, 2),
];

/// The settings that all the leads of a block share.
#[derive(Debug, Clone, Copy, Default)]
pub struct Design {
    /// The vectors of eight lanes: 1 or 4.
    pub groups: usize,
    /// How many of a lead's own last deviations are columns.
    pub order: usize,
    /// How many columns each earlier lead gives.
    pub cross_taps: usize,
}

impl Design {
    pub fn code<C: Coder>(&mut self, stream: &mut Stream<C>) -> Result<()> {
        self.groups = if stream.flag(self.groups == 4) { 4 } else { 1 };
        self.order = stream.index(self.order, MOST_ORDER + 1)?;
        self.cross_taps = stream.index(self.cross_taps, CROSS_TAPS.len() + 1)?;
        Ok(())
    }

    pub fn lanes(self) -> usize {
        8 * self.groups
    }

    /// Whether errors of prediction are kept.
    pub fn keeps_errors(self) -> bool {
        self.cross_taps > 2
    }

    /// The field in which the coefficient of `column` is coded.
    pub fn field(self, column: usize) -> Field {
        if column < self.order { Field::OwnTap } else { Field::CrossTap }
    }
}

/// Interleaved deviations and errors of each lead, end to end, with rows of zeros between.
pub struct History {
    pub design: Design,
    pub values: Scratch<f32>,
    /// The values in an interleaved lead.
    pub size: usize,
    /// For each lead so far, whether it was derived from others.
    derived: Vec<bool>,
}

impl History {
    pub fn new(design: Design, length: usize, leads: usize) -> Self {
        let size = length.next_multiple_of(design.lanes());
        let mut history = Self { design, values: Scratch::default(), size, derived: Vec::new() };
        history.values = Scratch::of(history.start(leads, false));
        // Each array has zeros before it and in its first row. A lead's run writes the rest.
        let gap = history.start(0, false);
        for array in history.values.chunks_mut(size + gap) {
            array.iter_mut().take(gap + design.lanes()).for_each(|value| *value = 0.0);
        }
        history
    }

    fn start(&self, lead: usize, errors: bool) -> usize {
        let gap = (self.design.order + 2) * self.design.lanes();
        let array = if self.design.keeps_errors() { 2 * lead + usize::from(errors) } else { lead };
        gap + array * (self.size + gap)
    }

    /// Where the current lead's deviations start.
    pub fn deviations(&self) -> usize {
        self.start(self.derived.len(), false)
    }

    /// Where its errors start, if they are kept.
    pub fn errors(&self) -> Option<usize> {
        self.design.keeps_errors().then(|| self.start(self.derived.len(), true))
    }

    /// Moves on to the next lead.
    pub fn advance(&mut self, derived: bool) {
        self.derived.push(derived);
    }

    /// Earlier leads that are `derived` or not as the current one is, the latest first.
    fn references(&self, derived: bool) -> impl Iterator<Item = usize> {
        (0..self.derived.len())
            .rev()
            .filter(move |lead| self.derived[*lead] == derived)
            .take(MOST_REFERENCES)
    }

    /// Where each column of the current lead starts.
    pub fn columns(&self, derived: bool) -> Vec<usize> {
        let lanes = self.design.lanes();
        let mut columns: Vec<usize> =
            (1..=self.design.order).map(|lag| self.deviations() - lag * lanes).collect();
        for (errors, later) in &CROSS_TAPS[..self.design.cross_taps] {
            let start =
                |lead| self.start(lead, *errors).wrapping_add_signed(later * lanes as isize);
            columns.extend(self.references(derived).map(start));
        }
        columns
    }

    /// Where the deviations and the errors of the first reference start, if both are there.
    pub fn reference(&self, derived: bool) -> Option<[usize; 2]> {
        let lead = self.references(derived).next().filter(|_| self.design.keeps_errors())?;
        Some([self.start(lead, false), self.start(lead, true)])
    }
}

/// How far off the prediction of a lead was around the eight `errors` from `at` on.
#[inline(always)]
pub fn unrest<S: Simd>(simd: S, errors: &[f32], at: usize, lanes: usize) -> Floats<S> {
    let near = &errors[at - lanes..at + lanes + 8];
    (simd.floats(near, 0).abs() + simd.floats(near, 2 * lanes).abs()) * 0.25
        + simd.floats(near, lanes).abs() * 0.5
}
