//! A method's stages, laid open for study.

use std::ops::Range;

use super::Scheme;
use super::bands::BandKind;
use super::lead::{Analysis, Centring, FrameScale};
use crate::{Error, Result};

/// One band of one frame.
#[derive(Debug, Clone, PartialEq)]
pub struct BandStage {
    /// Such as "A5" or "D1".
    pub name: String,
    /// The frame or segment; 0 for a band that spans the lead.
    pub frame: usize,
    /// Its place among the coefficients.
    pub range: Range<usize>,
    /// Smaller magnitudes are dropped.
    pub threshold: f64,
}

/// What a published method makes of a signal, up to but not including the quantiser.
#[derive(Debug, Clone, PartialEq)]
pub struct Stages {
    /// The signal with the mean taken out, and prefiltered if the method does that.
    pub shifted: Vec<f64>,
    /// The input of the transform.
    pub normalised: Vec<f64>,
    /// Its output, band after band.
    pub coefficients: Vec<f64>,
    /// The same, with zeros for those dropped.
    pub thresholded: Vec<f64>,
    /// The signal that those stand for, in the input's units.
    pub decompressed: Vec<f64>,
    /// The bands, in order.
    pub bands: Vec<BandStage>,
}

pub fn inspect(scheme: &impl Scheme, signal: &[f64], fs: f64) -> Result<Stages> {
    scheme.check()?;
    // Beyond this, the energy of a band could overflow.
    if signal.is_empty() || !signal.iter().all(|x| x.abs() < 1e100) {
        return Err(Error::Input(
            "the signal must have samples, all finite and below 1e100".into(),
        ));
    }
    let (centring, mut shifted) = (scheme.centring(), signal.to_vec());
    let levels = match centring {
        Centring::OnlyToCode => vec![FrameScale { offset: 0.0, scale: 1.0 }],
        _ => centring.shift(&mut shifted, std::convert::identity),
    };
    scheme.prefilter(&mut shifted, fs);
    let mut normalised = shifted.clone();
    centring.normalise(&mut normalised, &levels);

    let mut transform = scheme.transform(signal.len())?;
    let bands = transform.bands();
    let analysis = Analysis::new(&mut *transform, &bands, &normalised, levels);
    let mut thresholded = analysis.coefficients.clone();
    let bands = bands.iter().zip(scheme.quantisers(&analysis, None)).map(|(band, quantiser)| {
        let (range, threshold) = (band.range.clone(), quantiser.threshold);
        thresholded[range.clone()]
            .iter_mut()
            .filter(|x| x.abs() < threshold)
            .for_each(|x| *x = 0.0);
        let name = match band.kind {
            BandKind::Approximation(level) => format!("A{level}"),
            BandKind::Detail(level) => format!("D{level}"),
            BandKind::Named(name) => name.into(),
        };
        BandStage { name, frame: band.frame, range, threshold }
    });
    let bands = bands.collect();

    let mut decompressed = vec![0.0; signal.len()];
    transform.inverse(&thresholded, &mut decompressed);
    for (frame, level) in
        decompressed.chunks_mut(centring.frame(signal.len())).zip(&analysis.levels)
    {
        frame.iter_mut().for_each(|x| *x = *x * level.scale + level.offset);
    }
    let coefficients = analysis.coefficients;
    Ok(Stages { shifted, normalised, coefficients, thresholded, decompressed, bands })
}
