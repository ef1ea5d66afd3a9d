//! From samples to a file: all at once, or live as they come.

mod file;
mod live;
mod passes;
mod pending;
mod plan;
mod reattach;
mod source;
mod whole;

pub use live::{Disk, Writer};
pub use source::Source;
pub use whole::{Attachment, Content, Summary, Written, write};
