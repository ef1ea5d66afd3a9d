//! The fixed distributions: Student's t at each scale, centred on 0, 1/4 or 1/2.

use std::hint::black_box;
use std::sync::OnceLock;
use std::sync::atomic::{Ordering, compiler_fence};

use super::words::States;
use crate::vector::*;

/// The frequencies of a table add up to 2^12.
pub const SLOT_BITS: u32 = 12;
/// Room for every table, rounded up so that a mask bounds an index.
const TABLES: usize = 128;
/// Scales: four an octave, for mean magnitudes from 2^-7 to 2^4.
pub const LEVELS: i32 = 44;
/// The top eleven bits of the `f32` at which the first level starts.
pub const FIRST_LEVEL: i32 = (127 - 7) << 2;
/// The levels, those of mean magnitudes below 4, that also have tables off centre.
pub const OFFSET_LEVELS: i32 = 36;
/// The symbol that stands for any value that is too large for its table.
pub const ESCAPE: i32 = -128;
/// The degrees of freedom on offer, from heavy tails to nearly Gaussian.
pub const SHAPES: [u32; 4] = [4, 8, 16, 40];

/// The table at `level` whose centre is `quarters` (0 to 2) of a unit above zero.
#[inline(always)]
pub fn table_index(level: i32, quarters: i32) -> i32 {
    (2 - quarters) * OFFSET_LEVELS + level
}

/// The tables of one shape.
pub struct Tables {
    /// For each table and symbol: the symbol in 8 bits, its frequency in 12, and its first slot in
    /// 12. The escape has a slot, so a frequency is below 2^12. Any 16 bits are an index.
    entries: [u32; 1 << 16],
    /// For each table and slot, its symbol. Bytes keep the tables in use within the cache.
    symbols: [u8; TABLES << SLOT_BITS],
}

// SAFETY: it holds only integers.
unsafe impl bytemuck::Zeroable for Tables {}

/// The chance that Student's t with an even number of degrees of `freedom` is below `t`.
fn student(t: f64, freedom: u32) -> f64 {
    let x = t / (f64::from(freedom) + t * t).sqrt();
    let (mut term, mut sum) = (1.0, 1.0);
    for j in 1..freedom / 2 {
        term *= (1.0 - x * x) * f64::from(2 * j - 1) / f64::from(2 * j);
        sum += term;
    }
    0.5 + 0.5 * x * sum
}

/// The width at which the rounded distribution has about the mean magnitude of `level`.
fn width(level: i32, freedom: u32) -> f64 {
    let size = f64::from(f32::from_bits(((level + FIRST_LEVEL) << 21 | 1 << 20) as u32));
    let mean_magnitude = |width: f64| {
        (0..8).map(|k| 2.0 * student(-(f64::from(k) + 0.5) / width, freedom)).sum::<f64>()
    };
    if size >= 1.0 {
        return size * (1.2533 - 1.0 / f64::from(freedom)) + 0.04 / size;
    }
    let (mut low, mut high) = (0.0, 2.0);
    for _ in 0..12 {
        let middle = 0.5 * (low + high);
        if mean_magnitude(middle) < size { low = middle } else { high = middle }
    }
    high
}

/// The largest magnitude that has a symbol at `level`: about eight times the mean.
#[inline(always)]
pub fn largest_symbol<S: Simd>(level: Ints<S>) -> Ints<S> {
    let eight_times: Floats<S> = ((level + (FIRST_LEVEL + 3 * 4)) << 21).bitcast();
    (eight_times.to_int::<Ints<S>>() + 3).min(127)
}

