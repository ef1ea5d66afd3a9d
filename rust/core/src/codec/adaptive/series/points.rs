//! The entropy code of a series' points, row by row.

use std::sync::LazyLock;

use super::calibration::Calibration;
use super::context::{GROUP, Mixer, Parent};
use super::row::RowCoder;
use super::shape::Shape;
use super::trellis::PASSING;
use crate::entropy::number::{LEVELS, Number, Unary, level_size};
use crate::entropy::range::{Bit, Coder};
use crate::float::two_to_the;
use crate::vector::sum_of_sizes;

/// What a series holds. Each role learns its own statistics.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// What is left of a lead after its model.
    Residual,
    /// A waveform of one beat's length.
    Waveform,
    /// A value for each beat, or the envelope of a tone.
    Weights,
    /// Whole steps that bring outliers within a peak error. These take no trellis.
    Corrections,
}

/// The models that all roles share, each by the level of what is expected.
#[derive(Debug, Clone)]
pub struct SizeModels {
    /// For the even set, the odd set, and corrections.
    pub indices: [[Unary; 3]; LEVELS],
    pub busy_run: [Bit; LEVELS],
    pub busy_group: [Bit; LEVELS],
}

/// The models of one kind of row.
#[derive(Debug, Clone)]
pub struct RowModels {
    pub mixer: Mixer,
    pub signs: [Bit; 128],
}

#[derive(Debug, Clone)]
struct RoleModels {
    /// For wavelet rows and for the others.
    rows: [RowModels; 2],
    first_mean: Number,
    next_mean: Number,
}

/// All that the code has learnt.
#[derive(Debug, Clone)]
pub struct PointModels {
    sizes: SizeModels,
    roles: [RoleModels; 4],
    /// For the residuals of a guarded block.
    pub calibration: Option<Calibration>,
}

impl Default for PointModels {
    fn default() -> Self {
        static START: LazyLock<PointModels> = LazyLock::new(|| {
            let seen = 15;
            let chance =
                |level: usize, [a, b]: [f32; 2]| (level_size(level) + a) / (level_size(level) + b);
            let [even, odd, second, later] = PASSING;
            let rows = RowModels {
                mixer: Mixer::new([0.08, 0.25, 0.1, 0.12, 0.15, 0.1, 0.1, 0.1]),
                signs: [Bit::new(0.5, 10); 128],
            };
            let role = RoleModels {
                rows: [rows.clone(), rows],
                first_mean: Number::default(),
                next_mean: Number::default(),
            };
            let sizes = SizeModels {
                indices: std::array::from_fn(|level| {
                    [even, odd, even].map(|first| {
                        Unary::new([first, second, later].map(|odds| chance(level, odds)), seen)
                    })
                }),
                busy_run: std::array::from_fn(|level| {
                    Bit::new(chance(level, [0.0, 2.0]), seen / 2)
                }),
                busy_group: std::array::from_fn(|level| {
                    Bit::new(chance(level, [0.0, 2.0]), seen / 2)
                }),
            };
            PointModels { sizes, roles: std::array::from_fn(|_| role.clone()), calibration: None }
        });
        START.clone()
    }
}

/// Stands for the mean of an empty row, in half octaves: below that of any row with a point.
const EMPTY: i32 = -100;

impl PointModels {
    /// Codes `points`, of which a decoder passes none, or zeros. Of a residual it is left without the
    /// empty rows at the end. `sibling` holds the points of a like
    /// series of the same shape, or nothing.
    pub fn code<C: Coder>(
        &mut self,
        coder: &mut C,
        role: Role,
        shape: Shape,
        is_rounded: bool,
        sibling: &[f32],
        points: &mut Vec<f32>,
    ) {
        let (mut ancestors, mut parent_sums, mut sums) = (Vec::new(), Vec::new(), Vec::new());
        let (mut below, mut below_sum, mut last_mean) = (0..0, 0.0, None);
        let count = shape.coefficients();
        points.reserve_exact(count - points.len());
        if role != Role::Residual {
            points.resize(count, 0.0);
        }
        for row in shape.rows() {
            let given = points.get(row.span.clone()).unwrap_or(&[]);
            let Some(mean) = self.code_mean(coder, role, row.span.len(), given, &mut last_mean)
            else {
                continue;
            };
            points.resize(points.len().max(row.span.end), 0.0);
            let (done, rest) = points.split_at_mut(row.span.start);
            let points = &mut rest[..row.span.len()];
            // After an empty row the last one with points stands in, if its rate is near enough.
            if 2 * below.len() + 1 < points.len() {
                (below, below_sum) = (0..0, 0.0);
                ancestors.clear();
                parent_sums.clear();
            }
            let parent = Parent::new(&done[below], below_sum, points.len());
            let (groups, is_last) = (points.len().next_multiple_of(GROUP), row.span.end == count);
            if !is_last {
                if parent.halved {
                    ancestors = ancestors
                        .iter()
                        .map(|value: &f32| [*value; 2])
                        .collect::<Vec<_>>()
                        .into_flattened();
                }
                ancestors.resize(groups, 1.0);
            }
            sums.clear();
            sums.resize(groups / 8, 0.0);
            let row_coder = RowCoder {
                sizes: &mut self.sizes,
                models: &mut self.roles[role as usize].rows[usize::from(!row.is_wavelet)],
                trellis: role != Role::Corrections && !is_rounded,
                calibration: self.calibration.as_mut().filter(|_| role == Role::Residual),
                mean,
                parent,
                parent_sums: &parent_sums,
                sums: &mut sums,
                ancestors: &mut ancestors,
                is_last,
                sibling: sibling.get(row.span.clone()).unwrap_or(&[]),
            };
            below_sum = row_coder.code(coder, points);
            below = row.span;
            std::mem::swap(&mut sums, &mut parent_sums);
        }
    }

    fn code_mean<C: Coder>(
        &mut self,
        coder: &mut C,
        role: Role,
        length: usize,
        points: &[f32],
        last: &mut Option<i32>,
    ) -> Option<f32> {
        // Short rows take whole octaves. The least mean of a row with a point has rank 1.
        let per_octave = if length < 128 { 1 } else { 2 };
        let lowest = -(length.ilog2() as i32);
        let mut rank = 0;
        if !C::DECODING {
            let sum = sum_of_sizes(points);
            if sum > 0.0 {
                let octaves = libm::log2f(sum / length as f32) - lowest as f32;
                rank = 1 + (octaves * per_octave as f32).round().max(0.0) as i32;
            }
        }
        let models = &mut self.roles[role as usize];
        rank = match *last {
            None => models.first_mean.unsigned(coder, rank as u32) as i32,
            Some(half_octaves) => {
                let guess = (1 + (half_octaves - 2 * lowest - 1) * per_octave / 2).max(0);
                guess.wrapping_add(models.next_mean.signed(coder, rank - guess))
            }
        };
        if rank <= 0 {
            *last = Some(EMPTY);
            return None;
        }
        let half_octaves = (rank.min(128) - 1) * 2 / per_octave + 2 * lowest;
        *last = Some(half_octaves.min(48));
        Some(two_to_the(half_octaves.min(48), 2))
    }
}
