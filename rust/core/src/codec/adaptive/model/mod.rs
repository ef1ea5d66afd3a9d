//! What can be said of a lead in few bits: its beats and its mains hum.

mod beats;
mod components;
mod intervals;
mod painter;
mod rhythm;
mod templates;
mod tones;

pub use beats::BeatModel;
pub use components::{ComponentSearch, fit_components};
pub use painter::{Waveforms, paint};
pub use rhythm::Rhythm;
pub use templates::Templates;
pub use tones::{Hum, Tones};
