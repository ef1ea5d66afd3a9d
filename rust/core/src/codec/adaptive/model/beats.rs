//! The beats of one lead: for each class a template, and components with a weight for each beat.

use super::painter::Waveforms;
use super::rhythm::Rhythm;
use super::templates::Templates;
use crate::Result;
use crate::codec::adaptive::regression::Mixture;
use crate::codec::adaptive::series::{Role, Series, Shape, Transform};
use crate::codec::adaptive::stream::{CoarseStep, Field, Step, Stream};
use crate::entropy::range::Coder;
use crate::vector::{dot, scale};

/// The most components of one class.
pub const MOST_COMPONENTS: usize = 32;

/// One way in which the beats of a class differ.
#[derive(Debug, Clone)]
pub struct Component {
    /// How much of the waveform each beat has, in steps.
    pub weights: Series,
    /// The waveform. Its step is its band's step over the norm of the weights.
    pub waveform: Series,
}

impl Component {
    /// Codes the component. `sibling` is the waveform before it.
    pub fn code<C: Coder>(&mut self, stream: &mut Stream<C>, sibling: &[f32]) -> Result<()> {
        self.weights.code_transform(stream, Field::WeightTransform)?;
        self.weights.code_points(stream, Role::Weights, &[]);
        self.waveform.code_points(stream, Role::Waveform, sibling);
        Ok(())
    }
}

/// The model of one class.
#[derive(Debug, Clone)]
pub struct ClassModel {
    /// The part of the template that is a mixture of earlier leads' templates.
    pub borrowed: Mixture,
    /// The rest of the template. Its step is the model's over the root of the number of beats.
    pub own: Series,
    /// The components, the strongest first.
    pub components: Vec<Component>,
}

/// The model of one lead's beats.
#[derive(Debug, Clone, Default)]
pub struct BeatModel {
    /// The step of the templates.
    pub step: CoarseStep,
    /// The step of the components in each wavelet band.
    pub band_steps: Vec<CoarseStep>,
    /// One model for each class of the rhythm.
    pub classes: Vec<ClassModel>,
}

/// The transform of a beat's waveform.
pub fn waveform_shape(rhythm: &Rhythm) -> Shape {
    Shape { transform: Transform::Wavelet, length: rhythm.width }
}

/// The step of the template of `members` beats.
pub fn template_step(step: CoarseStep, members: usize) -> f32 {
    step.size() / (members.max(1) as f32).sqrt()
}

impl ClassModel {
    /// The decoded template, given those of the same class in earlier leads.
    pub fn template(&self, step: f32, earlier: &[&[f32]]) -> Vec<f32> {
        let mut template = self.own.values(step).to_vec();
        self.borrowed.add_to(&mut template, 1.0, earlier);
        template
    }
}

impl BeatModel {
    /// Codes the model of a lead that follows `earlier` others.
    pub fn code<C: Coder>(
        &mut self,
        stream: &mut Stream<C>,
        rhythm: &Rhythm,
        earlier: usize,
    ) -> Result<()> {
        if rhythm.placements.is_empty() {
            return Ok(());
        }
        let blank = || Series::zeros(Transform::Wavelet, rhythm.width);
        self.step = stream.step(Field::ModelStep, self.step);
        self.classes.resize_with(rhythm.members.len(), || ClassModel {
            borrowed: Mixture::default(),
            own: blank(),
            components: Vec::new(),
        });
        for (class, &members) in self.classes.iter_mut().zip(&rhythm.members) {
            class.borrowed.code(stream, earlier, |_| Field::Coefficient)?;
            class.own.code_points(stream, Role::Waveform, &[]);
            let count = stream.count(
                Field::Components,
                class.components.len(),
                members.min(MOST_COMPONENTS),
            )?;
            class.components.resize_with(count, || Component {
                weights: Series::zeros(Transform::Plain, members),
                waveform: blank(),
            });
            let mut sibling: &[f32] = &[];
            for component in &mut class.components {
                component.code(stream, sibling)?;
                sibling = &component.waveform.points;
            }
        }
        if self.classes.iter().any(|class| !class.components.is_empty()) {
            self.band_steps.resize(waveform_shape(rhythm).rows().count(), self.step);
            let mut finer = self.step.0;
            for step in self.band_steps.iter_mut().rev() {
                finer = finer
                    .saturating_add(stream.signed(Field::BandStep, step.0 - finer))
                    .clamp(-120, 120);
                *step = Step(finer);
            }
        }
        Ok(())
    }

    /// The decoded templates, given those of the `earlier` leads.
    pub fn templates(&self, rhythm: &Rhythm, earlier: &[Templates]) -> Templates {
        let template = |(index, class): (usize, &ClassModel)| {
            class.template(
                template_step(self.step, rhythm.members[index]),
                &Templates::of_class(earlier, index),
            )
        };
        Templates(self.classes.iter().enumerate().map(template).collect())
    }

    /// The decoded components, with `templates` if they are given.
    pub fn waveforms(&self, rhythm: &Rhythm, templates: Option<&Templates>) -> Vec<Waveforms> {
        let shape = waveform_shape(rhythm);
        let decode = |component: &Component| {
            let weights = component.weights.values(1.0);
            let gain = dot(&weights, &weights).max(1.0).sqrt().recip();
            let mut coefficients = component.waveform.points.clone();
            for (row, step) in shape.rows().zip(&self.band_steps) {
                scale(&mut coefficients[row.span], step.size() * gain);
            }
            (weights.to_vec(), shape.synthesise(&coefficients, 1.0).to_vec())
        };
        let of_class = |(index, class): (usize, &ClassModel)| Waveforms {
            template: templates.map_or(Vec::new(), |templates| templates.0[index].clone()),
            components: class.components.iter().map(decode).collect(),
        };
        self.classes.iter().enumerate().map(of_class).collect()
    }
}
