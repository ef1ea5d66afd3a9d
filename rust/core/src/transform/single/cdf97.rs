//! The CDF 9/7 wavelet in `f32`: any length, mirrored at the ends, near orthonormal.
//!
//! After some levels the coefficients are the approximation, then the details from coarse to fine.
//! Each level is one pass of filters, which touches memory less than four lifting steps do.

use crate::scratch::Scratch;
use crate::vector::*;

/// The two symmetric filters, from the centre out. Synthesis uses them with alternating signs.
const NINE_TAPS: [f32; 5] =
    [0.852_698_7, 0.377_402_87, -0.110_624_4, -0.023_849_465, 0.037_828_457];
const SEVEN_TAPS: [f32; 4] = [0.788_485_6, -0.418_092_28, -0.040_689_416, 0.064_538_88];

/// Pairs of samples taken at a time, and the pairs on each side that the filters reach.
const TILE: usize = 128;
const MARGIN: usize = 2;
type Tile = [f32; TILE + 16];

/// The length of the approximation after `levels` levels.
pub fn low_length(length: usize, levels: u32) -> usize {
    length.div_ceil(1 << levels)
}

/// The place within a signal of `length`, at least 2, whose mirror image is at `place`.
fn mirrored(mut place: isize, length: usize) -> usize {
    let last = length as isize - 1;
    while place < 0 || place > last {
        place = if place < 0 { -place } else { 2 * last - place };
    }
    place as usize
}

/// Filters sixteen places of a signal given as its `evens` and `odds`, each from two pairs
/// before. Even outputs take the filter `on_even`, and odd ones `on_odd`.
#[inline(always)]
fn filter<S: Simd>(
    simd: S,
    evens: &[f32; 12],
    odds: &[f32; 12],
    on_even: &[f32],
    on_odd: &[f32],
) -> (Floats<S>, Floats<S>) {
    let (e0, e1, e2, e3, e4) = (
        simd.floats(evens, 0),
        simd.floats(evens, 1),
        simd.floats(evens, 2),
        simd.floats(evens, 3),
        simd.floats(evens, 4),
    );
    let (o0, o1, o2, o3, o4) = (
        simd.floats(odds, 0),
        simd.floats(odds, 1),
        simd.floats(odds, 2),
        simd.floats(odds, 3),
        simd.floats(odds, 4),
    );
    let mut even = (e2 * on_even[0] + (o1 + o2) * on_even[1])
        + ((e1 + e3) * on_even[2] + (o0 + o3) * on_even[3]);
    let mut odd =
        (o2 * on_odd[0] + (e2 + e3) * on_odd[1]) + ((o1 + o3) * on_odd[2] + (e1 + e4) * on_odd[3]);
    if let Some(outer) = on_even.get(4) {
        even += (e0 + e4) * *outer;
    }
    if let Some(outer) = on_odd.get(4) {
        odd += (o0 + o4) * *outer;
    }
    (even, odd)
}

/// Fills the parts of two tiles, which start `MARGIN` before pair `first`, that lie off the ends
/// of a signal of `length` whose value at each place is `value`.
#[inline(always)]
fn fill_edges(tiles: &mut [Tile; 2], first: usize, length: usize, value: impl Fn(usize) -> f32) {
    let start = 2 * (first as isize - MARGIN as isize);
    let end = (start + 2 * (TILE + 2 * MARGIN) as isize).min(length as isize + 2 * MARGIN as isize);
    for place in (start..0).chain(length as isize & !1..end) {
        let offset = (place - start) as usize;
        tiles[offset % 2][offset / 2] = value(mirrored(place, length));
    }
}

/// The whole pairs of a signal of `length` in the tile at pair `first`, and where they start in it.
fn whole_pairs(first: usize, length: usize) -> (std::ops::Range<usize>, usize) {
    let start = first.saturating_sub(MARGIN);
    (start..(first + TILE + MARGIN).min(length / 2), start + MARGIN - first)
}

