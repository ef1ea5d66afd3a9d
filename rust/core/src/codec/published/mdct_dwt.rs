//! Ahmed (2005): MDCT, wavelets, energy packing and a significance map.

use super::{
    Analysis, BitReader, BitWriter, Hybrid, LeadTransform, Quantiser, Scheme, packing_rule,
};
use crate::Result;

/// The options of `mdct-dwt`. A bound takes the place of `energy` and `fraction_bits`.
#[derive(Debug, Clone, PartialEq)]
pub struct MdctDwt {
    /// The two transforms.
    pub hybrid: Hybrid,
    /// The percentage of energy that detail bands keep: one for all, or one each, coarsest first.
    pub energy: Vec<f64>,
    /// The step is 2^−`fraction_bits` counts. `None` chooses for each band.
    pub fraction_bits: Option<i32>,
}

impl Default for MdctDwt {
    fn default() -> Self {
        Self { hybrid: Hybrid::default(), energy: vec![99.0], fraction_bits: None }
    }
}

impl Scheme for MdctDwt {
    fn check(&self) -> Result<()> {
        self.hybrid.check()?;
        packing_rule::check(&self.energy, self.hybrid.levels, self.fraction_bits)
    }

    fn write_options(&self, out: &mut BitWriter) {
        self.hybrid.write(out);
    }

    fn read_options(input: &mut BitReader) -> Result<Self> {
        Ok(Self { hybrid: Hybrid::read(input)?, ..Self::default() })
    }

    fn transform(&self, length: usize) -> Result<Box<dyn LeadTransform>> {
        Ok(Box::new(self.hybrid.transform(length.div_ceil(self.hybrid.m) + 1)?))
    }

    fn quantisers(&self, analysis: &Analysis, step: Option<f64>) -> Vec<Quantiser> {
        match step {
            Some(step) => packing_rule::by_step(analysis.bands, step),
            None => packing_rule::by_energy(analysis, &self.energy, self.fraction_bits),
        }
    }
}
