//! Hossain and Amin: wavelets on segments, with energy packing. The coder is Ahmed's.

use super::bands::{Band, Framed, LeadTransform, wavelet_bands};
use super::hybrid::check_levels;
use super::{Analysis, BitReader, BitWriter, Centring, Quantiser, Scheme, packing_rule};
use crate::Result;
use crate::choice::within;
use crate::transform::dwt::{Dwt, Mode, Wavelet};

/// The paper's percentages for D1 to D5. Coarser bands take the last.
const PAPER_ENERGY: [f64; 5] = [50.0, 80.0, 90.0, 95.0, 98.0];

/// The options of `dwt-epe`. A bound takes the place of `energy` and `fraction_bits`.
#[derive(Debug, Clone, PartialEq)]
pub struct DwtEpe {
    /// The samples in a segment, 32 to 2^20.
    pub segment: usize,
    /// The wavelet.
    pub wavelet: Wavelet,
    /// The levels, 1 to 12.
    pub levels: usize,
    /// How the ends of a segment are treated.
    pub mode: Mode,
    /// The percentage of energy that detail bands keep: one for all, or one each, coarsest first.
    /// `None` takes the paper's.
    pub energy: Option<Vec<f64>>,
    /// The step is 2^−`fraction_bits` counts. `None` chooses for each band.
    pub fraction_bits: Option<i32>,
}

impl Default for DwtEpe {
    fn default() -> Self {
        Self {
            segment: 2000,
            wavelet: Wavelet::Bior44,
            levels: 5,
            mode: Mode::Symmetric,
            energy: None,
            fraction_bits: None,
        }
    }
}

impl DwtEpe {
    fn energy(&self) -> Vec<f64> {
        let paper = (0..self.levels).rev().map(|level| PAPER_ENERGY[level.min(4)]);
        self.energy.clone().unwrap_or_else(|| paper.collect())
    }
}

impl Scheme for DwtEpe {
    fn check(&self) -> Result<()> {
        within("segment", self.segment, 32..=1 << 20)?;
        check_levels(self.levels, self.segment, "samples of a segment")?;
        within("levels", self.levels, 1..=12)?;
        packing_rule::check(&self.energy(), self.levels, self.fraction_bits)
    }

    fn write_options(&self, out: &mut BitWriter) {
        for number in [self.segment, self.wavelet as usize, self.levels, self.mode as usize] {
            out.put_unsigned(number);
        }
    }

    fn read_options(input: &mut BitReader) -> Result<Self> {
        Ok(Self {
            segment: input.take_unsigned()?,
            wavelet: input.take_choice(Wavelet::ALL)?,
            levels: input.take_unsigned()?,
            mode: input.take_choice(Mode::ALL)?,
            ..Self::default()
        })
    }

    fn centring(&self) -> Centring {
        Centring::OnlyToCode
    }

    fn transform(&self, length: usize) -> Result<Box<dyn LeadTransform>> {
        Ok(Box::new(Framed::new(length, self.segment, |length| {
            let dwt = Dwt::new(self.wavelet, self.levels, self.mode)?;
            Ok(Segment { bands: wavelet_bands(self.wavelet, &dwt.band_lengths(length))?, dwt })
        })?))
    }

    fn quantisers(&self, analysis: &Analysis, step: Option<f64>) -> Vec<Quantiser> {
        match step {
            Some(step) => packing_rule::by_step(analysis.bands, step),
            None => packing_rule::by_energy(analysis, &self.energy(), self.fraction_bits),
        }
    }
}

struct Segment {
    dwt: Dwt,
    bands: Vec<Band>,
}

impl LeadTransform for Segment {
    fn bands(&self) -> Vec<Band> {
        self.bands.clone()
    }

    fn forward(&mut self, signal: &[f64], coefficients: &mut [f64]) {
        self.dwt.forward(signal, coefficients);
    }

    fn inverse(&mut self, coefficients: &[f64], signal: &mut [f64]) {
        self.dwt.inverse(coefficients, signal);
    }
}