fn split(signal: &[f32], low: &mut [f32], high: &mut [f32]) {
    wide!(|simd| {
        let mut tiles = [[0.0; TILE + 16]; 2];
        for first in (0..low.len()).step_by(TILE) {
            let (pairs, offset) = whole_pairs(first, signal.len());
            let [evens, odds] = &mut tiles;
            for (at, place) in
                (offset..).step_by(8).zip((2 * pairs.start..2 * pairs.end).step_by(16))
            {
                let (even, odd) = simd
                    .floats_or_zeros(signal, place)
                    .deinterleave(simd.floats_or_zeros(signal, place + 8));
                store(even, evens, at);
                store(odd, odds, at);
            }
            fill_edges(&mut tiles, first, signal.len(), |place| signal[place]);
            for at in (0..TILE.min(low.len() - first)).step_by(8) {
                let (even, odd) = filter(
                    simd,
                    window(&tiles[0], at),
                    window(&tiles[1], at),
                    &NINE_TAPS,
                    &SEVEN_TAPS,
                );
                store_within(even, low, first + at);
                store_within(odd, high, first + at);
            }
        }
    })
}

/// Undoes [`split`], with the details taken times `gain`.
fn merge(low: &[f32], high: &[f32], gain: f32, signal: &mut [f32]) {
    let (seven, nine) = (SEVEN_TAPS, NINE_TAPS);
    let on_even = [seven[0], -nine[1] * gain, seven[2], -nine[3] * gain];
    let on_odd = [nine[0] * gain, -seven[1], nine[2] * gain, -seven[3], nine[4] * gain];
    wide!(|simd| {
        let mut tiles = [[0.0; TILE + 16]; 2];
        for first in (0..low.len()).step_by(TILE) {
            let (evens, odds): (&Tile, &Tile) = if first > 0 && first + TILE + 16 <= high.len() {
                (window(low, first - MARGIN), window(high, first - MARGIN))
            } else {
                let (pairs, offset) = whole_pairs(first, signal.len());
                tiles[0][offset..][..pairs.len()].copy_from_slice(&low[pairs.clone()]);
                tiles[1][offset..][..pairs.len()].copy_from_slice(&high[pairs]);
                fill_edges(&mut tiles, first, signal.len(), |place| {
                    [low, high][place % 2][place / 2]
                });
                (&tiles[0], &tiles[1])
            };
            let (mut spare, rest) = (None, &mut signal[2 * first..]);
            let count = rest.len().min(2 * TILE);
            let out = rest.first_chunk_mut().unwrap_or_else(|| spare.insert([0.0; 2 * TILE]));
            merge_tile(simd, evens, odds, on_even, on_odd, count, out);
            if let Some(spare) = &spare {
                rest.copy_from_slice(&spare[..count]);
            }
        }
    })
}

/// Sets at least `count` values of `out`.
#[inline(always)]
fn merge_tile<S: Simd>(
    simd: S,
    evens: &Tile,
    odds: &Tile,
    on_even: [f32; 4],
    on_odd: [f32; 5],
    count: usize,
    out: &mut [f32; 2 * TILE],
) {
    let blocks =
        out.as_chunks_mut::<16>().0.iter_mut().zip((0..TILE).step_by(8)).take(count.div_ceil(16));
    let mut bits = Ints::splat(simd, 0);
    for eight in odds.as_chunks::<8>().0 {
        bits |= simd.floats(eight, 0).bitcast::<Ints<S>>();
    }
    // Most fine details of a lossy lead are zero, and leaving out zeros changes no sum.
    let is_smooth = bits.simd_eq(0).all_true();
    for (out, at) in blocks {
        let near = window::<12, _>(evens, at);
        let (even, odd) = if is_smooth {
            let (e1, e2, e3, e4) = (
                simd.floats(near, 1),
                simd.floats(near, 2),
                simd.floats(near, 3),
                simd.floats(near, 4),
            );
            (
                e2 * on_even[0] + (e1 + e3) * on_even[2],
                (e2 + e3) * on_odd[1] + (e1 + e4) * on_odd[3],
            )
        } else {
            filter(simd, near, window(odds, at), &on_even, &on_odd)
        };
        let (earlier, later) = even.interleave(odd);
        store(earlier, out, 0);
        store(later, out, 8);
    }
}

