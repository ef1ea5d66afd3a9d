//! One lead of the lossy path, and its syntax.

use super::corrections::Corrections;
use super::patches::{self, Patch};
use super::steps::Steps;
use crate::Result;
use crate::codec::adaptive::model::{BeatModel, Rhythm, Templates, Tones};
use crate::codec::adaptive::regression::Mixture;
use crate::codec::adaptive::series::{Role, Series, Shape, Synthesis, Transform, Trellis};
use crate::codec::adaptive::stream::{Field, Step, Stream};
use crate::entropy::range::Coder;

/// How many of the leads just before it a lead may be predicted from.
pub const MOST_REFERENCES: usize = 15;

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
    /// Whether corrections come as a list.
    pub listed: bool,
    /// Those of the leads that the next may be predicted from.
    pub templates: Vec<Templates>,
    /// The leads so far. Only the last is needed to code the next.
    pub leads: Vec<SpectralLead>,
}

impl Shared {
    pub fn new(
        rhythm: Rhythm,
        length: usize,
        lends_components: bool,
        window: Option<usize>,
        listed: bool,
    ) -> Self {
        Self {
            rhythm,
            length,
            lends_components,
            window,
            listed,
            templates: Vec::new(),
            leads: Vec::new(),
        }
    }

    /// Adds a finished lead.
    pub fn push(&mut self, lead: SpectralLead, templates: Templates) {
        if self.templates.len() == MOST_REFERENCES {
            self.templates.remove(0);
        }
        self.templates.push(templates);
        self.leads.push(lead);
    }

    /// The points of the last residual, if it has this shape.
    fn sibling(&self, shape: Shape) -> &[f32] {
        let last = self.leads.last().map(|lead| &lead.residual);
        last.filter(|last| last.shape == shape).map_or(&[], |last| &last.points)
    }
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
        self.borrowed.code(stream, shared.templates.len(), |_| Field::Coefficient)?;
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
            self.corrections.get_or_insert_default().code(stream, shared.length, shared.listed)?;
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
}
