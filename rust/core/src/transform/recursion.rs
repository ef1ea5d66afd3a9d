//! The MDCT's sums by the recursion of Ahmed (2005), many frequencies at once.
//!
//! Half of a block's 2M cosines repeat the others, so the recursion runs on the folded block.

use super::lanes::{LANES, Lanes};
use crate::float::cos_pi;

/// Each step waits for the one before, so this many registers advance together to hide the wait.
const REGISTERS: usize = 8;
const GROUP: usize = REGISTERS * LANES;

#[derive(Default)]
struct Frequencies {
    twice_cosine: [Lanes; REGISTERS],
    first: [Lanes; REGISTERS],
    second: [Lanes; REGISTERS],
}

/// Computes out(j) = scale · Σ input(i) cos((i + phase)·θ(j)), with no cosine in the loop.
pub struct CosineRecursion(Vec<Frequencies>);

impl CosineRecursion {
    /// Equations 2 to 4: M folded samples to M coefficients.
    pub fn forward(m: usize) -> Self {
        Self::new(m, (0..m).map(|k| 2 * k + 1), 1 - m % 2)
    }

    /// Equations 6 and 7: M coefficients to M folded samples.
    pub fn inverse(m: usize) -> Self {
        Self::new(m, (0..m).map(|n| 2 * n + 1 - m % 2), 1)
    }

    /// Each θ is π·angle/2M.
    fn new(m: usize, angles: impl Iterator<Item = usize>, twice_phase: usize) -> Self {
        let scale = (2.0 / m as f64).sqrt();
        let mut groups: Vec<Frequencies> = Vec::new();
        for (index, angle) in angles.enumerate() {
            groups.resize_with(index / GROUP + 1, Frequencies::default);
            let (group, register, lane) =
                (&mut groups[index / GROUP], index % GROUP / LANES, index % LANES);
            group.twice_cosine[register].0[lane] = 2.0 * cos_pi(angle, 2 * m);
            group.first[register].0[lane] = scale * cos_pi(twice_phase * angle, 4 * m);
            group.second[register].0[lane] = scale * cos_pi((twice_phase + 2) * angle, 4 * m);
        }
        Self(groups)
    }

    #[inline(always)]
    pub fn run(&self, input: &[f64], out: &mut [f64]) {
        let head = Lanes::splat(input[0]);
        let (odd_one, pairs) = input[1..].as_rchunks::<2>();
        for (group, out) in self.0.iter().zip(out.chunks_mut(GROUP)) {
            let mut v1 = [Lanes::ZERO; REGISTERS];
            let mut v2 = v1;
            // Two steps a turn, so that the two states trade roles and nothing is copied.
            for &[earlier, later] in pairs.iter().rev() {
                step(later, &group.twice_cosine, &v1, &mut v2);
                step(earlier, &group.twice_cosine, &v2, &mut v1);
            }
            if let &[value] = odd_one {
                step(value, &group.twice_cosine, &v1, &mut v2);
                (v1, v2) = (v2, v1);
            }
            let mut sums = [[0.0; LANES]; REGISTERS];
            for (r, sum) in sums.iter_mut().enumerate() {
                *sum = ((head - v2[r]) * group.first[r] + v1[r] * group.second[r]).0;
            }
            match out.first_chunk_mut::<GROUP>() {
                Some(whole) => whole.copy_from_slice(sums.as_flattened()),
                None => out.copy_from_slice(&sums.as_flattened()[..out.len()]),
            }
        }
    }
}

/// Equation 3: the new V takes the place of the older of the two before it.
#[inline(always)]
fn step(
    value: f64,
    twice_cosine: &[Lanes; REGISTERS],
    newer: &[Lanes; REGISTERS],
    older: &mut [Lanes; REGISTERS],
) {
    for r in 0..REGISTERS {
        older[r] = (Lanes::splat(value) - older[r]) + twice_cosine[r] * newer[r];
    }
}
