//! The structures of a file, which reading and writing share. `docs/format.md` specifies them.

pub(super) mod chunking;
pub(super) mod framer;
pub(super) mod header;
pub mod limits;
pub(super) mod section;
mod signal_table;
