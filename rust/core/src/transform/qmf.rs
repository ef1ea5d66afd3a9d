//! A tree of 32-tap quadrature mirror filters. It reconstructs closely, not exactly.
//!
//! The filters are symmetric, so mirroring the ends gives as many coefficients as samples.

use crate::vector::wide;

use std::array::from_fn;
use std::f64::consts::SQRT_2;

/// The length of the filters.
pub const TAPS: usize = 32;
const HALF: usize = TAPS / 2;

/// The low-pass filter from its centre outwards. A least-squares design: the pair's power is within
/// 0.0002 of 1, and the stop band from 0.64π is 35 dB down.
const WING: [f64; HALF] = [
    0.4702196009,
    0.1217312638,
    -0.0995399916,
    -0.0314839973,
    0.048834517,
    0.0076593547,
    -0.0245642945,
    0.0003607684,
    0.0106830246,
    -0.0019120337,
    -0.0033192252,
    0.000970417,
    0.0004070082,
    0.0003032247,
    -0.0003839638,
    0.0000271145,
];

/// The low-pass filter, with gain 1 at DC. The high-pass one has every odd tap negated.
pub fn low_pass() -> [f64; TAPS] {
    from_fn(|tap| WING[tap.checked_sub(HALF).unwrap_or_else(|| HALF - 1 - tap)])
}

/// A filter bank with its working space.
pub struct Qmf {
    stages: u32,
    /// The even and the odd taps, scaled so that a split keeps the energy.
    taps: [[f64; HALF]; 2],
    padded: [Vec<f64>; 2],
    sums: [Vec<f64>; 2],
}

impl Qmf {
    /// A full tree of `stages` splits, which makes 2^`stages` bands of equal width.
    pub fn new(stages: u32) -> Self {
        let low_pass = low_pass();
        let taps = from_fn(|phase| from_fn(|j| SQRT_2 * low_pass[2 * j + phase]));
        Self { stages, taps, padded: Default::default(), sums: Default::default() }
    }

    /// Replaces `values` with its bands, from the lowest frequencies to the highest.
    ///
    /// # Panics
    /// Unless the length is a positive multiple of the number of bands.
    pub fn forward(&mut self, values: &mut [f64]) {
        assert!(values.len().is_multiple_of(1 << self.stages));
        for stage in 0..self.stages {
            for (index, band) in values.chunks_exact_mut(values.len() >> stage).enumerate() {
                self.split(band, index % 2 == 1);
            }
        }
    }

    /// Undoes [`Self::forward`], to within the filters' ripple.
    ///
    /// # Panics
    /// As [`Self::forward`].
    pub fn inverse(&mut self, values: &mut [f64]) {
        assert!(values.len().is_multiple_of(1 << self.stages));
        for stage in (0..self.stages).rev() {
            for (index, band) in values.chunks_exact_mut(values.len() >> stage).enumerate() {
                self.merge(band, index % 2 == 1);
            }
        }
    }

    /// Every second band has its spectrum `reversed`, so its high-pass half goes first.
    fn split(&mut self, band: &mut [f64], reversed: bool) {
        let half = band.len() / 2;
        let [odd, even] = self.open(half);
        for ((even, odd), pair) in even.iter_mut().zip(odd).zip(band.as_chunks::<2>().0) {
            [*even, *odd] = *pair;
        }
        self.filter(half);
        let (low, high) = halves(band, reversed);
        let [of_odd, of_even] = &self.sums;
        for ((low, high), (a, b)) in low.iter_mut().zip(high).zip(of_odd.iter().zip(of_even)) {
            (*low, *high) = (a + b, a - b);
        }
    }

    fn merge(&mut self, band: &mut [f64], reversed: bool) {
        let half = band.len() / 2;
        let (low, high) = halves(band, reversed);
        let [difference, sum] = self.open(half);
        for ((difference, sum), (a, b)) in difference.iter_mut().zip(sum).zip(low.iter().zip(high))
        {
            (*difference, *sum) = (a - *b, a + *b);
        }
        self.filter(half);
        let [even, odd] = &self.sums;
        for (pair, (even, odd)) in band.as_chunks_mut::<2>().0.iter_mut().zip(even.iter().zip(odd))
        {
            *pair = [*even, *odd];
        }
    }

    /// The middles of the two padded sequences.
    fn open(&mut self, length: usize) -> [&mut [f64]; 2] {
        self.padded.each_mut().map(|padded| {
            padded.resize(length + HALF, 0.0);
            &mut padded[HALF / 2..][..length]
        })
    }

    /// Filters each padded sequence with its own taps. Past an end, each mirrors the other.
    fn filter(&mut self, length: usize) {
        let margin = HALF / 2;
        for index in (0..margin).chain(margin + length..length + HALF) {
            let turn = (index as isize - margin as isize).rem_euclid(2 * length as isize) as usize;
            let (source, swap) = if turn < length { (turn, 0) } else { (2 * length - 1 - turn, 1) };
            for phase in 0..2 {
                self.padded[phase][index] = self.padded[phase ^ swap][margin + source];
            }
        }
        for phase in 0..2 {
            self.sums[phase].resize(length, 0.0);
            correlate(&self.padded[phase][phase..], &self.taps[phase], &mut self.sums[phase]);
        }
    }
}

fn halves(band: &mut [f64], reversed: bool) -> (&mut [f64], &mut [f64]) {
    let (first, second) = band.split_at_mut(band.len() / 2);
    if reversed { (second, first) } else { (first, second) }
}

/// out(i) = Σ taps(j) · input(i + j), summed in the order of j.
pub(crate) fn correlate(input: &[f64], taps: &[f64], out: &mut [f64]) {
    wide!({
        const RUN: usize = 32;
        let (runs, rest) = out.as_chunks_mut::<RUN>();
        for (index, run) in runs.iter_mut().enumerate() {
            let mut sums = [0.0; RUN];
            for (tap, window) in taps.iter().zip(input[index * RUN..].windows(RUN)) {
                sums.iter_mut().zip(window).for_each(|(sum, x)| *sum += tap * x);
            }
            *run = sums;
        }
        for (index, y) in rest.iter_mut().enumerate() {
            let window = &input[runs.len() * RUN + index..];
            *y = taps.iter().zip(window).fold(0.0, |sum, (tap, x)| sum + tap * x);
        }
    })
}
