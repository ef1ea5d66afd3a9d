//! Mains hum and its harmonics: sinusoids whose amplitude and phase drift slowly.

use std::f64::consts::TAU;

use crate::beat::samples;
use crate::codec::adaptive::series::{Role, Series, Transform, Trellis, WATER_LEVEL};
use crate::codec::adaptive::stream::{CoarseStep, Field, Stream};
use crate::entropy::range::{Coder, Encoder};
use crate::float::sin_cos;
use crate::vector::*;
use crate::{Error, Result};

/// Where to look, in Hz. Tapes played back at double speed put the mains at half its frequency.
const LIKELY_FREQUENCIES: [f64; 9] = [50.0, 60.0, 25.0, 30.0, 100.0, 120.0, 150.0, 180.0, 16.7];
const MOST_TONES: usize = 4;
/// Frequencies are whole multiples of the sampling rate over 2^17, below half of it.
const FREQUENCY_BITS: u32 = 17;
const HOP_LOGS: std::ops::RangeInclusive<usize> = 4..=15;

/// The hop is the power of two below this, short enough to follow the drift of the mains.
const HOP_SECONDS: f32 = 0.7;
/// An envelope less coherent than this is noise.
const LEAST_COHERENCE: f32 = 0.25;

#[derive(Debug, Clone)]
struct Tone {
    frequency: u32,
    step: CoarseStep,
    /// The amplitudes of the cosine and the sine at every hop, joined by straight lines.
    envelopes: [Series; 2],
}

/// The tones of one lead.
#[derive(Debug, Clone, Default)]
pub struct Tones {
    hop_log: usize,
    tones: Vec<Tone>,
}

/// A decoded tone.
pub struct Hum {
    /// For each hop, the start and the slope of the amplitude of each of the waves.
    lines: Vec<[f32; 4]>,
    /// One hop of the two waves.
    cosines: Vec<f32>,
    sines: Vec<f32>,
}

impl Hum {
    /// Adds the tone to `signal`, which starts at sample `first`, a multiple of 8.
    pub fn paint(&self, first: usize, signal: &mut [f32]) {
        let hop_log = self.cosines.len().ilog2();
        wide!(|simd| {
            let counting = simd.floats(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0], 0);
            let mut done = 0;
            while done < signal.len() {
                let (line, start) =
                    (self.lines[(first + done) >> hop_log], (first + done) % self.cosines.len());
                let waves = self.cosines[start..]
                    .as_chunks::<8>()
                    .0
                    .iter()
                    .zip(self.sines[start..].as_chunks::<8>().0);
                let mut offset = counting + start as f32;
                for ((cosine, sine), sums) in waves.zip(signal[done..].chunks_mut(8)) {
                    let tone = (offset * line[1] + line[0]) * simd.floats(cosine, 0)
                        + (offset * line[3] + line[2]) * simd.floats(sine, 0);
                    store_within(simd.floats_or_zeros(sums, 0) + tone, sums, 0);
                    (offset, done) = (offset + 8.0, done + 8);
                }
            }
        })
    }
}

/// The cosine and sine of a tone at every `stride`-th sample, by turning one step at a time.
fn carriers(frequency: u32, stride: usize) -> impl Iterator<Item = (f32, f32)> {
    let turns = (u64::from(frequency) * stride as u64) % (1 << FREQUENCY_BITS);
    let (sine, cosine) = sin_cos(turns as f64 * TAU / f64::from(1 << FREQUENCY_BITS));
    let turn = move |(x, y): &(f64, f64)| Some((x * cosine - y * sine, x * sine + y * cosine));
    std::iter::successors(Some((1.0, 0.0)), turn).map(|(x, y)| (x as f32, y as f32))
}

