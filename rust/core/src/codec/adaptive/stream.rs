//! The range-coded stream of a block, with everything that it has learnt so far.

use super::series::PointModels;
use super::sparse::SparseModels;
use crate::entropy::number::Number;
use crate::entropy::range::{Coder, Encoder};
use crate::float::two_to_the;
use crate::{Error, Result};

/// A kind of number in the stream. Each has its own model.
#[derive(Debug, Clone, Copy)]
pub enum Field {
    Rhythm,
    Offset,
    Step,
    ModelStep,
    BandStep,
    ResidualTransform,
    WeightTransform,
    Components,
    Tones,
    ToneSetting,
    MaxError,
    Precision,
    Coefficient,
    OwnTap,
    CrossTap,
    Setting,
    SpreadConstant,
    SpreadQuick,
    SpreadSlow,
    SpreadUnrest,
    SpreadSlope,
    Escapes,
    Escape,
    Window,
    SlowStep,
    Patches,
    PatchReach,
    PatchDistance,
    PatchHeight,
    Lattice,
}

impl Field {
    /// The fields of the weights of a spread, in their order.
    pub const SPREADS: [Self; 5] = [
        Self::SpreadConstant,
        Self::SpreadQuick,
        Self::SpreadSlow,
        Self::SpreadUnrest,
        Self::SpreadSlope,
    ];
}

const FIELDS: usize = Field::Lattice as usize + 1;

/// One direction of the stream.
#[derive(Debug, Clone)]
pub struct Stream<C> {
    /// The range coder.
    pub coder: C,
    /// The models of series.
    pub points: Box<PointModels>,
    /// Those of sparse lists.
    pub sparse: Box<SparseModels>,
    numbers: Box<[Number; FIELDS]>,
    previous: [i32; FIELDS],
}

impl<C: Coder> Stream<C> {
    /// A stream that has learnt nothing.
    pub fn new(coder: C) -> Self {
        let numbers = Box::new([Number::default(); FIELDS]);
        Self {
            coder,
            points: Box::default(),
            sparse: Box::default(),
            numbers,
            previous: [0; FIELDS],
        }
    }

    /// Codes a bit that is as likely as not.
    pub fn flag(&mut self, value: bool) -> bool {
        self.coder.raw(u32::from(value), 1) == 1
    }

    /// Codes an unsigned number.
    pub fn unsigned(&mut self, field: Field, value: u32) -> u32 {
        self.numbers[field as usize].unsigned(&mut self.coder, value)
    }

    /// Codes a count that may be at most `limit`.
    pub fn count(&mut self, field: Field, value: usize, limit: usize) -> Result<usize> {
        let count = self.unsigned(field, value as u32) as usize;
        if count > limit {
            return Err(Error::corrupt(format!("{field:?} is {count}, over its limit of {limit}")));
        }
        Ok(count)
    }

    /// Codes an index below `count` in as few raw bits as hold them all.
    pub fn index(&mut self, value: usize, count: usize) -> Result<usize> {
        let index = self.coder.raw(value as u32, count.next_power_of_two().ilog2()) as usize;
        if index < count { Ok(index) } else { Err(Error::corrupt("an index is out of range")) }
    }

    /// Codes the order in which `count` leads come.
    pub fn order(&mut self, order: &[usize], count: usize) -> Result<Vec<usize>> {
        let mut waiting: Vec<usize> = (0..count).collect();
        if count == 1 || self.flag(order == waiting) {
            return Ok(waiting);
        }
        (0..count)
            .map(|place| {
                let rank = waiting.partition_point(|lead| Some(lead) < order.get(place));
                Ok(waiting.remove(self.index(rank, count - place)?))
            })
            .collect()
    }

    /// Codes a signed number.
    pub fn signed(&mut self, field: Field, value: i32) -> i32 {
        self.numbers[field as usize].signed(&mut self.coder, value)
    }

    /// Codes a number as its change since this field last came.
    pub fn change(&mut self, field: Field, value: i32) -> i32 {
        let previous = self.previous[field as usize];
        let value = previous.wrapping_add(self.signed(field, value.wrapping_sub(previous)));
        self.previous[field as usize] = value;
        value
    }

    /// Codes a step.
    pub fn step<const N: i32>(&mut self, field: Field, step: Step<N>) -> Step<N> {
        Step(self.change(field, step.0).clamp(-Step::<N>::LIMIT, Step::<N>::LIMIT))
    }
}

impl Stream<Encoder> {
    /// An empty stream that knows what this one has learnt.
    pub fn branch(&self) -> Self {
        let (points, numbers) = (self.points.clone(), self.numbers.clone());
        Self {
            coder: Encoder::default(),
            points,
            sparse: self.sparse.clone(),
            numbers,
            previous: self.previous,
        }
    }

    /// The bits that `write` would take here.
    pub fn price(&self, write: impl FnOnce(&mut Self)) -> f32 {
        let mut trial = self.branch();
        write(&mut trial);
        trial.coder.bits()
    }
}

/// A quantiser step on a scale with `N` values to the octave.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub struct Step<const N: i32>(pub i32);

/// A step that need only be about right.
pub type CoarseStep = Step<3>;

impl<const N: i32> Step<N> {
    const LIMIT: i32 = 40 * N;

    /// The step nearest to `size`.
    pub fn near(size: f32) -> Self {
        Self(((libm::log2f(size) * N as f32).round() as i32).clamp(-Self::LIMIT, Self::LIMIT))
    }

    /// The size of the step.
    pub fn size(self) -> f32 {
        two_to_the(self.0, N)
    }
}
