//! An array into the bytes of a file.

use std::ffi::{c_char, c_void};
use std::ptr;

use ecgrs_core::codec::{Effort, Method};
use ecgrs_core::container::{Column, Form, Samples};
use ecgrs_core::{
    Amount, Bounds, Compressor, Error, Guarantee, Quality, Result, Sampling, WaveBound,
};

use crate::arguments::{borrowed, cells, give, items, text};
use crate::sample_type::{EcgrsType, dtype};
use crate::status::{EcgrsStatus, guard};

/// How to compress. Begin with ecgrs_options(), and change what you need.
///
/// A bound that is NAN is not set, and with none set nothing is lost. All that are set hold
/// together, for each lead, on the samples that a reader will get.
#[repr(C)]
pub struct EcgrsOptions {
    /// Rows a second.
    pub fs: f64,
    /// The physical units, such as "mV", or null. A quality or a bound in microvolts needs them.
    pub units: *const c_char,
    /// The array's value for one physical unit.
    pub gain: f64,
    /// "high", "standard" or null.
    pub quality: *const c_char,
    /// The error's energy against the values', as a root, in percent.
    pub prd: f64,
    /// The same with the mean taken out of the values.
    pub prdn: f64,
    /// The root mean square error.
    pub rms: f64,
    /// The largest error of any sample.
    pub max_error: f64,
    /// The largest mean error over any 40 ms. The three averages above bring one of 1.5 times the
    /// RMS error that they allow, unless this is set; INFINITY turns that off.
    pub wave_error: f64,
    /// Whether rms, max_error and wave_error are in microvolts, and not in the physical units.
    pub in_microvolts: bool,
    /// In place of any bound: the compression ratio to reach.
    pub ratio: f64,
    /// "fast", "normal", "max" or null.
    pub effort: *const c_char,
    /// The most threads to use; 0 for all cores. The bytes do not depend on it.
    pub threads: usize,
}

/// The bytes of a file. Give them to ecgrs_free_bytes(), not to free().
#[repr(C)]
pub struct EcgrsBytes {
    pub data: *mut u8,
    pub size: usize,
}

const NO_BYTES: EcgrsBytes = EcgrsBytes { data: ptr::null_mut(), size: 0 };

/// Lossless, for plain numbers at `fs` rows a second.
#[unsafe(no_mangle)]
pub extern "C" fn ecgrs_options(fs: f64) -> EcgrsOptions {
    EcgrsOptions {
        fs,
        units: ptr::null(),
        gain: 1.0,
        quality: ptr::null(),
        prd: f64::NAN,
        prdn: f64::NAN,
        rms: f64::NAN,
        max_error: f64::NAN,
        wave_error: f64::NAN,
        in_microvolts: false,
        ratio: f64::NAN,
        effort: ptr::null(),
        threads: 0,
    }
}

/// Compresses `rows` rows of `leads` samples each, stored row by row. In floats, NAN is a gap.
///
/// After an error, `bytes` is empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecgrs_compress(
    samples: *const c_void,
    sample_type: EcgrsType,
    rows: usize,
    leads: usize,
    options: *const EcgrsOptions,
    bytes: *mut EcgrsBytes,
) -> EcgrsStatus {
    // SAFETY: the caller keeps the rules of the header.
    guard(|| unsafe {
        give("bytes", bytes, NO_BYTES)?;
        let (options, dtype) = (borrowed("options", options)?, dtype(sample_type)?);
        let size = cells(rows, leads, dtype.size())? * dtype.size();
        let samples = Samples::from_bytes(items("samples", samples.cast(), size)?, dtype)
            .ok_or_else(|| Error::Input("samples is not aligned".into()))?;
        let columns = Column::interleaved(samples, if size == 0 { 0 } else { leads });
        let units = text("units", options.units)?.unwrap_or_default();
        let sampling = Sampling { fs: options.fs, units, gain: options.gain };
        let (file, _) =
            options.compressor()?.compress_columns(&columns, sampling, Form::default())?;
        let file = Box::into_raw(file.into_boxed_slice());
        give("bytes", bytes, EcgrsBytes { data: file.cast(), size: file.len() })
    })
}

/// Frees the bytes, and leaves `bytes` empty. It may be null, or empty already.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecgrs_free_bytes(bytes: *mut EcgrsBytes) {
    // SAFETY: what is not empty was made from a box by `ecgrs_compress`.
    unsafe {
        if let Some(bytes) = bytes.as_mut().filter(|bytes| !bytes.data.is_null()) {
            drop(Box::from_raw(ptr::slice_from_raw_parts_mut(bytes.data, bytes.size)));
            *bytes = NO_BYTES;
        }
    }
}

impl EcgrsOptions {
    unsafe fn compressor(&self) -> Result<Compressor> {
        // SAFETY: the caller keeps the rules of the header.
        let (quality, effort) =
            unsafe { (text("quality", self.quality)?, text("effort", self.effort)?) };
        let set = |bound: f64| (!bound.is_nan()).then_some(bound);
        let amount = |bound| {
            set(bound).map(if self.in_microvolts { Amount::Microvolts } else { Amount::Units })
        };
        let bounds = Bounds {
            prd: set(self.prd),
            prdn: set(self.prdn),
            rms: amount(self.rms),
            max_error: amount(self.max_error),
            ratio: set(self.ratio),
        };
        let given = Guarantee::from(bounds).with_wave_error(WaveBound::of(amount(self.wave_error)));
        let mut compressor = Compressor::new(match quality {
            Some(name) => given.with_quality(Quality::named(name)?)?,
            None => given.check().map(|()| given)?,
        });
        compressor.method = Method::Adaptive(effort.map_or(Ok(Effort::default()), Effort::named)?);
        compressor.threads = self.threads;
        Ok(compressor)
    }
}
