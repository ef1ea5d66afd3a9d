//! Waghmare (2015): Ahmed's stages on short normalised frames, with an absolute threshold.

use super::bands::Framed;
use super::hybrid::{Hybrid, Layout, check_levels};
use super::packing_rule::{THRESHOLD_IN_STEPS, check_fraction_bits, step_of};
use super::quantiser::{Quantiser, StoredStep};
use super::{Analysis, BitReader, BitWriter, Centring, LeadTransform, Scheme};
use crate::choice::within;
use crate::{Error, Result};

/// The options of `mdct-dwt-online`. A bound takes the place of `threshold` and `fraction_bits`.
#[derive(Debug, Clone, PartialEq)]
pub struct MdctDwtOnline {
    /// The two transforms.
    pub hybrid: Hybrid,
    /// The samples in a frame: a multiple of the MDCT's M, from 32 to 65536.
    pub frame: usize,
    /// Smaller coefficients are dropped. A frame's peak is 1.
    pub threshold: f64,
    /// The step is 2^−`fraction_bits` of the peak. `None` takes the first within the threshold.
    pub fraction_bits: Option<i32>,
}

impl Default for MdctDwtOnline {
    fn default() -> Self {
        Self { hybrid: Hybrid::default(), frame: 512, threshold: 0.1, fraction_bits: None }
    }
}

impl Scheme for MdctDwtOnline {
    fn check(&self) -> Result<()> {
        let (frame, Hybrid { m, levels, layout, .. }) = (self.frame, self.hybrid);
        self.hybrid.check()?;
        within("frame", frame, 32..=1 << 16)?;
        if !frame.is_multiple_of(m) {
            return Err(Error::Input(format!("frame must be a multiple of m = {m}, not {frame}")));
        }
        if layout == Layout::Time {
            check_levels(levels, frame / m, "blocks of a frame")?;
        }
        within("threshold", self.threshold, 0.0..=1000.0)?;
        check_fraction_bits(self.fraction_bits)
    }

    fn write_options(&self, out: &mut BitWriter) {
        self.hybrid.write(out);
        out.put_unsigned(self.frame);
    }

    fn read_options(input: &mut BitReader) -> Result<Self> {
        Ok(Self { hybrid: Hybrid::read(input)?, frame: input.take_unsigned()?, ..Self::default() })
    }

    fn centring(&self) -> Centring {
        Centring::Frames(self.frame)
    }

    fn transform(&self, length: usize) -> Result<Box<dyn LeadTransform>> {
        let circular = |length: usize| self.hybrid.transform(length.div_ceil(self.hybrid.m));
        Ok(Box::new(Framed::new(length, self.frame, circular)?))
    }

    fn quantisers(&self, analysis: &Analysis, step: Option<f64>) -> Vec<Quantiser> {
        let peaks = analysis.levels.iter().map(|level| level.scale);
        let count = 1.0 / peaks.fold(f64::MIN_POSITIVE, f64::max);
        let quantiser = match step {
            Some(step) => {
                Quantiser::new(THRESHOLD_IN_STEPS * step * count, StoredStep::below(step * count))
            }
            None => {
                let chosen = StoredStep::power_of_two_below(self.threshold.max(count / 2.0));
                Quantiser::new(self.threshold, self.fraction_bits.map_or(chosen, step_of))
            }
        };
        vec![quantiser; analysis.bands.len()]
    }
}
