//! One lead of the predictive path: its syntax, and how it sets up the recursion.

use super::derived::Derivation;
use super::history::History;
use super::lattice::Lattice;
use super::layout::interleave;
use super::recursion::{Recursion, Residuals, Spread};
use crate::codec::adaptive::model::{BeatModel, Rhythm, Tones, paint};
use crate::codec::adaptive::regression::Mixture;
use crate::codec::adaptive::stream::{CoarseStep, Field, Step, Stream};
use crate::entropy::range::Coder;
use crate::entropy::rans::SHAPES;
use crate::vector::*;
use crate::{Error, Result};

/// A weight of the spread; `None` is zero.
pub type Weight = Option<Step<8>>;

/// What is known of a lead before its samples.
#[derive(Debug, Clone, Default)]
pub enum Prior {
    #[default]
    Nothing,
    Modelled(BeatModel, Tones),
    Derived(Derivation),
}

/// A coded lead, but for its rANS symbols.
#[derive(Debug, Clone, Default)]
pub struct PredictiveLead {
    pub lattice: Option<Lattice>,
    pub prior: Prior,
    /// The largest error. Residuals are counted in steps of twice this plus one.
    pub max_error: u32,
    pub predictor: Mixture,
    /// The weights that foretell the size of a residual: see [`Spread`].
    pub spread: [Weight; 5],
    pub first_magnitude: CoarseStep,
    /// Whether the fraction of a prediction helps to choose the rANS table.
    pub fractions: bool,
    /// Which of the [`SHAPES`] its residuals are distributed by.
    pub shape: usize,
    /// The first sample of each lane.
    pub first_row: Vec<i32>,
    /// The residuals that are too large for a table, in order.
    pub escapes: Vec<i32>,
}

/// The interleaved arrays that follow from a lead's prior and from the leads before it.
#[derive(Default)]
pub struct Guidance {
    /// The prior's values in the first row; after it, their changes if the lead is differenced.
    pub guide: Vec<f32>,
    /// How far off the prediction of the lead before was, around each sample.
    pub unrest: Vec<f32>,
}

impl PredictiveLead {
    pub fn is_derived(&self) -> bool {
        matches!(self.prior, Prior::Derived(_))
    }

    pub fn step(&self) -> i32 {
        self.max_error.wrapping_mul(2).wrapping_add(1) as i32
    }

    /// Codes the lattice and the prior of a lead of `length` that follows `earlier` others.
    pub fn code_prior<C: Coder>(
        &mut self,
        stream: &mut Stream<C>,
        rhythm: &Rhythm,
        length: usize,
        earlier: usize,
    ) -> Result<()> {
        if stream.flag(self.lattice.is_some()) {
            self.lattice.get_or_insert_default().code(stream);
        }
        let kind = match self.prior {
            Prior::Nothing => 0,
            Prior::Modelled(..) => 1,
            Prior::Derived(_) => 2,
        };
        match stream.index(kind, 3)? {
            1 if C::DECODING => {
                self.prior = Prior::Modelled(BeatModel::default(), Tones::default())
            }
            2 if C::DECODING => self.prior = Prior::Derived(Derivation::default()),
            _ => {}
        }
        match &mut self.prior {
            Prior::Nothing => Ok(()),
            Prior::Modelled(beats, tones) => {
                beats.code(stream, rhythm, 0)?;
                tones.code(stream, length)
            }
            Prior::Derived(derivation) => derivation.code(stream, earlier),
        }
    }

