//! The stretch of signal that belongs to one beat, and the interpolation between the two.

use std::f64::consts::PI;
use std::ops::Range;
use std::sync::LazyLock;

use super::{Beat, SUBSAMPLES};
use crate::float::sin_cos;
use crate::vector::*;

const TAPS: usize = 8;

/// Lanczos filters. Filter `p` reads `p` subsamples after the fourth of its eight inputs.
static FILTERS: LazyLock<[[f32; TAPS]; SUBSAMPLES as usize]> = LazyLock::new(|| {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { sin_cos(PI * x).0 / (PI * x) };
    std::array::from_fn(|phase| {
        let taps: [f64; TAPS] = std::array::from_fn(|tap| {
            let distance = (tap as f64 - 3.0 - phase as f64 / SUBSAMPLES as f64).abs();
            sinc(distance) * sinc(distance / 4.0)
        });
        taps.map(|tap| (tap / taps.iter().sum::<f64>()) as f32)
    })
});

/// Reads a signal between its samples, eight values at a time, repeating its end values.
struct Resampler<'a, S: Simd> {
    simd: S,
    signal: &'a [f32],
    /// The first input of the first value.
    first: i64,
    taps: [Floats<S>; TAPS],
}

impl<'a, S: Simd> Resampler<'a, S> {
    /// Reads `signal` from `start` subsamples on.
    #[inline(always)]
    fn new(simd: S, signal: &'a [f32], start: i64) -> Self {
        let mut taps = [simd.all(0.0); TAPS];
        for (vector, tap) in taps.iter_mut().zip(&FILTERS[start.rem_euclid(SUBSAMPLES) as usize]) {
            *vector = simd.all(*tap);
        }
        Self { simd, signal, first: start.div_euclid(SUBSAMPLES) - 3, taps }
    }

    /// The eight values from number `at` on.
    #[inline(always)]
    fn read(&self, at: usize) -> Floats<S> {
        #[cold]
        fn at_the_ends(signal: &[f32], first: i64) -> [f32; 16] {
            std::array::from_fn(|offset| {
                signal[(first + offset as i64).clamp(0, signal.len() as i64 - 1) as usize]
            })
        }
        let (first, copy) = (self.first + at as i64, &mut None);
        // A negative start becomes a huge one, which is past the end too.
        let near = match self.signal.get(first as usize..(first as usize).wrapping_add(16)) {
            Some(inside) => window(inside, 0),
            None => &*copy.insert(at_the_ends(self.signal, first)),
        };
        self.filter(near)
    }

    #[inline(always)]
    fn filter(&self, near: &[f32; 16]) -> Floats<S> {
        let mut terms = self.taps;
        for (tap, term) in terms.iter_mut().enumerate() {
            *term *= self.simd.floats(near, tap);
        }
        ((terms[0] + terms[1]) + (terms[2] + terms[3]))
            + ((terms[4] + terms[5]) + (terms[6] + terms[7]))
    }
}

/// Reads `out.len()` values of `signal` from `start` subsamples on, repeating its end values.
pub fn resample(signal: &[f32], start: i64, out: &mut [f32]) {
    wide!(|simd| {
        let resampler = Resampler::new(simd, signal, start);
        for at in (0..out.len()).step_by(8) {
            store_within(resampler.read(at), out, at);
        }
    })
}

/// The zeros on each side of a waveform that is to be placed.
pub const PADDING: usize = 16;

/// Where a beat's waveform lies in the signal. It fades into its neighbours' at both ends.
#[derive(Debug, Clone, Copy)]
pub struct Placement {
    /// The beat's class.
    pub class: usize,
    /// How many beats of its class came before it.
    pub member: usize,
    /// The subsample at which the waveform's first value lies.
    origin: i64,
    /// The samples at which its fade-in starts and its fade-out ends.
    start: i64,
    end: i64,
    fade: i64,
}

impl Placement {
    /// The placements of `beats`, whose waveforms have `width` values, `before` of them before the QRS.
    pub fn around(beats: &[Beat], before: usize, width: usize) -> Vec<Self> {
        let (before, width) = (before as i64, width as i64);
        let half_fade = (width / 32).max(1);
        let sample = |index: usize| beats[index].position.div_euclid(SUBSAMPLES);
        // Where beats crowd, the later one gets the share of the interval that its P wave needs.
        let border = |index: usize| {
            sample(index) - before.min((sample(index) - sample(index - 1)) * 23 / 64)
        };
        let mut members = vec![0; beats.iter().map(|beat| beat.class + 1).max().unwrap_or(0)];
        (0..beats.len())
            .map(|index| {
                let (mut start, mut end) = (sample(index) - before, sample(index) - before + width);
                if index > 0 {
                    start = start.max(border(index) - half_fade);
                }
                if index + 1 < beats.len() {
                    end = end.min(border(index + 1) + half_fade);
                }
                let origin = beats[index].position - before * SUBSAMPLES;
                let (class, member) = (beats[index].class, members[beats[index].class]);
                members[class] += 1;
                Self { class, member, origin, start, end, fade: 2 * half_fade }
            })
            .collect()
    }

