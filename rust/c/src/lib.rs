//! The C library. The comments on what is exported become those of `include/ecgrs.h`.

mod arguments;
mod compress;
mod file;
mod read;
pub mod sample_type;
mod status;
