//! Allowing an error must not make a chunk larger.

use super::encode::{Chunk, Encoded};
use crate::codec::{Effort, Method};
use crate::container::Compressor;

impl Chunk<'_> {
    /// The exact chunk, if it takes under `size` bytes. It can, since only exact coding gains from
    /// how the samples were rescaled or upsampled. `coded` are the counts that took that size.
    pub(super) fn exact_within(
        &self,
        size: usize,
        coded: &[&[i32]],
        compressor: &Compressor,
    ) -> Option<Encoded> {
        /// The fewest bits that an exact sample takes if it neither repeats nor goes straight on.
        const BITS_A_TURN: f64 = 0.6;
        /// The most that a higher effort gains over the lowest.
        const MOST_GAIN: f64 = 1.5;
        const SHORTEST_SAMPLED: usize = 1 << 16;
        let Method::Adaptive(effort) = compressor.method else { return None };
        let turns: f64 = coded.iter().map(|counts| share_of_turns(counts)).sum();
        if (8 * size) as f64 <= BITS_A_TURN * turns * self.length() as f64 {
            return None;
        }
        let exact = |chunk: &Chunk, effort, verify| {
            let method = Method::Adaptive(effort);
            chunk.encode(None, &Compressor { method, verify, ..compressor.clone() }).ok()
        };
        let is_fast = effort == Effort::Fast;
        let most = size as f64 * if is_fast { 1.0 } else { MOST_GAIN };
        // Some rows settle it where the exact chunk would be far larger.
        if self.length() >= SHORTEST_SAMPLED {
            let rows = self.length() * 15 / 32..self.length() * 17 / 32;
            let columns = self.columns.iter().map(|column| column.slice(rows.clone())).collect();
            let some = Chunk { columns, signals: self.signals.clone(), ..*self };
            if 16.0 * exact(&some, Effort::Fast, false)?.body.len() as f64 > 2.2 * most {
                return None;
            }
        }
        if exact(self, Effort::Fast, false)?.body.len() as f64 > most {
            return None;
        }
        exact(self, effort, true).filter(|exact| exact.body.len() < size)
    }
}

/// About what share of `counts` neither repeat the one before nor go on in a straight line.
fn share_of_turns(counts: &[i32]) -> f64 {
    let some = counts.windows(3).step_by((counts.len() / 256) | 1);
    let turns = |x: &&[i32]| x[2] != x[1] && x[2].wrapping_sub(x[1]) != x[1].wrapping_sub(x[0]);
    some.clone().filter(turns).count() as f64 / some.count().max(1) as f64
}