    /// The samples of `stretch` that the beat touches.
    pub fn samples_within(&self, stretch: Range<usize>) -> Range<usize> {
        let start = self.start.clamp(stretch.start as i64, stretch.end as i64);
        start as usize..self.end.clamp(start, stretch.end as i64) as usize
    }

    /// The values of the waveform on which the samples of `stretch` depend.
    pub fn reads(&self, stretch: Range<usize>) -> Range<usize> {
        let span = self.samples_within(stretch);
        let place = |sample: usize| (sample as i64 - self.first_sample()).max(0) as usize;
        place(span.start).saturating_sub(TAPS / 2)..place(span.end) + TAPS / 2
    }

    /// The sample at which the waveform starts.
    pub fn first_sample(&self) -> i64 {
        self.origin.div_euclid(SUBSAMPLES)
    }

    /// The weights of the eight samples from `first` on. Past the beat they are zero.
    #[inline(always)]
    fn weights<S: Simd>(&self, simd: S, first: usize) -> Floats<S> {
        let (risen, left) = (first as i64 - self.start, self.end - first as i64);
        let (middles, slope) =
            (simd.floats(&[0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5, 7.5], 0), 1.0 / self.fade as f32);
        ((middles + risen as f32) * slope).min(1.0)
            * ((-middles + left as f32) * slope).max(0.0).min(1.0)
    }

    /// Adds the faded `waveform`, which lies between its padding, to `signal`, which starts at
    /// sample `first`.
    #[inline(always)]
    pub fn add<S: Simd>(&self, simd: S, waveform: &[f32], first: usize, signal: &mut [f32]) {
        let span = self.samples_within(first..first + signal.len());
        let resampler = Resampler::new(
            simd,
            waveform,
            (span.start + PADDING) as i64 * SUBSAMPLES - self.origin,
        );
        self.accumulate(
            simd,
            &resampler,
            span.clone(),
            &mut signal[span.start - first..span.end - first],
        );
    }

    /// Adds what `resampler` reads, faded as the samples of `span` are, to `sums`.
    #[inline(always)]
    fn accumulate<S: Simd>(
        &self,
        simd: S,
        resampler: &Resampler<S>,
        span: Range<usize>,
        sums: &mut [f32],
    ) {
        let (blocks, rest) = sums.as_chunks_mut::<8>();
        // Between the fades every weight is one, and the signal's ends are nearly always far off.
        let risen = (self.start + self.fade - span.start as i64).max(-resampler.first);
        let fading = (self.end - self.fade - span.start as i64)
            .min(resampler.signal.len() as i64 - 8 - resampler.first);
        let last = (fading / 8).clamp(0, blocks.len() as i64);
        let plain = ((risen + 7) / 8).clamp(0, last) as usize..last as usize;
        for block in (0..plain.start).chain(plain.end..blocks.len()) {
            let values = resampler.read(8 * block) * self.weights(simd, span.start + 8 * block);
            (simd.floats(&blocks[block], 0) + values).store_array(&mut blocks[block]);
        }
        let inputs = resampler
            .signal
            .get((resampler.first + 8 * plain.start as i64) as usize..)
            .unwrap_or(&[]);
        for (block, near) in blocks[plain].iter_mut().zip(inputs.windows(16).step_by(8)) {
            (simd.floats(block, 0) + resampler.filter(window(near, 0))).store_array(block);
        }
        if rest.is_empty() {
            return;
        }
        let at = span.len() - rest.len();
        let values = (resampler.read(at) * self.weights(simd, span.start + at)).to_array();
        rest.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
    }

    /// Adds the faded part of `signal` under the waveform to `row`.
    pub fn gather(&self, signal: &[f32], row: &mut [f32]) {
        wide!(|simd| {
            let span = self.samples_within(0..signal.len());
            let resampler = Resampler::new(
                simd,
                signal,
                span.start as i64 * SUBSAMPLES + self.origin.rem_euclid(SUBSAMPLES),
            );
            let skipped = ((span.start as i64 - self.first_sample()) as usize).min(row.len());
            self.accumulate(simd, &resampler, span.clone(), &mut row[skipped..][..span.len()]);
        })
    }

    /// Adds the beat's weights, in a signal of `length`, to `row`.
    pub fn add_coverage(&self, length: usize, row: &mut [f32]) {
        wide!(|simd| for at in self.samples_within(0..length).step_by(8) {
            let place = (at as i64 - self.first_sample()) as usize;
            store_within(simd.floats_or_zeros(row, place) + self.weights(simd, at), row, place);
        })
    }
}
