//! Moves 16-bit words between the stream and whichever of eight states need one.

use fearless_simd::{mask32x8, u8x16, u16x8};

use crate::vector::*;

/// Eight rANS states.
pub type States<S> = fearless_simd::u32x8<S>;

/// For each set of lanes, the byte shuffle that deals consecutive words out to them, and the one
/// that collects their words, last lane first.
static SHUFFLES: [[[[u8; 2]; 8]; 256]; 2] = {
    const fn bytes_of(word: usize) -> [u8; 2] {
        [2 * word as u8, 2 * word as u8 + 1]
    }
    let mut shuffles = [[[[0; 2]; 8]; 256]; 2];
    let mut at = 0usize;
    while at < 256 * 8 {
        let (lanes, lane) = (at / 8, at % 8);
        // Words are little-endian in the stream.
        let dealt = bytes_of((lanes & ((1 << lane) - 1)).count_ones() as usize);
        shuffles[0][lanes][lane] = u16::from_le_bytes(dealt).to_ne_bytes();
        if lanes >> lane & 1 == 1 {
            shuffles[1][lanes][(lanes >> (lane + 1)).count_ones() as usize] = bytes_of(lane);
        }
        at += 1;
    }
    shuffles
};

#[inline(always)]
fn shuffle<S: Simd>(simd: S, bytes: u8x16<S>, order: &[[u8; 2]; 8]) -> u16x8<S> {
    bytes.swizzle_dyn_within_blocks(u8x16::from_slice(simd, order.as_flattened())).bitcast()
}

/// The words being read.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// The words and then the states, so that a word for every state can always be loaded.
    pub bytes: &'a [u8],
    pub position: usize,
}

impl Source<'_> {
    /// Gives a word to each state that is below 2^16, first lane first.
    #[inline(always)]
    pub fn refill<S: Simd, const GROUPS: usize>(
        &mut self,
        simd: S,
        states: &mut [States<S>; GROUPS],
    ) {
        let ahead = &self.bytes[self.position.min(self.bytes.len() - 16 * GROUPS)..][..16 * GROUPS];
        let mut taken = 0;
        for states in states {
            let (words, low) =
                (u8x16::load_array_ref(simd, window(ahead, taken)), (*states >> 16).simd_eq(0));
            let lanes = low.to_bitmask() as u8;
            taken += 2 * lanes.count_ones() as usize;
            let (early, late) = shuffle(simd, words, &SHUFFLES[0][usize::from(lanes)]).widen();
            *states = low.select(*states << 16 | early.combine(late), *states);
        }
        self.position += taken;
    }
}

/// The words being written, last first.
pub struct Sink<'a> {
    /// Has room for a whole vector past any word that is written.
    pub words: &'a mut [u16],
    pub used: usize,
}

impl Sink<'_> {
    /// Takes the low word from each state that is `full`, last lane first.
    #[inline(always)]
    pub fn spill<S: Simd>(&mut self, simd: S, states: States<S>, full: mask32x8<S>) -> States<S> {
        let (lanes, (early, late)) = (full.to_bitmask() as u8, states.split());
        store(
            shuffle(simd, early.narrow(late).bitcast(), &SHUFFLES[1][usize::from(lanes)]),
            self.words,
            self.used,
        );
        self.used += lanes.count_ones() as usize;
        full.select(states >> 16, states)
    }
}
