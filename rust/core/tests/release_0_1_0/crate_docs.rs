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
