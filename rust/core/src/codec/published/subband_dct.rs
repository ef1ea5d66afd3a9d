//! Aydın, Çetin and Köymen (1991): four QMF bands, a DCT of the lowest, and Huffman codes.

use std::f64::consts::PI;

use super::bands::{Band, BandKind, LeadTransform, pad};
use super::quantiser::{Quantiser, StoredStep, read_huffman};
use super::{Analysis, BitReader, BitWriter, Scheme};
use crate::choice::within;
use crate::entropy::energy::{each_within, peak, sum};
use crate::transform::dct::{Dct, POINTS};
use crate::transform::qmf::{Qmf, correlate};
use crate::{Error, Result};

const BLOCK: usize = 1024;
const PAPER_LEVELS: [usize; 3] = [7, 3, 3];
const CUTOFF_HZ: f64 = 125.0;
/// The half-width of the dead zone, in steps.
const DEAD_ZONE: f64 = 0.65;

/// The options of `subband-dct`. A bound takes the place of `step`.
#[derive(Debug, Clone, PartialEq)]
pub struct SubbandDct {
    /// The step of the DCT's coefficients in the paper's scale, where 1 rounds them to integers.
    pub step: f64,
    /// The odd number of levels of each upper band's quantiser. `None` takes the paper's 7, 3
    /// and 3, or under a bound as many as it needs.
    pub quantiser_levels: Option<[usize; 3]>,
    /// Whether to remove what lies above 125 Hz first.
    pub prefilter: bool,
    /// Whether to take the DCT of the signal itself: the paper's baseline.
    pub dct_only: bool,
}

impl Default for SubbandDct {
    fn default() -> Self {
        Self { step: 1.0, quantiser_levels: None, prefilter: false, dct_only: false }
    }
}

impl SubbandDct {
    fn stages(&self) -> u32 {
        if self.dct_only { 0 } else { 2 }
    }
}

impl Scheme for SubbandDct {
    fn check(&self) -> Result<()> {
        within("step", self.step, 1e-3..=1e9)?;
        for levels in self.quantiser_levels.unwrap_or(PAPER_LEVELS) {
            within("quantiser_levels", levels, 1..=65535)?;
            if levels % 2 == 0 {
                return Err(Error::Input(format!("quantiser_levels must be odd, not {levels}")));
            }
        }
        Ok(())
    }

    fn write_options(&self, out: &mut BitWriter) {
        out.put_flag(self.dct_only);
    }

    fn read_options(input: &mut BitReader) -> Result<Self> {
        Ok(Self { dct_only: input.take_flag()?, ..Self::default() })
    }

    fn prefilter(&self, samples: &mut [f64], fs: f64) {
        // At lower rates there is nothing above the cutoff.
        if self.prefilter && fs > 2.0 * CUTOFF_HZ {
            low_pass(samples, CUTOFF_HZ / fs);
        }
    }

    fn transform(&self, length: usize) -> Result<Box<dyn LeadTransform>> {
        let (stages, size) = (self.stages(), length.next_multiple_of(POINTS << self.stages()));
        Ok(Box::new(Subbands {
            qmf: Qmf::new(stages),
            dct: Dct::default(),
            count: 1 << stages,
            size,
        }))
    }

    fn quantisers(&self, analysis: &Analysis, step: Option<f64>) -> Vec<Quantiser> {
        let levels = self.quantiser_levels.or(step.is_none().then_some(PAPER_LEVELS));
        // The paper's filters and DCT are smaller than the orthonormal ones by this factor.
        let paper_unit = ((POINTS << self.stages()) as f64 / 2.0).sqrt();
        let step = step.unwrap_or(self.step * paper_unit);
        let upper = analysis.bands[1..].iter().enumerate().map(|(index, band)| match levels {
            Some(levels) => fitted(analysis.of(band), step, levels[index] as i64 / 2),
            None => Quantiser::new(DEAD_ZONE * step, StoredStep::below(step)),
        });
        std::iter::once(Quantiser::new(step / 2.0, StoredStep::below(step))).chain(upper).collect()
    }