    /// Codes the rest.
    pub fn code_recursion<C: Coder>(
        &mut self,
        stream: &mut Stream<C>,
        history: &History,
        guidance: &Guidance,
    ) -> Result<()> {
        let design = history.design;
        self.max_error = stream.change(Field::MaxError, self.max_error as i32) as u32;
        self.predictor.code(stream, history.columns(self.is_derived()).len(), |column| {
            design.field(column)
        })?;
        for (weight, field) in self.spread.iter_mut().zip(Field::SPREADS) {
            *weight = stream
                .flag(weight.is_some())
                .then(|| stream.step(field, weight.unwrap_or_default()));
        }
        self.first_magnitude = stream.step(Field::Step, self.first_magnitude);
        self.fractions = stream.flag(self.fractions);
        self.shape = stream.index(self.shape, SHAPES.len())?;
        self.first_row.resize(design.lanes(), 0);
        let field = if self.is_derived() { Field::Setting } else { Field::Offset };
        let mut last_miss = 0i32;
        for (lane, sample) in self.first_row.iter_mut().enumerate() {
            let known = guidance.guide.get(lane).map_or(0, |value| round(*value));
            let guess = known.wrapping_add(last_miss);
            *sample = guess.wrapping_add(stream.signed(field, sample.wrapping_sub(guess)));
            last_miss = sample.wrapping_sub(known);
        }
        let count = stream.unsigned(Field::Escapes, self.escapes.len() as u32) as usize;
        if count > history.size {
            return Err(Error::corrupt("a lead has more escapes than samples"));
        }
        self.escapes.resize(count, 0);
        self.escapes.iter_mut().for_each(|escape| *escape = stream.signed(Field::Escape, *escape));
        Ok(())
    }

    /// The guidance for a lead of `length`, given the decoded lead at each earlier place.
    pub fn guidance<'a>(
        &self,
        rhythm: &Rhythm,
        length: usize,
        history: &History,
        lead_at: impl Fn(usize) -> &'a [i32],
    ) -> Guidance {
        let lanes = history.design.lanes();
        let guide = match &self.prior {
            Prior::Nothing => Vec::new(),
            Prior::Derived(derivation) => interleave(&derivation.values(lead_at), lanes),
            Prior::Modelled(beats, tones) => {
                let mut values = vec![0.0; length];
                paint(
                    rhythm,
                    &beats.waveforms(rhythm, Some(&beats.templates(rhythm, &[]))),
                    0,
                    &mut values,
                );
                tones.decode().iter().for_each(|hum| hum.paint(0, &mut values));
                let mut guide = interleave(&values, lanes);
                let rows = &mut guide[..];
                wide!(|simd| for at in (lanes..rows.len()).step_by(8).rev() {
                    store(simd.floats(rows, at) - simd.floats(rows, at - lanes), rows, at);
                });
                guide
            }
        };
        Guidance { guide, unrest: history.unrest(self.is_derived()) }
    }

    /// The weights of the spread.
    pub fn weights(&self) -> Spread {
        self.spread.map(|weight| weight.map_or(0.0, Step::size))
    }

    /// Runs over the first `size` interleaved samples, and fills the lead's part of `history`.
    pub fn run<const GROUPS: usize, R: Residuals<GROUPS>>(
        &self,
        history: &mut History,
        guidance: &Guidance,
        size: usize,
        residuals: R,
    ) -> R {
        let columns = history.columns(self.is_derived());
        // The sum runs from the last column to the first. So the earlier leads' part of it can be
        // worked out ahead, and only its very end has to wait for the latest deviation.
        let (mut cross, mut older, mut latest) = (Vec::new(), Vec::new(), 0.0);
        for (column, factor) in self.predictor.terms().rev() {
            match column {
                _ if column >= history.design.order => cross.push((columns[column], factor)),
                0 => latest = factor,
                _ => older.push((columns[column], factor)),
            }
        }
        let spread = self.weights();
        let mut hint = Vec::new();
        if spread[3] > 0.0 || spread[4] > 0.0 {
            hint.resize(history.size, 0.0);
            add_scaled(&mut hint, spread[3], &guidance.unrest);
            let pairs = hint.iter_mut().zip(&guidance.guide);
            wide!(pairs.for_each(|(hint, change)| *hint += spread[4] * change.abs()));
        }
        let recursion = Recursion {
            cross: &cross,
            older: &older,
            latest,
            guide: &guidance.guide,
            hint: &hint,
            spread,
            first_row: &self.first_row,
            first_magnitude: self.first_magnitude.size(),
            differenced: !self.is_derived(),
            fractions: self.fractions,
            step: self.step(),
            deviations: history.deviations(),
            errors: history.errors(),
        };
        recursion.run::<GROUPS, R>(&mut history.values, size, residuals)
    }
}
