//! From a file to samples: [`Reader`], and all that it needs to find and decode chunks.

mod directory;
mod locate;
mod medium;
mod open;
mod target;
mod verify;
mod windows;

pub use medium::ReadAt;
pub use open::{ReadOptions, Reader};
pub use target::Target;
pub use verify::Damage;
pub use windows::Missing;