/// Analyses `signal` into `coefficients`. Each level needs two values or more.
pub fn forward(signal: &[f32], levels: u32, coefficients: &mut [f32]) {
    let half = low_length(signal.len(), 1);
    let mut scratch = Scratch::of(half + low_length(half, 1));
    let (mut low, mut spare) = scratch.split_at_mut(half);
    for level in 0..levels {
        let (length, next) = (low_length(signal.len(), level), low_length(signal.len(), level + 1));
        let input = if level == 0 { signal } else { &spare[..length] };
        split(input, &mut low[..next], &mut coefficients[next..length]);
        std::mem::swap(&mut low, &mut spare);
    }
    let length = low_length(signal.len(), levels);
    coefficients[..length].copy_from_slice(if levels == 0 { signal } else { &spare[..length] });
}

/// Does what [`forward`] does, in place, to eight signals that lie side by side in `rows`. Short
/// signals are nearly all edge, which this way costs nothing.
pub fn forward_eight(rows: &mut [[f32; 8]], levels: u32, scratch: &mut Vec<[f32; 8]>) {
    const REACH: usize = 2 * MARGIN;
    let (nine, seven, whole) = (NINE_TAPS, SEVEN_TAPS, rows.len());
    wide!(|simd| for length in (0..levels).map(|level| low_length(whole, level)) {
        let beyond = |place: usize| rows[mirrored(place as isize - REACH as isize, length)];
        scratch.clear();
        scratch.extend((0..REACH).map(beyond));
        scratch.extend_from_slice(&rows[..length]);
        scratch.extend((length + REACH..=length + 2 * REACH).map(beyond));
        let (low, high) = rows[..length].split_at_mut(length.div_ceil(2));
        for (pair, (low, near)) in low.iter_mut().zip(scratch.windows(9).step_by(2)).enumerate() {
            let mut y = [simd.all(0.0); 9];
            for (y, near) in y.iter_mut().zip(near) {
                *y = simd.floats(near, 0);
            }
            let even = (y[4] * nine[0] + (y[3] + y[5]) * nine[1])
                + ((y[2] + y[6]) * nine[2] + (y[1] + y[7]) * nine[3]);
            (even + (y[0] + y[8]) * nine[4]).store_array(low);
            if let Some(high) = high.get_mut(pair) {
                let odd = (y[5] * seven[0] + (y[4] + y[6]) * seven[1])
                    + ((y[3] + y[7]) * seven[2] + (y[2] + y[8]) * seven[3]);
                odd.store_array(high);
            }
        }
    })
}

/// Undoes [`forward`], with the approximation taken times one gain and the details times another.
pub fn inverse(
    coefficients: &[f32],
    [first_gain, gain]: [f32; 2],
    levels: u32,
    signal: &mut [f32],
) {
    let whole = signal.len();
    let mut scratch = Scratch::of(if levels > 0 { low_length(whole, 1) } else { 0 });
    // The two buffers take turns, so that the last level lands in `signal`.
    let (mut low, mut out) = (signal, &mut scratch[..]);
    if levels % 2 == 1 {
        std::mem::swap(&mut low, &mut out);
    }
    for (value, coefficient) in low.iter_mut().zip(&coefficients[..low_length(whole, levels)]) {
        *value = coefficient * first_gain;
    }
    for level in (0..levels).rev() {
        let (length, half) = (low_length(whole, level), low_length(whole, level + 1));
        merge(&low[..half], &coefficients[half..length], gain, &mut out[..length]);
        std::mem::swap(&mut low, &mut out);
    }
}