    fn write(&self, analysis: &Analysis, quantisers: &[Quantiser], out: &mut BitWriter) {
        for (band, quantiser) in analysis.bands.iter().zip(quantisers) {
            quantiser.write_huffman(analysis.of(band), out);
        }
    }

    fn read(&self, input: &mut BitReader, bands: &[Band], coefficients: &mut [f64]) -> Result<()> {
        bands.iter().try_for_each(|band| read_huffman(input, &mut coefficients[band.range.clone()]))
    }
}

/// The dead-zone quantiser of `limit` steps each way, none below `finest`, with the least error.
fn fitted(band: &[f64], finest: f64, limit: i64) -> Quantiser {
    const CANDIDATES: u32 = 12;
    if limit == 0 {
        return Quantiser::new(f64::INFINITY, StoredStep::below(finest));
    }
    let mut magnitudes = Vec::new();
    each_within(band, DEAD_ZONE * finest, f64::INFINITY, |_, x| magnitudes.push(x.abs()));
    let span = (peak(&magnitudes) / limit as f64 / finest).max(1.0);
    let candidates = (0..=CANDIDATES).map(|index| {
        let step = finest * libm::pow(span, f64::from(index) / f64::from(CANDIDATES));
        let error = sum(&magnitudes, |x| {
            let multiple = f64::from((x / step + 0.5).min(limit as f64) as i32);
            let error = if x < DEAD_ZONE * step { x } else { x - multiple * step };
            error * error
        });
        (error, step)
    });
    let step = candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(finest, |best| best.1);
    Quantiser { threshold: DEAD_ZONE * step, step: StoredStep::below(step), limit }
}

/// Filters with a Hamming-windowed sinc. `cutoff` is in cycles a sample.
fn low_pass(samples: &mut [f64], cutoff: f64) {
    let wing = ((4.0 / cutoff) as usize).min(1024);
    let taps = (0..=2 * wing).map(|index| {
        let time = index as f64 - wing as f64;
        let sinc = if index == wing {
            2.0 * PI * cutoff
        } else {
            libm::sin(2.0 * PI * cutoff * time) / time
        };
        sinc * (0.54 + 0.46 * libm::cos(PI * time / wing as f64))
    });
    let mut taps: Vec<f64> = taps.collect();
    let gain: f64 = taps.iter().sum();
    taps.iter_mut().for_each(|tap| *tap /= gain);
    let padded =
        [&vec![samples[0]; wing], &*samples, &vec![samples[samples.len() - 1]; wing]].concat();
    correlate(&padded, &taps, samples);
}

/// Each of `count` bands holds its part of every block.
struct Subbands {
    qmf: Qmf,
    dct: Dct,
    count: usize,
    /// The length of the padded signal.
    size: usize,
}

impl LeadTransform for Subbands {
    fn bands(&self) -> Vec<Band> {
        let length = self.size / self.count;
        let names = ["A", "B", "C", "D"][..self.count].iter().enumerate();
        names
            .map(|(i, name)| Band::plain(BandKind::Named(name), i * length..(i + 1) * length))
            .collect()
    }

    fn forward(&mut self, signal: &[f64], coefficients: &mut [f64]) {
        let mut block = Vec::new();
        for (index, samples) in signal.chunks(BLOCK).enumerate() {
            pad(samples, samples.len().next_multiple_of(POINTS * self.count), &mut block);
            let part = block.len() / self.count;
            self.qmf.forward(&mut block);
            self.dct.forward(&mut block[..part]);
            for (band, values) in
                coefficients.chunks_mut(self.size / self.count).zip(block.chunks(part))
            {
                band[index * BLOCK / self.count..][..part].copy_from_slice(values);
            }
        }
    }

    fn inverse(&mut self, coefficients: &[f64], signal: &mut [f64]) {
        let mut block = Vec::new();
        for (index, samples) in signal.chunks_mut(BLOCK).enumerate() {
            let part = samples.len().div_ceil(self.count).next_multiple_of(POINTS);
            block.clear();
            for band in coefficients.chunks(self.size / self.count) {
                block.extend(&band[index * BLOCK / self.count..][..part]);
            }
            self.dct.inverse(&mut block[..part]);
            self.qmf.inverse(&mut block);
            samples.copy_from_slice(&block[..samples.len()]);
        }
    }
}
