//! One lead of the lossy path, and its syntax.

use super::patches::{self, Patch};
use super::steps::Steps;
use crate::Result;
use crate::codec::adaptive::model::{BeatModel, Rhythm, Templates, Tones};
use crate::codec::adaptive::regression::Mixture;
use crate::codec::adaptive::series::{Role, Series, Shape, Synthesis, Transform, Trellis};
use crate::codec::adaptive::stream::{Field, Step, Stream};
use crate::entropy::range::Coder;
use crate::scratch::Scratch;
use crate::vector::{truncate, wide};

/// How many of the leads just before it a lead may be predicted from.
const MOST_REFERENCES: usize = 15;

/// The step of a residual.
pub type FineStep = Step<256>;
/// The step of its slowest bands, in a guarded block.
pub type SlowStep = Step<16>;

/// What a lead can draw on: the rhythm, and the leads before it.
pub struct Shared {
    pub rhythm: Rhythm,
    pub length: usize,
    /// Whether a lead's components count toward its rest. It takes a second pass over the beats.
    pub lends_components: bool,
    /// The samples in a window of the wave error, if the block is guarded.
    pub window: Option<usize>,
    pub templates: Vec<Templates>,
    /// Each earlier lead's *rest*: what it decodes to, less the beats that it keeps to itself.
    pub rests: Vec<Scratch<f32>>,
    last_residual: Option<Series>,
}

impl Shared {
    pub fn new(
        rhythm: Rhythm,
        length: usize,
        lends_components: bool,
        window: Option<usize>,
    ) -> Self {
        Self {
            rhythm,
            length,
            lends_components,
            window,
            templates: Vec::new(),
            rests: Vec::new(),
            last_residual: None,
        }
    }

    /// Adds a finished lead.
    pub fn push(&mut self, lead: SpectralLead, templates: Templates, rest: Scratch<f32>) {
        if self.rests.len() == MOST_REFERENCES {
            self.templates.remove(0);
            self.rests.remove(0);
        }
        self.templates.push(templates);
        self.rests.push(rest);
        self.last_residual = Some(lead.residual);
    }

    /// The points of the last residual, if it has this shape.
    fn sibling(&self, shape: Shape) -> &[f32] {
        self.last_residual
            .as_ref()
            .filter(|last| last.shape == shape)
            .map_or(&[], |last| &last.points)
    }
}

/// Whole multiples of 2·`max_error` + 1 that bring every error within `max_error`.
pub struct Corrections {
    pub max_error: u32,
    /// Twice the multiples: a series that takes no trellis can hold only even points.
    pub doubled: Series,
}

/// A coded lead.
pub struct SpectralLead {
    pub offset: i32,
    pub beats: BeatModel,
    /// The part that is predicted from the rests of earlier leads.
    pub borrowed: Mixture,
    pub tones: Tones,
    pub step: FineStep,
    pub slow_step: SlowStep,
    pub residual: Series,
    pub corrections: Option<Corrections>,
    pub patches: Vec<Patch>,
}

impl SpectralLead {
    /// A lead of `length` zeros.
    pub fn blank(length: usize) -> Self {
        Self {
            offset: 0,
            beats: BeatModel::default(),
            borrowed: Mixture::default(),
            tones: Tones::default(),
            step: FineStep::default(),
            slow_step: SlowStep::near(f32::MAX),
            residual: Series {
                shape: Shape { transform: Transform::Wavelet, length },
                points: Vec::new(),
                is_rounded: false,
            },
            corrections: None,
            patches: Vec::new(),
        }
    }

    pub fn code<C: Coder>(&mut self, stream: &mut Stream<C>, shared: &Shared) -> Result<()> {
        self.offset = stream.signed(Field::Offset, self.offset);
        self.beats.code(stream, &shared.rhythm, shared.templates.len())?;
        self.borrowed.code(stream, shared.rests.len(), |_| Field::Coefficient)?;
        self.tones.code(stream, shared.length)?;
        self.code_residual(stream, shared)
    }

    /// Codes all that depends on the step.
    pub fn code_residual<C: Coder>(
        &mut self,
        stream: &mut Stream<C>,
        shared: &Shared,
    ) -> Result<()> {
        self.step = stream.step(Field::Step, self.step);
        self.residual.code_transform(stream, Field::ResidualTransform)?;
        if shared.window.is_some() {
            self.residual.is_rounded = stream.flag(self.residual.is_rounded);
        }
        self.residual.code_points(stream, Role::Residual, shared.sibling(self.residual.shape));
        if stream.flag(self.corrections.is_some()) {
            let blank = || Corrections {
                max_error: 0,
                doubled: Series::zeros(Transform::Plain, shared.length),
            };
            let corrections = self.corrections.get_or_insert_with(blank);
            corrections.max_error =
                stream.change(Field::MaxError, corrections.max_error as i32) as u32;
            corrections.doubled.code_points(stream, Role::Corrections, &[]);
        }
        let Some(window) = shared.window else { return Ok(()) };
        self.slow_step = stream.step(Field::SlowStep, self.slow_step);
        patches::code(&mut self.patches, stream, shared.length, window)
    }

    /// The steps in a block that is guarded over `window` samples.
    pub fn steps(&self, window: usize) -> Steps {
        Steps { fast: self.step.size(), slow: self.slow_step.size(), window }
    }

    /// Takes the steps nearest to `wanted` that can be coded, and returns them.
    pub fn set_steps(&mut self, wanted: Steps) -> Steps {
        (self.step, self.slow_step) = (FineStep::near(wanted.fast), SlowStep::near(wanted.slow));
        self.steps(wanted.window)
    }

    /// Quantises the residual's `coefficients` with its steps. A guarded block has a `window`.
    pub fn requantise(
        &mut self,
        coefficients: &[f32],
        window: Option<usize>,
        trellis: &mut Trellis,
    ) {
        let shape = self.residual.shape;
        match window.map(|window| self.steps(window)) {
            Some(steps) => {
                self.residual.requantise_rows(coefficients, |row| steps.of(row, shape), trellis)
            }
            None => self.residual.requantise(coefficients, self.step.size(), trellis),
        }
    }

    /// The residual, ready to be decoded.
    pub fn synthesis(&self, window: Option<usize>) -> Synthesis<'_> {
        let Series { shape, ref points, is_rounded } = self.residual;
        match window.map(|window| self.steps(window)) {
            Some(steps) => {
                Synthesis::new(shape, points, !is_rounded, |row| steps.of(row, shape), 1.0)
            }
            None => Synthesis::new(shape, points, false, |_| 1.0, self.step.size()),
        }
    }

    /// Adds the corrections, if any, to the `samples` from `first` on.
    pub fn correct(&self, first: usize, samples: &mut [i32]) {
        let Some(Corrections { max_error, doubled }) = &self.corrections else { return };
        let step = max_error.wrapping_mul(2).wrapping_add(1) as i32;
        wide!(for (sample, doubled) in samples.iter_mut().zip(&doubled.points[first..]) {
            *sample = sample.wrapping_add(truncate(0.5 * doubled).wrapping_mul(step));
        })
    }
}
