//! Learnt corrections to the odds that a residual has a point, for guarded blocks.
//!
//! The clues give the size to expect. How often that size means a zero differs between noise and
//! waves, with the points around, and along a beat. Odds are held as their logarithms, in the units
//! of a float's bits, so that the commonest question of all needs no division.

use std::sync::{Arc, LazyLock};

use crate::entropy::number::{LEVELS, level};
use crate::entropy::range::Coder;
use crate::float::two_to_the;

/// The parts that a beat is cut into. One more phase stands for the time between beats.
pub const PHASES: usize = 32;
/// The samples that share an entry of a list of phases.
pub const PHASE_SAMPLES: usize = 4;

/// How fast the biases by level, by neighbours and by phase learn.
const RATES: [i32; 3] = [4, 4, 9];
const OCTAVE: i32 = 1 << 23;

/// The chance of a point, in 2^-16, at odds of each sixteenth of an octave from 2^-16 on.
static CHANCES: LazyLock<[u16; 512]> = LazyLock::new(|| {
    std::array::from_fn(|at| (65535.0 / (1.0 + two_to_the(256 - at as i32, 16))) as u16 | 1)
});

/// What is known of a point before it is coded.
#[derive(Clone, Copy)]
pub struct Setting {
    /// Its number in its row.
    pub place: usize,
    pub expected: f32,
    /// 1 in the odd set, 0 in the even.
    pub odd: usize,
    /// The size of the point before, up to 3; 4 more if the one before that is not zero; and 8 more
    /// if the row below has a point here.
    pub neighbours: usize,
}

/// Biases on the odds of a point, each chosen by a different part of its [`Setting`].
#[derive(Debug, Clone)]
pub struct Calibration {
    phases: Arc<[u8]>,
    chances: &'static [u16; 512],
    /// The entries of `phases` for each point of the current row, in 2^-32.
    pace: u64,
    by_level: [[i32; 2]; LEVELS / 2],
    by_neighbours: [[i32; 2]; 16],
    by_phase: [i32; PHASES + 1],
}

impl Calibration {
    /// For leads whose stretches of [`PHASE_SAMPLES`] have these `phases`.
    pub fn new(phases: Arc<[u8]>) -> Self {
        Self {
            phases,
            chances: &CHANCES,
            pace: 0,
            by_level: [[0; 2]; LEVELS / 2],
            by_neighbours: [[0; 2]; 16],
            by_phase: [0; PHASES + 1],
        }
    }

    /// Begins a row of `length` points.
    pub fn start_row(&mut self, length: usize) {
        self.pace = ((self.phases.len() as u64) << 32) / length as u64;
    }

    /// Codes whether there `is_point`, which is as likely as not where `against` is expected.
    #[inline(always)]
    pub fn code(
        &mut self,
        coder: &mut impl Coder,
        Setting { place, expected, odd, neighbours }: Setting,
        against: f32,
        is_point: bool,
    ) -> bool {
        let entry = (((2 * place as u64 + 1) * self.pace) >> 33) as usize;
        let phase = self.phases.get(entry).map_or(PHASES, |phase| PHASES.min((*phase).into()));
        let biases = [
            &mut self.by_level[level(expected).0 / 2][odd],
            &mut self.by_neighbours[neighbours % 16][odd],
            &mut self.by_phase[phase],
        ];
        let odds = (expected.to_bits() as i32).wrapping_sub(against.to_bits() as i32);
        let odds = odds.wrapping_add(*biases[0] + (*biases[1] + *biases[2]));
        let chance = self.chances[((odds >> 19) + 256).clamp(0, 511) as usize];
        let is_point = coder.split(chance.into(), is_point);
        let surprise = (i32::from(is_point) << 16) - i32::from(chance);
        for (bias, rate) in biases.into_iter().zip(RATES) {
            *bias = (*bias + rate * surprise).clamp(-5 * OCTAVE, 5 * OCTAVE);
        }
        is_point
    }
}
