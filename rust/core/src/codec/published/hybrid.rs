//! An MDCT followed by a wavelet transform.

use super::bands::{Band, LeadTransform, pad, wavelet_bands};
use crate::choice::{choices, within};
use crate::entropy::bits::{BitReader, BitWriter};
use crate::transform::dwt::{Dwt, Mode, Wavelet};
use crate::transform::mdct::{Algorithm, Mdct, Window};
use crate::{Error, Result};

choices! {
    /// The direction of the wavelet transform. Ahmed's text can be read either way.
    Layout {
        /// Along time in each MDCT bin.
        Time = "time",
        /// Across the bins of each MDCT block.
        Block = "block",
    }
}

/// The options of the two transforms.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Hybrid {
    /// The coefficients in an MDCT block, 4 to 256.
    pub m: usize,
    /// The MDCT's window.
    pub window: Window,
    /// The wavelet.
    pub wavelet: Wavelet,
    /// The levels of the wavelet transform, 0 to 5.
    pub levels: usize,
    /// The direction of the wavelet transform.
    pub layout: Layout,
}

impl Default for Hybrid {
    fn default() -> Self {
        Self {
            m: 32,
            window: Window::Sine,
            wavelet: Wavelet::Sym4,
            levels: 1,
            layout: Layout::Time,
        }
    }
}

impl Hybrid {
    pub(super) fn check(&self) -> Result<()> {
        within("m", self.m, 4..=256)?;
        within("levels", self.levels, 0..=5)?;
        match self.layout {
            Layout::Block => check_levels(self.levels, self.m, "coefficients of a block"),
            Layout::Time => Ok(()),
        }
    }

    pub(super) fn write(&self, out: &mut BitWriter) {
        let Self { m, window, wavelet, levels, layout } = *self;
        for number in [m, window as usize, wavelet as usize, levels, layout as usize] {
            out.put_unsigned(number);
        }
    }

    pub(super) fn read(input: &mut BitReader) -> Result<Self> {
        Ok(Self {
            m: input.take_unsigned()?,
            window: input.take_choice(Window::ALL)?,
            wavelet: input.take_choice(Wavelet::ALL)?,
            levels: input.take_unsigned()?,
            layout: input.take_choice(Layout::ALL)?,
        })
    }

    /// The transform of signals that make `blocks` MDCT blocks.
    pub(super) fn transform(&self, blocks: usize) -> Result<HybridTransform> {
        let width = if self.layout == Layout::Time { self.m } else { blocks };
        let dwt = Dwt::of_columns(self.wavelet, self.levels, Mode::Periodization, width)?;
        let mut bands = wavelet_bands(self.wavelet, &dwt.band_lengths(blocks * self.m))?;
        for band in &mut bands {
            band.row = if self.layout == Layout::Time { band.row / self.m } else { blocks };
        }
        Ok(HybridTransform {
            mdct: Mdct::new(self.m, self.window, Algorithm::Recursive)?,
            dwt,
            options: *self,
            spectra: vec![0.0; blocks * self.m],
            scratch: Vec::new(),
            bands,
        })
    }
}

/// Refuses more `levels` than `length` values, called `what`, can be halved.
pub(super) fn check_levels(levels: usize, length: usize, what: &str) -> Result<()> {
    let most = length.ilog2() as usize;
    if levels > most {
        let cause = format!("levels must be at most {most} for the {length} {what}, not {levels}");
        return Err(Error::Input(cause));
    }
    Ok(())
}

/// In either layout, each row of a band is one frequency over time, so that zeros form long runs.
pub struct HybridTransform {
    options: Hybrid,
    mdct: Mdct,
    dwt: Dwt,
    bands: Vec<Band>,
    /// The MDCT's coefficients, block after block.
    spectra: Vec<f64>,
    scratch: Vec<f64>,
}

impl LeadTransform for HybridTransform {
    fn bands(&self) -> Vec<Band> {
        self.bands.clone()
    }

    fn forward(&mut self, signal: &[f64], coefficients: &mut [f64]) {
        let Self { options, mdct, dwt, bands, spectra, scratch } = self;
        pad(signal, spectra.len(), scratch);
        mdct.forward(scratch, spectra);
        if options.layout == Layout::Time {
            scratch.resize(coefficients.len(), 0.0);
            dwt.forward(spectra, scratch);
            for Band { range, .. } in bands {
                transpose(&scratch[range.clone()], options.m, &mut coefficients[range.clone()]);
            }
        } else {
            scratch.resize(spectra.len(), 0.0);
            transpose(spectra, options.m, scratch);
            dwt.forward(scratch, coefficients);
        }
    }

    fn inverse(&mut self, coefficients: &[f64], signal: &mut [f64]) {
        let Self { options, mdct, dwt, bands, spectra, scratch } = self;
        if options.layout == Layout::Time {
            scratch.resize(coefficients.len(), 0.0);
            for Band { range, row, .. } in bands {
                transpose(&coefficients[range.clone()], *row, &mut scratch[range.clone()]);
            }
            dwt.inverse(scratch, spectra);
        } else {
            scratch.resize(spectra.len(), 0.0);
            dwt.inverse(coefficients, scratch);
            transpose(scratch, spectra.len() / options.m, spectra);
        }
        mdct.inverse(spectra, signal);
    }
}

/// Transposes a matrix whose rows hold `width` values, a cache line of output at a time.
fn transpose(input: &[f64], width: usize, out: &mut [f64]) {
    const SIDE: usize = 8;
    let height = input.len() / width;
    for top in (0..height).step_by(SIDE) {
        let rows = &input[top * width..height.min(top + SIDE) * width];
        if rows.len() == SIDE * width {
            let rows: [&[f64]; SIDE] = std::array::from_fn(|row| &rows[row * width..][..width]);
            for column in 0..width {
                let line = &mut out[column * height + top..][..SIDE];
                line.iter_mut().zip(&rows).for_each(|(y, row)| *y = row[column]);
            }
        } else {
            for (row, values) in rows.chunks_exact(width).enumerate() {
                out[top + row..].iter_mut().step_by(height).zip(values).for_each(|(y, x)| *y = *x);
            }
        }
    }
}
