//! The published methods.
//!
//! All pass a lead through the same stages: take out the mean, transform, threshold and quantise
//! each band, code. A method is a `Scheme` that picks one of each.

mod bands;
mod dwt_epe;
mod fixed_point;
mod hybrid;
mod lead;
mod mdct_dwt;
mod mdct_dwt_online;
mod meyer_huffman;
mod packing_rule;
mod quantiser;
mod search;
mod stages;
mod subband_dct;

pub use dwt_epe::DwtEpe;
pub use hybrid::{Hybrid, Layout};
pub use mdct_dwt::MdctDwt;
pub use mdct_dwt_online::MdctDwtOnline;
pub use meyer_huffman::MeyerHuffman;
pub(super) use stages::inspect;
pub use stages::{BandStage, Stages};
pub use subband_dct::SubbandDct;

use super::{Block, Effort, Guard, Method, Tolerance};
use crate::entropy::bits::{BitReader, BitWriter};
use crate::{Error, Result};
use bands::{Band, LeadTransform};
use lead::{Analysis, Centring};
use quantiser::Quantiser;

/// What codes the leads that may not change.
const LOSSLESS: Method = Method::Adaptive(Effort::Normal);

/// What sets one published method apart.
pub(super) trait Scheme: Sized {
    /// Refuses impossible options.
    fn check(&self) -> Result<()>;

    /// Writes the options that the decoder needs.
    fn write_options(&self, out: &mut BitWriter);

    /// Reads those options. The others take any valid value.
    fn read_options(input: &mut BitReader) -> Result<Self>;

    /// Changes the centred samples in a way that the decoder does not undo.
    fn prefilter(&self, _samples: &mut [f64], _fs: f64) {}

    fn centring(&self) -> Centring {
        Centring::Lead
    }

    /// The transform of a lead of `length` samples.
    fn transform(&self, length: usize) -> Result<Box<dyn LeadTransform>>;

    /// One quantiser for each band: by the options, or by the `step` in counts that a search tries.
    fn quantisers(&self, analysis: &Analysis, step: Option<f64>) -> Vec<Quantiser>;

    fn write(&self, analysis: &Analysis, quantisers: &[Quantiser], out: &mut BitWriter) {
        fixed_point::write(analysis, quantisers, out);
    }

    /// Sets the `coefficients` that are not zero.
    fn read(&self, input: &mut BitReader, bands: &[Band], coefficients: &mut [f64]) -> Result<()> {
        fixed_point::read(input, bands, coefficients)
    }
}

pub(super) fn encode(
    scheme: &impl Scheme,
    name: &str,
    block: &Block,
    guards: &[Option<Guard>],
) -> Result<Vec<u8>> {
    scheme.check()?;
    let mut out = BitWriter::default();
    scheme.write_options(&mut out);
    block.tolerances.iter().for_each(|tolerance| out.put_flag(tolerance.is_exact()));
    let mut transform = scheme.transform(block.leads[0].len())?;
    let bands = transform.bands();
    let mut exact = Vec::new();
    for ((&samples, &tolerance), guard) in block.leads.iter().zip(block.tolerances).zip(guards) {
        if tolerance.is_exact() {
            exact.push(samples);
            continue;
        }
        let analysis = Analysis::of_counts(scheme, &mut *transform, &bands, samples, block.fs);
        if tolerance == Tolerance::UNBOUNDED && guard.is_none() {
            out.put_bytes(&lead::encode(scheme, &analysis, None));
            continue;
        }
        let found = search::coarsest(samples, tolerance, guard.as_ref(), |step, decoded| {
            let bytes = lead::encode(scheme, &analysis, Some(step));
            lead::decode(scheme, &mut *transform, &bands, &mut BitReader::new(&bytes), decoded)?;
            Ok(bytes)
        })?;
        out.put_bytes(&found.ok_or_else(|| {
            Error::Input(format!(
                "{name} cannot reach this bound with these options; \
                 loosen the bound or use the adaptive method"
            ))
        })?);
    }
    if !exact.is_empty() {
        let tolerances = vec![Tolerance::EXACT; exact.len()];
        out.put_bytes(&LOSSLESS.encode(&Block {
            leads: &exact,
            tolerances: &tolerances,
            ..*block
        })?);
    }
    Ok(out.finish())
}

pub(super) fn decode<S: Scheme>(payload: &[u8], leads: &mut [&mut [i32]]) -> Result<()> {
    let mut input = BitReader::new(payload);
    let scheme = S::read_options(&mut input)?;
    scheme.check().map_err(|cause| Error::corrupt(format!("the stored option {cause}")))?;
    let flags = leads.iter().map(|_| input.take_flag()).collect::<Result<Vec<_>>>()?;
    let mut transform = scheme.transform(leads[0].len())?;
    let bands = transform.bands();
    let mut exact = Vec::new();
    for (samples, is_exact) in leads.iter_mut().zip(flags) {
        if is_exact {
            exact.push(&mut **samples);
        } else {
            input = BitReader::new(input.rest());
            lead::decode(&scheme, &mut *transform, &bands, &mut input, samples)?;
        }
    }
    if exact.is_empty() {
        input.finish()
    } else {
        super::decode(LOSSLESS.id(), input.rest(), &mut exact)
    }
}
