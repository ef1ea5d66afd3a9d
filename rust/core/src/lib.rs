//! ECG compression: lossless, or lossy with a guaranteed error.
//!
//! [`compress`] turns samples into the bytes of an `.ecgz` file, and [`decompress`] turns them
//! back. With no bound nothing is lost. A bound holds for every lead, on the samples returned.
//!
//! ```
//! use ecgrs::{Amount, Bounds, Settings};
//!
//! // Ten seconds of one lead at 360 Hz, with a spike each second.
//! let samples: Vec<i16> = (0..3600).map(|n: i16| 900 / (1 + (n % 360 - 100).abs())).collect();
//!
//! let lossless = ecgrs::compress(&samples, 1, 360.0, &Settings::default())?;
//! assert_eq!(ecgrs::decompress::<i16>(&lossless)?.samples, samples);
//!
//! let bounds = Bounds { max_error: Some(Amount::Units(4.0)), ..Bounds::default() };
//! let lossy = ecgrs::compress(&samples, 1, 360.0, &Settings { bounds, ..Settings::default() })?;
//! let decoded = ecgrs::decompress::<i16>(&lossy)?.samples;
//! assert!(samples.iter().zip(&decoded).all(|(x, y)| x.abs_diff(*y) <= 4));
//! # Ok::<(), ecgrs::Error>(())
//! ```
//!
//! A [`Compressor`] also takes a bound on the wave error, or a [`Quality`], which has to know the
//! volts:
//!
//! ```
//! use ecgrs::{Amount, Compressor, Guarantee, Quality, Sampling, WaveBound};
//! # let samples: Vec<i16> = (0..3600).map(|n: i16| 900 / (1 + (n % 360 - 100).abs())).collect();
//!
//! let sampling = Sampling { fs: 360.0, units: "mV", gain: 200.0 };
//! let standard = Compressor::new(Quality::Standard).compress(&samples, 1, sampling)?;
//!
//! let waves = Guarantee::default().with_wave_error(WaveBound::At(Amount::Microvolts(10.0)));
//! let finer = Compressor::new(waves).compress(&samples, 1, sampling)?;
//! assert!(standard.len() < finer.len());
//! # Ok::<(), ecgrs::Error>(())
//! ```
//!
//! A [`Record`] opens any file as leads and annotations, and decodes any window of it. A [`Reader`]
//! gives the signals as they are stored. [`container`] has named signals of mixed rates, streaming,
//! live recording and salvage. [`codec`] has the methods, which work on one block of integers at a
//! time.

mod beat;
mod bytes;
mod choice;
pub mod codec;
pub mod container;
pub mod device;
pub mod entropy;
mod error;
mod float;
pub mod packing;
mod parallel;
pub mod record;
#[cfg(test)]
mod samples_for_tests;
mod scratch;
// It serves the Python package, which finds the shape of a table, and may change with it.
#[doc(hidden)]
pub mod table;
pub mod transform;
mod vector;

pub use container::{
    Amount, Array, Bounds, Compressor, Guarantee, Quality, ReadOptions, Reader, Sampling, Settings,
    WaveBound, compress, decompress,
};
pub use error::{Error, IoError, Result, panic_message};
pub use record::Record;

// The documentation of a release, kept as it was, so that its examples keep running.
#[cfg(doctest)]
#[path = "../tests/release_0_1_0/crate_docs.rs"]
mod release_0_1_0;
