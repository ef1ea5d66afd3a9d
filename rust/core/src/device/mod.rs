//! The acquisition board: the frames that it sends, the queue in which its bytes wait, and the
//! analogue stages of its simulation.

mod backlog;
mod circuit;
mod frame;
mod packing;
mod scanner;

pub use backlog::{Backlog, Loss, Portion};
pub use circuit::{Circuit, Stage};
pub use frame::{Frame, LEAD_OFF, MAX_SAMPLES};
pub use scanner::Scanner;
