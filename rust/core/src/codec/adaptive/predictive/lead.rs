//! One lead of the predictive path: its syntax, and how it sets up the recursion.

use super::guide::Guide;
use super::history::History;
use super::lattice::Lattice;
use super::recursion::{Recursion, Terms};
use crate::codec::adaptive::derived::Derivation;
use crate::codec::adaptive::model::{BeatModel, Rhythm, Tones, paint};
use crate::codec::adaptive::regression::Mixture;
use crate::codec::adaptive::stream::{CoarseStep, Field, Step, Stream};
use crate::entropy::range::Coder;
use crate::entropy::rans::SHAPES;
use crate::vector::round;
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
    /// The weights that foretell the size of a residual: see [`Spread`](super::recursion::Spread).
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
        guide: &Guide,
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
            let known = round(guide.first(lane));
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

    /// The guide of a lead of `length`, given the decoded lead at each earlier place.
    pub fn guide<'a>(
        &self,
        rhythm: &Rhythm,
        length: usize,
        lanes: usize,
        lead_at: impl Fn(usize) -> &'a [i32],
    ) -> Guide {
        match &self.prior {
            Prior::Nothing => Guide::blank(lanes),
            Prior::Derived(derivation) => Guide::painted(length, lanes, false, |first, out| {
                derivation.values(|place| &lead_at(place)[first..], out)
            }),
            Prior::Modelled(beats, tones) => {
                let waveforms = beats.waveforms(rhythm, Some(&beats.templates(rhythm, &[])));
                let hums = tones.decode();
                Guide::painted(length, lanes, true, |first, out| {
                    paint(rhythm, &waveforms, first, out);
                    hums.iter().for_each(|hum| hum.paint(first, out));
                })
            }
        }
    }

    fn terms(&self, history: &History) -> Terms {
        let (columns, mut terms) = (history.columns(self.is_derived()), Terms::default());
        for (column, factor) in self.predictor.terms().rev() {
            match column {
                _ if column >= history.design.order => terms.cross.push((columns[column], factor)),
                0 => terms.latest = factor,
                _ => {
                    terms.older.resize(terms.older.len().max(column), 0.0);
                    let place = terms.older.len() - column;
                    terms.older[place] = factor;
                }
            }
        }
        terms
    }

    /// The recursion of the lead that is next in `history`.
    pub fn recursion<'a>(&'a self, history: &History, guide: &'a Guide) -> Recursion<'a> {
        Recursion {
            terms: self.terms(history),
            guide,
            spread: self.spread.map(|weight| weight.map_or(0.0, Step::size)),
            first_row: &self.first_row,
            first_magnitude: self.first_magnitude.size(),
            fractions: self.fractions,
            step: self.step(),
            deviations: history.deviations(),
            errors: history.errors(),
            reference: history.reference(self.is_derived()).map(|[_, errors]| errors),
        }
    }
}