/// The amplitudes of a tone's cosine and sine at the first `knots` hops.
fn demodulate(signal: &[f32], frequency: u32, hop: usize, knots: usize) -> [Vec<f32>; 2] {
    // A bell window keeps the baseline and the beats from leaking in.
    let (mut cosines, mut sines) = (vec![0.0; 2 * hop], vec![0.0; 2 * hop]);
    let mut first = [[0.0; 16]; 2];
    for (at, (cosine, sine)) in carriers(frequency, 1).take(16).enumerate() {
        (first[0][at], first[1][at]) = (cosine, sine);
    }
    let blocks = cosines.as_chunks_mut::<16>().0.iter_mut().zip(sines.as_chunks_mut::<16>().0);
    wide!(
        for (block, ((cosines, sines), (x, y))) in blocks.zip(carriers(frequency, 16)).enumerate() {
            for at in 0..16 {
                let rise = 1.0 - ((16 * block + at) as i32 as f32 / hop as f32 - 1.0).abs();
                let weight = rise * rise * (3.0 - 2.0 * rise) * (2.0 / hop as f32);
                cosines[at] = weight * (x * first[0][at] - y * first[1][at]);
                sines[at] = weight * (x * first[1][at] + y * first[0][at]);
            }
        }
    );
    let inner = signal.len() / hop - 1;
    let turns: Vec<(f32, f32)> = carriers(frequency, hop).take(knots).collect();
    let (in_phase, quadrature) = (0..knots)
        .map(|knot| {
            let start = (knot.clamp(1, inner) - 1) * hop;
            let (x, y) = (dot(&signal[start..], &cosines), dot(&signal[start..], &sines));
            let (cosine, sine) = turns[start / hop];
            (x * cosine - y * sine, x * sine + y * cosine)
        })
        .unzip();
    [in_phase, quadrature]
}

/// How far the envelope keeps its direction over `lag` hops, from 0 to 1, and its turns a hop.
fn coherence([x, y]: &[Vec<f32>; 2], lag: usize) -> (f32, f32) {
    let (mut along, mut across) = (0.0, 0.0);
    for at in lag..x.len() {
        let (dot, cross) =
            (x[at] * x[at - lag] + y[at] * y[at - lag], x[at] * y[at - lag] - y[at] * x[at - lag]);
        let size = (dot * dot + cross * cross).sqrt() + 1e-12;
        (along, across) = (along + dot / size, across + cross / size);
    }
    (
        libm::hypotf(along, across) / (x.len() - lag) as f32,
        libm::atan2f(across, along) / (TAU as f32 * lag as f32),
    )
}

impl Tone {
    fn code<C: Coder>(&mut self, stream: &mut Stream<C>) {
        self.frequency = stream.coder.raw(self.frequency, FREQUENCY_BITS - 1);
        self.step = stream.step(Field::ToneSetting, self.step);
        for envelope in &mut self.envelopes {
            envelope.code_points(stream, Role::Weights, &[]);
        }
    }

    fn decode(&self, hop: usize, gain: f32) -> Hum {
        let [x, y] =
            self.envelopes.each_ref().map(|envelope| envelope.values(gain * self.step.size()));
        let (cosines, sines) = carriers(self.frequency, 1).take(hop).unzip();
        let turned = |(((cosine, sine), x), y): (((f32, f32), &f32), &f32)| {
            (x * cosine + y * sine, y * cosine - x * sine)
        };
        let hops = || carriers(self.frequency, hop);
        let (from, to) = (
            hops().zip(&x[..]).zip(&y[..]).map(turned),
            hops().zip(&x[1..]).zip(&y[1..]).map(turned),
        );
        let line = |(from, to): ((f32, f32), (f32, f32))| {
            [from.0, (to.0 - from.0) / hop as f32, from.1, (to.1 - from.1) / hop as f32]
        };
        Hum { lines: from.zip(to).map(line).collect(), cosines, sines }
    }

