//! Interleaved rANS over fixed tables, with one state for each lane of a row.
//!
//! Invariant: between steps each state lies in 2^16..2^32, so one 16-bit word restores it. A row
//! takes a symbol from each state, refills them, takes each one's raw bits, and refills again.
//! Each stage runs over the whole row before the next, so that the lanes' loads overlap.

mod tables;
mod words;

pub use tables::{
    ESCAPE, FIRST_LEVEL, LEVELS, OFFSET_LEVELS, SHAPES, Tables, largest_symbol, table_index,
};

use crate::vector::*;
use crate::{Error, Result};
use tables::SLOT_BITS;
use words::{Sink, Source, States};

const LOWEST_STATE: u32 = 1 << 16;
const SLOT_MASK: u32 = (1 << SLOT_BITS) - 1;

/// What one lane must send: a `symbol` of a table, then the low `shift` (at most 15) bits of `raw`.
#[inline(always)]
pub fn pack<S: Simd>(
    simd: S,
    table: Ints<S>,
    symbol: Ints<S>,
    raw: Ints<S>,
    shift: Ints<S>,
) -> Ints<S> {
    // A leading one marks how many raw bits there are.
    let marker = Ints::splat(simd, 1) << shift;
    (marker | raw & (marker - 1)) << 16 | table << 8 | symbol & 255
}

/// The writing direction, which takes the steps last first.
pub struct Encoder<const GROUPS: usize> {
    states: [[u32; 8]; GROUPS],
    /// In reverse order, with room for a whole vector past the `used` ones.
    words: Vec<u16>,
    used: usize,
}

impl<const GROUPS: usize> Default for Encoder<GROUPS> {
    fn default() -> Self {
        Self { states: [[LOWEST_STATE; 8]; GROUPS], words: Vec::new(), used: 0 }
    }
}

impl<const GROUPS: usize> Encoder<GROUPS> {
    /// Puts `packed`, whole rows of all the lanes, ahead of all that was put before.
    pub fn prepend(&mut self, tables: &Tables, packed: &[i32]) {
        const TILE: usize = 1024;
        // Room for four bits a symbol nearly always saves growing.
        self.words.reserve(packed.len() / 4 + 2 * TILE);
        let Aligned(entries) = &mut Aligned([0; TILE]);
        for packed in bytemuck::cast_slice::<i32, u32>(packed).rchunks(TILE) {
            // No entry waits for a state, so they are all fetched first.
            tables.of_symbols(packed, entries);
            self.words.resize(self.words.len().max(self.used + 2 * packed.len() + 8), 0);
            let (saved, mut sink) =
                (&mut self.states, Sink { words: &mut self.words, used: self.used });
            let rows = rows_of::<GROUPS>(packed).iter().zip(rows_of(&entries[..packed.len()]));
            self.used = wide!(|simd| {
                let mut states = load_states(simd, saved);
                for (packed, entries) in rows.rev() {
                    put_row(simd, packed, entries, &mut states, &mut sink);
                }
                *saved = states.map(Into::into);
                sink.used
            });
        }
    }

    /// About how many bits were put.
    pub fn bits(&self) -> f32 {
        (16 * self.used + 64 * GROUPS) as f32
    }

    /// Appends the words and the states to `out`.
    pub fn finish(mut self, out: &mut Vec<u8>) {
        self.words[..self.used].reverse();
        let start = out.len();
        out.resize(start + 2 * self.used, 0);
        for (bytes, word) in out[start..].as_chunks_mut::<2>().0.iter_mut().zip(&self.words) {
            *bytes = word.to_le_bytes();
        }
        out.extend(self.states.as_flattened().iter().flat_map(|state| state.to_le_bytes()));
    }
}

#[inline(always)]
fn load_states<S: Simd, const GROUPS: usize>(
    simd: S,
    saved: &[[u32; 8]; GROUPS],
) -> [States<S>; GROUPS] {
    let mut states = [States::splat(simd, 0); GROUPS];
    for (state, saved) in states.iter_mut().zip(saved) {
        *state = States::load_array_ref(simd, saved);
    }
    states
}

fn rows_of<const GROUPS: usize>(values: &[u32]) -> &[[[u32; 8]; GROUPS]] {
    values.as_chunks::<8>().0.as_chunks().0
}

