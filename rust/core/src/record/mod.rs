//! A file as its user knows it: named leads in physical units, a date, and annotations.
//!
//! A [`Reader`](crate::Reader) gives the stored *signals*. Those of a WFDB record may be skewed or
//! in segments, and those of a hospital's file include median beats. A [`Record`] reads the
//! original's headers, which travel as attachments, and joins the signals into *leads*.
//!
//! ```
//! use ecgrs::{Compressor, ReadOptions, Reader, Record, Sampling};
//!
//! let sampling = Sampling { fs: 250.0, units: "mV", gain: 200.0 };
//! let file = Compressor::default().compress(&[0_i16, 100, 200, 300], 1, sampling)?;
//!
//! let record = Record::new(Reader::new(&file[..], ReadOptions::default())?)?;
//! assert_eq!(record.leads()[0].units, "mV");
//! assert_eq!(record.read(&[0], 1..3)?[0].physical(), [0.5, 1.0]);
//! # Ok::<(), ecgrs::Error>(())
//! ```

mod annotation;
mod description;
mod lead;
mod read;

// The Python package reads originals with these parts too. They may change in any release.
#[doc(hidden)]
pub mod formats;
#[doc(hidden)]
pub mod join;
#[doc(hidden)]
pub mod limb_leads;

pub use annotation::{Annotation, Clock, Jump};
pub use description::Description;
pub use lead::{Excerpt, Lead};
pub use read::{Record, Window};
