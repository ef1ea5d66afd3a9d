//! Learnt corrections to the odds that a residual has a point, for guarded blocks.
//!
//! The clues give the size to expect. How often that size means a zero differs between noise and
//! waves, with the points around, and along a beat.

use std::sync::Arc;

use crate::entropy::number::{LEVELS, level};
use crate::vector::{limit, truncate};

/// The parts that a beat is cut into. One more phase stands for the time between beats.
pub const PHASES: usize = 32;
/// The samples that share an entry of a list of phases.
pub const PHASE_SAMPLES: usize = 4;

/// How fast the factors by level, by neighbours and by phase learn.
const RATES: [f32; 3] = [0.02, 0.02, 0.05];

/// What is known of a point before it is coded.
#[derive(Clone, Copy)]
pub struct Setting {
    /// Its number in its row.
    pub place: usize,
    pub expected: f32,
    /// 1 in the odd set, 0 in the even.
    pub odd: usize,
    /// The sizes of the two points before it.
    pub last: f32,
    pub earlier: f32,
    /// Whether the row below has a point here.
    pub has_parent: bool,
}

/// Factors on the odds against a point, each chosen by a different part of its [`Setting`].
#[derive(Debug, Clone)]
pub struct Calibration {
    phases: Arc<[u8]>,
    /// The entries of `phases` for each point of the current row.
    pace: f32,
    by_level: [[f32; 2]; LEVELS / 2],
    by_neighbours: [[f32; 2]; 16],
    by_phase: [f32; PHASES + 1],
}

impl Calibration {
    /// For leads whose stretches of [`PHASE_SAMPLES`] have these `phases`.
    pub fn new(phases: Arc<[u8]>) -> Self {
        Self {
            phases,
            pace: 0.0,
            by_level: [[1.0; 2]; LEVELS / 2],
            by_neighbours: [[1.0; 2]; 16],
            by_phase: [1.0; PHASES + 1],
        }
    }

    /// Begins a row of `length` points.
    pub fn start_row(&mut self, length: usize) {
        self.pace = self.phases.len() as f32 / length as f32;
    }

    /// Hands `code` the corrected odds `against` a point, and returns its answer: whether there
    /// is one. If `learns`, that answer corrects the factors.
    #[inline(always)]
    pub fn correct(
        &mut self,
        Setting { place, expected, odd, last, earlier, has_parent }: Setting,
        against: f32,
        learns: bool,
        code: impl FnOnce(f32) -> bool,
    ) -> bool {
        let entry = truncate((place as i32 as f32 + 0.5) * self.pace) as usize;
        let phase = self.phases.get(entry).map_or(PHASES, |phase| PHASES.min((*phase).into()));
        let neighbours = (0..3).filter(|size| last > *size as f32).count()
            + 4 * usize::from(earlier > 0.0)
            + 8 * usize::from(has_parent);
        let factors = [
            &mut self.by_level[level(expected).0 / 2][odd],
            &mut self.by_neighbours[neighbours][odd],
            &mut self.by_phase[phase],
        ];
        let against = against * *factors[0] * (*factors[1] * *factors[2]);
        let is_point = code(against);
        if !learns {
            return is_point;
        }
        let surprise = expected / (expected + against) - f32::from(u8::from(is_point));
        for (factor, rate) in factors.into_iter().zip(RATES) {
            *factor = limit(*factor * (1.0 + rate * surprise), 0.03, 30.0);
        }
        is_point
    }
}