impl Tables {
    /// The tables of `SHAPES[shape]`.
    pub fn of(shape: usize) -> &'static Self {
        static BUILT: [OnceLock<Box<Tables>>; SHAPES.len()] =
            [const { OnceLock::new() }; SHAPES.len()];
        BUILT[shape].get_or_init(|| {
            let mut tables: Box<Self> = bytemuck::zeroed_box();
            for level in 0..LEVELS {
                let width = width(level, SHAPES[shape]);
                for quarters in 0..if level < OFFSET_LEVELS { 3 } else { 1 } {
                    let below = |edge: f64| {
                        student((edge - 0.25 * f64::from(quarters)) / width, SHAPES[shape])
                    };
                    tables.fill(
                        table_index(level, quarters) as usize,
                        largest_symbol(Ints::splat(baseline(), level))[0],
                        below,
                    );
                }
            }
            tables
        })
    }

    fn fill(&mut self, table: usize, largest: i32, below: impl Fn(f64) -> f64) {
        let slots = |chance: f64| ((chance * f64::from(1 << SLOT_BITS) + 0.5) as i32).max(1);
        let edges: Vec<f64> =
            (-largest..=largest + 1).map(|symbol| below(f64::from(symbol) - 0.5)).collect();
        let mut frequencies: Vec<i32> =
            edges.windows(2).map(|pair| slots(pair[1] - pair[0])).collect();
        frequencies.push(slots(edges[0] + (1.0 - edges[edges.len() - 1])));
        // What rounding left over or short is settled a slot at a time, where it matters least.
        let mut excess = frequencies.iter().sum::<i32>() - (1 << SLOT_BITS);
        while excess != 0 {
            let largest = frequencies.iter().copied().max().unwrap_or(0);
            for frequency in frequencies.iter_mut().filter(|frequency| 2 * **frequency > largest) {
                *frequency -= excess.signum();
                excess -= excess.signum();
            }
        }
        let mut start = 0;
        for (symbol, frequency) in (-largest..=largest).chain([ESCAPE]).zip(frequencies) {
            let (symbol, frequency) = (symbol as u32 & 255, frequency as u32);
            self.entries[table << 8 | symbol as usize] =
                symbol << 24 | frequency << SLOT_BITS | start;
            self.symbols[(table << SLOT_BITS) + start as usize..][..frequency as usize]
                .fill(symbol as u8);
            start += frequency;
        }
    }

    /// Sets `entries` to those of [packed](super::pack) symbols, in whole eights.
    #[inline(always)]
    pub(super) fn of_symbols(&self, packed: &[u32], entries: &mut [u32]) {
        let eights = entries.as_chunks_mut::<8>().0.iter_mut().zip(packed.as_chunks::<8>().0);
        for (entries, packed) in eights {
            for (entry, packed) in entries.iter_mut().zip(packed) {
                *entry = self.entries[usize::from(*packed as u16)];
                keep_in_memory();
            }
        }
    }

    /// The entry that owns the slot of each of `states` in its `table`.
    #[inline(always)]
    pub(super) fn at_slots<S: Simd, const GROUPS: usize>(
        &self,
        simd: S,
        table: [Ints<S>; GROUPS],
        states: [States<S>; GROUPS],
    ) -> [States<S>; GROUPS] {
        let Aligned([slots, firsts]) = &mut Aligned([[[0; 8]; GROUPS]; 2]);
        for group in 0..GROUPS {
            let table = table[group].cast_unsigned() & (TABLES as u32 - 1);
            slots[group] = (table << SLOT_BITS | states[group] & ((1 << SLOT_BITS) - 1)).into();
            firsts[group] = (table << 8).into();
        }
        let (slots, firsts) = (black_box(slots), black_box(firsts));
        let mut entries = states;
        for group in 0..GROUPS {
            for (slot, first) in slots[group].iter_mut().zip(&firsts[group]) {
                // SAFETY: the masks above keep the table below `TABLES` and the slot within it, and
                // a symbol is a byte. Masking lane by lane would take a tenth of a decoder's time.
                *slot = unsafe {
                    let symbol = *self.symbols.get_unchecked(*slot as usize);
                    *self.entries.get_unchecked((first + u32::from(symbol)) as usize)
                };
                keep_in_memory();
            }
        }
        for (entries, found) in entries.iter_mut().zip(slots) {
            *entries = States::load_array_ref(simd, found);
        }
        entries
    }

    /// About how many bits [packed](super::pack) symbols take, their raw bits aside.
    #[inline(always)]
    pub fn bits<S: Simd>(&self, simd: S, packed: Ints<S>) -> Floats<S> {
        let entries =
            packed.to_array().map(|packed| self.entries[usize::from(packed as u16)] as i32);
        -rough_log2((simd.ints(&entries, 0) >> SLOT_BITS & ((1 << SLOT_BITS) - 1)).to_float())
            + SLOT_BITS as f32
    }
}

/// Keeps look-ups as plain loads and stores. A gather is slower on many processors, and so is
/// moving each lane in and out of a vector register, as the compiler would.
#[inline(always)]
fn keep_in_memory() {
    compiler_fence(Ordering::SeqCst);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The frozen files use only some of the tables, and only some entries of those.
    #[test]
    fn the_tables_are_those_of_format_1() {
        let checksum = |shape| {
            let entries = Tables::of(shape).entries[..TABLES << 8].iter();
            crc32fast::hash(&entries.flat_map(|entry| entry.to_le_bytes()).collect::<Vec<_>>())
        };
        assert_eq!(
            [0, 1, 2, 3].map(checksum),
            [0x5403_657c, 0x4688_4671, 0xe9b7_36e8, 0xda63_1dbf]
        );
    }
}
