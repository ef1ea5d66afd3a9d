//! The `.ecgz` file: a header, self-contained chunks under checksums, and an index.
//!
//! [`compress`] and [`decompress`] serve one array in memory. [`write()`] streams any set of
//! [`Signal`]s, a [`Writer`] records samples as they come, and a [`Reader`] reads any part of any
//! of their files. A [`Compressor`] offers the same ways of writing, with every kind of bound.

mod array;
mod batch;
mod bounds;
mod buffer;
mod chunk;
mod compressor;
mod format;
mod read;
mod samples;
mod settings;
mod signal;
mod write;

pub use array::{Array, Sampling, compress, compress_columns, decompress};
pub use batch::{Placement, read_batch};
pub use bounds::guarantee::{Guarantee, Quality, WaveBound};
pub use bounds::moments::Errors;
pub use bounds::{Amount, Bounds};
pub use buffer::Buffer;
pub(crate) use chunk::packed;
pub use compressor::Compressor;
pub use format::header::Form;
pub use format::limits;
pub use read::{Damage, Missing, ReadAt, ReadOptions, Reader, Target};
pub(crate) use samples::typed;
pub use samples::{Column, Dtype, Sample, Samples, SamplesMut};
pub use settings::Settings;
pub use signal::{Signal, microvolts};
pub use write::{Attachment, Content, Disk, Source, Summary, Writer, Written, write};