    /// The tone near `frequency`, and the bits that it saves the residual.
    fn fit(
        signal: &[f32],
        frequency: u32,
        hop: usize,
        step: f32,
        trellis: &mut Trellis,
    ) -> Option<(Self, f32)> {
        let knots = signal.len().div_ceil(hop) + 1;
        let (steadiness, turns) = coherence(&demodulate(signal, frequency, hop, knots.min(300)), 2);
        if steadiness < LEAST_COHERENCE + 1.0 / (knots.min(300) as f32).sqrt() {
            return None;
        }
        let offset = (turns * (1 << FREQUENCY_BITS) as f32 / hop as f32).round() as i32;
        let frequency =
            frequency.saturating_add_signed(offset).min((1 << (FREQUENCY_BITS - 1)) - 1);
        let mut exact = demodulate(signal, frequency, hop, knots);
        // What changes from hop to hop is the noise around the tone, which is not worth coding.
        let mut jumps: Vec<f32> =
            exact.iter().flat_map(|x| x.windows(2).map(|pair| (pair[1] - pair[0]).abs())).collect();
        let noise = 2.2 * quantile(&mut jumps, 0.5) / WATER_LEVEL.sqrt();
        let step = CoarseStep::near(noise.max(step * (2.0 / hop as f32).sqrt()));
        let mut saved = 0.0;
        let envelopes = exact.each_mut().map(|x| {
            scale(x, step.size().recip());
            let envelope = Series::fit(x, &[Transform::Wavelet], 1.0, trellis);
            let decoded = envelope.values(1.0);
            saved += 2.0 * dot(x, &decoded) - dot(&decoded, &decoded);
            envelope
        });
        Some((
            Self { frequency, step, envelopes },
            saved * std::f32::consts::LOG2_E / (2.0 * WATER_LEVEL),
        ))
    }
}

impl Tones {
    /// Takes out of `signal` the tones that pay for themselves. `step` is that of the residual.
    pub fn take(
        signal: &mut [f32],
        fs: f64,
        step: f32,
        stream: &Stream<Encoder>,
        trellis: &mut Trellis,
    ) -> Self {
        let hop_log =
            (samples(fs, HOP_SECONDS).ilog2() as usize).clamp(*HOP_LOGS.start(), *HOP_LOGS.end());
        let (hop, mut tones) = (1 << hop_log, Vec::new());
        for hertz in LIKELY_FREQUENCIES {
            let cycles = (hertz / fs - (hertz / fs).round()).abs();
            let clear = 4.0 / hop as f64;
            if signal.len() < 8 * hop
                || tones.len() == MOST_TONES
                || !(clear..0.5 - clear).contains(&cycles)
            {
                continue;
            }
            let frequency = (cycles * f64::from(1 << FREQUENCY_BITS)).round() as u32;
            let Some((mut tone, saved)) = Tone::fit(signal, frequency, hop, step, trellis) else {
                continue;
            };
            if saved > 40.0 && 0.7 * saved > stream.price(|stream| tone.code(stream)) {
                tone.decode(hop, -1.0).paint(0, signal);
                tones.push(tone);
            }
        }
        Self { hop_log, tones }
    }

    /// The decoded tones.
    pub fn decode(&self) -> Vec<Hum> {
        self.tones.iter().map(|tone| tone.decode(1 << self.hop_log, 1.0)).collect()
    }

    /// Codes the tones of a lead of `length` samples.
    pub fn code<C: Coder>(&mut self, stream: &mut Stream<C>, length: usize) -> Result<()> {
        let count = stream.count(Field::Tones, self.tones.len(), MOST_TONES)?;
        if count == 0 {
            return Ok(());
        }
        self.hop_log = stream.index(self.hop_log, HOP_LOGS.end() + 1)?;
        if !HOP_LOGS.contains(&self.hop_log) || length >> self.hop_log == 0 {
            return Err(Error::corrupt("a tone's hop does not fit its block"));
        }
        let blank = Series::zeros(Transform::Wavelet, length.div_ceil(1 << self.hop_log) + 1);
        let tone =
            Tone { frequency: 0, step: CoarseStep::default(), envelopes: [blank.clone(), blank] };
        self.tones.resize(count, tone);
        self.tones.iter_mut().for_each(|tone| tone.code(stream));
        Ok(())
    }
}