#[inline(always)]
fn put_row<S: Simd, const GROUPS: usize>(
    simd: S,
    packed: &[[u32; 8]; GROUPS],
    entries: &[[u32; 8]; GROUPS],
    states: &mut [States<S>; GROUPS],
    sink: &mut Sink,
) {
    let (entries, packed) = (load_states(simd, entries), load_states(simd, packed));
    let mut any = packed[0];
    for part in packed {
        any |= part;
    }
    if (any >> 17).simd_eq(0).any_false() {
        for (state, packed) in states.iter_mut().zip(packed).rev() {
            let marked = packed >> 16;
            let shift = (marked.cast_signed().to_float::<Floats<S>>().to_bits() >> 23) - 127;
            let full = !(*state >> 16 >> (States::splat(simd, 16) - shift)).simd_eq(0);
            *state =
                sink.spill(simd, *state, full) << shift | marked ^ States::splat(simd, 1) << shift;
        }
    }
    for (state, entry) in states.iter_mut().zip(entries).rev() {
        let frequency = (entry >> SLOT_BITS & SLOT_MASK).cast_signed();
        let full = (*state >> (32 - SLOT_BITS)).cast_signed().simd_ge(frequency);
        let (quotient, remainder) = divide(sink.spill(simd, *state, full), frequency);
        *state = (quotient << SLOT_BITS | remainder).cast_unsigned() + (entry & SLOT_MASK);
    }
}

/// The quotient and remainder of `x` by `divisor`, where the quotient is below 2^20.
#[inline(always)]
fn divide<S: Simd>(x: States<S>, divisor: Ints<S>) -> (Ints<S>, Ints<S>) {
    // Halving keeps the conversion signed. The estimate is then off by at most one.
    let half: Floats<S> = (x >> 1).cast_signed().to_float();
    let estimate: Ints<S> = (half * (divisor.to_float::<Floats<S>>() * 0.5).recip()).to_int();
    let rest = x.cast_signed() - estimate * divisor;
    let (over, under) = (rest >> 31, rest.simd_ge(divisor).to_vector());
    (estimate + over - under, rest + (over & divisor) - (under & divisor))
}

/// The reading direction. If it runs out of words, [`Decoder::finish`] fails.
#[derive(Clone, Copy)]
pub struct Decoder<'a, const GROUPS: usize> {
    states: [[u32; 8]; GROUPS],
    source: Source<'a>,
}

impl<'a, const GROUPS: usize> Decoder<'a, GROUPS> {
    /// Starts to read `bytes`.
    pub fn new(bytes: &'a [u8]) -> Result<Self> {
        let words = bytes
            .len()
            .checked_sub(32 * GROUPS)
            .ok_or_else(|| Error::corrupt("the samples are cut short"))?;
        let mut states = [[0; 8]; GROUPS];
        for (state, bytes) in
            states.as_flattened_mut().iter_mut().zip(bytes[words..].as_chunks::<4>().0)
        {
            *state = u32::from_le_bytes(*bytes);
        }
        Ok(Self { states, source: Source { bytes, position: 0 } })
    }

    /// Each lane's next symbol of its `table`, followed by `shift` raw bits.
    #[inline(always)]
    pub fn row<S: Simd>(
        &mut self,
        simd: S,
        tables: &Tables,
        table: [Ints<S>; GROUPS],
        shift: [Ints<S>; GROUPS],
    ) -> [Ints<S>; GROUPS] {
        let (mut states, mut any_shift) = (load_states(simd, &self.states), shift[0]);
        let (entries, mut values) = (tables.at_slots(simd, table, states), table);
        for (group, (state, entry)) in states.iter_mut().zip(entries).enumerate() {
            *state = (entry >> SLOT_BITS & SLOT_MASK) * (*state >> SLOT_BITS)
                + ((*state - entry) & SLOT_MASK);
            values[group] = entry.cast_signed() >> 24;
            any_shift |= shift[group];
        }
        self.source.refill(simd, &mut states);
        if any_shift.simd_eq(0).any_false() {
            for (group, state) in states.iter_mut().enumerate() {
                let rest = *state >> shift[group].cast_unsigned();
                values[group] = values[group] << shift[group]
                    | (*state ^ rest << shift[group].cast_unsigned()).cast_signed();
                *state = rest;
            }
            self.source.refill(simd, &mut states);
        }
        for (saved, state) in self.states.iter_mut().zip(states) {
            *saved = state.into();
        }
        values
    }

    /// Checks that the stream ended where its encoder began.
    pub fn finish(self) -> Result<()> {
        if self.source.position + 32 * GROUPS == self.source.bytes.len()
            && self.states == [[LOWEST_STATE; 8]; GROUPS]
        {
            return Ok(());
        }
        Err(Error::corrupt("the samples do not end where they should"))
    }
}
